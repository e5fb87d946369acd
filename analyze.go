package loadline

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
	"github.com/loadline/loadline/warn"
)

// An AnalyzeQuestion asks what a system did and how much room it has left.
type AnalyzeQuestion struct {
	// SLOs, such as "p99<=300ms", ask for the load at which they break.
	SLOs []string
	// Growth, such as "8%/month" or "trend", asks for the date on which they do.
	Growth string
}

// Check reports what is wrong with the question itself, before any log is read.
func (q AnalyzeQuestion) Check() error {
	_, err := parsePoint(nil, q.SLOs)
	return err
}

// An Analysis answers an AnalyzeQuestion.
type Analysis struct {
	Answer   `json:"-"`
	Measured *oplaws.Measurement `json:"measured"`
	Model    ModelSummary        `json:"model"`
	Headroom *plan.Headroom      `json:"headroom"`
	Forecast *plan.Forecast      `json:"forecast,omitempty"` // nil without a growth
	Layers   *plan.Layers        `json:"layers,omitempty"`   // nil without calls
	Levels   *plan.Levels        `json:"levels,omitempty"`   // nil unless the log is a test of several loads
	Fits     *plan.Fits          `json:"-"`                  // nil if nothing could be fitted
	SLOs     []plan.SLO          `json:"-"`
}

// A ModelSummary names the shapes that were found, and says how well the model reproduces its log.
type ModelSummary struct {
	Kendall  string          `json:"kendall" empty:"null"`
	Arrivals string          `json:"arrivals" empty:"null"`
	Service  string          `json:"service" empty:"null"`
	Check    *plan.SelfCheck `json:"check"`
}

// MarshalJSON implements json.Marshaler.
func (a Analysis) MarshalJSON() ([]byte, error) { return a.document(a) }

// Analyze says what the system did, what limits it, and how much room is left. It needs a log,
// and reports what was measured even if that gives no model.
func (s *System) Analyze(ctx context.Context, q AnalyzeQuestion) (*Analysis, error) {
	parsed, err := parsePoint(nil, q.SLOs)
	if err != nil {
		return nil, err
	}
	if s.Study == nil || s.model == nil && (len(q.SLOs) > 0 || q.Growth != "") {
		return nil, s.whyNot()
	}
	a := &Analysis{Answer: s.newAnswer(), Measured: s.Study.Measured, SLOs: parsed.slos}
	var layersErr error
	wait := parallel.Beside(func() {
		a.Fits = s.Study.Verdict()
		a.Layers, layersErr = s.layers(ctx, nil, nil, plan.Options{Seed: s.options.solving().Seed})
	})
	err = a.findRoom(ctx)
	if wait(); cmp.Or(err, layersErr) != nil {
		return nil, cmp.Or(err, layersErr)
	}
	if err := a.addForecast(q.Growth); err != nil {
		return nil, err
	}
	a.Model = summarize(a.Fits, s.Study.Check)
	a.Unmet = a.Headroom.SLO != nil && a.Headroom.SLO.Load < 1
	a.sayVerdict()
	a.sayLeftOut()
	if w := a.Headroom.Undecided; w != nil {
		a.Warnings.Add(*w)
	}
	a.sayLayers(a.Layers)
	a.Warnings.Add(a.Measured.Warnings...)
	if s.model != nil {
		a.around = &outlookQuestion{slos: a.SLOs}
		a.Warnings.Add(s.model.Evidence.Warnings...)
	}
	return a, nil
}

// findRoom falls back on the utilisation law if the model cannot be solved, unless an SLO was asked about.
func (a *Analysis) findRoom(ctx context.Context) (err error) {
	if a.Warnings.Has(warn.SlowQueriesOnly) { // most of the load is not in the log
		nan := math.NaN()
		a.Headroom = &plan.Headroom{Saturation: nan, NextSaturation: nan, MeanSaturation: nan, RMin: nan, XMax: nan, NStar: nan, MStar: nan}
		return nil
	}
	study, o := a.System.Study, a.System.options.solving()
	if a.Headroom, err = study.Headroom(ctx, a.SLOs, o); err == nil {
		a.Levels, err = study.Levels(ctx, a.Headroom, o)
	}
	if err == nil || ctx.Err() != nil || len(a.SLOs) > 0 {
		return err
	}
	a.Warnings.Addf(warn.NoModel, "the model of this log cannot be solved at higher loads: %v", err)
	measured := *study
	measured.Model = nil
	a.Headroom, err = measured.Headroom(ctx, nil, o)
	return err
}

// clearTrend is how many standard errors a log's growth must pass to be dated unasked.
const clearTrend = 2

func (a *Analysis) addForecast(growth string) (err error) {
	m, limit := a.System.model, cmp.Or(a.Headroom.SLO, a.Headroom.P95Doubles)
	switch {
	case limit == nil && growth != "":
		return errors.New("--growth: the system is overloaded already")
	case limit != nil && (growth != "" || m.Evidence.Trend > clearTrend*m.Evidence.TrendError):
		a.Forecast, err = a.System.forecast(m, *limit, growth)
	}
	return err
}

func summarize(f *plan.Fits, check *plan.SelfCheck) ModelSummary {
	summary := ModelSummary{Check: check}
	if f == nil {
		return summary
	}
	summary.Kendall = f.Kendall
	if f.Arrivals != nil {
		summary.Arrivals = string(f.Arrivals.Kind)
	}
	if f.Service != nil {
		summary.Service = f.Service.Family
	}
	return summary
}
