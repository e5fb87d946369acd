// Package timesort sorts many times several times as quickly as comparisons do.
package timesort

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/parallel"
)

// Times are spread evenly enough that a distribution sort takes linear time: deal the keys into
// bins of equal width, then finish each bin by insertion. A crowded bin, as when files lie weeks
// apart or one stamp is stray, is dealt again over its own range. Keys that are nearly in order need
// only the insertion. The sort is stable.
const (
	keysPerBin  = 2
	smallBin    = 32
	maxDeals    = 6
	manyKeys    = 1 << 18 // from which two cores finish the bins
	movesPerKey = 8       // up to which insertion alone is quicker
)

// Order returns the numbers of n items in order of a finite key, those with equal keys as they came.
func Order(n int, key func(i int) float64) []uint32 {
	keys, rows := make([]float64, n), Positions(nil, n)
	for i := range keys {
		keys[i] = key(i)
	}
	new(Sorter).Sort(keys, rows)
	return rows
}

// By returns the items in that order.
func By[T any](items []T, key func(T) float64) []T {
	sorted := make([]T, len(items))
	for i, row := range Order(len(items), func(i int) float64 { return key(items[i]) }) {
		sorted[i] = items[row]
	}
	return sorted
}

// Sort puts values in the order that slices.Sort does.
func Sort(values []float64) {
	if slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e300) }) {
		slices.Sort(values)
		return
	}
	new(Sorter).Sort(values, make([]uint32, len(values)))
}

// Positions returns the numbers from 0 to n-1, in spare if it has room.
func Positions(spare []uint32, n int) []uint32 {
	rows := slices.Grow(spare[:0], n)[:n]
	for i := range rows {
		rows[i] = uint32(i)
	}
	return rows
}

// A Sorter holds scratch space.
type Sorter struct {
	keys []float64
	rows []uint32
	ends [maxDeals][]uint32
}

// Sort orders finite keys, and rows along with them.
func (s *Sorter) Sort(keys []float64, rows []uint32) { s.sort(keys, rows, 0) }

func (s *Sorter) sort(keys []float64, rows []uint32, depth int) {
	if len(keys) <= smallBin {
		insertionSort(keys, rows, smallBin)
		return
	}
	if insertionSort(keys, rows, movesPerKey) {
		return
	}
	if depth == maxDeals {
		comparisonSort(keys, rows)
		return
	}
	ends := s.deal(keys, rows, depth)
	if len(keys) < manyKeys {
		s.finishBins(keys, rows, 0, ends, depth+1)
		return
	}
	half := len(ends) / 2
	wait := parallel.Beside(func() { new(Sorter).finishBins(keys, rows, 0, ends[:half], depth+1) })
	s.finishBins(keys, rows, ends[half-1], ends[half:], depth+1)
	wait()
}

// deal spreads keys that are not all equal over at least two bins, and returns where each ends.
func (s *Sorter) deal(keys []float64, rows []uint32, depth int) []uint32 {
	s.keys, s.rows = append(s.keys[:0], keys...), append(s.rows[:0], rows...)
	low, high := Range(keys)
	bins := len(keys)/keysPerBin + 2
	scale := min(float64(bins-1)/(high-low), 1e300)
	ends := append(s.ends[depth][:0], make([]uint32, bins)...)
	for _, key := range keys {
		ends[int((key-low)*scale)]++
	}
	var start uint32
	for bin, n := range ends {
		ends[bin], start = start, start+n
	}
	for i, key := range s.keys {
		next := &ends[int((key-low)*scale)]
		keys[*next], rows[*next] = key, s.rows[i]
		*next++
	}
	s.ends[depth] = ends
	return ends
}

// Range returns the least and the greatest of some keys.
func Range(keys []float64) (low, high float64) {
	low, high = keys[0], keys[0]
	for _, key := range keys {
		if key < low { // min and max are slower, as they allow for NaN
			low = key
		}
		if key > high {
			high = key
		}
	}
	return low, high
}

func (s *Sorter) finishBins(keys []float64, rows []uint32, start uint32, ends []uint32, depth int) {
	first := start
	for _, end := range ends {
		if end-start > smallBin {
			s.sort(keys[start:end], rows[start:end], depth)
		}
		start = end
	}
	insertionSort(keys[first:start], rows[first:start], smallBin)
}

// insertionSort gives up, and returns false, once the keys so far have taken more than so many moves each.
func insertionSort(keys []float64, rows []uint32, movesEach int) bool {
	const headStart = 64 // keys, for which an unlucky beginning may borrow
	rows = rows[:len(keys)]
	moves := 0
	for i := 1; i < len(keys); i++ {
		if keys[i-1] <= keys[i] {
			continue
		}
		key, row, j := keys[i], rows[i], i
		for ; j > 0 && keys[j-1] > key; j-- {
			keys[j], rows[j] = keys[j-1], rows[j-1]
		}
		keys[j], rows[j] = key, row
		if moves += i - j; moves > movesEach*(i+headStart) {
			return false
		}
	}
	return true
}

func comparisonSort(keys []float64, rows []uint32) {
	type pair struct {
		key float64
		row uint32
	}
	pairs := make([]pair, len(keys))
	for i := range pairs {
		pairs[i] = pair{keys[i], rows[i]}
	}
	slices.SortFunc(pairs, func(a, b pair) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.row, b.row)) })
	for i, p := range pairs {
		keys[i], rows[i] = p.key, p.row
	}
}
