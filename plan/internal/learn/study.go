// Package learn builds a model from a measured log, and checks the model against that log.
package learn

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

// A Study is a log, what it measured, and the model that was built from that.
type Study struct {
	// Recording and Measured cover the work alone, and Whole every line of the log.
	Recording       *oplaws.Recording
	Measured, Whole *oplaws.Measurement
	// Model is nil if the log cannot give one; NoModel then says why, and what would.
	Model   *model.Model
	NoModel error
	// Check holds the model's prediction for the log's own load, if the log has response times.
	Check *SelfCheck

	Facts   oplaws.Options
	ClassOf []int // the model's class for each of the log's
	// Arrivals are the arrivals behind rhythm, which is that of all classes together.
	Arrivals []float64
	Rhythm   fit.Rhythm
	Solution *solve.Solution // of the self-check
	// Levels follows the measured ones, if there are several.
	Levels []LevelCheck
	slows  bool // the model's service grows from level to level
}

// A SelfCheck compares a model with the log that it came from.
type SelfCheck struct {
	Predicted oplaws.Times `json:"predicted"`
	Measured  oplaws.Times `json:"measured"`
	Error     Errors       `json:"error"`
	Passed    bool         `json:"passed"`
}

// Errors are relative: predicted over measured, less 1.
type Errors struct {
	Mean float64 `json:"mean"`
	P95  float64 `json:"p95"`
}

func ErrorsOf(predicted, measured oplaws.Times) Errors {
	return Errors{numeric.Ratio(predicted.Mean, measured.Mean) - 1, numeric.Ratio(predicted.P95, measured.P95) - 1}
}

// New measures a recording, builds its model, and checks the model against it.
func New(ctx context.Context, rec *oplaws.Recording, facts oplaws.Options, o solve.Options) (*Study, error) {
	s, err := unchecked(rec, facts)
	if err != nil || s.Model == nil {
		return s, err
	}
	if err := s.check(ctx, o); err != nil && ctx.Err() == nil {
		s.Model, s.Check, s.Solution, s.NoModel = nil, nil, nil, fmt.Errorf("the model of this log cannot be solved: %w", err)
	}
	return s, ctx.Err()
}

func unchecked(rec *oplaws.Recording, facts oplaws.Options) (*Study, error) {
	rec, err := rec.Work(facts)
	if err != nil {
		return nil, err
	}
	s := &Study{Facts: facts, Arrivals: arrivalsOf(rec)}
	// A study of a part of the work must not set more aside.
	s.Facts.Keep, s.Facts.SetAside, s.Facts.KeepIncidents = []string{"*"}, nil, true
	wait := parallel.Beside(func() { s.Rhythm = fit.FitRhythm(s.Arrivals, rec.Log.StampResolution) })
	s.Whole, err = oplaws.Measure(rec, facts)
	if wait(); err != nil {
		return nil, err
	}
	s.Recording, s.Measured = s.Whole.Work()
	if s.NoModel = s.whyNoModel(); s.NoModel == nil {
		s.NoModel = s.build()
	} else if levels := s.meansOfLevels(); levels != nil && s.Recording.All.Arrivals == 0 {
		s.NoModel = s.buildFromTotals(levels)
	}
	if s.NoModel != nil {
		s.Model = nil
	}
	return s, nil
}

func (s *Study) whyNoModel() error {
	m, all := s.Measured, s.Recording.All
	hasDemand := false
	for _, station := range m.Stations {
		hasDemand = hasDemand || station.Demand > 0
	}
	switch {
	case s.Recording.Log.Warnings.Has(warn.SlowQueriesOnly):
		return errors.New("the log seems to hold only the slow queries, so it gives no rate to predict from; log every query for a while, or give --sample-rate 1 if it does hold them all")
	case hasDemand && m.Throughput > 0:
		return nil
	case all.Arrivals > 0 && all.Refused == all.Arrivals:
		return errors.New("every request was refused, so the log shows no service times; take one in which some were served")
	case all.Arrivals > 0 && all.Timed == 0:
		return errors.New("the log has no durations, so nothing can be predicted from it. " + oplaws.DurationAdvice(s.Recording.Log))
	case all.Arrivals > 0 && m.Response.Mean == 0:
		return errors.New("every duration is 0, so the log's unit is too coarse; log milliseconds or finer (nginx: $request_time; Apache: %D)")
	case all.Arrivals > 0:
		return errors.New("the log is too short to give a rate; take a longer one")
	case len(m.Stations) > 0:
		return errors.New("the counters show how busy the stations were but not how many requests that took; add the request log of the same time, or completions for the station system")
	}
	return errors.New("the totals show no station and no single requests, so there is no service time; add the server's own log or its CPU counters, or use loadline fit for a load curve")
}

