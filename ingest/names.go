package ingest

import (
	"fmt"
	"strings"

	"github.com/loadline/loadline/internal/textfile"
)

// names numbers names from 0, in the order they first appear.
type names struct {
	list   []string
	index  map[string]uint32
	recent [256]uint32 // guesses, by a few bytes of the name, that spare most hashing
}

func (n *names) len() int { return len(n.list) }

// number allocates only for a new name.
func (n *names) number(name []byte) uint32 {
	slot := &n.recent[0]
	if size := len(name); size > 0 {
		slot = &n.recent[uint8(size)*37+name[size-1]*11+name[size/2]*5+name[min(1, size-1)]]
	}
	if int(*slot) < len(n.list) && n.list[*slot] == string(name) {
		return *slot
	}
	i, ok := n.index[string(name)]
	if !ok {
		i = n.numberString(string(name))
	}
	*slot = i
	return i
}

func (n *names) numberString(name string) uint32 {
	i, ok := n.index[name]
	if !ok {
		if n.index == nil {
			n.index = map[string]uint32{}
		}
		i = uint32(len(n.list))
		n.index[name], n.list = i, append(n.list, name)
	}
	return i
}

func (n *names) reset() {
	clear(n.index)
	n.list = n.list[:0]
}

// printable returns the names made safe to show, and still all different.
func (n *names) printable() []string {
	var shown []string
	taken := map[string]bool{}
	for i, name := range n.list {
		name = printableName(name)
		for taken[name] {
			name = fmt.Sprintf("%s (%d)", name, i+1)
		}
		shown, taken[name] = append(shown, name), true
	}
	return shown
}

func printableName(name string) string { return textfile.Printable(name, 120) }

// station returns a station's number. Names that differ only in case are one station.
func (r *reading) station(name string) (uint16, error) {
	name = printableName(name)
	i := r.stationKeys.numberString(strings.ToLower(name))
	if int(i) == r.stations.len() {
		r.stations.numberString(name)
	}
	if i >= maxStations {
		err := overLimit(maxStations, "stations")
		err.Remedy = "name the column that holds stations with --column station=NAME"
		return 0, err
	}
	return uint16(i), nil
}
