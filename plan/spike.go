package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/sim"
	"github.com/loadline/loadline/warn"
)

// A Spike multiplies the load by Factor for a number of seconds.
type Spike struct {
	Factor  float64 `json:"factor"`
	Seconds float64 `json:"seconds"`
}

// ParseSpike reads "5x:30s".
func ParseSpike(text string) (Spike, error) {
	factorText, lengthText, _ := strings.Cut(strings.ToLower(text), ":")
	factor, factorErr := units.ParseNumber(strings.TrimSuffix(factorText, "x"))
	seconds, lengthErr := units.ParseSeconds(lengthText)
	if factorErr != nil || lengthErr != nil || factor <= 1 || seconds <= 0 {
		return Spike{}, fmt.Errorf("--spike %q: write a multiple above 1 and a length, such as 5x:30s", text)
	}
	return Spike{factor, seconds}, nil
}

// An Aftermath is what a spike does. Estimates are the median run and the middle 90% of runs.
type Aftermath struct {
	Spike
	// Baseline is the mean number in the system before the spike.
	Baseline float64 `json:"baseline"`
	// PeakBacklog is the most requests present at once.
	PeakBacklog Estimate `json:"peak_backlog"`
	// Recovery is the time from the spike's end until the number present is back at its
	// baseline; +Inf if that had not happened after Watched seconds.
	Recovery Estimate `json:"recovery"`
	// Recovered is the share of runs that recovered, and Recovers says that most did.
	Recovered float64 `json:"recovered"`
	Recovers  bool    `json:"recovers"`
	Watched   float64 `json:"watched"`
	// Lost is the mean number of requests that got no answer, from the spike's start to the end of Series.
	Lost float64 `json:"lost"`
	// FinalAttempts and FinalGoodput are the rates of attempts and of useful answers at the end
	// of Series, and Capacity is the most that the system can complete.
	FinalAttempts float64 `json:"final_attempts"`
	FinalGoodput  float64 `json:"final_goodput"`
	Capacity      float64 `json:"capacity"`
	Runs          int     `json:"runs"`
	// Series is the mean over the runs. The spike starts at time 0.
	Series   []Moment  `json:"series"`
	Warnings warn.List `json:"-"`
}

// A Moment is one step of a spike's story.
type Moment struct {
	Time     float64 `json:"time"`
	Backlog  float64 `json:"backlog"`
	Arrivals float64 `json:"arrivals"`
	Attempts float64 `json:"attempts"`
	Goodput  float64 `json:"goodput"`
}

const (
	spikeSteps   = 2000 // of the clock in one run
	seriesSteps  = 200
	spikeWork    = 6e6 // requests in all runs
	mostSpikeRun = 3e7 // requests in one
)

// A spikeTrial is the timetable that all runs share.
type spikeTrial struct {
	model       *Model
	spike       Spike
	lead, after float64
	seed        uint64
}

// Survive simulates a spike on top of the model's mean load, after the changes. Clients time out
// and retry if the model or the changes say so.
func Survive(ctx context.Context, m *Model, set Settings, spike Spike, o Options) (*Aftermath, error) {
	changed, warnings, err := m.With(set)
	if err != nil {
		return nil, err
	}
	if !changed.open() {
		return nil, errors.New("--spike needs an arrival rate, and looping users have none; give one with --set load=50/s")
	}
	t, _ := changed.traffic() // With has validated the model
	a := &Aftermath{Spike: spike, Warnings: warnings, Capacity: changed.rate() / changed.offered(t)}
	trial, requests := newSpikeTrial(changed, t, spike, o.Seed)
	if requests > mostSpikeRun {
		return nil, fmt.Errorf("one run of this spike is about %s requests, and the limit is %s; try a shorter or a lower one", units.Number(requests), units.Number(mostSpikeRun))
	}
	if len(changed.Rhythm.Stretches) > 1 {
		a.Warnings.Addf("spike-on-mean", "the spike multiplies the mean load; to have it strike at the peak, first raise the load with --set load")
	}
	a.Runs = int(min(400, max(10, spikeWork/changed.cost(t)/requests)))
	runs := make([]*sim.Result, a.Runs)
	for i := range runs {
		o.report(i, a.Runs)
		if runs[i], err = trial.run(ctx, i); err != nil {
			return nil, err
		}
	}
	a.describe(trial, runs)
	if err := a.timeRecovery(ctx, trial, runs, requests); err != nil {
		return nil, err
	}
	if changed.overloaded(t) {
		a.Recovers, a.Recovered, a.Recovery = false, 0, spreadOf([]float64{math.Inf(1)})
	}
	a.Warnings.Add(caveats(m, changed, &solution{})...)
	return a, nil
}

