package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/warn"
)

// A Goal is a sizing question.
type Goal struct {
	// For is the control to search: the fewest servers or instances, the least speed or capacity,
	// or the most users or load.
	For  Control
	SLOs []SLO
	// Set holds the changes made first.
	Set Settings
	// Spare is the number of servers, or of instances in a fleet, that may be down while the SLOs hold.
	Spare int
}

// A Sizing answers a Goal.
type Sizing struct {
	For      Control `json:"for"`
	Feasible bool    `json:"feasible"`
	// Value is a count or, for speed and load, a multiple of what Goal.Set left. It is NaN if no value
	// meets the SLOs, and +Inf if they put no limit on users or load.
	Value float64 `json:"value"`
	// Range is the 90% range of Value, for a model from a log.
	Range *oplaws.Interval `json:"range,omitempty"`
	// Present is the control's value before the search; +Inf for a capacity without limit.
	Present float64 `json:"present"`
	// Result is the performance at Value or, if none serves, at the most favourable value.
	Result Prediction `json:"result"`
	// Degraded is the performance with the spares down.
	Degraded *Prediction `json:"degraded,omitempty"`
	// Beyond is the performance one step past a whole Value, where the SLOs fail.
	Beyond   *Prediction `json:"beyond,omitempty"`
	Warnings warn.List   `json:"-"`
}

// MarshalText writes the control as String does.
func (c Control) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

var errNoSLO = errors.New("give at least one target, such as --slo 'p99<=300ms'")

// Size finds the value of one control at which the model just meets every SLO.
func Size(ctx context.Context, m *Model, g Goal, o Options) (*Sizing, error) {
	return sizeWithin(ctx, m, g, o, fullWork)
}

// sizeWithin leaves out the range and the step beyond, at less than full effort.
func sizeWithin(ctx context.Context, m *Model, g Goal, o Options, work int) (*Sizing, error) {
	q, warnings, err := newQuest(m, g, o)
	if err != nil {
		return nil, err
	}
	slos := q.slos
	q.effort.work = work
	if g.For.Knob == KnobCapacity {
		// More places mean less loss and longer waits, so the loss alone sets the least.
		q.slos = slices.DeleteFunc(slices.Clone(slos), func(s SLO) bool { return s.Metric != Loss })
		if len(q.slos) == 0 {
			warnings.Addf("no-loss-slo", "with no limit on loss, the least capacity is no queue at all; add one, such as --slo 'loss<1%%'")
		}
	}
	rough, err := q.rough(ctx)
	if err != nil {
		return nil, err
	}
	s := &Sizing{For: q.dial.Control, Present: q.dial.start, Warnings: warnings}
	if s.Value, err = q.refine(ctx, rough); err != nil {
		return nil, err
	}
	if g.For.Knob == KnobCapacity {
		s.Present = q.presentCapacity()
	}
	s.Value = q.wholeUsers(s.Value)
	if err := s.describe(ctx, q, slos, g); err != nil {
		return nil, err
	}
	if work == fullWork && s.Feasible && m.Evidence != nil && !math.IsInf(s.Value, 0) && !math.IsNaN(rough) {
		err = s.findRange(ctx, q, rough)
	}
	return s, err
}

func (q *quest) presentCapacity() float64 {
	if capacity := q.model.Stations[q.targets[0]].Capacity; capacity > 0 {
		return float64(capacity)
	}
	return math.Inf(1)
}

// wholeUsers turns a multiple of the load of one closed class, which was rounded, into the multiple that it became.
func (q *quest) wholeUsers(value float64) float64 {
	if q.dial.Knob != KnobLoad || len(q.targets) > 1 || math.IsNaN(value) || value == q.dial.worst {
		return value
	}
	users := q.model.usersIn(q.targets)
	if users == 0 {
		return value
	}
	return float64(q.dial.setting(value).applyToCount(users)) / float64(users)
}

func newQuest(m *Model, g Goal, o Options) (*quest, warn.List, error) {
	if len(g.SLOs) == 0 {
		return nil, nil, errNoSLO
	}
	changed, warnings, err := m.With(g.Set)
	if err != nil {
		return nil, nil, err
	}
	q := &quest{model: changed, effort: effort{seed: o.Seed, work: fullWork, tails: true}}
	if q.slos, err = m.resolve(g.SLOs); err != nil {
		return nil, nil, err
	}
	if q.targets, err = changed.targets(g.For, &warnings); err != nil {
		return nil, nil, fmt.Errorf("--for %s: %w", g.For, err)
	}
	if !g.For.Knob.ofClass() && g.For.Knob != KnobSpeed && len(changed.Stations) > 1 {
		g.For.Target = changed.Stations[q.targets[0]].Name
	}
	if q.dial, err = changed.dialFor(g.For, q.targets, q.slos); err != nil {
		return nil, nil, fmt.Errorf("--for %s: %w", g.For, err)
	}
	steps := 0
	q.step = func() { steps++; o.report(steps, 0) }
	if g.Spare != 0 {
		if err := q.keepSpare(g.Spare, &warnings); err != nil {
			return nil, nil, fmt.Errorf("--spare %d: %w", g.Spare, err)
		}
	}
	return q, warnings, nil
}

