package layers

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// Requests that share something are slower when others arrive around them. The number that a
// request finds present would show that more sharply, but it also rises whenever the machine is
// slow for its own reasons. Arrivals do not, so the signs of crowding are taken from them.

// signs are the covariances of a request's time with each measure of the work that arrived around it.
type signs [measures]float64

// The measures of the work that arrived around a request.
const (
	justBefore = iota
	justAfter
	nearSquared // of the two together: few cores slow requests gradually, and many all at once
	around
	inWindow
	measures
)

const (
	// nearReach and aroundReach are in mean durations, and windowReach is in requests.
	nearReach, aroundReach, windowReach = 1.5, 15, 300
	// blocks is the number of parts of the log whose differences give the noise in its signs.
	blocks = 40
	// signError is the share by which a sign may be off because the layout is only a sketch of the system.
	signError = 0.08
	// leastTrend is the sign that warm caches and clock speed can always leave between quiet and busy
	// windows. The log's own sign there may be all trend too: only nearer arrivals prove sharing.
	leastTrend = 0.005
)

// crowding compares trials with the log.
type crowding struct {
	work   []float64 // each group's mean time
	reach  float64
	rate   float64
	logged signs
	// loadSpread is the relative standard deviation of the windows' loads, and windowNoise the standard error of their sign.
	loadSpread, windowNoise float64
	weight                  mat.Cholesky // of the covariance of a trial's difference from the log
	// known holds the measures of each lap of an open log, whose arrivals are the same in every trial.
	known [][]signs
}

func newCrowding(s *Study) *crowding {
	c := &crowding{reach: max(nearReach*s.meanTime, s.log.Resolution)}
	for _, g := range s.groups {
		c.work = append(c.work, g.logged.mean())
	}
	outcomes, places := s.logged()
	measured := c.measure(outcomes)
	var load numeric.Moments
	for _, m := range measured {
		load.Add(m[inWindow])
	}
	c.rate, c.loadSpread = load.Mean()/s.meanTime, math.Sqrt(load.Variance())/load.Mean()
	standardise(measured)
	parts := c.signsOf(outcomes, measured, blocks)
	table := mat.NewDense(blocks, measures, nil)
	for b, part := range parts {
		table.SetRow(b, part[:])
		c.logged = c.logged.plus(part, 1.0/blocks)
	}
	c.setWeight(table, len(s.laps), c.trendSigns(measured))
	for _, lap := range s.laps {
		if s.log.Closed {
			break
		}
		inLap := make([]signs, len(lap))
		for i, j := range lap {
			inLap[i] = measured[places[j.request]]
		}
		c.known = append(c.known, inLap)
	}
	return c
}

// logged returns the log's outcomes in order, and each request's place among them. Within a step of
// the clock the order is random: an arrival worked out from the end would put slow requests first.
func (s *Study) logged() (outcomes []outcome, places []int32) {
	requests, random := s.log.Requests, rand.New(rand.NewPCG(3, 4))
	arrivals := make([]float64, len(requests))
	for i, r := range requests {
		if arrivals[i] = r.Arrival - requests[0].Arrival + random.Float64()*s.log.Resolution; s.log.AtEnd {
			arrivals[i] += min(r.Duration, s.log.Resolution)
		}
	}
	outcomes, places = make([]outcome, len(requests)), make([]int32, len(requests))
	for place, i := range timesort.Order(len(arrivals), func(i int) float64 { return arrivals[i] }) {
		outcomes[place], places[i] = outcome{arrivals[i], requests[i].Time, uint8(s.groupOf[requests[i].Class])}, int32(place)
	}
	return outcomes, places
}

// trendSigns returns the signs that a change of service with the window's load could leave.
func (c *crowding) trendSigns(measured []signs) (trend signs) {
	size := math.Hypot(leastTrend, c.logged[inWindow]) / float64(len(measured))
	for _, m := range measured {
		trend = trend.plus(m, size*m[inWindow])
	}
	return trend
}

func (c *crowding) setWeight(parts *mat.Dense, laps int, trend signs) {
	// So few blocks give rough correlations, which are shrunk by this factor.
	const shrink = 0.85
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, parts, nil)
	noise := (1 + 1/float64(laps)) / blocks
	c.windowNoise = math.Sqrt(covariance.At(inWindow, inWindow) * noise)
	for i := range measures {
		for j := range i {
			covariance.SetSym(i, j, covariance.At(i, j)*noise*shrink)
		}
		sketch := signError * c.logged[i]
		covariance.SetSym(i, i, covariance.At(i, i)*noise+sketch*sketch+tiny)
	}
	covariance.SymRankOne(&covariance, 1, mat.NewVecDense(measures, trend[:]))
	c.weight.Factorize(&covariance) // it is positive definite: the diagonal was raised
}

