package plan_test

import (
	"math"
	"strings"
	"testing"

	"github.com/loadline/loadline/plan"
)

const interactive = `
classes: [{name: all, users: 30, think: 20s}]
stations:
  - {name: cpu, visits: 20, service: 50ms}
  - {name: disk, visits: 11, service: 80ms}
  - {name: fastdisk, visits: 8, service: 40ms}
`

var seeded = plan.Options{Seed: 1}

// must returns a function that gives the value, or ends the test on the error.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func parseModel(t testing.TB, text string) *plan.Model {
	t.Helper()
	m, err := plan.ReadModel(strings.NewReader(text), "m.yaml")
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

func parseSet(t testing.TB, flags ...string) plan.Settings {
	t.Helper()
	return must(plan.ParseSweep(flags))(t)[0]
}

func parseSLOs(t testing.TB, texts ...string) (slos []plan.SLO) {
	t.Helper()
	for _, text := range texts {
		slos = append(slos, must(plan.ParseSLO(text))(t))
	}
	return slos
}

func parseGoal(t testing.TB, control string, slos ...string) plan.Goal {
	t.Helper()
	return plan.Goal{For: must(plan.ParseControl(control))(t), SLOs: parseSLOs(t, slos...)}
}

func ask(t testing.TB, m *plan.Model, flags ...string) plan.Prediction {
	t.Helper()
	return must(plan.WhatIf(t.Context(), m, []plan.Settings{parseSet(t, flags...)}, nil, seeded))(t)[0]
}

func wantNear(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.8g, want %.8g within %g", what, got, want, tolerance)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

// erlangMean returns the mean response of M/M/m from Erlang's recursion, without any solver.
func erlangMean(rate, service float64, servers int) float64 {
	offered, m := rate*service, float64(servers)
	if offered >= m {
		return math.Inf(1)
	}
	blocked := 1.0
	for n := 1.0; n <= m; n++ {
		blocked = offered * blocked / (n + offered*blocked)
	}
	waits := blocked / (1 - offered/m*(1-blocked))
	return service + waits*service/(m-offered)
}

// mvaMean returns the mean response of a closed network of single servers, by mean value analysis.
func mvaMean(users int, think float64, demands ...float64) (response float64) {
	queues := make([]float64, len(demands))
	for n := 1; n <= users; n++ {
		response = 0
		for k, demand := range demands {
			queues[k] = demand * (1 + queues[k])
			response += queues[k]
		}
		for k := range queues {
			queues[k] *= float64(n) / (think + response)
		}
	}
	return response
}
