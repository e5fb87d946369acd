package plan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/learn"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/plan/sim"
	"github.com/loadline/loadline/warn"
)

// replayArrivals returns the log's arrivals for a model with the given classes, from time 0, and
// the log's time at 0. Arrivals that the clock rounded are spread within its step.
func (s *Study) replayArrivals(classOf []int, m *Model, seed uint64) (arrivals []sim.Arrival, origin float64) {
	r, step := &s.learned.Recording.Requests, s.learned.Recording.Log.StampResolution
	random := rand.New(rand.NewPCG(seed, 0))
	origin = r.Arrival[0]
	for i, t := range r.Arrival {
		if r.Outcome[i] != record.Refused || m.Sheds() {
			arrivals = append(arrivals, sim.Arrival{Time: t - origin + step*random.Float64(), Class: classOf[r.Class[i]], Service: -1})
		}
	}
	slices.SortFunc(arrivals, func(a, b sim.Arrival) int { return cmp.Compare(a.Time, b.Time) })
	return arrivals, origin
}

// asReplay returns the simulator's model with its own sources and users replaced by arrivals.
func asReplay(m *Model, arrivals []sim.Arrival) sim.Model {
	system := solve.SimModel(m)
	system.Sources, system.Replay = nil, arrivals
	for i := range system.Classes {
		system.Classes[i].Users, system.Classes[i].Think, system.Classes[i].Pace = 0, nil, 0
	}
	return system
}

// Replay plays the log's own arrivals through the model after the changes: with their own service
// times where those were recovered one by one, and otherwise with drawn ones.
func (s *Study) Replay(ctx context.Context, set Settings, trace func(Event), o Options) (*Run, error) {
	if s.Model == nil {
		return nil, s.NoModel
	}
	if s.learned.Recording.Requests.Len() == 0 || s.learned.Recording.Partial || s.learned.Recording.Log.SampleRate < 1 && s.learned.Recording.Log.SampleRate > 0 {
		return nil, errors.New("a replay needs every single request of the log; for a very long one, choose a part with --from and --to")
	}
	if slices.ContainsFunc(set, func(s Setting) bool { return s.Knob == KnobLoad || s.Knob == KnobUsers || s.Knob == KnobThink }) {
		return nil, errors.New("a replay keeps the log's arrivals, so load, users and think cannot be set; leave out --replay")
	}
	changed, warnings, err := s.Model.With(set)
	if err != nil {
		return nil, err
	}
	arrivals, _ := s.replayArrivals(s.learned.ClassOf, changed, o.Seed)
	system := asReplay(changed, arrivals)
	if r := s.mainRecovery(); r != nil && !changed.Layered() && r.Visits == nil && !r.Calibrated && s.learned.Measured.Fleet == nil && len(r.Service) == len(arrivals) {
		for i := range arrivals {
			class := s.learned.ClassOf[r.Class[i]]
			scale := numeric.Ratio(model.MeanOf(system.Stations[0].Service[class]), model.MeanOf(s.Model.Stations[0].Work[class].Service))
			arrivals[i] = sim.Arrival{Time: r.Arrival[i] - r.Arrival[0], Class: class, Service: r.Service[i] * scale}
		}
	} else {
		warnings.Addf(warn.ReplayDrawn, "single service times are not known for this log, so the replay draws them from their distribution")
	}
	if s.learned.Measured.Loop != nil {
		warnings.Addf(warn.ReplayOpen, "looping users would ask sooner or later as responses changed, but a replay keeps their times; use whatif for that")
	}
	run, err := runOnce(ctx, changed, system, sim.Options{Seed: o.Seed, Trace: tracerOf(changed, trace), Horizon: &sim.Horizon{}})
	if err != nil {
		return nil, err
	}
	run.Set, run.Label = set, set.String()
	run.Warnings.Add(append(warnings, solve.Caveats(s.Model, changed, &solve.Solution{})...)...)
	return run, nil
}

