package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/loadline/loadline/fit/dist"
)

// overSeeds returns the estimates of so many independent runs.
func overSeeds(tb testing.TB, k known, o Options, seeds int) []Estimate {
	out := make([]Estimate, seeds)
	for i := range out {
		o.Seed = uint64(i)
		out[i] = k.read(run(tb, k.model, o))
	}
	return out
}

func coverage(estimates []Estimate, want float64) float64 {
	return stat.Mean(column(estimates, func(e Estimate) float64 { return float64(oneIf(math.Abs(e.Value-want) <= e.HalfWidth)) }), nil)
}

func scatter(estimates []Estimate) float64 {
	return stat.Variance(column(estimates, func(e Estimate) float64 { return e.Value }), nil)
}

func TestIntervalsCover(t *testing.T) {
	light := open(0.5, Station{Service: all(exp(1))})
	p95 := known{"M/M/1 p95", light, func(r *Result) Estimate { return r.Response.P95 }, 2 * math.Log(20)}
	for _, k := range []known{{"M/M/1", light, meanResponse, 2}, p95, knowns()[3]} {
		if got := coverage(overSeeds(t, k, Options{Jobs: 20_000}, 120), k.want); got < 0.8 || got > 0.98 {
			t.Errorf("%s: the 90%% interval covers %.0f%% of runs", k.name, 100*got)
		}
	}
}

func TestVarianceIsReduced(t *testing.T) {
	k := known{model: open(0.5, Station{Service: all(exp(1))}), read: meanResponse}
	plain := scatter(overSeeds(t, k, Options{Jobs: 10_000, NoAntithetic: true, NoControls: true}, 100))
	if reduced := scatter(overSeeds(t, k, Options{Jobs: 10_000}, 100)); reduced > 0.7*plain {
		t.Errorf("variance %g, against %g without reduction", reduced, plain)
	}
}

// The steps are far smaller than the noise of one run, so only shared draws keep them in order.
func TestSweepsAreMonotone(t *testing.T) {
	for name, c := range map[string]struct {
		options Options
		worsen  func(step float64) Model
	}{
		"load": {Options{Jobs: 20_000}, func(x float64) Model { return open(0.7*(1+x/500), Station{Service: all(exp(1))}) }},
		"speed": {Options{Jobs: 20_000}, func(x float64) Model {
			return open(0.7, Station{Service: all(exp(1 + x/500)), Discipline: PS})
		}},
		"servers": {Options{Jobs: 20_000}, func(x float64) Model {
			return open(90, Station{Service: all(exp(1)), Servers: 108 - int(x)})
		}},
		"load in bursts": {Options{Cycles: 48}, func(x float64) Model {
			m := measuredPool(t)
			m.Sources[0].Rate *= 1 + x/100
			return m
		}},
	} {
		previous := 0.0
		for step := range 8 {
			mean := run(t, c.worsen(float64(step)), c.options).Response.Mean.Value
			if mean <= previous {
				t.Errorf("%s, step %d: %g after %g", name, step, mean, previous)
			}
			previous = mean
		}
	}
}

// BenchmarkEstimates reports, over 200 seeds, how often the interval covers the truth, and how
// many times smaller the variance is with each way of reducing it. Run it with -benchtime 1x.
func BenchmarkEstimates(b *testing.B) {
	const seeds = 200
	hard := []known{
		{"M/M/1 at 95%", open(0.95, Station{Service: all(exp(1))}), meanResponse, 20},
		{"heavy tail", open(0.6, Station{Service: all(dist.NewLognormal(1, 3))}), meanResponse, 8.5},
	}
	for _, k := range append(knowns(), hard...) {
		b.Run(k.name, func(b *testing.B) {
			jobs := 100_000
			if k.model.Classes[0].Users > 0 {
				jobs = 5_000
			}
			with := func(antithetic, controls bool) []Estimate {
				return overSeeds(b, k, Options{Jobs: jobs, NoAntithetic: !antithetic, NoControls: !controls}, seeds)
			}
			for b.Loop() {
				plain, both := scatter(with(false, false)), with(true, true)
				b.ReportMetric(plain/scatter(with(true, false)), "antithetic")
				b.ReportMetric(plain/scatter(with(false, true)), "controls")
				b.ReportMetric(plain/scatter(both), "both")
				b.ReportMetric(coverage(both, k.want), "covered")
			}
		})
	}
}

// BenchmarkDefaultPrecision reports the worst error of a default run, with a new seed each time.
func BenchmarkDefaultPrecision(b *testing.B) {
	for _, k := range knowns() {
		b.Run(k.name, func(b *testing.B) {
			worst := 0.0
			for seed := uint64(0); b.Loop(); seed++ {
				worst = max(worst, math.Abs(k.read(run(b, k.model, Options{Seed: seed})).Value/k.want-1))
			}
			b.ReportMetric(100*worst, "worst-%")
		})
	}
}

// BenchmarkCommonNumbers reports how many times smaller the variance of the effect
// of 5% more load is when both runs have the same seed.
func BenchmarkCommonNumbers(b *testing.B) {
	const seeds = 200
	for name, m := range map[string]Model{"MM1": open(0.7, Station{Service: all(exp(1))}), "bursts": measuredPool(b)} {
		b.Run(name, func(b *testing.B) {
			more := m
			more.Sources = []Source{m.Sources[0]}
			more.Sources[0].Rate *= 1.05
			o := Options{Jobs: 100_000, Cycles: 96}
			for b.Loop() {
				before := overSeeds(b, known{model: m, read: meanResponse}, o, seeds)
				after := overSeeds(b, known{model: more, read: meanResponse}, o, seeds)
				apart := scatter(before) + scatter(after)
				for i := range after {
					after[i].Value -= before[i].Value
				}
				b.ReportMetric(apart/scatter(after), "saved")
			}
		})
	}
}
