package queue

import (
	"math"
	"testing"

	"github.com/loadline/loadline/fit/dist"
)

func exp(mean float64) dist.Dist { return dist.Exponential{Average: mean} }
func det(mean float64) dist.Dist { return dist.Deterministic{Value: mean} }

func h2(p, mean1, mean2 float64) dist.Dist { return dist.H2{P: p, Mean1: mean1, Mean2: mean2} }

func erlang(k int, mean float64) dist.Dist { return dist.Erlang{K: k, Average: mean} }

// opaque hides a distribution's family, which sends it through the general methods.
type opaque struct{ dist.Dist }

func mustSolve(t testing.TB, s Spec) Result {
	t.Helper()
	r, err := Solve(s)
	if err != nil {
		t.Fatalf("Solve(%+v): %v", s, err)
	}
	return r
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want) && !math.IsInf(want, 0)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}
