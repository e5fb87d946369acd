package plan

import (
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/sim"
)

func (a *Aftermath) describe(t spikeTrial, runs []*sim.Result) {
	a.Series = make([]Moment, seriesSteps)
	const merged = spikeSteps / seriesSteps
	weight := 1 / float64(merged*len(runs))
	var baselines []float64
	for _, r := range runs {
		var before numeric.Moments
		for i, w := range r.Series {
			m := &a.Series[i/merged]
			m.Backlog, m.Arrivals = m.Backlog+w.Backlog*weight, m.Arrivals+w.Arrivals*weight
			m.Attempts, m.Goodput = m.Attempts+w.Attempts*weight, m.Goodput+w.Goodput*weight
			if w.Start+t.step() <= t.lead && w.Start >= t.lead/3 {
				before.Add(w.Backlog)
			}
		}
		if before.N == 0 {
			before.Add(0) // it starts empty, and the spike comes within the first step
		}
		baselines = append(baselines, before.Mean())
	}
	for i := range a.Series {
		a.Series[i].Time = (float64(i)+0.5)*t.length()/seriesSteps - t.lead
	}
	for _, m := range a.Series[seriesSteps*9/10:] {
		a.FinalAttempts, a.FinalGoodput = a.FinalAttempts+m.Attempts/(seriesSteps/10), a.FinalGoodput+m.Goodput/(seriesSteps/10)
	}
	a.Baseline = spreadOf(baselines).Value
}

// countLosses finds each run's peak and losses, from the spike's start until it recovers. A run that
// does not would have figures that depend on how long it was watched, so its count ends with the spike.
func (a *Aftermath) countLosses(t spikeTrial, runs []*sim.Result) {
	peaks := make([]float64, len(runs))
	for i, r := range runs {
		until := t.end() + t.recoveryTime(r, a.Baseline)
		if math.IsInf(until, 1) && !a.Recovers {
			until = t.end()
		}
		highest := 0.0
		for _, w := range r.Series {
			highest = max(highest, w.Backlog)
			if w.Start+t.step() > t.lead && w.Start < until {
				a.Lost += w.Lost * t.step() / float64(len(runs))
				peaks[i] = max(peaks[i], w.Backlog)
			}
		}
		const samePeak = 0.98
		// A step's mean smooths the peak, so take the exact one wherever it is the same event.
		if peaks[i] = math.Round(peaks[i]); peaks[i] >= math.Round(samePeak*highest) {
			peaks[i] = r.PeakBacklog.Value
		}
	}
	a.PeakBacklog = spreadOf(peaks)
}

// timeRecovery watches each run that has not recovered for ten times as long, while that is affordable.
func (a *Aftermath) timeRecovery(ctx context.Context, t spikeTrial, runs []*sim.Result, work float64, o Options) error {
	const longer = 10
	times := make([]float64, len(runs))
	for i, r := range runs {
		times[i] = t.recoveryTime(r, a.Baseline)
	}
	a.Watched = t.after
	if slices.Contains(times, math.Inf(1)) && !t.endless && work*longer <= spikeWork {
		t.after *= longer
		watched, err := sideBySide(o, runsWithin(work*longer, len(times)), func(i int) (float64, error) {
			if !math.IsInf(times[i], 1) {
				return times[i], nil
			}
			r, err := t.run(ctx, i)
			if err != nil {
				return 0, err
			}
			return t.recoveryTime(r, a.Baseline), nil
		})
		if err != nil {
			return err
		}
		times, a.Watched = watched, t.after
	}
	for _, time := range times {
		if !math.IsInf(time, 1) {
			a.Recovered++
		}
	}
	a.Recovered /= float64(len(times))
	a.Recovery, a.Recovers = spreadOf(times), a.Recovered > 0.5
	return nil
}

// recoveryTime returns when the number present is first back at its baseline, unless retries
// then bring the system down again.
func (t spikeTrial) recoveryTime(r *sim.Result, baseline float64) float64 {
	normal := func(w sim.Window) bool { return w.Start >= t.end() && w.Backlog <= math.Ceil(baseline) }
	first := slices.IndexFunc(r.Series, normal)
	switch {
	case first < 0 && len(r.Series) < spikeSteps:
		return max(0, float64(len(r.Series))*t.step()-t.end()) // it was empty from then on
	case first < 0:
		return math.Inf(1)
	case t.mayCollapse && len(r.Series) == spikeSteps && !slices.ContainsFunc(r.Series[spikeSteps-int(t.after/t.step()/3):], normal):
		return math.Inf(1)
	}
	return r.Series[first].Start - t.end()
}

func spreadOf(values []float64) Estimate {
	sorted := slices.Sorted(slices.Values(values))
	at := func(p float64) float64 { return sorted[int(math.Round(p*float64(len(sorted)-1)))] }
	return Estimate{Value: at(0.5), Range: oplaws.Interval{at(0.05), at(0.95)}}
}
