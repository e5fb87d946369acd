package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/warn"
)

// A Verdict says whether SLOs can be met and, if not, what stands in the way.
type Verdict string

// The verdicts.
const (
	Met Verdict = "met"
	// Queueing means that the bounds allow the SLOs, but waiting breaks them.
	Queueing Verdict = "queueing"
	// Forbidden means that they fail even if no request waits longer than the demands force it to.
	Forbidden Verdict = "forbidden"
)

// A Feasibility says whether a model meets its SLOs, and what would make it.
type Feasibility struct {
	Feasible bool    `json:"feasible"`
	Verdict  Verdict `json:"verdict"`
	// Bound is the least possible mean response time.
	Bound float64 `json:"bound"`
	// Floors holds the least possible value of each SLO's figure.
	Floors   []Check    `json:"floors"`
	Result   Prediction `json:"result"`
	Remedies []Remedy   `json:"remedies" key:"Control"`
	Warnings warn.List  `json:"-"`
}

// A Remedy is a change of one control: a count or, for speed and load, a multiple.
type Remedy struct {
	Control Control `json:"-"`
	Present float64 `json:"present"`
	// Necessary is the change without which the bounds forbid the SLOs, and Sufficient the one
	// that meets them. Each is NaN if no value will do.
	Necessary  float64 `json:"necessary"`
	Sufficient float64 `json:"sufficient"`
	// Next is the station that stands in the way when no value will do.
	Next string `json:"next,omitempty"`
}

// mostRemedied bounds the stations for which remedies are searched, the busiest first.
const mostRemedied = 6

// Feasible checks the model, after the changes, against the SLOs.
func Feasible(ctx context.Context, m *Model, set Settings, slos []SLO, o Options) (*Feasibility, error) {
	if len(slos) == 0 {
		return nil, errNoSLO
	}
	slos, err := m.resolve(slos)
	if err != nil {
		return nil, err
	}
	e := effort{seed: o.Seed, work: fullWork, tails: true}
	f := &Feasibility{Verdict: Queueing}
	if f.Result, err = predict(ctx, m, set, slos, e); err != nil {
		return nil, err
	}
	f.Warnings = f.Result.Warnings
	changed, _, _ := m.With(set) // predict has just accepted these
	floors, err := changed.floors(ctx, append([]SLO{{Metric: Response}}, slos...), e)
	if err != nil {
		return nil, err
	}
	f.Bound, f.Floors = floors[0].Value, floors[1:]
	for i, c := range f.Result.Checks {
		if c.Value < f.Floors[i].Value { // a floor that was simulated has its own noise
			f.Floors[i] = Check{SLO: c.SLO, Value: c.Value, Met: c.Met}
		}
	}
	if f.Feasible = f.Result.Meets(); f.Feasible {
		f.Verdict = Met
		return f, nil
	}
	if !allMet(f.Floors) {
		f.Verdict = Forbidden
	}
	controls := changed.remedies(f.Result.Perf, slos)
	for i, control := range controls {
		o.report(i, len(controls))
		remedy, err := findRemedy(ctx, changed, Goal{For: control, SLOs: slos}, o.Seed)
		if err != nil {
			return nil, err
		}
		f.Remedies = append(f.Remedies, remedy)
	}
	return f, nil
}

func allMet(checks []Check) bool {
	return !slices.ContainsFunc(checks, func(c Check) bool { return !c.Met })
}

// remedies lists the controls worth trying.
func (m *Model) remedies(p oplaws.Perf, slos []SLO) []Control {
	stations := slices.Clone(p.Stations)
	slices.SortStableFunc(stations, func(a, b oplaws.StationPerf) int { return cmp.Compare(b.Utilization, a.Utilization) })
	limitsLoss := slices.ContainsFunc(slos, func(s SLO) bool { return s.Metric == Loss })
	var controls []Control
	for _, busy := range stations[:min(mostRemedied, len(stations))] {
		s := m.Stations[m.stationIndex(busy.Name)]
		controls = append(controls, Control{s.Name, KnobSpeed})
		if s.queues() {
			controls = append(controls, Control{s.Name, KnobServers})
		}
		if s.instances() > 1 {
			controls = append(controls, Control{s.Name, KnobInstances})
		}
		if s.Capacity > 0 && limitsLoss && len(slos) == 1 {
			controls = append(controls, Control{s.Name, KnobCapacity})
		}
	}
	if len(stations) > 1 {
		controls = append(controls, Control{Knob: KnobSpeed})
	}
	if m.Closed() {
		return append(controls, Control{Knob: KnobUsers})
	}
	return append(controls, Control{Knob: KnobLoad})
}

func findRemedy(ctx context.Context, m *Model, g Goal, seed uint64) (Remedy, error) {
	q, _, err := newQuest(m, g, Options{Seed: seed})
	if err != nil {
		return Remedy{}, err
	}
	if g.For.Knob == KnobCapacity {
		q.dial.start = float64(m.Stations[m.stationIndex(g.For.Target)].Capacity)
	}
	q.dial.worst = q.dial.start // a remedy never makes things worse
	r := Remedy{Control: g.For, Present: q.dial.start, Sufficient: math.NaN()}
	tolerance := 1e-9
	if needTails(g.SLOs) {
		tolerance = 0.004
	}
	r.Necessary, err = q.dial.edge(1.5, tolerance, func(value float64) (bool, error) {
		changed, _, err := m.With(Settings{q.dial.setting(value)})
		if err != nil {
			return false, err
		}
		floors, err := changed.floors(ctx, g.SLOs, q.effort.quick())
		return allMet(floors), err
	})
	if err == nil && !math.IsNaN(r.Necessary) {
		q.dial.start = r.Necessary
		r.Sufficient, err = q.find(ctx)
	}
	if err != nil || !math.IsNaN(r.Sufficient) {
		return r, err
	}
	best, _, err := m.With(Settings{q.dial.setting(q.dial.best)})
	if err != nil {
		return r, err
	}
	s, err := solve(ctx, best, effort{seed: seed, tails: needTails(g.SLOs)}.quick())
	if err == nil && !g.For.Knob.ofClass() {
		if next := s.obstacle(g.SLOs); next != g.For.Target {
			r.Next = next
		}
	}
	return r, err
}

// obstacle names the station most to blame for the SLOs that fail: where requests spend the longest,
// if the limit is on time, and otherwise the busiest.
func (s *solution) obstacle(slos []SLO) string {
	i := slices.IndexFunc(slos, func(slo SLO) bool { return !s.meetsOne(slo) })
	switch {
	case i < 0:
		return ""
	case slos[i].Metric == Utilization && slos[i].Target != "" && s.Stable:
		return slos[i].Target
	case slos[i].Metric != Response || !s.Stable:
		return s.Bottleneck
	}
	return slices.MaxFunc(s.Stations, func(a, b oplaws.StationPerf) int { return cmp.Compare(a.InSystem, b.InSystem) }).Name
}
