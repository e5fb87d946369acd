package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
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
	if factorErr != nil || lengthErr != nil || !(Spike{factor, seconds}).valid() {
		return Spike{}, fmt.Errorf("--spike %q: write a multiple above 1 and a length, such as 5x:30s", text)
	}
	return Spike{factor, seconds}, nil
}

func (s Spike) valid() bool {
	return s.Factor > 1 && s.Factor <= model.Widest && s.Seconds >= 1/model.Widest && s.Seconds <= model.Widest
}

// An Aftermath is what a spike does. Estimates are the median run and the middle 90% of runs.
type Aftermath struct {
	Spike
	// Baseline is the mean number in the system before the spike.
	Baseline float64 `json:"baseline"`
	// PeakBacklog is the most requests present at once, over the same time as Lost.
	PeakBacklog Estimate `json:"peak_backlog"`
	// Recovery is the time from the spike's end until the number present is back at its
	// baseline; +Inf if that had not happened after Watched seconds.
	Recovery Estimate `json:"recovery"`
	// Recovered is the share of runs that recovered, and Recovers says that most did.
	Recovered float64 `json:"recovered"`
	Recovers  bool    `json:"recovers"`
	Watched   float64 `json:"watched"`
	// Lost is the mean number of requests that got no answer, from the spike's start until recovery,
	// or until its end if the system does not recover.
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
	spikeWork    = 4e6 // visits in all runs
	mostSpikeRun = 3e7 // in one
)

// A spikeTrial is the timetable that all runs share.
type spikeTrial struct {
	model       *Model
	spike       Spike
	lead, after float64
	seed        uint64
	mayCollapse bool
	endless     bool // a run that does not recover soon never will
}

// Survive simulates a spike on top of the model's mean load, after the changes. Clients time out
// and retry if the model or the changes say so.
func Survive(ctx context.Context, m *Model, set Settings, spike Spike, o Options) (*Aftermath, error) {
	changed, warnings, err := m.With(set)
	if err != nil {
		return nil, err
	}
	if !spike.valid() {
		return nil, errors.New("a spike needs a factor above 1 and a length above zero")
	}
	if changed = changed.Unpaced(); !changed.Open() {
		return nil, errors.New("--spike needs an arrival rate, and looping users have none; give one with --set load=50/s")
	}
	t, _ := changed.Traffic() // With has validated the model
	a := &Aftermath{Spike: spike, Warnings: warnings}
	if a.Capacity, err = solve.Ceiling(ctx, changed, solve.Effort{}); err != nil {
		return nil, err
	}
	overloaded := changed.Rate() >= a.Capacity
	trial, work := newSpikeTrial(changed, t, changed.Rate()/a.Capacity, spike, o.Seed)
	if !(work <= mostSpikeRun) {
		return nil, fmt.Errorf("one run of this spike is about %s visits, and the limit is %s; try a shorter or a lower one", units.Number(work), units.Number(mostSpikeRun))
	}
	if len(changed.Rhythm.Stretches) > 1 {
		a.Warnings.Addf(warn.SpikeOnMean, "the spike multiplies the mean load; to have it strike at the peak, first raise the load with --set load")
	}
	a.Runs = runsWithin(work, 400)
	runs, err := sideBySide(o, a.Runs, func(i int) (*sim.Result, error) { return trial.run(ctx, i) })
	if err != nil {
		return nil, err
	}
	a.describe(trial, runs)
	if err := a.timeRecovery(ctx, trial, runs, work, o); err != nil {
		return nil, err
	}
	if !changed.Sheds() && overloaded {
		a.Recovers, a.Recovered, a.Recovery = false, 0, spreadOf([]float64{math.Inf(1)})
	}
	a.countLosses(trial, runs)
	if !a.Recovers && !changed.Sheds() {
		a.Warnings.Addf(warn.BacklogGrows, "nothing limits the queue, so the backlog goes on growing; the figure given is that at the end of the spike")
	}
	if overloaded {
		a.Warnings.Addf(warn.Overloaded, "the load is more than the system can carry even before the spike, so what it goes back to is overload; lower the load or add servers")
	}
	if a.Recovers && trial.mayCollapse {
		a.Warnings.Addf(warn.RetryCollapse, "it survives this spike, but a longer or higher one can leave a queue that retries keep full for good; use fewer attempts or a shorter queue")
	}
	a.Warnings.Add(solve.Caveats(m, changed, &solve.Solution{})...)
	return a, nil
}

