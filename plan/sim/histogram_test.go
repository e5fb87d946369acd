package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantilesOfMergedHistograms(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var halves [2]histogram
	values := make([]float64, 25_000)
	for i := range values {
		values[i] = math.Exp(3 * random.NormFloat64())
		halves[i%2].add(values[i])
	}
	halves[0].merge(&halves[1], 1)
	c := newCurve([]*histogram{&halves[0]}, []float64{1}, 0)
	slices.Sort(values)
	for i, want := range values {
		near(t, "quantile", c.quantile((float64(i)+0.5)/25_000), want, 0.003)
	}
	near(t, "least", c.quantile(0), values[0], 0)
	near(t, "most", c.quantile(1), values[len(values)-1], 0)
}

func TestConstantsAreExact(t *testing.T) {
	for _, order := range []Discipline{FIFO, LIFO, PS} {
		r := run(t, open(0.01, Station{Service: all(det(0.7)), Discipline: order}), Options{Jobs: 20_000})
		near(t, "median response", r.Response.P50.Value, 0.7, 0)
		near(t, "p95 wait", r.Wait.Quantile(0.95), 0, 0)
	}
}

func TestMinusLog(t *testing.T) {
	values := []float64{0x1p-53, 1 - 0x1p-53, 0.5, 1e-200}
	for s := (stream{}); len(values) < 10_000; {
		values = append(values, s.uniform())
	}
	for _, u := range values {
		if got := minusLog(u); got < 0 || math.Abs(got+math.Log(u)) > 1e-12 {
			t.Fatalf("minusLog(%g) = %g", u, got)
		}
	}
}
