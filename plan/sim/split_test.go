package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/plan/sim"
)

// loneCycle runs one cycle of stretches, whose levels are requests a second, at a server with S = 0.1.
func loneCycle(t *testing.T, discipline sim.Discipline, stretches []fit.Stretch) *sim.Result {
	t.Helper()
	var seconds, requests float64
	for _, s := range stretches {
		seconds, requests = seconds+s.Seconds, requests+s.Seconds*s.Level
	}
	m := twoLevels(discipline, 1, slices.Repeat([]int{1}, len(stretches))...)
	m.Sources[0].Rate, m.Sources[0].Rhythm.Stretches = requests/seconds, stretches
	r, err := sim.Run(t.Context(), m, sim.Options{Cycles: 1})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(float64(r.Jobs)/requests-1) > 0.02 {
		t.Errorf("measured %d requests, want one cycle's %.0f", r.Jobs, requests)
	}
	return r
}

// Each level is M/M/1.
func TestTheHalvesOfALoneCycleAddUp(t *testing.T) {
	want := (0.2/0.8 + 0.6/0.4) / (2 + 6)
	for _, discipline := range []sim.Discipline{sim.FIFO, sim.PS} {
		r := loneCycle(t, discipline, slices.Repeat([]fit.Stretch{{Seconds: 4000, Level: 2}, {Seconds: 4000, Level: 6}}, 10))
		if math.Abs(r.Response.Mean.Value/want-1) > 0.03 {
			t.Errorf("%v: mean %.4g, want %.4g", discipline, r.Response.Mean.Value, want)
		}
	}
}

// As a fluid, the backlog grows to 10,000 in 2,000 s and clears in 2,500 s, which is past the cycle's middle.
func TestABacklogOutlastsTheFirstHalfOfALoneCycle(t *testing.T) {
	want := 10_000 * (2000 + 2500) / 2.0 / (15*2000 + 6*4000)
	for _, discipline := range []sim.Discipline{sim.FIFO, sim.PS} {
		r := loneCycle(t, discipline, append([]fit.Stretch{{Seconds: 2000, Level: 15}}, slices.Repeat([]fit.Stretch{{Seconds: 200, Level: 6}}, 20)...))
		if math.Abs(r.Response.Mean.Value/want-1) > 0.1 {
			t.Errorf("%v: mean %.4g, want %.4g", discipline, r.Response.Mean.Value, want)
		}
	}
}
