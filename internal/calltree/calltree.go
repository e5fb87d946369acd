// Package calltree finds the calls that each traced visit made, and the time that they leave to it.
package calltree

import (
	"cmp"
	"iter"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/parallel"
)

// A Tree indexes visits by their callers.
type Tree struct {
	Visits []record.Visit
	places []place // of each visit's calls
	calls  []int32
}

type place struct{ from, to int32 }

// New takes the visits of whole requests, in the order in which they were read.
func New(visits []record.Visit) *Tree {
	t := &Tree{Visits: visits, places: make([]place, len(visits)), calls: make([]int32, len(visits))}
	Parts(visits, t.index)
	return t
}

// Parts shares the visits out among the cores, in parts that hold whole requests and fit in the cache.
func Parts(visits []record.Visit, work func(from, to int)) {
	const size = 1 << 12
	bounds := Bounds(visits, size)
	parallel.Each(len(bounds)-1, func(i int) { work(bounds[i], bounds[i+1]) })
}

// Bounds cuts the visits into parts of about a size, from 0 to their number.
func Bounds(visits []record.Visit, size int) []int {
	bounds := []int{0}
	for end := 0; end < len(visits); bounds = append(bounds, end) {
		end = Boundary(visits, end+size)
	}
	return bounds
}

// Boundary returns the first index from a positive one on at which a request starts, or else the number of visits.
func Boundary(visits []record.Visit, at int) int {
	for at < len(visits) && visits[at].Request == visits[at-1].Request {
		at++
	}
	return min(at, len(visits))
}

// index lists the calls within a part, in the same part of calls.
func (t *Tree) index(from, to int) {
	for i := from; i < to; i++ {
		if caller, called := t.Caller(i); called && caller >= from {
			t.places[caller].to++
		}
	}
	next := int32(from)
	for i := from; i < to; i++ {
		t.places[i], next = place{next, next}, next+t.places[i].to
		if caller, called := t.Caller(i); called && caller >= from {
			t.calls[t.places[caller].to] = int32(i)
			t.places[caller].to++
		}
	}
	for i := from; i < to; i++ {
		if calls := t.Calls(i); len(calls) > 1 {
			slices.SortStableFunc(calls, func(a, b int32) int { return cmp.Compare(t.Visits[a].Sent(), t.Visits[b].Sent()) })
		}
	}
}

// Caller returns the index of the visit that called a visit.
func (t *Tree) Caller(visit int) (caller int, called bool) {
	caller = visit - int(t.Visits[visit].Caller)
	return caller, caller >= 0 && caller < visit && t.Visits[caller].Request == t.Visits[visit].Request
}

// Calls returns the indexes of the visits that a visit called, in the order in which they were sent.
func (t *Tree) Calls(visit int) []int32 { return t.calls[t.places[visit].from:t.places[visit].to] }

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
