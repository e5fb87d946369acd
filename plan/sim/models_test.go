package sim

import (
	"math"
	"testing"

	"github.com/loadline/loadline/fit/dist"
)

func exp(mean float64) dist.Dist     { return dist.Exponential{Average: mean} }
func det(value float64) dist.Dist    { return dist.Deterministic{Value: value} }
func all(d ...dist.Dist) []dist.Dist { return d }

// open is a model of Poisson arrivals of one class.
func open(rate float64, stations ...Station) Model {
	return Model{Sources: []Source{{Rate: rate}}, Classes: []Class{{}}, Stations: stations}
}

func closed(users int, think dist.Dist, stations ...Station) Model {
	return Model{Classes: []Class{{Users: users, Think: think}}, Stations: stations}
}

func centralServer() Model {
	return closed(30, exp(20),
		Station{Service: all(exp(0.05)), Visits: []float64{20}},
		Station{Service: all(exp(0.08)), Visits: []float64{11}},
		Station{Service: all(exp(0.04)), Visits: []float64{8}})
}

func twoPriorities() Model {
	return Model{
		Sources:  []Source{{Rate: 0.7, Mix: []float64{3, 4}}},
		Classes:  []Class{{Priority: 1}, {Priority: 2}},
		Stations: []Station{{Service: all(exp(1)), Discipline: Priority}},
	}
}

func run(t testing.TB, m Model, o Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), m, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s = %.6g, want %.6g within %g", what, got, want, relative)
	}
}

func meanResponse(r *Result) Estimate { return r.Response.Mean }

// A known is a model with an answer from outside this module.
type known struct {
	name  string
	model Model
	read  func(*Result) Estimate
	want  float64
}

// knowns come from Markov chains (M/H2/2, M/D/2), exact mean value analysis,
// Cobham's formula for priorities, and the closed forms of M/M/1, M/M/1/K and M/G/1-PS.
func knowns() []known {
	return []known{
		{"M/H2/2", open(0.5, Station{Servers: 2, Service: all(dist.H2{P: 0.75, Mean1: 1, Mean2: 5})}), meanResponse, 3.095836},
		{"M/D/2", open(1.6, Station{Servers: 2, Service: all(det(1))}), meanResponse, 1.903284},
		{"M/M/1 p99", open(0.8, Station{Service: all(exp(1))}), func(r *Result) Estimate { return r.Response.P99 }, 5 * math.Log(100)},
		{"M/M/1/10 loss", open(1, Station{Service: all(exp(1)), Capacity: 10}), func(r *Result) Estimate { return r.Loss }, 1.0 / 11},
		{"M/G/1-PS", open(0.7, Station{Service: all(dist.NewLognormal(1, 1.5)), Discipline: PS}), meanResponse, 1 / 0.3},
		{"central server", centralServer(), meanResponse, 11.797112},
		{"low priority", twoPriorities(), func(r *Result) Estimate { return r.Classes[1].Response.Mean }, 13.0 / 3},
	}
}