// newSpikeTrial leaves time to settle before the spike, and after it several times what a fluid
// backlog needs to drain. It also returns the attempts in one run.
func newSpikeTrial(m *Model, t traffic, spike Spike, seed uint64) (spikeTrial, float64) {
	load, service, attempts := min(m.offered(t), 0.98), 0.0, 1
	for class, share := range m.mix(t) {
		service += share * m.unqueued(t, class)
		attempts = max(attempts, m.Classes[class].Attempts)
	}
	settle := 10*service + 10*load/m.rate()/((1-load)*(1-load))
	drain := max(0, spike.Factor*load-1) * spike.Seconds / (1 - load)
	trial := spikeTrial{model: m, spike: spike, lead: max(3*settle, spike.Seconds/2), after: 2*drain + 3*settle + 3*spike.Seconds, seed: seed}
	return trial, m.rate() * float64(attempts) * (trial.lead + spike.Factor*spike.Seconds + trial.after)
}

func (t spikeTrial) length() float64 { return t.lead + t.spike.Seconds + t.after }

func (t spikeTrial) run(ctx context.Context, draw int) (*sim.Result, error) {
	m := t.model
	if m.Evidence != nil {
		m = m.redraw(t.seed, draw)
	}
	core, err := m.fold()
	if err != nil {
		return nil, err
	}
	model := core.simModel()
	for i := range model.Sources {
		model.Sources[i].Rhythm.Stretches = nil
		model.Sources[i].Spike = &sim.Spike{Factor: t.spike.Factor, Start: t.lead, Length: t.spike.Seconds}
	}
	horizon := &sim.Horizon{Duration: t.length(), Replications: 1, Window: t.length() / spikeSteps}
	r, err := sim.Run(ctx, model, sim.Options{Seed: t.seed + uint64(draw)<<32, Horizon: horizon})
	if err == nil {
		r.Series = r.Series[:min(len(r.Series), spikeSteps)] // what follows is only the drain after arrivals stop
	}
	return r, err
}

func (a *Aftermath) describe(t spikeTrial, runs []*sim.Result) {
	a.Series = make([]Moment, seriesSteps)
	const merged = spikeSteps / seriesSteps
	weight := 1 / float64(merged*len(runs))
	var peaks, baselines []float64
	for _, r := range runs {
		var before numeric.Moments
		before.Add(0) // the system starts empty
		for i, w := range r.Series {
			m := &a.Series[i/merged]
			m.Backlog, m.Arrivals = m.Backlog+w.Backlog*weight, m.Arrivals+w.Arrivals*weight
			m.Attempts, m.Goodput = m.Attempts+w.Attempts*weight, m.Goodput+w.Goodput*weight
			if step := t.length() / spikeSteps; w.Start >= t.lead {
				a.Lost += w.Lost * step / float64(len(runs))
			} else if w.Start+step <= t.lead && w.Start >= t.lead/3 {
				before.Add(w.Backlog)
			}
		}
		peaks, baselines = append(peaks, r.PeakBacklog.Value), append(baselines, before.Mean())
	}
	for i := range a.Series {
		a.Series[i].Time = (float64(i)+0.5)*t.length()/seriesSteps - t.lead
	}
	for _, m := range a.Series[seriesSteps*9/10:] {
		a.FinalAttempts, a.FinalGoodput = a.FinalAttempts+m.Attempts/(seriesSteps/10), a.FinalGoodput+m.Goodput/(seriesSteps/10)
	}
	a.PeakBacklog, a.Baseline = spreadOf(peaks), spreadOf(baselines).Value
}

// timeRecovery watches each run that has not recovered for ten times as long, while that is affordable.
func (a *Aftermath) timeRecovery(ctx context.Context, t spikeTrial, runs []*sim.Result, requests float64) error {
	const longer = 10
	times := make([]float64, len(runs))
	for i, r := range runs {
		times[i] = t.recoveryTime(r, a.Baseline)
	}
	a.Watched = t.after
	if slices.Contains(times, math.Inf(1)) && requests*longer <= mostSpikeRun {
		t.after *= longer
		times = times[:min(len(times), max(10, int(spikeWork/requests/longer)))]
		for i := range times {
			if math.IsInf(times[i], 1) {
				r, err := t.run(ctx, i)
				if err != nil {
					return err
				}
				times[i] = t.recoveryTime(r, a.Baseline)
			}
		}
		a.Watched = t.after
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

func (t spikeTrial) recoveryTime(r *sim.Result, baseline float64) float64 {
	end := t.lead + t.spike.Seconds
	for _, w := range r.Series {
		if w.Start >= end && w.Backlog <= math.Ceil(baseline) {
			return w.Start - end
		}
	}
	if len(r.Series) < spikeSteps {
		return max(0, float64(len(r.Series))*t.length()/spikeSteps-end) // it was empty from then on
	}
	return math.Inf(1)
}

func spreadOf(values []float64) Estimate {
	sorted := slices.Sorted(slices.Values(values))
	at := func(p float64) float64 { return sorted[int(math.Round(p*float64(len(sorted)-1)))] }
	return Estimate{at(0.5), oplaws.Interval{at(0.05), at(0.95)}}
}