// measure returns the work that arrived around each request, its own aside.
func (c *crowding) measure(outcomes []outcome) []signs {
	n := len(outcomes)
	sums, measured := make([]float64, n+1), make([]signs, n)
	for i, o := range outcomes {
		sums[i+1] = sums[i] + c.work[o.group]
	}
	var from, to [2]int
	for i, o := range outcomes {
		for k, reach := range [2]float64{c.reach, c.reach * aroundReach / nearReach} {
			for outcomes[from[k]].arrival < o.arrival-reach {
				from[k]++
			}
			for to[k] < n && outcomes[to[k]].arrival <= o.arrival+reach {
				to[k]++
			}
		}
		m := &measured[i]
		m[justBefore], m[justAfter] = sums[i]-sums[from[0]], sums[to[0]]-sums[i+1]
		m[around] = sums[to[1]] - sums[from[1]] - c.work[o.group]
		first, last := max(0, i-windowReach), min(n-1, i+windowReach)
		m[inWindow] = (sums[last] - sums[first]) / (outcomes[last].arrival - outcomes[first].arrival + c.reach)
	}
	return measured
}

// standardise gives each measure a mean of 0 and a variance of 1, in place.
func standardise(measured []signs) []signs {
	scale := func(k int) {
		var sum, squares float64
		for i := range measured {
			sum, squares = sum+measured[i][k], squares+measured[i][k]*measured[i][k]
		}
		mean := sum / float64(len(measured))
		factor := 1 / math.Sqrt(max(0, squares/float64(len(measured))-mean*mean)+1e-6*mean*mean+tiny*tiny)
		for i := range measured {
			measured[i][k] = (measured[i][k] - mean) * factor
		}
	}
	for _, k := range []int{justBefore, justAfter, around, inWindow} {
		scale(k)
	}
	for i := range measured {
		near := measured[i][justBefore] + measured[i][justAfter]
		measured[i][nearSquared] = near * near
	}
	scale(nearSquared)
	return measured
}

// signsOf returns the signs in each of so many equal parts. A time counts by its square root,
// relative to its group's, so that neither slow requests nor a shift in the mix pass for crowding.
func (c *crowding) signsOf(outcomes []outcome, measured []signs, count int) []signs {
	groups := make([]moments, len(c.work))
	for _, o := range outcomes {
		groups[o.group].add(o.time)
	}
	parts, weight := make([]signs, count), float64(count)/float64(len(outcomes))
	for p := range parts {
		var sum signs
		for i := (p*len(outcomes) + count - 1) / count; i*count < (p+1)*len(outcomes); i++ {
			if o, g := &outcomes[i], &groups[outcomes[i].group]; g.roots > 0 {
				excess := weight * (math.Sqrt(o.time)*g.n/g.roots - 1)
				for k := range sum {
					sum[k] += excess * measured[i][k]
				}
			}
		}
		parts[p] = sum
	}
	return parts
}

// residual returns how a lap's signs differ from the log's.
func (c *crowding) residual(lap int, outcomes []outcome) signs {
	if c.known != nil {
		return c.signsOf(outcomes, c.known[lap], 1)[0].plus(c.logged, -1)
	}
	return c.signsOf(outcomes, standardise(c.measure(outcomes)), 1)[0].plus(c.logged, -1)
}

// misfit is the square of the Mahalanobis length of a residual.
func (c *crowding) misfit(residual signs) float64 {
	r := mat.NewVecDense(measures, residual[:])
	var weighted mat.VecDense
	_ = c.weight.SolveVecTo(&weighted, r) // a large condition number only costs digits
	return mat.Dot(r, &weighted)
}

// trend turns what is left of the windows' sign into a power of the load. Signs are of square roots,
// hence the 2, and queueing multiplies a change in service by the inverse of the unqueued share.
func (c *crowding) trend(residual signs, unqueued float64) (power, standardError float64) {
	scale := 2 * min(1, unqueued) / (c.loadSpread + tiny)
	return -scale * residual[inWindow], scale * c.windowNoise
}

func (s signs) plus(other signs, factor float64) signs {
	for k := range s {
		s[k] += factor * other[k]
	}
	return s
}
