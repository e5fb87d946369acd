package accesslog

import "github.com/loadline/loadline/ingest/internal/format"

// A usualLine holds the template that most lines fit. The splitter makes it from one that took the general way.
type usualLine struct {
	usual     interface{ split(*format.Block) }
	strays    int // lines since the last block in which most fitted it
	templates int // made so far
}

func (u *usualLine) SplitBlock(b *format.Block) {
	if u.usual == nil {
		clear(b.Fits[:])
		return
	}
	if u.usual.split(b); 2*b.Fitting() > b.Len {
		u.strays = -b.Len
	}
}

// isStale counts a line that took the general way, and reports that it is time for a new template.
func (u *usualLine) isStale() bool {
	const fewest, mostDoublings = 16, 10 // of the strays that make one; in some logs none lasts
	if u.strays++; u.strays < fewest<<min(u.templates, mostDoublings) {
		return false
	}
	u.usual, u.strays, u.templates = nil, 0, u.templates+1
	return true
}