// Effort is that of both the self-check and the headroom, which starts from the check's solution.
func Effort(o solve.Options) solve.Effort {
	return solve.Effort{Seed: o.Seed, Work: 2 * solve.QuickWork, Tails: true}
}

// allowedMiss is the relative error in the mean response that a right model may show: a floor for
// its simplifications, and more in a short log, whose own mean is uncertain.
func allowedMiss(completions float64) float64 {
	const floor, chance, mostByChance = 0.12, 4, 0.4
	return floor + min(mostByChance, chance/math.Sqrt(completions))
}

// tailSlack is how much further than the mean a p95 may miss, as fewer requests decide it.
const tailSlack = 1.5

// check predicts the log's own load. A miss gives the model rivals, and a large one warns.
func (s *Study) check(ctx context.Context, o solve.Options) error {
	measured := s.Measured.Response
	if s.Measured.Loop != nil {
		measured = s.Measured.Loop.Response
	} else if s.severalLevels() {
		measured = s.Measured.Base().Response
	}
	if !(measured.Mean > 0) || s.Recording.Log.ServiceOnly || s.hidesWait() {
		return nil
	}
	e := Effort(o)
	if err := s.recalibrateLoop(ctx, measured.Mean, e); err != nil {
		return err
	}
	if s.severalLevels() {
		if err := s.explainLevels(ctx, e); err != nil {
			return err
		}
	}
	own, err := solve.Solve(ctx, s.Model, e)
	if err != nil {
		return err
	}
	c := &SelfCheck{Predicted: own.Overall.Response.Times(), Measured: measured}
	c.Error, s.Check, s.Solution = ErrorsOf(c.Predicted, measured), c, own
	evidence := s.Model.Evidence
	evidence.Miss = units.Round(min(c.Error.Mean, 10), 2)
	s.Model.Rivals = append(s.Model.Rivals, missRivals(evidence.Miss, own.Perf)...)
	allowed := allowedMiss(s.Measured.Counts.Completions)
	if s.severalLevels() {
		allowed = allowedMiss(float64(s.Measured.Base().Requests))
	}
	rounding := s.Recording.Log.DurationResolution / measured.P95
	if c.Passed = math.Abs(c.Error.Mean) <= allowed && !(math.Abs(c.Error.P95) > tailSlack*allowed+rounding); !c.Passed {
		evidence.Warnings.Addf(warn.ModelMissesLog, "the model does not reproduce its own log (mean response %s against %s measured, p95 %s against %s), so do not trust its predictions. Check --servers, or choose a steadier part with --from and --to",
			units.Seconds(c.Predicted.Mean), units.Seconds(measured.Mean), units.Seconds(c.Predicted.P95), units.Seconds(measured.P95))
	} else if i, miss := s.worstMiss(s.Levels); miss > tailSlack {
		c.Passed = false
		evidence.Warnings.Addf(warn.ModelMissesLog, "one model does not explain all the levels (at %s the mean response is %s, against %s measured), so do not trust its predictions. Were the runs made on the same system, with the same requests? Leave out those that were not",
			s.Measured.Levels[i], units.Seconds(s.Levels[i].Response.Mean), units.Seconds(s.Measured.Levels[i].Response.Mean))
	}
	return nil
}

// recalibrateLoop corrects service times that were calibrated as if arrivals were open. Looping
// users hold back while they wait, so the same durations take more service.
func (s *Study) recalibrateLoop(ctx context.Context, target float64, e solve.Effort) error {
	if s.Measured.Loop == nil || len(s.Model.Stations) != 1 || len(s.Measured.Recoveries) != 1 || !s.Measured.Recoveries[0].Calibrated {
		return nil
	}
	var err error
	scaled := func(permille int) *model.Model {
		m := s.Model.Clone()
		m.Stations[0].ScaleService(float64(permille) / 1000)
		m.Stations[0].Work[0].Service = tidyDist(m.Stations[0].Work[0].Service)
		return m
	}
	s.Model = scaled(numeric.FirstTrue(900, 1400, func(permille int) bool {
		var own *solve.Solution
		own, err = solve.Solve(ctx, scaled(permille), e.Quick())
		return err != nil || own.Overall.Response.Mean >= target
	}))
	return err
}
