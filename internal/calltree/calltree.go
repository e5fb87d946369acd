// Package calltree finds the calls that each traced visit made, and the time that they leave to it.
package calltree

import (
	"cmp"
	"iter"
	"slices"

	"github.com/loadline/loadline/ingest/record"
)

// A Tree indexes visits by their callers.
type Tree struct {
	Visits []record.Visit
	from   []int32 // the calls of visit i are calls[from[i]:from[i+1]]
	calls  []int32
}

// New takes the visits of whole requests, in the order in which they were read.
func New(visits []record.Visit) *Tree {
	t := &Tree{Visits: visits, from: make([]int32, len(visits)+2)}
	callers := make([]int32, len(visits)) // each plus 1, which spares a second pass over the visits
	for i := range visits {
		if caller, called := t.Caller(i); called {
			callers[i] = int32(caller + 1)
			t.from[caller+2]++
		}
	}
	for i := 1; i < len(t.from); i++ {
		t.from[i] += t.from[i-1]
	}
	t.calls = make([]int32, t.from[len(t.from)-1])
	for i, next := range callers {
		if next > 0 {
			t.calls[t.from[next]] = int32(i)
			t.from[next]++
		}
	}
	for i := range visits {
		if calls := t.Calls(i); len(calls) > 1 {
			slices.SortStableFunc(calls, func(a, b int32) int { return cmp.Compare(visits[a].Sent(), visits[b].Sent()) })
		}
	}
	return t
}

// Caller returns the index of the visit that called a visit.
func (t *Tree) Caller(visit int) (caller int, called bool) {
	caller = visit - int(t.Visits[visit].Caller)
	return caller, caller >= 0 && caller < visit && t.Visits[caller].Request == t.Visits[visit].Request
}

// Calls returns the indexes of the visits that a visit called, in the order in which they were sent.
func (t *Tree) Calls(visit int) []int32 { return t.calls[t.from[visit]:t.from[visit+1]] }

// Own yields the start and the end of each interval of a visit in which it waited for no call.
// The first starts with the visit, and may be empty.
func (t *Tree) Own(visit int) iter.Seq2[float64, float64] {
	return func(yield func(from, to float64) bool) {
		v := &t.Visits[visit]
		from, first := v.Arrival, true
		for _, i := range t.Calls(visit) {
			call := &t.Visits[i]
			if call.Detached {
				continue
			}
			if to := min(max(call.Sent(), from), v.End); (first || to > from) && !yield(from, to) {
				return
			}
			from, first = min(max(from, call.Answered()), v.End), false
		}
		if first || v.End > from {
			yield(from, v.End)
		}
	}
}
