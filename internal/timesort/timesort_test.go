package timesort

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsThatOfAStableSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for name, key := range map[string]func(i int) float64{
		"nearly in order": func(i int) float64 { return math.Round(float64(i) - 5*r.ExpFloat64()) },
		"shuffled":        func(int) float64 { return r.NormFloat64() },
		"backwards":       func(i int) float64 { return float64(-i / 3) },
		"all equal":       func(int) float64 { return 7 },
		"of every size":   func(int) float64 { return math.Ldexp(1, r.IntN(900)-450) },
	} {
		for _, n := range []int{0, 1, 33, 5000, manyKeys + 1} {
			keys := make([]float64, n)
			for i := range keys {
				keys[i] = key(i)
			}
			got := Order(n, func(i int) float64 { return keys[i] })
			ordered := slices.IsSortedFunc(got, func(a, b uint32) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), cmp.Compare(a, b)) })
			if !ordered || len(slices.Compact(got)) != n {
				t.Errorf("%d keys, %s: out of order", n, name)
			}
		}
	}
}

func TestSortTakesValuesThatAreNotFinite(t *testing.T) {
	values := append(slices.Repeat([]float64{3, 1, 2}, 500), math.Inf(1), math.NaN(), -math.MaxFloat64)
	if Sort(values); !slices.IsSorted(values) {
		t.Errorf("sorted to %v", values)
	}
}
