package learn

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/plan/model"
)

// negligibleTime is the share of a response below which a time's shape, or its place, changes no answer.
const negligibleTime = 0.002

// addNetworks gives the time between services delay stations, where it is too long to count as the caller's own.
// Links whose times are alike share one.
func (g *callGraph) addNetworks() error {
	times := g.longLinks()
	links := slices.SortedFunc(maps.Keys(times), func(a, b link) int {
		return cmp.Or(cmp.Compare(numeric.Mean(times[a]), numeric.Mean(times[b])), a.caller-b.caller, a.callee-b.callee)
	})
	g.networkOf = map[link]string{}
	const alike = 2 // the most by which the means of one station's links differ
	for len(links) > 0 {
		name, least := g.freeName("network"), numeric.Mean(times[links[0]])
		var sample []float64
		station := model.Station{Name: name, Servers: 1, Discipline: model.Delay, Work: make([]model.Work, len(g.Model.Classes))}
		for ; len(links) > 0 && numeric.Mean(times[links[0]]) <= alike*least; links = links[1:] {
			g.networkOf[links[0]], sample = name, append(sample, times[links[0]]...)
		}
		service, err := g.briefShapeOf(sample)
		if err != nil {
			return err
		}
		for class := range station.Work {
			station.Work[class] = model.Work{Service: service, Samples: len(sample)}
		}
		g.networks = append(g.networks, station)
	}
	return nil
}

// longLinks returns the network times of the links of each caller for which they matter.
func (g *callGraph) longLinks() map[link][]float64 {
	// As own time, the network adds up where calls are parallel, and takes a worker that may have been free.
	const ofOwn, ofHeld = 0.05, 0.02
	matters := make([]bool, len(g.nodes))
	for k, n := range g.nodes {
		matters[k] = n.network > 0 && n.network >= max(ofOwn*n.own, ofHeld*n.held)
	}
	if !slices.Contains(matters, true) {
		return nil
	}
	times := map[link][]float64{}
	for i := range g.Tree.Visits {
		if caller, called := g.Tree.Caller(i); called && !g.Tree.Visits[i].Detached && matters[g.nodeOf[caller]] {
			l := link{int(g.nodeOf[caller]), int(g.nodeOf[i])}
			times[l] = append(times[l], g.Network[i])
		}
	}
	maps.DeleteFunc(times, func(_ link, sample []float64) bool { return numeric.Mean(sample) == 0 })
	return times
}

// briefShapeOf returns a distribution that a person can read and change, if one has the sample's
// mean, variance and percentiles. Else it keeps the sample's own quantiles.
func (g *callGraph) briefShapeOf(sample []float64) (dist.Dist, error) {
	sorted := slices.Clone(sample)
	timesort.Sort(sorted)
	table, err := dist.NewEmpirical(sorted)
	if err != nil {
		return nil, err
	}
	mean, scv := units.Round(table.Mean(), 4), units.Round(dist.SCV(table), 3)
	if !(scv > constantSCV) || mean*(1+scv) < negligibleTime*g.Measured.Response.Mean {
		return tidyDist(dist.Deterministic{Value: mean}), nil
	}
	// Kolmogorov's 95% level, and a difference that moves no percentile of a sum of several times by much.
	const kolmogorov95, harmless = 1.36, 0.015
	best, least := dist.Dist(table), harmless+kolmogorov95/math.Sqrt(float64(len(sample)))
	for _, d := range shapesWith(mean, scv) {
		if distance := distanceOf(sorted, d); distance < least {
			best, least = tidyDist(d), distance
		}
	}
	return best, nil
}

// distanceOf is the Kolmogorov-Smirnov distance, taken at the percentiles.
func distanceOf(sorted []float64, d dist.Dist) (distance float64) {
	const points = 100
	for k := range points {
		p := (float64(k) + 0.5) / points
		distance = max(distance, math.Abs(d.CDF(numeric.Quantile(sorted, p))-p))
	}
	return distance
}

func shapesWith(mean, scv float64) []dist.Dist {
	const leastShape = 0.001 // that a model file takes
	if math.Abs(scv-1) < exponentialSCV {
		return []dist.Dist{dist.Exponential{Average: mean}, dist.NewLognormal(mean, units.Round(math.Sqrt(scv), 3))}
	}
	return []dist.Dist{dist.Gamma{Shape: units.Round(max(leastShape, 1/scv), 3), Average: mean}, dist.NewLognormal(mean, units.Round(math.Sqrt(scv), 3))}
}

// requeued gives a service time as much more variance as makes its waits longer by a factor. A model's
// station works once in a visit, where an event loop queues again after each call.
func requeued(service dist.Dist, factor float64) dist.Dist {
	const least = 1.1 // a smaller change is not worth the measured shape
	if !(factor > least && service.Mean() > 0) {
		return service
	}
	return tidyDist(dist.NewLognormal(units.Round(service.Mean(), 4), units.Round(math.Sqrt(factor*(1+dist.SCV(service))-1), 3)))
}
