package queue

import (
	"math"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestChainFromRates(t *testing.T) {
	r := must(must(NewChain([]float64{0.9}, []float64{0.5, 1})).Steady())
	near(t, "L of M/M/2", r.InSystem, 9.473684210526315, 1e-12)
	near(t, "its throughput", r.Throughput, 0.9, 1e-12)

	r = must(must(NewChain([]float64{2, 1, 0}, []float64{1, 4})).Steady())
	near(t, "P0", r.P0(), 1/3.5, 1e-12)
	near(t, "P(N >= 2)", r.AtLeast(2), 0.5/3.5, 1e-12)

	r = must(must(NewChain([]float64{1, 5}, []float64{3})).Steady())
	near(t, "growth", r.BacklogGrowth, 2, 1e-12)

	for _, rates := range [][2][]float64{{nil, {1}}, {{-1}, {1}}, {{1}, {0}}, {{math.NaN()}, {1}}} {
		if _, err := NewChain(rates[0], rates[1]); err == nil {
			t.Errorf("%v: no error", rates)
		}
	}
}

func TestTransient(t *testing.T) {
	unlimited := must(Spec{Rate: 3, Service: exp(2), Servers: Infinite}.Chain())
	for _, at := range []float64{0, 0.1, 3, 1e12} {
		near(t, "M/M/inf", must(unlimited.At(500, at)).InSystem, 6+494*math.Exp(-at/2), 1e-9)
	}
	toggle := must(NewChain([]float64{2, 0}, []float64{3}))
	near(t, "two states", must(toggle.At(0, 0.2)).AtLeast(1), 0.4*(1-math.Exp(-1)), 1e-12)

	swamped := must(Spec{Rate: 3, Service: exp(1)}.Chain())
	near(t, "overload", must(swamped.At(100, 500)).InSystem, 1100, 1e-9)
	near(t, "its drain", must(swamped.Drain(100, 0)).Mean, math.Inf(1), 0)

	near(t, "a drain from above the last state", must(toggle.Drain(3, 0)).Mean, 1, 1e-12)

	if _, err := must(Spec{Rate: 1, Service: exp(1), Capacity: 3}.Chain()).At(4, 1); err == nil {
		t.Error("a start past the capacity gave no error")
	}
}

func TestDrain(t *testing.T) {
	d := must(must(Spec{Rate: 0.5, Service: exp(1)}.Chain()).Drain(1000, 0))
	near(t, "M/M/1", d.Mean, 2000, 1e-12)
	// The time is nearly normal, with the variance n(λ+μ)/(μ-λ)³.
	near(t, "its spread", d.Quantile(0.8413)-d.Quantile(0.1587), 2*math.Sqrt(12000), 0.005)

	// With no arrivals, the time is the greatest of five exponentials.
	d = must(must(Spec{Service: exp(1), Servers: 5}.Chain()).Drain(5, 0))
	near(t, "five servers", d.Mean, 137.0/60, 1e-12)
	near(t, "their p90", d.Quantile(0.9), -math.Log(1-math.Pow(0.9, 0.2)), 1e-6)

	d = must(must(Spec{Rate: 1, Service: exp(1), Servers: Infinite}.Chain()).Drain(1, 0))
	near(t, "busy period of M/M/inf", d.Mean, math.E-1, 1e-12)
}
