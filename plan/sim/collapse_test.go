package sim

import (
	"errors"
	"testing"

	"github.com/loadline/loadline/fit"
)

func retryingAt(load, timeout float64, stretches ...fit.Stretch) Model {
	m := open(load, Station{Service: all(exp(1))})
	m.Classes[0].Client, m.Sources[0].Rhythm.Stretches = &Client{Timeout: timeout, Attempts: 3}, stretches
	return m
}

func TestACollapseEndsTheRunEarly(t *testing.T) {
	visits := 0
	r := run(t, retryingAt(0.8, 3), Options{Jobs: 2_000_000, Trace: func(Event) { visits++ }})
	if r.Stable || visits > 20_000 {
		t.Errorf("stable %v, after %d visits", r.Stable, visits)
	}
}

// Each run that is stopped is taken further, to see that its queue really never comes back.
func TestOnlyALastingCollapseIsStopped(t *testing.T) {
	day := []fit.Stretch{{Seconds: 9000, Level: 0.2}, {Seconds: 1000, Level: 8}}
	for name, c := range map[string]struct {
		model   Model
		stopped bool
	}{
		"a short timeout":                     {retryingAt(0.8, 3), true},
		"retries that barely overload":        {retryingAt(0.36, 0.01), true},
		"retries that do not":                 {retryingAt(0.3, 0.01), false},
		"a timeout that is never reached":     {retryingAt(0.5, 200), false},
		"a storm that each night drains":      {retryingAt(0.3, 3, day...), false},
		"a storm that the nights only lessen": {retryingAt(0.45, 3, day...), true},
	} {
		sys, err := compile(c.model)
		if err != nil {
			t.Fatal(err)
		}
		e := newEngine(sys, seedFor(1, 0, false), true)
		e.collapse = sys.findCollapse()
		_, err = e.advance(t.Context(), batchLength{100_000, never})
		if stopped := errors.Is(err, errCollapsed); stopped != c.stopped {
			t.Errorf("%s: the run ended with %v", name, err)
		} else if stopped {
			least := e.collapse.present / 2
			e.collapse.present = never
			for range 50 {
				if _, err := e.advance(t.Context(), batchLength{1000, never}); err != nil || float64(e.present) < least {
					t.Fatalf("%s: %d are present, error %v", name, e.present, err)
				}
			}
		}
	}
}
