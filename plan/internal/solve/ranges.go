package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/plan/sim"
)

// A range answers: how far could this figure be off, given what the log leaves open? The model is
// redrawn many times as another log of the same length might have given it (a Bayesian bootstrap).
// These variants and the model's rivals are all solved with the same random numbers.
const (
	variants    = 24
	fewVariants = 6
	// All the variants together take variantsShare of the work of the answer itself, but each needs
	// leastVariantWork for its own luck to cancel against the others'.
	variantsShare, leastVariantWork = 0.8, QuickWork / 5
	// Drift is the least relative change in service time between two runs of one system, and
	// LeastError the error in any figure that no check against the log could reveal.
	Drift      = 0.007
	LeastError = 0.01
)

// A spread is what is known of a solution's error.
type spread struct {
	point    *Solution
	base     *Solution // the same model, solved as the variants were
	variants []*Solution
	rivals   []model.Rival
	ofRivals []*Solution
	rough    bool
}

func newSpread(ctx context.Context, m *model.Model, point *Solution, e Effort) (*spread, error) {
	s := &spread{point: point, rivals: m.AllRivals()}
	if m.Evidence == nil {
		return s, nil
	}
	count, e, err := s.prepare(ctx, m, e)
	if err != nil {
		return nil, err
	}
	solutions, err := parallel.Map(count+len(s.rivals), func(i int) (*Solution, error) {
		if i < count {
			return Solve(ctx, Redraw(m, e.Seed, i), e)
		}
		return Solve(ctx, m.As(s.rivals[i-count]), e)
	})
	if err != nil {
		return nil, err
	}
	s.variants, s.ofRivals = solutions[:count], solutions[count:]
	return s, nil
}

// prepare solves the base, and returns how many variants to draw and the effort for each.
func (s *spread) prepare(ctx context.Context, m *model.Model, e Effort) (count int, _ Effort, err error) {
	if s.rough = e.Rough; s.rough {
		// Variants this short would show mostly their own luck. In their place stands the error in the
		// utilisation, from counting n arrivals and averaging n exponential service times: √(2/n).
		chance := math.Sqrt(Drift*Drift + 2/float64(cmp.Or(m.Evidence.Requests, FullWork)))
		s.base, s.rivals = s.point, append(s.rivals, model.EitherWay(model.DoubtLength, "", model.Z90*chance)...)
		return 0, e, nil
	}
	budget := variantsShare * float64(cmp.Or(e.Work, FullWork))
	e.Work = int(min(QuickWork, max(leastVariantWork, budget/variants)))
	if s.base, err = Solve(ctx, m, e); err != nil || s.base.Simulated == nil {
		return variants, e, err
	}
	return min(variants, max(fewVariants, int(budget/s.base.work(m)))), e, nil
}

func (s *spread) known() bool { return s.base != nil || s.point.Simulated != nil }

// ofTime returns the range of a duration. Its reciprocal is nearly linear in the load, so errors
// add up in that, and the range is unbounded above once it reaches saturation.
func (s *spread) ofTime(figure func(*Solution) float64, noise float64) oplaws.Interval {
	value := figure(s.point)
	if s.base == nil {
		return oplaws.Interval{max(0, value*(1-noise)), value * (1 + noise)}
	}
	if base := figure(s.base); !numeric.Finite(value) || !numeric.Finite(base) || value == 0 || base == 0 {
		return s.byOrder(figure, value)
	}
	reach := s.reachOf(figure, noise)
	return oplaws.Interval{value / (1 + reach[0].Whole), value / max(0, 1-reach[1].Whole)}
}

// reachOf measures distances as 1 less the ratio of the model's time to the other's.
func (s *spread) reachOf(figure func(*Solution) float64, noise float64) Reach {
	// A variant's ratio is capped lower than a rival's, as one freak would rule the variance.
	const mostOfVariant, mostOfRival = 3, 1000
	base := figure(s.base)
	var ratios numeric.Moments
	for _, v := range s.variants {
		if ratio := base / figure(v); !math.IsNaN(ratio) {
			ratios.Add(min(ratio, mostOfVariant))
		}
	}
	distances := make([]float64, len(s.rivals))
	for i, v := range s.ofRivals {
		distances[i] = 1 - min(base/figure(v), mostOfRival)
	}
	return ReachOf(math.Hypot(model.Z90*math.Sqrt(ratios.Variance()+LeastError*LeastError), noise), s.rivals, distances)
}

// reachOfSLO is that of the figure that an SLO names.
func (s *spread) reachOfSLO(slo SLO) Reach {
	return s.reachOf(func(v *Solution) float64 { return v.Judged(slo) }, 0)
}

// byOrder takes the range straight from the variants and the rivals, for figures that are 0 or unbounded.
func (s *spread) byOrder(figure func(*Solution) float64, value float64) oplaws.Interval {
	values := []float64{value}
	for _, v := range s.variants {
		values = append(values, figure(v))
	}
	slices.Sort(values)
	trim := len(values) / 20
	r := oplaws.Interval{min(value, values[trim]), max(value, values[len(values)-1-trim])}
	for _, rival := range s.ofRivals {
		if v := figure(rival); !math.IsNaN(v) {
			r = oplaws.Interval{min(r[0], v), max(r[1], v)}
		}
	}
	return r
}

