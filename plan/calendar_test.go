package plan_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/synth"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

const day = 86400

func studyOf(t *testing.T, s synth.System, seconds float64) *plan.Study {
	t.Helper()
	requests, log := s.Run(seconds, 1)
	collector := oplaws.NewCollector(0)
	if err := collector.Add(requests); err != nil {
		t.Fatal(err)
	}
	study := must(plan.NewStudy(t.Context(), collector.Finish(log), oplaws.Options{Servers: s.Servers}, seeded))(t)
	must(study.Model, study.NoModel)(t)
	return study
}

func TestEachHourOfAModelIsSizedByErlang(t *testing.T) {
	m := parseModel(t, `
classes: [{rate: 100/s}]
stations: [{name: app, service: 60ms}]
rhythm: {stretches: [[2h, 0], [6h, 1], [3h, 6], [13h, 2]]}`)
	goal := parseGoal(t, "servers", "mean<=70ms")
	goal.Spare = 1
	s := must(plan.SizeByHour(t.Context(), must(m.Hours(time.UTC))(t), goal, seeded))(t)
	levels := [24]float64{0, 0, 1, 1, 1, 1, 1, 1, 6, 6, 6, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2}
	total, peak := 0.0, 0.0
	for hour, level := range levels {
		rate := 100 * level * 24 / 50
		want := float64(1 + fewestServers(rate, 0.06, 0.07))
		wantNear(t, fmt.Sprint("the rate at ", hour), s.Hours[hour].Rate, rate, 1e-9)
		wantNear(t, fmt.Sprint("the servers at ", hour), s.Hours[hour].Value, want, 0)
		total, peak = total+want, max(peak, want)
	}
	if s.Value != peak || s.ServerHours != total || s.Saved != 24*peak-total {
		t.Errorf("the peak is %g, with %g server-hours and %g saved", s.Value, s.ServerHours, s.Saved)
	}
	_, err := parseModel(t, pool).Hours(time.UTC)
	wantError(t, err, "more than an hour")
}

func TestTheHoursOfALogFollowItsClock(t *testing.T) {
	levels := []float64{0.5, 1, 8, 0.5}
	study := studyOf(t, synth.System{
		Servers: 12, Services: []dist.Dist{dist.Exponential{Average: 1}}, Rate: 1, MostLevel: 8,
		Level: func(t float64) float64 { return levels[min(3, int(t/3600))] },
	}, 4*3600)
	hours := must(study.Hours(time.FixedZone("", 2*3600)))(t)
	if len(hours) != len(levels) {
		t.Fatalf("there are %d hours", len(hours))
	}
	for i, h := range hours {
		wantNear(t, "the hour", float64(h.Hour), float64(i+2), 0)
		wantNear(t, "its rate", h.Model.Load(), levels[i], 0.06)
	}
	s := must(plan.SizeByHour(t.Context(), hours[1:3], parseGoal(t, "servers", "mean<=1.25s"), seeded))(t)
	for i, shift := range s.Hours {
		wantNear(t, "the servers", shift.Value, float64(fewestServers(levels[i+1], 1, 1.25)), 0)
	}
	if s.Warnings.Has("extrapolation") {
		t.Error("an hour that the log holds is called an extrapolation")
	}
}

func TestGrowthDatesTheLimit(t *testing.T) {
	m := parseModel(t, `{classes: [{rate: 5/s}], stations: [{name: app, service: 100ms}]}`)
	limit := must(plan.Size(t.Context(), m, parseGoal(t, "load", "mean<=500ms"), seeded))(t).Limit()
	today := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	f := must(m.Forecast(limit, must(plan.ParseGrowth("8%/month"))(t), today))(t)
	// 1.08^n = 1.6 after 6.107 months of 30.44 days.
	wantNear(t, "the days", f.Days.Value, 185.88, 1e-4)
	wantNear(t, "the growth", f.Monthly, 0.08, 1e-12)
	if f.Date != "2026-09-02" || f.Earliest != f.Date || f.From != "2026-03-01" {
		t.Errorf("the forecast is %+v", f)
	}
	for _, text := range []string{"8", "8%", "0.08/month", "8%/s", "-100%/year", "1e300%/day"} {
		_, err := plan.ParseGrowth(text)
		wantError(t, err, "8%/month")
	}
	_, err := m.Trend()
	wantError(t, err, "14 whole days")
	_, err = m.Forecast(limit, must(plan.ParseGrowth("-5%/year"))(t), today)
	wantError(t, err, "above zero")
}

func TestATrendIsToldFromWeekendsAndAnOutage(t *testing.T) {
	const perDay = 0.01
	study := studyOf(t, synth.System{
		Servers: 2, Services: []dist.Dist{dist.Exponential{Average: 20}}, Rate: 0.03, MostLevel: 1.4,
		Level: func(t float64) float64 {
			level := math.Exp(perDay * t / day)
			if int(t/day)%7 >= 5 {
				level /= 3
			}
			if t > 25.05*day && t < 25.95*day {
				return 0
			}
			return level
		},
	}, 28*day)
	g := must(study.Model.Trend())(t)
	if math.Abs(g.PerDay-perDay) > 2*g.Error || g.Error > perDay/5 {
		t.Errorf("the trend is %g ± %g a day, want %g", g.PerDay, g.Error, perDay)
	}
	f := must(study.Model.Forecast(plan.Limit{Load: 2, Range: oplaws.Interval{2, 2}}, g, time.Time{}))(t)
	want := time.Unix(synth.Epoch, 0).UTC().AddDate(0, 0, 14+69).Format(time.DateOnly) // it doubles in 69 days
	if want < f.Earliest || want > f.Latest || f.Date <= f.Earliest || f.Date >= f.Latest {
		t.Errorf("the load doubles on %s, and the forecast is %+v", want, f)
	}
}
