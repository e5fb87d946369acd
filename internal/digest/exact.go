package digest

import (
	"math"
	"math/bits"
	"slices"

	"github.com/loadline/loadline/ingest"
)

// Exact returns the exact percentiles of each group, given all the requests that were counted in
// them under labels. Nil labels put every request in the first group. The sketches say which few
// buckets hold the percentiles, so only the times in those need ordering.
func (g Groups) Exact(r *ingest.Requests, labels []uint16) []Percentiles {
	sieves := make([]sieve, len(g))
	for i := range g {
		sieves[i] = newSieve(&g[i].Sketch)
	}
	for i := range r.Duration {
		label := 0
		if labels != nil {
			label = int(labels[i])
		}
		if response := responseOf(r, i); !math.IsNaN(response) {
			sieves[label].offer(response)
		}
	}
	out := make([]Percentiles, len(g))
	for i := range g {
		out[i] = g[i].percentiles(sieves[i].value)
	}
	return out
}

// A sieve catches the times that fall in the buckets of a sketch's percentiles.
type sieve struct {
	lowest int
	tray   []uint8 // for each bucket from lowest, its index in caught; 0 lets the time through
	caught [2*len(levels) + 1][]float64
}

func newSieve(s *Sketch) sieve {
	v := sieve{lowest: s.lowest, tray: make([]uint8, len(s.counts))}
	trays := uint8(0)
	s.percentiles(func(bucket int, _ int64) float64 {
		if i := bucket - s.lowest; bucket != 0 && v.tray[i] == 0 {
			trays++
			v.tray[i], v.caught[trays] = trays, make([]float64, 0, s.counts[i])
		}
		return 0
	})
	return v
}

func (v *sieve) offer(seconds float64) {
	if bucket := bucketOf(seconds); bucket != 0 {
		if tray := v.tray[bucket-v.lowest]; tray != 0 {
			v.caught[tray] = append(v.caught[tray], seconds)
		}
	}
}

func (v *sieve) value(bucket int, within int64) float64 {
	if bucket == 0 {
		return 0
	}
	return nth(v.caught[v.tray[bucket-v.lowest]], int(within))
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
