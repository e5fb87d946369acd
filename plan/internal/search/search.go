// Package search finds the least setting of a knob, or the cheapest configuration, that meets a goal.
package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

// A Search looks for the edge of the values at which a model meets its SLOs.
type Search struct {
	Model   *model.Model
	Range   Range
	targets []int // the classes or stations that the knob acts on
	SLOs    []solve.SLO
	Effort  solve.Effort
	// Overall judges the whole of a long rhythm, and not its busiest hour too.
	Overall bool
	// Degrade, if set, is applied to each candidate before it is judged. It returns nil for one that cannot work.
	Degrade func(*model.Model) *model.Model
	// Thorough judges every candidate at the full effort.
	Thorough bool
	// simulated records that some candidate needed simulation.
	simulated bool
	step      func()
}

func (q *Search) Passes(ctx context.Context, e solve.Effort) func(float64) (bool, error) {
	if e = e.For(q.SLOs); q.Overall {
		e.Hour = false
	}
	return func(value float64) (bool, error) {
		if q.step != nil {
			q.step()
		}
		m, _, err := q.Model.With(model.Settings{q.Range.Setting(value)})
		if err != nil {
			return false, err
		}
		if q.Degrade != nil {
			if m = q.Degrade(m); m == nil {
				return false, nil
			}
		}
		if q.Thorough {
			s, err := solve.Solve(ctx, m, e)
			return err == nil && s.Meets(q.SLOs), err
		}
		holds, simulations, err := solve.Holds(ctx, m, q.SLOs, e)
		q.simulated = q.simulated || simulations > 0
		return holds, err
	}
}

// Tolerances of a search, relative to the value. Bisecting past a solver's own noise gains nothing.
const (
	roughTolerance     = 0.015
	SimulatedTolerance = 0.004
	loggedTolerance    = 0.008 // a model from a log has a range several times as wide
	ExactTolerance     = 1e-9
)

// Rough searches with short simulations.
func (q *Search) Rough(ctx context.Context) (float64, error) {
	d, step := q.Range, blindStep
	if guess := q.guess(); guess > 0 && !math.IsInf(guess, 1) {
		d.Start, step = guess, guidedStep
	}
	return d.Edge(step, roughTolerance, q.Passes(ctx, q.Effort.Quick()))
}

// The first step of a search, as a factor, from the present value and from a guess.
const blindStep, guidedStep = 1.5, 1.12

// guess returns the load or the servers that leave the busiest hour about as full as SLOs usually
// allow, by the utilisation law or the layered approximation. It is 0 for any other search.
func (q *Search) guess() float64 {
	const usualLoad = 0.8
	m := cmp.Or(q.Model.BusiestHour(), q.Model)
	switch {
	case !m.Open() || m.Sheds():
	case q.Range.Control == model.Control{Knob: model.KnobLoad}:
		return usualLoad / solve.RoughLoad(m)
	case q.Range.Knob == model.KnobServers:
		t, _ := m.Traffic() // the model has been validated
		return math.Ceil(m.Occupancy(t).Loads(m.Rates())[q.targets[0]] * m.Stations[q.targets[0]].Size() / usualLoad)
	}
	return 0
}

// Refine settles a rough answer at full effort, or to many digits where formulas answer.
func (q *Search) Refine(ctx context.Context, rough float64) (float64, error) {
	d, tolerance := q.Range, ExactTolerance
	if d.Start = rough; math.IsNaN(rough) {
		d.Start = d.Best
	}
	if q.simulated {
		if tolerance = SimulatedTolerance; q.Model.Evidence != nil {
			tolerance = loggedTolerance
		}
	}
	return d.Edge(1+roughTolerance, tolerance, q.Passes(ctx, q.Effort))
}

func (q *Search) Find(ctx context.Context) (float64, error) {
	rough, err := q.Rough(ctx)
	if err != nil {
		return 0, err
	}
	return q.Refine(ctx, rough)
}

// A Goal is a sizing question.
type Goal struct {
	// For is the control to search: the fewest servers or instances, the least speed or capacity,
	// or the most users or load.
	For  model.Control
	SLOs []solve.SLO
	// Set holds the changes made first.
	Set model.Settings
	// Spare is the number of servers, or of instances in a fleet, that may be down while the SLOs hold.
	Spare int
}

