package text

import (
	"fmt"

	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/diag"
)

// Names numbers names from 0, in the order they first appear.
type Names struct {
	List   []string
	Index  map[string]uint32
	recent [256]recentName // by a hash of their ends; these spare most lookups
}

// A recentName has a name's first and last words, which are the whole of a short one.
type recentName struct {
	first, last ascii.Word
	size        uint32 // 0 for none
	number      uint32
}

// Len returns how many names there are.
func (n *Names) Len() int { return len(n.List) }

// Number allocates only for a new name.
func (n *Names) Number(name []byte) uint32 {
	var first, last ascii.Word
	switch {
	case len(name) >= ascii.WordBytes:
		first, last = ascii.WordAt(name, 0), ascii.WordAt(name, len(name)-ascii.WordBytes)
	case len(name) > 0 && cap(name) >= ascii.WordBytes:
		first = ascii.WordAt(name, 0).PadDigits(len(name))
	default:
		return n.lookUp(name)
	}
	const golden = 0x9e3779b97f4a7c15
	size := uint32(len(name))
	slot := &n.recent[((first*golden^last)+ascii.Word(size))*golden>>56]
	if slot.first != first || slot.last != last || slot.size != size || size > 2*ascii.WordBytes && n.List[slot.number] != string(name) {
		*slot = recentName{first, last, size, n.lookUp(name)}
	}
	return slot.number
}

func (n *Names) lookUp(name []byte) uint32 {
	if i, ok := n.Index[string(name)]; ok {
		return i
	}
	return n.NumberString(string(name))
}

// NumberString is Number for a string.
func (n *Names) NumberString(name string) uint32 {
	i, ok := n.Index[name]
	if !ok {
		if n.Index == nil {
			n.Index = map[string]uint32{}
		}
		i = uint32(len(n.List))
		n.Index[name], n.List = i, append(n.List, name)
	}
	return i
}

// Reset forgets all names.
func (n *Names) Reset() {
	clear(n.Index)
	clear(n.recent[:])
	n.List = n.List[:0]
}

// Printable returns the names made safe to show, and still all different.
func (n *Names) Printable() []string {
	var shown []string
	taken := map[string]bool{}
	for i, name := range n.List {
		name = diag.Printable(name)
		for taken[name] {
			name = fmt.Sprintf("%s (%d)", name, i+1)
		}
		shown, taken[name] = append(shown, name), true
	}
	return shown
}