// runsWithin returns how many runs of the given visits are quick. Long runs vary little, so few will do.
func runsWithin(work float64, most int) int { return int(min(float64(most), max(5, spikeWork/work))) }

// newSpikeTrial leaves time to settle before the spike, and after it several times what a fluid
// backlog needs to drain. It also returns the most visits that one run makes.
func newSpikeTrial(m *Model, t model.Traffic, offered float64, spike Spike, seed uint64) (spikeTrial, float64) {
	load, service, attempts := min(offered, 0.98), 0.0, 1
	for class, share := range m.Mix(t) {
		service += share * m.Unqueued(t, class)
		attempts = max(attempts, m.Classes[class].Attempts)
	}
	settle := 10*service + 10*load/m.Rate()/((1-load)*(1-load))
	drain := max(0, spike.Factor*load-1) * spike.Seconds / (1 - load)
	if places := placesOf(m); places > 0 {
		full := places * load / m.Rate() // the time to serve that many
		settle, drain = min(settle, 10*service+10*places*full), min(drain, float64(attempts)*full/(1-load))
	}
	timeout := 0.0
	for _, c := range m.Classes {
		timeout = max(timeout, c.Timeout)
		settle += float64(max(0, c.Attempts-1)) * (model.MeanOf(c.Backoff) + min(c.Timeout, spike.Seconds+drain))
	}
	trial := spikeTrial{model: m, spike: spike, lead: max(3*settle, spike.Seconds/2), after: 2*drain + 3*settle + 3*spike.Seconds, seed: seed, mayCollapse: solve.MayCollapse(m)}
	// With nothing to limit the queue, a system that is down only gets worse, and is not worth watching.
	switch trial.endless = !m.Sheds() && (trial.mayCollapse || offered >= 1); {
	case trial.endless && trial.mayCollapse:
		trial.after = min(trial.after, 3*settle+max(spike.Seconds, 5*timeout/(1-load)))
	case trial.endless:
		trial.lead, trial.after = spike.Seconds/2, spike.Seconds
	}
	return trial, m.Rate() * float64(attempts) * max(1, m.VisitsPerRequest(t)) * (trial.lead + spike.Factor*spike.Seconds + trial.after)
}

// placesOf returns the most requests that the stations hold, or 0 if one of them has no limit.
func placesOf(m *Model) (places float64) {
	called := m.Called() // these hold no more than their callers let through
	for _, s := range m.Stations {
		if s.Capacity == 0 && s.Queues() && !called[s.Name] {
			return 0
		}
		places += float64(s.Capacity * s.InstanceCount())
	}
	return places
}

func (t spikeTrial) end() float64 { return t.lead + t.spike.Seconds }

func (t spikeTrial) step() float64 { return t.length() / spikeSteps }

func (t spikeTrial) length() float64 { return t.lead + t.spike.Seconds + t.after }

func (t spikeTrial) run(ctx context.Context, draw int) (*sim.Result, error) {
	m := t.model
	if m.Evidence != nil {
		m = solve.Vary(m, t.seed, draw)
	}
	system := solve.SimModel(m)
	for i := range system.Sources {
		system.Sources[i].Rhythm.Stretches = nil
		system.Sources[i].Spike = &sim.Spike{Factor: t.spike.Factor, Start: t.lead, Length: t.spike.Seconds}
	}
	horizon := &sim.Horizon{Duration: t.length(), Replications: 1, Window: t.step()}
	r, err := sim.Run(ctx, system, sim.Options{Seed: t.seed + uint64(draw)<<32, Horizon: horizon})
	if err == nil {
		r.Series = r.Series[:min(len(r.Series), spikeSteps)] // what follows is only the drain after arrivals stop
	}
	return r, err
}
