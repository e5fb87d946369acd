package solve

import (
	"context"
	"sync"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/plan/queue"
	"github.com/loadline/loadline/warn"
)

// Options apply to every question.
type Options struct {
	// Seed fixes every simulated figure.
	Seed uint64
	// Progress, if set, is told how many steps of a long question are done. total is 0 in a search.
	// Calls never overlap, but may come from any goroutine.
	Progress func(done, total int)
	// Rough makes WhatIf fit for a plot: about ten times as quick, with errors of a few percent.
	Rough bool
}

func (o Options) Report(done, total int) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// CountSteps returns a function that reports one more step at each call, counting from first.
// Several goroutines may call it.
func CountSteps(o Options, first, total int) func() {
	var reporting sync.Mutex
	next := first
	return func() {
		reporting.Lock()
		defer reporting.Unlock()
		o.Report(next, total)
		next++
	}
}

// A Prediction is the performance of a model after some changes.
type Prediction struct {
	Set model.Settings `json:"set"`
	// Label is Set as flags would give it, which tells a multiple from a rate.
	Label string `json:"label"`
	oplaws.Perf
	// Checks holds the SLOs of the question, if it had any.
	Checks   []Check   `json:"checks,omitempty"`
	Warnings warn.List `json:"-"`

	// formula is set where one station was solved exactly, and knows its states and busy periods.
	formula *queue.Result
	reaches []Reach // follow Checks, for a model from a log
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

func Predict(ctx context.Context, m *model.Model, settings model.Settings, slos []SLO, e Effort) (Prediction, error) {
	changed, warnings, err := m.With(settings)
	if err != nil {
		return Prediction{}, err
	}
	if e.Work == 0 && !e.Simulate && MayCollapse(changed) {
		e.Work = FullWork // a run that falls between two steady states never becomes precise
	}
	e.Tails = NeedTails(slos) || e.Tails && quickToSimulate(changed)
	e.Peaks, e.Hour = true, e.For(slos).Hour
	s, err := Solve(ctx, changed, e)
	if err != nil {
		return Prediction{}, err
	}
	e.Peaks = e.For(slos).Peaks
	spread, err := newSpread(ctx, changed, s, e)
	if err != nil {
		return Prediction{}, err
	}
	p := spread.prediction(settings, slos)
	p.Warnings.Add(spread.undecided(changed, p)...)
	p.Warnings.Add(warnings...)
	p.Warnings.Add(Caveats(m, changed, s)...)
	p.Warnings.Add(sloCaveats(changed, s, slos)...)
	return p, nil
}

func (s *spread) prediction(settings model.Settings, slos []SLO) Prediction {
	s.point.percentiles()
	s.attach()
	p := Prediction{Set: settings, Label: settings.String(), Perf: s.point.Perf, formula: s.point.formula}
	p.Warnings.Add(s.point.warnings...)
	for _, slo := range slos {
		check := Check{SLO: slo, Value: s.point.Judged(slo), Met: s.point.meetsOne(slo), AtPeak: s.point.deciding(slo) != s.point}
		if s.known() {
			r := s.ofFigure(slo, (*Solution).Judged)
			check.Range = &r
		}
		if p.Checks = append(p.Checks, check); s.base != nil {
			p.reaches = append(p.reaches, s.reachOfSLO(slo))
		}
	}
	return p
}

// ReachesOf returns how far the doubts take each figure that a prediction from a log checks, as
// 1 less the ratio of the predicted figure to the other.
func ReachesOf(p Prediction) []Reach { return p.reaches }

// FormulaOf returns the exact solution behind a prediction for one station, or nil.
func FormulaOf(p Prediction) *queue.Result { return p.formula }

// FromChain restates the steady state of a birth-death process as a prediction.
func FromChain(r queue.Result) Prediction {
	p := Prediction{Perf: oplaws.UnknownPerf(), formula: &r, Warnings: r.Warnings}
	p.Method, p.Stable, p.BacklogGrowth, p.Bottleneck = r.Method, r.Stable, r.BacklogGrowth, "queue"
	p.Throughput, p.InSystem, p.Utilization, p.Loss, p.Response.Mean = r.Throughput, r.InSystem, r.Utilization, r.Loss, r.Response
	return p
}