// ofAmount returns the range of a figure that is about linear in the model's numbers.
func (s *spread) ofAmount(figure func(*Solution) float64, halfWidth, most float64) oplaws.Interval {
	value := figure(s.point)
	var values numeric.Moments
	for _, v := range s.variants {
		if x := figure(v); numeric.Finite(x) {
			values.Add(x)
		}
	}
	distances := make([]float64, len(s.rivals))
	for i, v := range s.ofRivals {
		distances[i] = min(figure(v), most) - min(figure(s.base), most)
	}
	reach := ReachOf(math.Hypot(model.Z90*math.Sqrt(values.Variance()), halfWidth), s.rivals, distances)
	return oplaws.Interval{max(0, value-reach[0].Whole), min(most, value+reach[1].Whole)}
}

// halfWidth returns a simulated estimate's own error. One long batch cannot tell it.
func (s *spread) halfWidth(e sim.Estimate) float64 {
	if s.rough {
		return 0
	}
	if math.IsInf(e.HalfWidth, 1) {
		return 0.05 * e.Value
	}
	return e.HalfWidth
}

func (s *spread) simulatedPerf(target string) sim.Perf {
	r := s.point.Simulated
	if r == nil {
		return sim.Perf{}
	}
	if class := slices.IndexFunc(s.point.Classes, func(c oplaws.ClassPerf) bool { return c.Name == target }); class >= 0 {
		return r.Classes[class]
	}
	return r.Perf
}

// of returns the range of the figure that an SLO names.
func (s *spread) of(slo SLO) oplaws.Interval { return s.ofFigure(slo, (*Solution).Figure) }

func (s *spread) ofFigure(slo SLO, read func(*Solution, SLO) float64) oplaws.Interval {
	figure := func(v *Solution) float64 { return read(v, slo) }
	simulated := s.simulatedPerf(slo.Target)
	if s.point.exactMeans && slo.Percentile == 0 {
		simulated = sim.Perf{}
	}
	switch slo.Metric {
	case Loss:
		return s.ofAmount(figure, s.halfWidth(simulated.Loss), 1)
	case Utilization:
		return s.ofUtilization(figure)
	case Wait:
		return s.ofTime(figure, s.noiseAt(simulated.Wait, slo.Percentile))
	}
	return s.ofTime(figure, s.noiseAt(simulated.Response, slo.Percentile))
}

func (s *spread) ofUtilization(figure func(*Solution) float64) oplaws.Interval {
	half := 0.0
	if !s.point.exactMeans && s.point.Simulated != nil {
		half = s.halfWidth(s.point.Simulated.Stations[s.point.Simulated.Bottleneck].Utilization)
	}
	return s.ofAmount(figure, half, 1)
}

// noiseAt returns the simulation's relative error at the nearest percentile that it tracked.
func (s *spread) noiseAt(t sim.Times, p float64) float64 {
	e, rarer := t.P99, math.Sqrt(max(1, 0.01/(1-p)))
	switch {
	case p == 0:
		e = t.Mean
	case p <= 0.7:
		e = t.P50
	case p <= 0.92:
		e = t.P90
	case p <= 0.97:
		e = t.P95
	}
	if e.Value == 0 {
		return 0
	}
	return rarer * s.halfWidth(e) / e.Value
}

func (s *spread) ofTimes(target string, metric Metric) *oplaws.TimesRange {
	at := func(p float64) oplaws.Interval { return s.of(SLO{Target: target, Metric: metric, Percentile: p}) }
	return &oplaws.TimesRange{Mean: at(0), P50: at(0.5), P90: at(0.9), P95: at(0.95), P99: at(0.99)}
}

// attach writes the ranges into the solution's Perf.
func (s *spread) attach() {
	if !s.known() {
		return
	}
	p := s.point
	p.Response.Range, p.Wait.Range = s.ofTimes("", Response), s.ofTimes("", Wait)
	for i, c := range p.Classes {
		if p.Classes[i].Response.Range = p.Response.Range; len(p.Classes) > 1 {
			p.Classes[i].Response.Range = s.ofTimes(c.Name, Response)
		}
	}
	simulated := s.simulatedPerf("")
	if p.exactMeans {
		simulated = sim.Perf{}
	}
	p.Range = &oplaws.PerfRange{
		Throughput:  s.ofAmount(func(v *Solution) float64 { return v.Throughput }, s.halfWidth(simulated.Throughput), math.Inf(1)),
		InSystem:    s.ofTime(func(v *Solution) float64 { return v.InSystem }, s.noiseAt(simulated.Response, 0)),
		Utilization: s.ofUtilization(func(v *Solution) float64 { return v.Utilization }),
		Loss:        s.of(SLO{Metric: Loss}),
	}
}
