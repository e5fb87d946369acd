package recovery

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// Whether a request had to queue says nothing about the work it brought. So under the right pool,
// those who queued and those who did not have the same service times. This file measures how far
// a walk is from that, class by class, since busy stretches may have another mix.

const (
	leastGroup  = 20              // visits on each side of a contrast, below which a mean is too noisy to compare
	manyWaiters = 10 * leastGroup // enough to judge a pool by its waiters alone
	leastNoise  = 1e-4            // keeps constant service times from making every difference significant
)

// A contrast is how much longer the queued visits' service was, as a share of the others'.
type contrast struct {
	excess, noise float64
	// byWork and byWorkNoise weigh each class by its share of the work, not of the requests.
	byWork, byWorkNoise float64
	usable              bool
}

func meanContrast(visits []Visit, w walk) contrast {
	return contrastOf(visits, w.queued, func(i int) float64 { return w.service[i] })
}

func contrastOf(visits []Visit, queued []bool, value func(i int) float64) contrast {
	groups := make([][2]numeric.Moments, classCount(visits))
	for i, s := range visits {
		groups[s.Class][side(queued[i])].Add(value(i))
	}
	return contrastBetween(groups)
}

// contrastBetween compares the two sides of each class.
func contrastBetween(groups [][2]numeric.Moments) contrast {
	var excess, variance, weight, workExcess, workVariance, work float64
	var counted [2]int
	for _, g := range groups {
		free, busy := g[0], g[1]
		if free.N < 2 || busy.N == 0 || free.Mean() <= 0 {
			continue
		}
		n := 1 / (1/float64(free.N) + 1/float64(busy.N))
		spread := max(free.Variance(), busy.Variance()) / (free.Mean() * free.Mean())
		excess += n * (busy.Mean()/free.Mean() - 1)
		variance += n * spread
		weight += n
		workExcess += n * (busy.Mean() - free.Mean())
		workVariance += n * spread * free.Mean() * free.Mean()
		work += n * free.Mean()
		counted[0], counted[1] = counted[0]+free.N, counted[1]+busy.N
	}
	if min(counted[0], counted[1]) < leastGroup {
		return contrast{}
	}
	return contrast{excess / weight, math.Sqrt(variance)/weight + leastNoise, workExcess / work, math.Sqrt(workVariance)/work + leastNoise, true}
}

// dependence returns how much a value's mean, relative to its class's, varies among the levels:
// the root mean square, less what chance would give. noise is that chance level.
func dependence(visits []Visit, levels []int, value func(i int) float64) (spread, noise float64) {
	classes := make([]numeric.Moments, classCount(visits))
	for i, s := range visits {
		classes[s.Class].Add(value(i))
	}
	groups := make([]numeric.Moments, slices.Max(levels)+1)
	for i, s := range visits {
		if mean := classes[s.Class].Mean(); mean > 0 {
			groups[levels[i]].Add(value(i) / mean)
		}
	}
	var seen, chance float64
	for _, g := range groups {
		if g.N > 1 {
			seen += float64(g.N) * (g.Mean() - 1) * (g.Mean() - 1)
			chance += g.Variance()
		}
	}
	n := float64(len(visits))
	return math.Sqrt(max(0, seen-chance) / n), math.Sqrt(chance/n) + leastNoise
}

func side(queued bool) int {
	if queued {
		return 1
	}
	return 0
}

// A match compares the whole distributions of the two groups' service times.
type match struct {
	// outside is how much shorter the queued visits' times are. Time spent outside the pool
	// cancels out of theirs, and visits in the others'.
	outside, outsideError float64
	// distance is the Kolmogorov-Smirnov distance left after that shift, and noise its 95% chance level.
	distance, noise float64
	typical         float64 // median time of the visits that did not queue
}

func (m match) close() bool {
	const negligible = 0.05 // real servers differ this much between quiet and busy moments
	return m.distance <= negligible+m.noise
}

type weighted struct{ value, weight float64 }

