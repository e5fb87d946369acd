package digest

import (
	"math"

	"github.com/loadline/loadline/ingest/record"
)

const pageSize = 1 << 12

// A column grows a page at a time, so that nothing is copied as it grows. Every page but the
// last is full. A column that no batch has had is empty.
type column[T any] struct {
	pages [][]T
	n     int
}

// add appends rows from to to of values, after have earlier rows. Rows that lack the column get blank.
func (c *column[T]) add(have int, values []T, from, to int, blank T) {
	if len(values) == 0 {
		if c.n > 0 {
			c.pad(have+to-from, blank)
		}
		return
	}
	c.pad(have, blank)
	for from < to {
		page := c.openPage()
		n := min(to-from, pageSize-len(*page))
		*page = append(*page, values[from:from+n]...)
		from, c.n = from+n, c.n+n
	}
}

func (c *column[T]) pad(n int, blank T) {
	for ; c.n < n; c.n++ {
		page := c.openPage()
		*page = append(*page, blank)
	}
}

// openPage returns a page with room. The first starts small, as many segments hold few requests.
func (c *column[T]) openPage() *[]T {
	if c.n == len(c.pages)*pageSize {
		c.pages = append(c.pages, make([]T, 0, min(c.n, pageSize)))
	}
	return &c.pages[len(c.pages)-1]
}

func (c *column[T]) page(i int) []T {
	if c.n == 0 {
		return nil
	}
	return c.pages[i]
}

// A buffer holds copies of the requests of a segment, in the order they came.
type buffer struct {
	arrival, duration column[float64]
	wait, service     column[float32]
	class, host       column[uint16]
	user              column[uint32]
	outcome           column[record.Outcome]
}

// Len returns the number of requests.
func (p *buffer) Len() int { return p.arrival.n }

// addRows copies part of a batch. Where only some batches have a column, the others get NaN for a
// time and 0 for a host or user.
func (p *buffer) addRows(r *record.Requests, from, to int) {
	have, nan := p.Len(), math.NaN()
	p.arrival.add(have, r.Arrival, from, to, nan)
	p.duration.add(have, r.Duration, from, to, nan)
	p.wait.add(have, r.Wait, from, to, float32(nan))
	p.service.add(have, r.Service, from, to, float32(nan))
	p.class.add(have, r.Class, from, to, 0)
	p.host.add(have, r.Host, from, to, 0)
	p.user.add(have, r.User, from, to, 0)
	p.outcome.add(have, r.Outcome, from, to, 0)
}

// Drain hands the requests to each, a page at a time, and leaves the buffer empty.
func (p *buffer) Drain(each func(*record.Requests)) {
	old := *p
	*p = buffer{}
	for i, arrivals := range old.arrival.pages {
		each(&record.Requests{
			Arrival: arrivals, Duration: old.duration.page(i), Wait: old.wait.page(i), Service: old.service.page(i),
			Class: old.class.page(i), Host: old.host.page(i), User: old.user.page(i), Outcome: old.outcome.page(i),
		})
	}
}
