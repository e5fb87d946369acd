package sim

import (
	"math"
	"strings"
	"testing"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
)

func TestBadRunsAreExplained(t *testing.T) {
	for want, spoil := range map[string]func(*Model, *Options){
		"one class and one station": func(m *Model, _ *Options) { m.Stations = nil },
		"has no load":               func(m *Model, _ *Options) { m.Sources[0].Rate = 0 },
		"the rate must be":          func(m *Model, _ *Options) { m.Sources[0].Rate = math.NaN() },
		"not an open class":         func(m *Model, _ *Options) { m.Classes[0].Users = 2 },
		"the mix needs":             func(m *Model, _ *Options) { m.Sources[0].Mix = []float64{1, 0} },
		"no steady state":           func(m *Model, _ *Options) { m.Sources[0].Spike = &Spike{2, 0, 1} },
		"no stretch has":            func(m *Model, _ *Options) { m.Sources[0].Rhythm.Stretches = []fit.Stretch{{Seconds: 1}} },
		"station app: service":      func(m *Model, _ *Options) { m.Stations[0].Service = all(dist.Pareto{Shape: 1, Min: 1}) },
		"no service time":           func(m *Model, _ *Options) { m.Stations[0].Service, m.Stations[0].Visits = nil, []float64{1} },
		"2 speeds for 3 servers":    func(m *Model, _ *Options) { m.Stations[0].Servers, m.Stations[0].Speeds = 3, []float64{1, 2} },
		"patience has no meaning":   func(m *Model, _ *Options) { m.Stations[0].Discipline, m.Stations[0].Patience = PS, exp(1) },
		"add up to 1 at most":       func(m *Model, _ *Options) { m.Stations[0].Routes = [][]float64{{1.5}} },
		"app":                       func(m *Model, _ *Options) { m.Stations[0].Routes = [][]float64{{1}} },
		"shares need":               func(m *Model, _ *Options) { m.Stations[0].Shares = []float64{1, 1} },
		"be in order":               func(m *Model, _ *Options) { m.Replay = []Arrival{{Time: 2}, {Time: 1}} },
		"jobs or a duration":        func(_ *Model, o *Options) { o.Horizon = &Horizon{} },
		"use a longer window":       func(_ *Model, o *Options) { o.Horizon = &Horizon{Duration: 100, Window: 1e-9, Replications: 1} },
		"take no time":              func(m *Model, _ *Options) { *m = closed(1, nil, Station{Service: all(det(0))}) },
		"come back at once":         func(m *Model, _ *Options) { *m = closed(2, nil, Station{Service: all(exp(1)), Capacity: 1}) },
	} {
		m, o := open(0.5, Station{Name: "app", Service: all(exp(1))}), Options{}
		spoil(&m, &o)
		if _, err := Run(t.Context(), m, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
