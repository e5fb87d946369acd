package plan

import (
	"math"
	"testing"
)

func TestASettledRootIsWithinTheSearchsError(t *testing.T) {
	// Each gives p95 now over p95 at a load, which is a half at 1.5.
	for name, ratio := range map[string]func(load float64) float64{
		"one server":   func(load float64) float64 { return 2 - load },
		"many servers": func(load float64) float64 { return 1 - (math.Pow(load, 12)-1)/(math.Pow(1.5, 12)-1)/2 },
		"a short line": func(load float64) float64 { return 1 / (1 + 2*(load-1)) },
		"a collapse":   func(load float64) float64 { return (1.1 - load/10) * max(0, min(1, math.Copysign(1, 1.5-load))) },
	} {
		at, settles := func(load float64) probe { return probe{load, max(0, ratio(load)) - 0.5} }, 0
		for a := 1.103; a < 2; a += 0.01 {
			for b := 1.107; b < 2; b += 0.01 {
				load, settled := rootOf([]probe{at(1), at(a), at(b)})
				if !settled {
					continue
				}
				if settles++; math.Abs(load/1.5-1) > searchError {
					t.Errorf("%s: probes at %.3f and %.3f settle on %.3f", name, a, b, load)
				}
			}
		}
		if settles == 0 {
			t.Errorf("%s never settles", name)
		}
	}
}
