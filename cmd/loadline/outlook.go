package main

import (
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

// An outlookQuestion asks for the curves of response against load that a page draws around an answer.
type outlookQuestion struct {
	source report.Source
	set    plan.Settings
	slos   []plan.SLO
}

func (q outlookQuestion) solve(ctx context.Context, o plan.Options) (report.Outlook, error) {
	present := q.source.Model
	changed, _, err := present.With(q.set)
	if err != nil {
		return report.Outlook{}, err
	}
	outlook := report.Outlook{Source: q.source, Closed: changed.Closed(), Asked: changed.Load()}
	change := slices.DeleteFunc(slices.Clone(q.set), func(s plan.Setting) bool {
		return s.Target == "" && (s.Knob == plan.KnobLoad || s.Knob == plan.KnobUsers && present.Closed())
	})
	type system struct {
		model  *plan.Model
		change plan.Settings
	}
	systems := []system{{present, nil}, {changed, change}}
	if len(change) == 0 {
		systems = systems[:1]
	} else if present.Closed() != changed.Closed() {
		systems = systems[1:]
	}
	for _, s := range systems {
		curve := report.LoadCurve{Change: s.change}
		if curve.Loads, err = spanOfLoads(ctx, s.model, outlook.Asked); err != nil {
			return outlook, err
		}
		var points []plan.Settings
		for _, load := range curve.Loads {
			points = append(points, plan.Settings{{Control: plan.Control{Knob: plan.KnobLoad}, Value: load / s.model.Load(), Multiple: true}})
		}
		if curve.Predictions, err = plan.WhatIf(ctx, s.model, points, q.slos, o); err != nil {
			return outlook, err
		}
		outlook.Curves = append(outlook.Curves, curve)
	}
	return outlook, nil
}

// spanOfLoads runs from a light load to the one at which the model gives way, and takes in the load
// that was asked about, unless that is far beyond. Open loads crowd towards the top, where the curve bends.
func spanOfLoads(ctx context.Context, m *plan.Model, asked float64) ([]float64, error) {
	bounds, err := plan.Bounds(ctx, m, []plan.Settings{{{Control: plan.Control{Knob: plan.KnobUsers}, Value: 1}}})
	if err != nil {
		return nil, err
	}
	top, shares := 0.95*bounds.XMax, []float64{0.1, 0.3, 0.45, 0.58, 0.68, 0.77, 0.84, 0.9, 0.95, 1}
	switch {
	case m.Closed():
		top, shares = max(1.5*bounds.MStar, 1.2*asked), []float64{0.05, 0.2, 0.35, 0.45, 0.55, 0.62, 0.7, 0.78, 0.88, 1}
	case slices.ContainsFunc(m.Stations, func(s plan.Station) bool { return s.Capacity > 0 || s.Patience != nil }):
		top = max(1.2*bounds.XMax, 1.1*asked)
	case peakLevel(m) > 1.5:
		// Bursts saturate it long before the mean load does.
		top = min(top, max(1.25*bounds.XMax/peakLevel(m), 1.15*asked))
	}
	if !numeric.Finite(top) {
		top = 2 * asked
	}
	var loads []float64
	if asked < 1.05*top {
		loads = append(loads, asked)
	}
	for _, share := range shares {
		load := share * top
		if m.Closed() {
			load = max(math.Round(load), float64(len(m.Classes)))
		}
		if math.Abs(load-asked) > 0.02*top {
			loads = append(loads, load)
		}
	}
	slices.Sort(loads)
	return slices.Compact(loads), nil
}

// peakLevel returns the rate that the busiest twentieth of the time reaches, as a multiple of the mean.
func peakLevel(m *plan.Model) float64 {
	total, level := 0.0, 1.0
	for _, s := range m.Rhythm.Stretches {
		total += s.Seconds
	}
	for _, candidate := range m.Rhythm.Stretches {
		above := 0.0
		for _, s := range m.Rhythm.Stretches {
			if s.Level >= candidate.Level {
				above += s.Seconds
			}
		}
		if above >= total/20 {
			level = max(level, candidate.Level)
		}
	}
	return level
}
