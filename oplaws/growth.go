package oplaws

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/warn"
)

// leastGrowth is the rise in service time, from quiet to busy spells, that is worth a warning.
const leastGrowth = 0.07

// findGrowth compares service times in the busiest and the quietest third of the log.
func (r *Recovery) findGrowth() {
	const block = 200 // requests over which a rate is taken
	n := len(r.Arrival) / block
	if n < 9 || r.Calibrated {
		return
	}
	rates := make([]float64, n)
	for b := range rates {
		rates[b] = (block - 1) / (r.Arrival[(b+1)*block-1] - r.Arrival[b*block] + tie)
	}
	quiet, busy := outerThirds(rates)
	groups := make([][2]numeric.Moments, int(slices.Max(r.Class))+1)
	for i := range n * block {
		if rate := rates[i/block]; rate <= quiet.limit || rate >= busy.limit {
			groups[r.Class[i]][side(rate >= busy.limit)].Add(r.Service[i])
		}
	}
	if c := contrastBetween(groups); c.usable && c.excess > 3.5*c.noise {
		r.Growth = growthPower(r.Station, c.excess, busy.mean/quiet.mean, &r.Warnings)
	}
}

type third struct{ limit, mean float64 }

func outerThirds(values []float64) (low, high third) {
	sorted := slices.Sorted(slices.Values(values))
	k := len(sorted) / 3
	return third{sorted[k-1], numeric.Mean(sorted[:k])}, third{sorted[len(sorted)-k], numeric.Mean(sorted[len(sorted)-k:])}
}

// growthPower warns of a rise in service time and returns p in service ∝ load^p, at most 1.
func growthPower(station string, rise, loadRatio float64, warnings *warn.List) float64 {
	if rise < leastGrowth || loadRatio <= 1 {
		return 0
	}
	warnings.Addf("service-grows", "%s: a request takes %s more service in the busy spells than in the quiet ones, so the ceiling is likely lower than predicted; test at a higher load before relying on it", station, units.Percent(rise))
	return min(1, math.Log1p(rise)/math.Log(loadRatio))
}
