package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/plan/sim"
)

// A long rhythm need not be simulated whole. Once the queue has settled in a stretch, a sample of
// the rest, counted several times, gives the same figures. Bursts and their backlogs are run in full.

// mostPerCycle bounds the requests in one simulated cycle of a rhythm.
const mostPerCycle = 2e7

// A spell is a time in which no source changes its rate.
type spell struct {
	seconds float64
	levels  []float64 // by source
	rate    float64
	load    float64 // of the bottleneck; above 1 in an overload
}

// A strain says how the sources load the bottleneck.
type strain struct {
	loads    []float64 // by source, at its mean rate
	servers  float64
	variance float64 // of the work that comes with a request, in mean service times squared
}

func (m *Model) strainBy(sources []sim.Source, t traffic) strain {
	s := strain{variance: 2}
	total := 0.0
	for _, source := range sources {
		work := 0.0
		for k := range m.Stations {
			work += m.weightedDemand(t, source.Mix, k) * source.Rate / floats.Sum(source.Mix)
		}
		s.loads, total = append(s.loads, work), total+work
		s.variance = max(s.variance, 1+clumpiness(source.Rhythm.ClumpSizes))
	}
	for i := range s.loads {
		s.loads[i] *= m.offered(t) / max(total, 1e-300)
	}
	mix := m.mix(t)
	for _, station := range m.Stations {
		s.servers = max(s.servers, min(1000, float64(station.Servers)))
		var weight, mean, square float64
		for class, w := range station.Work {
			if d := meanOf(w.Service); d > 0 {
				weight, mean, square = weight+mix[class], mean+mix[class]*d, square+mix[class]*d*d*(1+min(100, dist.SCV(w.Service)))
			}
		}
		if mean > 0 {
			s.variance = max(s.variance, square*weight/(mean*mean))
		}
	}
	return s
}

// relaxation is the requests in which a queue forgets its start: about variance/(1-load)², as for
// reflected Brownian motion.
func (s strain) relaxation(load float64) float64 {
	return s.variance/math.Pow(max(1-load, 1e-6), 2) + 2*s.servers
}

// spellsOf cuts the sources' common cycle wherever one of them changes. It is nil if they have none.
func spellsOf(sources []sim.Source, s strain) (spells []spell) {
	var cuts []float64
	ends, means, cycle := make([][]float64, len(sources)), make([]float64, len(sources)), 0.0
	for i, source := range sources {
		if len(source.Rhythm.Stretches) < 2 {
			continue
		}
		seconds, volume := 0.0, 0.0
		for _, stretch := range source.Rhythm.Stretches {
			seconds, volume = seconds+stretch.Seconds, volume+stretch.Seconds*stretch.Level
			ends[i] = append(ends[i], seconds)
		}
		if cycle > 0 && math.Abs(seconds/cycle-1) > 1e-3 {
			return nil
		}
		cycle, means[i], cuts = seconds, volume/seconds, append(cuts, ends[i]...)
	}
	slices.Sort(cuts)
	from := 0.0
	for _, to := range slices.Compact(cuts) {
		p := spell{seconds: to - from, levels: slices.Repeat([]float64{1}, len(sources))}
		for i, source := range sources {
			if k, _ := slices.BinarySearch(ends[i], to); ends[i] != nil {
				p.levels[i] = source.Rhythm.Stretches[min(k, len(ends[i])-1)].Level / means[i]
			}
			p.rate, p.load = p.rate+p.levels[i]*source.Rate, p.load+p.levels[i]*s.loads[i]
		}
		spells, from = append(spells, p), to
	}
	return spells
}

// settlingTimes returns the seconds at the start of each spell in which the queue still remembers
// earlier ones. It follows the backlog, in requests, twice round the cycle.
func settlingTimes(spells []spell, s strain) []float64 {
	times := make([]float64, len(spells))
	backlog := 0.0
	for i := range 2 * len(spells) {
		p := spells[i%len(spells)]
		if p.rate == 0 || p.load == 0 {
			times[i%len(spells)] = p.seconds // nothing to simulate, so nothing to save
			continue
		}
		requests, spare := p.rate*p.seconds, max(1-p.load, 1e-6)
		times[i%len(spells)] = min(p.seconds, (2*backlog*p.load/spare+2*s.relaxation(p.load))/p.rate)
		chance := min(2*s.variance/spare, 2*math.Sqrt(s.variance*requests))
		backlog = max(0, backlog+requests*(1-1/p.load)) + chance
	}
	return times
}

// abridge shortens the model's rhythms towards the given number of requests in a cycle. It returns
// the requests left in one, and whether the busy spells themselves had to be cut.
func abridge(model *sim.Model, s strain, requests float64) (perCycle float64, distorted bool) {
	spells := spellsOf(model.Sources, s)
	for _, p := range spells {
		perCycle += p.rate * p.seconds
	}
	if perCycle <= requests {
		return perCycle, false
	}
	// Spells that are still far longer than needed at the highest weight shrink together first.
	shrink := min(1, sim.MaxWeight*requests/perCycle)
	for _, p := range spells {
		if p.rate > 0 && p.load > 0.5 {
			shrink = max(shrink, min(1, 50*s.relaxation(p.load)/(p.rate*p.seconds)))
		}
	}
	for i := range spells {
		spells[i].seconds *= shrink
	}
	most := min(sim.MaxWeight, math.Ceil(perCycle*shrink/requests))
	// Every spell is cut in two whatever the load, so that runs keep sharing their random numbers.
	var pieces []spell
	perCycle = 0
	for i, settling := range settlingTimes(spells, s) {
		head, body := spells[i], spells[i]
		head.seconds = min(settling, 0.999*head.seconds)
		body.seconds -= head.seconds
		weight := max(1, min(most, math.Floor(body.rate*body.seconds/(15*s.relaxation(body.load)))))
		body.seconds /= weight
		pieces, model.Weights = append(pieces, head, body), append(model.Weights, 1, int(weight))
		perCycle += head.rate * (head.seconds + body.seconds)
	}
	cut := min(1, mostPerCycle/perCycle)
	for i := range model.Sources {
		stretches := make([]fit.Stretch, len(pieces))
		for k, p := range pieces {
			stretches[k] = fit.Stretch{Seconds: p.seconds * cut, Level: p.levels[i]}
		}
		model.Sources[i].Rhythm.Stretches = stretches
	}
	return perCycle * cut, cut < 1
}
