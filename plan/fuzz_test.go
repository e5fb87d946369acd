package plan_test

import (
	"math"
	"strings"
	"testing"
	"unicode"

	"github.com/loadline/loadline/plan"
)

func FuzzReadModel(f *testing.F) {
	for _, text := range []string{interactive, pool, retrying, readFixture(f, "v1-every-key.yaml"), readFixture(f, "v1-routes.yaml")} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := plan.ReadModel(strings.NewReader(text), "m.yaml")
		if err != nil {
			if message := err.Error(); !strings.HasPrefix(message, "m.yaml:") || strings.ContainsFunc(message, unicode.IsControl) {
				t.Fatalf("the error is %q", message)
			}
			return
		}
		// Twelve digits may round once, and after that the file is a fixed point.
		file := writeModel(t, parseModel(t, writeModel(t, m)))
		if again := writeModel(t, parseModel(t, file)); again != file {
			t.Fatalf("%s\nbecame\n%s", file, again)
		}
	})
}

func FuzzKnobs(f *testing.F) {
	for _, flag := range []string{"load=2x", "browse.load=1..9/s:2", "users=1..5", "think=0s,1m30s", "app.servers=2x", "cache.instances=7", "speed=1e9", "backoff=2x"} {
		f.Add(flag, "capacity=300")
	}
	m := parseModel(f, readFixture(f, "v1-every-key.yaml"))
	f.Fuzz(func(t *testing.T, first, second string) {
		points, err := plan.ParseSweep([]string{first, second})
		if err != nil {
			return
		}
		for _, point := range []plan.Settings{points[0], points[len(points)-1]} {
			if changed, _, err := m.With(point); err == nil && !(changed.Load() >= 0 && changed.Validate() == nil) {
				t.Fatalf("%s gives a load of %g", point, changed.Load())
			}
		}
	})
}

func FuzzTargets(f *testing.F) {
	for _, text := range []string{"p99<=300ms", "a.wait.mean<1s", "loss<1%", "cpu.utilization<=0.7", "5x:30s", "8%/month"} {
		f.Add(text)
	}
	finite := func(v float64) bool { return math.Abs(v) < math.Inf(1) }
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := plan.ParseSLO(text); err == nil && !(finite(s.Limit) && s.Limit >= 0 && s.Percentile >= 0 && s.Percentile < 1) {
			t.Errorf("the SLO is %#v", s)
		}
		if s, err := plan.ParseSpike(text); err == nil && !(finite(s.Factor*s.Seconds) && s.Factor > 1 && s.Seconds > 0) {
			t.Errorf("the spike is %+v", s)
		}
		if g, err := plan.ParseGrowth(text); err == nil && !finite(math.Exp(31*g.PerDay)) {
			t.Errorf("the growth is %+v", g)
		}
	})
}