// keepSpare takes servers from the station that is searched or, where none is, from the bottleneck.
func (q *quest) keepSpare(spare int, warnings *warn.List) error {
	m, knob, station := q.model, q.dial.Knob, q.targets[0]
	if knob.ofClass() || len(q.targets) > 1 {
		busiest, err := m.targets(Control{Knob: KnobServers}, new(warn.List))
		if err != nil {
			return err
		}
		if station = busiest[0]; len(m.Stations) > 1 {
			warnings.Addf("spare-target", "the servers that are down are those of %s, the bottleneck; to lose others, lower them with --set STATION.servers", m.Stations[station].Name)
		}
	}
	s := m.Stations[station]
	byInstance := knob == KnobInstances || s.instances() > 1
	q.degrade = func(m *Model) *Model { return m.without(station, spare, byInstance) }
	switch searched := knob == KnobInstances || knob == KnobServers && !byInstance; {
	case spare < 0:
		return errors.New("it cannot be negative")
	case !s.queues():
		return fmt.Errorf("%s is a delay station, with a server for everyone", s.Name)
	case searched:
		q.dial.best = min(q.dial.best+float64(spare), float64(s.most(knob)))
	case q.degrade(m) == nil:
		warnings.Addf("no-spare", "%s has nothing left with %d down; add to it with --set, or use --for servers", s.Name, spare)
	}
	return nil
}

// without returns the model with some of a station's servers or instances down, or nil if none is left.
func (m *Model) without(station, down int, byInstance bool) *Model {
	m = m.clone()
	s := &m.Stations[station]
	switch {
	case byInstance && s.instances() > down:
		s.setInstances(s.instances() - down)
	case !byInstance && s.Servers > down:
		s.Speeds = slices.Sorted(slices.Values(s.Speeds)) // the fastest are the worst to lose
		atLeast := s.ServersAtLeast
		s.setServers(s.Servers - down)
		s.ServersAtLeast = atLeast
	default:
		return nil
	}
	return m
}

// describe predicts the performance at the value found, and around it.
func (s *Sizing) describe(ctx context.Context, q *quest, slos []SLO, g Goal) error {
	d, value := q.dial, s.Value
	switch {
	case math.IsNaN(value):
		value = d.best
	case value == d.worst && d.worst > d.best:
		s.Warnings.Addf("no-limit", "these targets still hold with %s, the most that was tried, as they do not limit what gives way; add a limit on loss or on response time", d.setting(value))
		s.Value, value = math.Inf(1), d.start
	}
	at := func(m *Model, settings Settings, value float64) (*Prediction, error) {
		p, err := predict(ctx, m, settings, slos, q.effort)
		p.Set = append(slices.Clone(g.Set), d.setting(value))
		p.Label = p.Set.String()
		return &p, err
	}
	result, err := at(q.model, Settings{d.setting(value)}, value)
	if err != nil {
		return err
	}
	s.Result, s.Feasible = *result, !math.IsNaN(s.Value) && result.Meets()
	s.Warnings.Add(result.Warnings...)
	if !s.Feasible {
		s.Value = math.NaN()
		return nil
	}
	if q.degrade != nil {
		sized, _, _ := q.model.With(Settings{d.setting(value)}) // predict has just accepted this
		if s.Degraded, err = at(q.degrade(sized), nil, value); err == nil {
			s.Warnings.Add(s.Degraded.Warnings...)
		}
		return err
	}
	if q.effort.work == fullWork && d.whole() && s.Value == value && value != d.worst {
		beyond := d.toward(value, d.worst, 1)
		s.Beyond, err = at(q.model, Settings{d.setting(beyond)}, beyond)
	}
	return err
}

// findRange searches again with the limits moved by as much as the figures are uncertain.
func (s *Sizing) findRange(ctx context.Context, q *quest, rough float64) error {
	checks := s.Result.Checks
	if s.Degraded != nil {
		checks = s.Degraded.Checks
	}
	var ends [2]float64
	for side := range ends {
		moved := *q
		moved.dial.start, moved.slos = rough, slices.Clone(q.slos)
		for i, slo := range moved.slos {
			c := checks[slices.IndexFunc(checks, func(c Check) bool { return c.SLO == slo })]
			if c.Range != nil && c.Value > 0 {
				// Whichever end is nearer is the better guide: the other may be past saturation.
				margin := max(c.Value/max(c.Range[0], c.Value/4), min(c.Range[1]/c.Value, 2))
				moved.slos[i].Limit *= math.Pow(margin, float64(2*side-1))
			}
		}
		value, err := moved.dial.edge(1.03, 0.01, moved.passes(ctx, q.effort.quick()))
		if err != nil {
			return err
		}
		switch {
		case math.IsNaN(value) && q.dial.best > q.dial.worst:
			value = math.Inf(1)
		case math.IsNaN(value):
			value = 0
		case q.dial.whole():
			value = max(1, value+s.Value-rough)
		default:
			value *= s.Value / rough
		}
		ends[side] = value
	}
	s.Range = &oplaws.Interval{min(ends[0], ends[1], s.Value), max(ends[0], ends[1], s.Value)}
	if q.dial.Knob.ofClass() && slices.ContainsFunc(q.model.Stations, func(st Station) bool { return st.ServersAtLeast }) {
		s.Range[1] = math.Inf(1)
	}
	return nil
}
