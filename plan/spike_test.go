package plan_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/loadline/loadline/plan"
)

// retrying completes 20 requests a second, and is asked for 8.
const retrying = `
classes: [{rate: 8/s, timeout: 750ms, attempts: 3}]
stations: [{name: app, service: 50ms, capacity: 256}]`

// A storm is one run of the model retrying, by code that shares nothing with the simulator.
type storm struct{ peak, recovery, lost float64 }

// runStorm has five times the load from 20 s to 30 s. A FIFO server lets each attempt's end be
// known as it arrives, so only the attempts need a calendar.
func runStorm(attempts int, random *rand.Rand) storm {
	const start, end, watched, timeout = 20.0, 30.0, 400.0, 0.75
	type attempt struct {
		at     float64
		number int
	}
	s := storm{recovery: math.Inf(1)}
	var retries []attempt
	var leaving []float64
	next := 0.0
	for next < watched {
		a := attempt{next, 1}
		if len(retries) > 0 && retries[0].at < next {
			a, retries = retries[0], retries[1:]
		} else if next += random.ExpFloat64() / 8; a.at >= start && a.at < end {
			next = a.at + (next-a.at)/5
		}
		for ; len(leaving) > 0 && leaving[0] <= a.at; leaving = leaving[1:] {
			if leaving[0] > end && len(leaving) <= 2 {
				s.recovery = leaving[0] - end
				return s
			}
		}
		if len(leaving) == 256 {
			s.lost++ // its other attempts follow at once, and are refused too
			continue
		}
		begins := a.at
		if len(leaving) > 0 {
			begins = leaving[len(leaving)-1]
		}
		leaving = append(leaving, begins+random.ExpFloat64()/20)
		s.peak = max(s.peak, float64(len(leaving)))
		if late := leaving[len(leaving)-1] > a.at+timeout; late && a.number < attempts {
			retries = append(retries, attempt{a.at + timeout, a.number + 1})
		} else if late {
			s.lost++
		}
	}
	return s
}

func medianStorm(attempts int) storm {
	const runs = 300
	random := rand.New(rand.NewPCG(1, 2))
	var peaks, recoveries []float64
	lost := 0.0
	for range runs {
		s := runStorm(attempts, random)
		peaks, recoveries, lost = append(peaks, s.peak), append(recoveries, s.recovery), lost+s.lost/runs
	}
	slices.Sort(peaks)
	slices.Sort(recoveries)
	return storm{peaks[runs/2], recoveries[runs/2], lost}
}

func survive(t *testing.T, model, spike string, flags ...string) *plan.Aftermath {
	t.Helper()
	return must(plan.Survive(t.Context(), parseModel(t, model), parseSet(t, flags...), must(plan.ParseSpike(spike))(t), seeded))(t)
}

func TestASpikeMatchesAnIndependentSimulation(t *testing.T) {
	for attempts, flag := range map[int]string{1: "attempts=1", 2: "attempts=2"} {
		a, want := survive(t, retrying, "5x:10s", flag), medianStorm(attempts)
		if !a.Recovers || a.Warnings.Has("retry-collapse") {
			t.Errorf("%s: %g of the runs recover, with %v", flag, a.Recovered, a.Warnings)
		}
		wantNear(t, flag+": the peak", a.PeakBacklog.Value, want.peak, 0.04)
		wantNear(t, flag+": the recovery", a.Recovery.Value, want.recovery, 0.07)
		wantNear(t, flag+": the requests lost", a.Lost, want.lost, 0.05)
	}
}

func TestThreeAttemptsKeepTheSystemDown(t *testing.T) {
	a := survive(t, retrying, "5x:10s")
	if want := medianStorm(3); a.Recovers || a.Recovery.Value != want.recovery || a.PeakBacklog.Value != want.peak || a.FinalGoodput > 0.01 {
		t.Errorf("%g of the runs recover, from a peak of %g, with %g answers a second; want %+v", a.Recovered, a.PeakBacklog.Value, a.FinalGoodput, want)
	}
	wantNear(t, "the final attempts", a.FinalAttempts, 3*8, 0.03)
	wantNear(t, "the capacity", a.Capacity, 20, 1e-12)
	if cured := survive(t, retrying, "5x:10s", "capacity=8"); !cured.Recovers || cured.Recovery.Value > 3 || cured.Warnings.Has("retry-collapse") {
		t.Errorf("a queue shorter than the timeout recovers in %g s, with %v", cured.Recovery.Value, cured.Warnings)
	}
}

func TestALargeSpikeFollowsTheFluidLimit(t *testing.T) {
	// 3,000 a second come to a capacity of 1,000 for 20 s, and the surplus then drains at 400 a second.
	a := survive(t, `{classes: [{rate: 600/s}], stations: [{name: app, servers: 10, service: 10ms}]}`, "5x:20s")
	wantNear(t, "the peak", a.PeakBacklog.Value, 2000*20, 0.02)
	wantNear(t, "the recovery", a.Recovery.Value, 2000*20/400, 0.03)
	wantNear(t, "the baseline", a.Baseline, 600*erlangMean(600, 0.01, 10), 0.05)
}

func TestAnEndlessBacklogIsCountedAtTheEndOfTheSpike(t *testing.T) {
	a := survive(t, `{classes: [{rate: 80/s, timeout: 100ms, attempts: 3}], stations: [{name: app, service: 5ms}]}`, "5x:10s")
	wantNear(t, "the backlog", a.PeakBacklog.Value, (3*400-200)*10, 0.06)
	if a.Recovers || !a.Warnings.Has("backlog-grows") {
		t.Errorf("%g of the runs recover, with %v", a.Recovered, a.Warnings)
	}
}

func TestASpikeOnOverloadWarns(t *testing.T) {
	if a := survive(t, pool, "2x:5s", "load=2x"); a.Recovers || !a.Warnings.Has("overloaded") {
		t.Errorf("%g of the runs recover, with %v", a.Recovered, a.Warnings)
	}
}

func TestASteadyStateThatRetriesCanTipOverWarns(t *testing.T) {
	for flag, want := range map[string]bool{"attempts=3": true, "attempts=2": false, "capacity=8": false} {
		m, _, err := parseModel(t, retrying).With(parseSet(t, flag))
		if p := must(plan.QuickWhatIf(must(m, err)(t), nil, false))(t); p.Warnings.Has("retry-collapse") != want {
			t.Errorf("%s: the warnings are %v", flag, p.Warnings)
		}
	}
}

func TestBadSpikesAreRefused(t *testing.T) {
	for _, text := range []string{"5x", "1x:10s", "5x:0s", "-2x:1s", "1e300x:1s", ":"} {
		_, err := plan.ParseSpike(text)
		wantError(t, err, "5x:30s")
	}
	_, err := plan.Survive(t.Context(), parseModel(t, pool), nil, plan.Spike{Factor: 1000, Seconds: 1e6}, seeded)
	wantError(t, err, "the limit is")
	_, err = plan.Survive(t.Context(), parseModel(t, interactive), nil, plan.Spike{Factor: 2, Seconds: 1}, seeded)
	wantError(t, err, "--set load=50/s")
}