// predictByReplay plays the whole log through the quiet model, so that backlogs carry over, and
// looks at the requests of the busy parts. Each run redraws the model, so the runs' spread covers
// both its doubt and the luck of a single log.
func (b *Backtest) predictByReplay(ctx context.Context, whole *Study, quiet *learn.Study, o Options) error {
	arrivals, origin := whole.replayArrivals(quiet.ClassOf, quiet.Model, o.Seed)
	runs := min(40, max(4, 1_500_000/len(arrivals)))
	replays, err := sideBySide(o, runs, func(run int) (r busyReplay, err error) {
		system := asReplay(solve.Vary(quiet.Model, o.Seed, run), arrivals)
		err = r.play(ctx, system, o.Seed+uint64(run)<<32, func(t float64) bool { return learn.Covers(b.Busy.spans, origin+t) })
		return r, err
	})
	if err != nil {
		return err
	}
	var each [5]numeric.Moments
	var waits, lost numeric.Moments
	for _, r := range replays {
		for k, figure := range r.responses {
			each[k].Add(math.Log(figure))
		}
		waits.Add(r.waits.Mean())
		lost.Add(r.lost.Mean())
	}
	b.describeReplay(quiet, each, waits.Mean(), lost.Mean())
	return nil
}

// A busyReplay is what one run gave the requests of the busy parts.
type busyReplay struct {
	responses   [5]float64 // the mean, p50, p90, p95 and p99
	waits, lost numeric.Moments
}

func (r *busyReplay) play(ctx context.Context, system sim.Model, seed uint64, busy func(arrival float64) bool) error {
	var responses []float64
	watch := func(e sim.Event) {
		if e.Station >= 0 || !busy(e.Arrival) {
			return
		}
		if e.Outcome != sim.Served {
			r.lost.Add(1)
			return
		}
		r.lost.Add(0)
		r.waits.Add(e.Start - e.Arrival)
		responses = append(responses, e.End-e.Arrival)
	}
	if _, err := sim.Run(ctx, system, sim.Options{Seed: seed, Trace: watch}); err != nil {
		return err
	}
	timesort.Sort(responses)
	r.responses[0] = numeric.Mean(responses)
	for k, p := range []float64{0.5, 0.9, 0.95, 0.99} {
		r.responses[k+1] = numeric.Quantile(responses, p)
	}
	return nil
}

func (b *Backtest) describeReplay(quiet *learn.Study, logs [5]numeric.Moments, wait, loss float64) {
	m := quiet.Model.Nested()
	value := func(k int) float64 { return math.Exp(logs[k].Mean()) }
	spread := func(k int) oplaws.Interval {
		factor := math.Exp(model.Z90 * math.Sqrt(logs[k].Variance()+solve.LeastError*solve.LeastError))
		return oplaws.Interval{value(k) / factor, value(k) * factor}
	}
	p := oplaws.UnknownPerf()
	p.Method = "simulation: the log's arrivals, with the service times of its quiet parts"
	p.Response = oplaws.Times{
		Mean: value(0), P50: value(1), P90: value(2), P95: value(3), P99: value(4),
		Range: &oplaws.TimesRange{Mean: spread(0), P50: spread(1), P90: spread(2), P95: spread(3), P99: spread(4)},
	}
	p.Wait.Mean, p.Loss = wait, loss
	p.Throughput = b.Measured.Throughput
	if m.Sheds() {
		p.Throughput *= (1 - loss) / (1 - b.Measured.Loss)
	}
	p.InSystem = p.Throughput * p.Response.Mean
	t, _ := m.Traffic() // the model has been validated
	mix := make([]float64, len(m.Classes))
	for class, c := range b.Measured.Classes {
		mix[quiet.ClassOf[class]] += c.Throughput / b.Measured.Throughput
	}
	for k, station := range m.Stations {
		s := solve.StationPerf(station)
		for class, share := range mix {
			s.Visits += share * t[class][k]
		}
		s.Demand, s.Throughput = m.WeightedDemand(t, mix, k), p.Throughput*s.Visits
		s.Service, s.Utilization = numeric.Ratio(s.Demand, s.Visits), station.CapacityUsed(p.Throughput*s.Demand)
		s.InSystem, s.Response = math.NaN(), math.NaN()
		p.Stations = append(p.Stations, s)
	}
	p.FindBottleneck()
	b.Predicted = p
}
