package plan

import (
	"context"
	"fmt"

	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/queue"
	"github.com/loadline/loadline/warn"
)

// Options apply to every question.
type Options struct {
	// Seed fixes every simulated figure.
	Seed uint64
	// Progress, if set, is told how many steps of a long question are done. total is 0 in a search.
	Progress func(done, total int)
}

func (o Options) report(done, total int) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// A Prediction is the performance of a model after some changes.
type Prediction struct {
	Set Settings `json:"set"`
	// Label is Set as flags would give it, which tells a multiple from a rate.
	Label string `json:"label"`
	oplaws.Perf
	// Checks holds the SLOs of the question, if it had any.
	Checks   []Check   `json:"checks,omitempty"`
	Warnings warn.List `json:"-"`

	// formula is set where one station was solved exactly, and knows its states and busy periods.
	formula *queue.Result
}

// Meets reports whether every SLO of the question is met.
func (p Prediction) Meets() bool {
	for _, c := range p.Checks {
		if !c.Met {
			return false
		}
	}
	return true
}

// maxSimulatedPoints bounds a sweep that needs simulation.
const maxSimulatedPoints = 200

// mostWithTails is the longest sweep in which percentiles that no formula gives are simulated unasked.
const mostWithTails = 12

// WhatIf predicts the model's performance after each set of changes, and checks it against the SLOs.
// It solves exactly where it can, and simulates otherwise.
func WhatIf(ctx context.Context, m *Model, points []Settings, slos []SLO, o Options) ([]Prediction, error) {
	e := effort{seed: o.Seed, tails: len(points) <= mostWithTails || needTails(slos) || m.Evidence != nil}
	if len(points) > 1 || m.Evidence != nil {
		e.work = fullWork
	}
	return sweep(ctx, m, points, slos, e, o)
}

func sweep(ctx context.Context, m *Model, points []Settings, slos []SLO, e effort, o Options) ([]Prediction, error) {
	if len(points) == 0 {
		points = []Settings{nil}
	}
	slos, err := m.resolve(slos)
	if err != nil {
		return nil, err
	}
	if err := checkSweep(ctx, m, points, e); err != nil {
		return nil, err
	}
	predictions := make([]Prediction, len(points))
	for i, settings := range points {
		o.report(i, len(points))
		if predictions[i], err = predict(ctx, m, settings, slos, e); err != nil {
			return nil, err
		}
	}
	return predictions, nil
}

// checkSweep refuses a bad or endless sweep before any of it is solved.
func checkSweep(ctx context.Context, m *Model, points []Settings, e effort) error {
	if len(points) == 1 {
		return nil
	}
	// An overloaded point needs no simulation even if the rest do, so look at several.
	const probes = 4
	for i := probes; i >= 0; i-- {
		probe, _, err := m.With(points[i*(len(points)-1)/probes])
		if err != nil || len(points) <= maxSimulatedPoints {
			return err
		}
		// An exact answer takes time in proportion to the users, or to their product over the classes.
		if states := min(probe.states(), 1e7); states*float64(len(points)) > 2e8 {
			return fmt.Errorf("at this many users a sweep may have at most %.0f points; add a step, as in 1..100000:1000", max(maxSimulatedPoints, 2e8/states))
		}
		s, err := solve(ctx, probe, e.quick())
		if err != nil {
			return err
		}
		if s.simulated != nil || m.Evidence != nil {
			return fmt.Errorf("this model needs simulation, so a sweep may have at most %d points, not %s; add a step, as in 1..1000:50", maxSimulatedPoints, units.Count(len(points)))
		}
	}
	return nil
}

func (m *Model) states() float64 {
	states := float64(len(m.Stations))
	for _, c := range m.Classes {
		states *= float64(c.Users + 1)
	}
	return states
}

func predict(ctx context.Context, m *Model, settings Settings, slos []SLO, e effort) (Prediction, error) {
	changed, warnings, err := m.With(settings)
	if err != nil {
		return Prediction{}, err
	}
	if e.work == 0 && !e.simulate && changed.mayCollapse() {
		e.work = fullWork // a run that falls between two steady states never becomes precise
	}
	e.tails = needTails(slos) || e.tails && changed.quickToSimulate()
	s, err := solve(ctx, changed, e)
	if err != nil {
		return Prediction{}, err
	}
	spread, err := newSpread(ctx, changed, s, e)
	if err != nil {
		return Prediction{}, err
	}
	p := spread.prediction(settings, slos)
	p.Warnings.Add(warnings...)
	p.Warnings.Add(caveats(m, changed, s)...)
	p.Warnings.Add(sloCaveats(changed, s, slos)...)
	return p, nil
}

func (s *spread) prediction(settings Settings, slos []SLO) Prediction {
	s.point.percentiles()
	s.attach()
	p := Prediction{Set: settings, Label: settings.String(), Perf: s.point.Perf, formula: s.point.formula}
	p.Warnings.Add(s.point.warnings...)
	for _, slo := range slos {
		check := Check{SLO: slo, Value: s.point.figure(slo), Met: s.point.meetsOne(slo)}
		if s.known() {
			r := s.of(slo)
			check.Range = &r
		}
		p.Checks = append(p.Checks, check)
	}
	return p
}
