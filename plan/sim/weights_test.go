package sim_test

import (
	"math"
	"testing"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/plan/sim"
)

func twoLevels(discipline sim.Discipline, calmSeconds float64, weights ...int) sim.Model {
	rhythm := fit.Rhythm{Stretches: []fit.Stretch{{Seconds: calmSeconds, Level: 1}, {Seconds: 4000, Level: 3}}}
	return sim.Model{
		Sources: []sim.Source{{Rate: 1.2 * 2, Rhythm: rhythm}}, Classes: []sim.Class{{}}, Weights: weights,
		Stations: []sim.Station{{Discipline: discipline, Service: []dist.Dist{dist.Exponential{Average: 0.1}}}},
	}
}

// Nine parts of the time at 2/s and one at 6/s, each M/M/1 with S = 0.1.
func TestWeightsStandForLongerStretches(t *testing.T) {
	want := (9*0.2/0.8 + 0.6/0.4) / (9*2 + 6)
	for _, discipline := range []sim.Discipline{sim.FIFO, sim.PS} {
		r, err := sim.Run(t.Context(), twoLevels(discipline, 4000, 9, 1), sim.Options{Cycles: 10})
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(r.Response.Mean.Value/want-1) > 0.02 || math.Abs(r.Throughput.Value/2.4-1) > 0.01 || r.Jobs > 340_000 {
			t.Errorf("mean %.4g, want %.4g; throughput %.4g from %d jobs", r.Response.Mean.Value, want, r.Throughput.Value, r.Jobs)
		}
	}
}

func TestBadWeightsAreRefused(t *testing.T) {
	for _, weights := range [][]int{{1}, {0, 1}, {1, sim.MaxWeight + 1}, {1, 1, 1}} {
		if _, err := sim.Run(t.Context(), twoLevels(sim.FIFO, 10, weights...), sim.Options{}); err == nil {
			t.Errorf("%v was accepted", weights)
		}
	}
}

// Each source alone loads the server to 0.6 for half of the time. Taking turns, they never pass that.
func TestSourcesKeepInStep(t *testing.T) {
	m := twoLevels(sim.FIFO, 1)
	on, off := fit.Stretch{Seconds: 2000, Level: 1}, fit.Stretch{Seconds: 2000}
	m.Sources = []sim.Source{{Rate: 3, Rhythm: fit.Rhythm{Stretches: []fit.Stretch{on, off}}}, {Rate: 3, Rhythm: fit.Rhythm{Stretches: []fit.Stretch{off, on}}}}
	r, err := sim.Run(t.Context(), m, sim.Options{Cycles: 10})
	if err != nil || math.Abs(r.Response.Mean.Value/0.25-1) > 0.03 {
		t.Errorf("error %v, mean %+v; want 0.25", err, r.Response.Mean)
	}
}