var ErrNoSLO = errors.New("give at least one target, such as --slo 'p99<=300ms'")

// Present returns the control's value before the search; +Inf for a capacity or servers without limit.
func (q *Search) Present() float64 {
	if knob := q.Range.Knob; knob == model.KnobCapacity || knob == model.KnobServers {
		switch s := q.Model.Stations[q.targets[0]]; {
		case knob == model.KnobCapacity && s.Capacity > 0:
			return float64(s.Capacity)
		case knob == model.KnobServers && s.Queues():
			return s.Size()
		}
		return math.Inf(1)
	}
	return q.Range.Start
}

// WholeUsers turns a multiple of the load of one closed class, which was rounded, into the multiple that it became.
func (q *Search) WholeUsers(value float64) float64 {
	if q.Range.Knob != model.KnobLoad || len(q.targets) > 1 || math.IsNaN(value) || value == q.Range.Worst {
		return value
	}
	users := q.Model.UsersIn(q.targets)
	if users == 0 || q.Model.Classes[q.targets[0]].Paced() {
		return value
	}
	return float64(q.Range.Setting(value).ApplyToCount(users)) / float64(users)
}

func New(m *model.Model, g Goal, o solve.Options) (*Search, warn.List, error) {
	if len(g.SLOs) == 0 {
		return nil, nil, ErrNoSLO
	}
	changed, warnings, err := m.With(g.Set)
	if err != nil {
		return nil, nil, err
	}
	q := &Search{Model: changed, Effort: solve.Effort{Seed: o.Seed, Work: solve.FullWork, Tails: true}}
	if q.SLOs, err = solve.ResolveSLOs(m, g.SLOs); err != nil {
		return nil, nil, err
	}
	if q.targets, err = changed.Targets(g.For, &warnings); err != nil {
		return nil, nil, fmt.Errorf("--for %s: %w", g.For, err)
	}
	if !g.For.Knob.OfClass() && g.For.Knob != model.KnobSpeed && len(changed.Stations) > 1 {
		g.For.Target = changed.Stations[q.targets[0]].Name
	}
	if q.Range, err = rangeOf(changed, g.For, q.targets, q.SLOs); err != nil {
		return nil, nil, fmt.Errorf("--for %s: %w", g.For, err)
	}
	q.step = solve.CountSteps(o, 1, 0)
	if g.Spare != 0 {
		if err := q.keepSpare(g.Spare, &warnings); err != nil {
			return nil, nil, fmt.Errorf("--spare %d: %w", g.Spare, err)
		}
	}
	return q, warnings, nil
}

// keepSpare takes servers from the station that is searched or, where none is, from the bottleneck.
func (q *Search) keepSpare(spare int, warnings *warn.List) error {
	m, knob, station := q.Model, q.Range.Knob, q.targets[0]
	if knob.OfClass() || len(q.targets) > 1 {
		busiest, err := m.Targets(model.Control{Knob: model.KnobServers}, new(warn.List))
		if err != nil {
			return err
		}
		if station = busiest[0]; len(m.Stations) > 1 {
			warnings.Addf(warn.SpareTarget, "the servers that are down are those of %s, the bottleneck; to lose others, lower them with --set STATION.servers", m.Stations[station].Name)
		}
	}
	s := m.Stations[station]
	byInstance := knob == model.KnobInstances || s.InstanceCount() > 1
	q.Degrade = func(m *model.Model) *model.Model { return m.WithDown(station, spare, byInstance) }
	switch searched := knob == model.KnobInstances || knob == model.KnobServers && !byInstance; {
	case spare < 0:
		return errors.New("it cannot be negative")
	case !s.Queues():
		return fmt.Errorf("%s is a delay station, with a server for everyone", s.Name)
	case searched:
		q.Range.Best = min(q.Range.Best+float64(spare), float64(s.Most(knob)))
	case q.Degrade(m) == nil:
		warnings.Addf(warn.NoSpare, "%s has nothing left with %d down; add to it with --set, or use --for servers", s.Name, spare)
	}
	return nil
}
