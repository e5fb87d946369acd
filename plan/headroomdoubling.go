package plan

import (
	"context"
	"math"

	"github.com/loadline/loadline/plan/internal/solve"
)

// A probe is one load that was tried. Above is p95 now over p95 there, less a half, and so 0 where p95 doubles.
type probe struct{ load, above float64 }

func (p probe) slopeTo(q probe) float64 { return (q.above - p.above) / (q.load - p.load) }

// doublingLimit finds the load at which p95 is twice the present one. In an open system, 1/p95
// falls smoothly to 0 at saturation, so a few secant steps usually save a whole search.
func (s *Study) doublingLimit(ctx context.Context, p95 float64, e solve.Effort, h *Headroom) (float64, error) {
	const mostProbes = 7
	probes, load := []probe{{1, 0.5}}, min(max(0.9*h.Saturation, 1+(h.MeanSaturation-1)/4), 1+(h.MeanSaturation-1)*0.8)
	for len(probes) < mostProbes && s.Model.Open() && load > 1 && load < h.MeanSaturation {
		m, _, err := s.Model.With(Settings{{Control: Control{Knob: KnobLoad}, Value: load, Multiple: true}})
		if err != nil {
			return 0, err
		}
		there, err := solve.Solve(ctx, m, e)
		if err != nil {
			return 0, err
		}
		probes = append(probes, probe{load, p95/there.Overall.Response.At(0.95) - 0.5})
		root, settled := rootOf(probes)
		if settled {
			return root, nil
		}
		load = min(root, (load+h.MeanSaturation)/2)
	}
	return s.loadLimit(ctx, []SLO{{Metric: Response, Percentile: 0.95, Limit: 2 * p95}}, true, e, h)
}

// rootOf takes a secant step from the last two probes, and reports whether that is as good as one more simulation.
// Between two that lie on either side, it adds the bend of the parabola through the last three (Newton's form).
func rootOf(probes []probe) (load float64, settled bool) {
	const (
		nearDouble = 0.04  // in above
		nearProbe  = 0.06  // in relative load
		nearCliff  = -0.35 // from here on the queue may have run away, which no parabola describes
	)
	previous, last := probes[len(probes)-2], probes[len(probes)-1]
	slope := previous.slopeTo(last)
	load = last.load - last.above/slope
	fromPrevious, fromLast := math.Abs(load/previous.load-1), math.Abs(load/last.load-1)
	if math.Abs(last.above) < nearDouble && fromLast < searchError {
		return load, true
	}
	if len(probes) < 3 || !(last.above*previous.above < 0) || min(fromPrevious, fromLast) > nearProbe {
		return load, false
	}
	if min(last.above, previous.above) < nearCliff {
		return load, max(fromPrevious, fromLast) < searchError
	}
	first := probes[len(probes)-3]
	bend := (slope - first.slopeTo(previous)) / (last.load - first.load) * (load - previous.load) * (last.load - load) / slope
	if math.Abs(bend/load) < searchError/2 {
		return load + bend, true
	}
	return load, false
}
