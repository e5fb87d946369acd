package digest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/loadline/loadline/ingest/record"
)

func TestRequestsAreOrderedWhereverTheyReachBackTo(t *testing.T) {
	const n, batchSize = 3 * mostOvertaken, 1000
	r := rand.New(rand.NewPCG(1, 2))
	for name, arrival := range map[string]func(i int) float64{
		"by completion": func(i int) float64 { return math.Round(float64(i)/3 - 4*r.ExpFloat64()) },
		"two hosts":     func(i int) float64 { return float64(i % (n / 2)) },
		"shuffled":      func(int) float64 { return float64(r.IntN(n)) },
	} {
		var all record.Requests
		for i := range n {
			duration := []float64{math.NaN(), 1, 2}[r.IntN(3)]
			all.Arrival, all.Duration, all.User = append(all.Arrival, arrival(i)), append(all.Duration, duration), append(all.User, uint32(i))
			all.Class, all.Outcome, all.Wait = append(all.Class, uint16(i)), append(all.Outcome, record.Outcome(i%4)), append(all.Wait, float32(i))
		}
		o := Ordered{Most: n / 2}
		for from := 0; from < n; from += batchSize {
			batch := Rows(&all, from, min(n, from+batchSize))
			o.Add(&batch)
		}
		got, want := o.Take(), slices.Clone(all.User)
		slices.SortStableFunc(want, func(a, b uint32) int {
			return cmp.Or(cmp.Compare(all.Arrival[a], all.Arrival[b]), cmp.Compare(-all.Duration[b], -all.Duration[a]))
		})
		for k, i := range want {
			if got.User[k] != i || got.Arrival[k] != all.Arrival[i] || cmp.Compare(got.Duration[k], all.Duration[i]) != 0 ||
				got.Class[k] != all.Class[i] || got.Outcome[k] != all.Outcome[i] || got.Wait[k] != all.Wait[i] {
				t.Fatalf("%s: place %d has request %d, not %d, or its columns are mixed", name, k, got.User[k], i)
			}
		}
	}
}
