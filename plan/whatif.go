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
	Checks []Check `json:"checks,omitempty"`
	// Formula is set where one station was solved exactly, and knows its states and busy periods.
	Formula  *queue.Result `json:"-"`
	Warnings warn.List     `json:"-"`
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

// MaxSimulatedPoints bounds a sweep that needs simulation.
const MaxSimulatedPoints = 200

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
	last, _, err := m.With(points[len(points)-1])
	if err != nil || len(points) <= MaxSimulatedPoints {
		return err
	}
	s, err := solve(ctx, last, e.quick())
	if err != nil {
		return err
	}
	if s.simulated != nil || m.Evidence != nil {
		return fmt.Errorf("this model needs simulation, so a sweep may have at most %d points, not %s; add a step, as in 1..1000:50", MaxSimulatedPoints, units.Count(len(points)))
	}
	// An exact answer takes time in proportion to the users, or to their product over the classes.
	if states := last.states(); states*float64(len(points)) > 2e8 {
		return fmt.Errorf("at this many users a sweep may have at most %.0f points; add a step, as in 1..100000:1000", max(MaxSimulatedPoints, 2e8/states))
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
	return p, nil
}

func (s *spread) prediction(settings Settings, slos []SLO) Prediction {
	s.point.percentiles()
	s.attach()
	p := Prediction{Set: settings, Label: settings.String(), Perf: s.point.Perf, Formula: s.point.formula}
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

// farBeyond is the multiple of the highest load seen past which a prediction is an extrapolation.
const farBeyond = 3

// caveats returns the doubts about a prediction that the ranges do not carry.
func caveats(original, changed *Model, s *solution) (warnings warn.List) {
	if changed.hasService(isHeavyTailed) && s.simulated != nil {
		warnings.Addf("heavy-tail", "a service time has infinite variance, so the mean wait is unbounded in theory and any simulated figure for it is too low")
	}
	if s.simulated != nil && !s.exactMeans && changed.hasService(isGeneral) {
		warnings.Addf("assumed-shape", "general(MEAN,SCV) fixes only two moments, and the answer depends on more; a gamma or two-phase shape was assumed. Name a distribution to be sure")
	}
	e := changed.Evidence
	if e == nil {
		return warnings
	}
	for _, w := range e.Warnings {
		if w.Code != "servers-lower-limit" {
			warnings.Add(w)
		}
	}
	for k, station := range changed.Stations {
		if station.ServersAtLeast {
			warnings.Addf("servers-lower-limit", "this rests on %d workers at %s, which is only the least that the log allows; with more, the answer is better, as far as the low end of the range. Give --servers", station.Servers, station.Name)
		} else if original.Stations[k].ServersAtLeast {
			warnings.Addf("service-unqueued", "the log shows no queue at %s, so its durations were taken as service times; any waiting hidden in them makes the answer pessimistic", station.Name)
		}
	}
	if original.Closed() == changed.Closed() && e.PeakLoad > 0 && changed.Load()/e.Load > farBeyond*1.0001 {
		warnings.Addf("extrapolation", "the load asked about is over %d times the log's; something that the log does not show, such as a database or a lock, may give way first. Test at a higher load", farBeyond)
	}
	if s.Stable && !changed.Closed() && s.Utilization > 0.92 && s.Loss < 0.01 {
		warnings.Addf("near-saturation", "above 92%% busy, a percent more load or service time changes the wait by a tenth or more; plan with the upper end of the range")
	}
	return warnings
}
