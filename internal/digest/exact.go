package digest

import (
	"math/bits"
	"slices"

	"github.com/loadline/loadline/ingest/record"
)

// Exact returns the exact percentiles of each group, given all the requests that were counted in
// them under labels. Nil labels put every request in the first group. The sketches say which few
// buckets hold the percentiles, so only the times in those need ordering.
func (g Groups) Exact(r *record.Requests, labels []uint16) []Percentiles {
	selectors := make([]selector, len(g))
	for i := range g {
		selectors[i] = newSelector(&g[i].Sketch)
	}
	for i, seconds := range r.Duration {
		v := &selectors[0]
		if labels != nil {
			v = &selectors[labels[i]]
		}
		if list := v.listOf(seconds); list != 0 && r.Outcome[i] != record.Refused {
			v.caught[list] = append(v.caught[list], seconds)
		}
	}
	out := make([]Percentiles, len(g))
	for i := range g {
		out[i] = g[i].percentiles(selectors[i].value)
	}
	return out
}

// A selector catches the times that fall in the buckets of a sketch's percentiles.
type selector struct {
	lowest int
	list   []uint8 // for each bucket from lowest, its index in caught; 0 lets the time through
	caught [2*len(levels) + 1][]float64
}

func newSelector(s *Sketch) selector {
	v := selector{lowest: s.lowest, list: make([]uint8, len(s.counts))}
	lists := uint8(0)
	s.percentiles(func(bucket int, _ int64) float64 {
		if i := bucket - s.lowest; bucket != 0 && v.list[i] == 0 {
			lists++
			v.list[i], v.caught[lists] = lists, make([]float64, 0, s.counts[i])
		}
		return 0
	})
	return v
}

// listOf returns 0 for a NaN too, whose bucket lies past all others.
func (v *selector) listOf(seconds float64) uint8 {
	if at := uint(bucketOf(seconds) - v.lowest); at < uint(len(v.list)) {
		return v.list[at]
	}
	return 0
}

func (v *selector) value(bucket int, within int64) float64 {
	if bucket == 0 {
		return 0
	}
	return nth(v.caught[v.list[bucket-v.lowest]], int(within))
}

// nth returns the value of rank k, reordering values. It is Hoare's selection, which falls back
// on sorting if its pivots keep being poor.
func nth(values []float64, k int) float64 {
	for tries := 2 * bits.Len(uint(len(values))); len(values) > 16 && tries > 0; tries-- {
		pivot, i, j := values[k], 0, len(values)-1
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			values = values[:j+1]
		case k >= i:
			values, k = values[i:], k-i
		default:
			return pivot
		}
	}
	slices.Sort(values)
	return values[k]
}