// matchGroups compares a walk's groups. Only a FIFO walk can show time outside the pool.
func matchGroups(visits []Visit, w walk, c Resolution, allowOutside bool) (match, bool) {
	free, busy := splitGroups(visits, w)
	if min(len(free), len(busy)) < leastGroup {
		return match{}, false
	}
	const kolmogorov95 = 1.36 // the 95th percentile of the scaled K-S distance
	freeBlocks := decilesOf(free)
	m := match{noise: kolmogorov95 * math.Sqrt(1/float64(len(free))+1/float64(len(busy))), typical: freeBlocks[4].high}
	if allowOutside {
		shift, scale := shiftBetween(freeBlocks, decilesOf(busy), c.Jitter()/3)
		m.outsideError = scale * m.noise / kolmogorov95
		m.outside = max(0, shrink(shift, m.outsideError))
	}
	// Slack keeps rounding from separating two sharp peaks, as with constant service.
	slack := c.Jitter()/3 + 0.01*m.typical
	m.distance = max(excessBelow(busy, free, m.outside+slack), excessBelow(free, busy, slack-m.outside))
	return m, true
}

// splitGroups returns both groups sorted, each of total weight 1, with the same mix of classes.
func splitGroups(visits []Visit, w walk) (free, busy []weighted) {
	const groupLimit = 12_000 // fixes a distance to 0.02, well inside what counts as close
	var members [2][]int32
	members[side(false)], members[side(true)] = make([]int32, 0, len(visits)-w.waiters), make([]int32, 0, w.waiters)
	for i := range visits {
		members[side(w.queued[i])] = append(members[side(w.queued[i])], int32(i))
	}
	counts := make([][2]float64, classCount(visits))
	for g := range members {
		members[g] = numeric.Thin(members[g], groupLimit)
		for _, i := range members[g] {
			counts[visits[i].Class][g]++
		}
	}
	var groups [2][]weighted
	for g := range members {
		total := 0.0
		groups[g] = make([]weighted, 0, len(members[g]))
		for _, i := range members[g] {
			n := counts[visits[i].Class]
			if weight := n[1-g] / (n[0] + n[1]); weight > 0 {
				groups[g] = append(groups[g], weighted{w.service[i], weight})
				total += weight
			}
		}
		for i := range groups[g] {
			groups[g][i].weight /= total
		}
		groups[g] = timesort.By(groups[g], func(v weighted) float64 { return v.value })
	}
	return groups[0], groups[1]
}

type decile struct{ mean, low, high float64 }

// decilesOf cuts a group into blocks of near-equal weight, leaving out the lowest 2%, where
// jitter lands, and the highest 8%, where a shift drowns.
func decilesOf(group []weighted) (blocks [9]decile) {
	var weights [9]float64
	below := 0.0
	for _, v := range group {
		from, to := below, below+v.weight
		below = to
		for k := max(0, int((from-0.02)*10)); k < len(blocks) && 0.02+float64(k)/10 < to; k++ {
			part := min(to, 0.12+float64(k)/10) - max(from, 0.02+float64(k)/10)
			if part <= 0 {
				continue
			}
			if weights[k] == 0 {
				blocks[k].low = v.value
			}
			weights[k] += part
			blocks[k].mean += part * v.value * 10
			blocks[k].high = v.value
		}
	}
	return blocks
}

// shiftBetween estimates a - b from the blocks' differences, trusting the sharp ones most: a
// quantile's variance is p(1-p)/(n f²). scale/√n is the estimate's standard error.
func shiftBetween(a, b [9]decile, step float64) (shift, scale float64) {
	total, best := 0.0, 0.0
	for k := range a {
		p := 0.07 + float64(k)/10
		width := (a[k].high-a[k].low+b[k].high-b[k].low)/2 + step
		precision := 1 / (p * (1 - p) * 100 * width * width)
		shift += precision * (a[k].mean - b[k].mean)
		total += precision
		best = max(best, precision)
	}
	// Neighbouring quantiles are strongly correlated, so the blocks count as little more than the best one.
	return shift / total, 1 / math.Sqrt(best)
}

// excessBelow is the most by which the share of a+shift below any point exceeds that of b.
func excessBelow(a, b []weighted, shift float64) float64 {
	var shareA, shareB, most float64
	j := 0
	for _, v := range a {
		shareA += v.weight
		for ; j < len(b) && b[j].value <= v.value+shift; j++ {
			shareB += b[j].weight
		}
		most = max(most, shareA-shareB)
	}
	return most
}
