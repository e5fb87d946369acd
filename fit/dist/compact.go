package dist

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/internal/units"
)

const maxKnots = 64

// NewEmpirical sums up a sample in at most 64 knots of five digits, placed where the quantiles bend.
// It keeps the mean within 0.05% and the second moment within 1%. A sample of up to 32
// different values is kept value for value. The sample is left as it was; a sorted one is not copied.
func NewEmpirical(sample []float64) (Empirical, error) {
	if len(sample) == 0 {
		return Empirical{}, errors.New("an empirical distribution needs at least one value")
	}
	if !slices.IsSorted(sample) {
		sample = slices.Clone(sample)
		timesort.Sort(sample)
	}
	for _, v := range []float64{sample[0], sample[len(sample)-1]} {
		if !(v >= 0 && v < 1e100) {
			return Empirical{}, fmt.Errorf("the sample holds %g; a duration is finite, and zero or more", v)
		}
	}
	steps := staircase(sample)
	mean, variance := moments(steps)
	knots := simplify(steps, mean, variance)
	for i, k := range knots {
		knots[i].p = roundProbability(k.p)
	}
	knots = matchMoments(knots, mean, variance)
	for i, k := range knots {
		knots[i].value = units.Round(k.value, 5)
	}
	return tabulate(knots), nil
}

// staircase returns the corners of the sample's quantile function. Runs of a large sample share
// one step at their mean; the runs shorten towards the tail, and none splits or dilutes a tie.
func staircase(sorted []float64) []knot {
	var corners []knot
	n := len(sorted)
	for i := 0; i < n; {
		end := i + max(1, min(n/2000, (n-i)/50))
		last := sorted[end-1]
		if end < n && sorted[end] == last && sorted[i] < last {
			end = i + slices.Index(sorted[i:], last)
		}
		for end < n && sorted[end] == sorted[i] {
			end++
		}
		excess := 0.0
		for _, v := range sorted[i:end] {
			excess += v - sorted[i]
		}
		value := sorted[i] + excess/float64(end-i)
		corners = append(corners, knot{float64(i) / float64(n), value}, knot{float64(end) / float64(n), value})
		i = end
	}
	return corners
}

// simplify starts from one line and keeps splitting the line that strays most from the corners.
// Errors count both against the second moment, which the tail rules, and against the value itself.
func simplify(corners []knot, mean, variance float64) []knot {
	if len(corners) <= maxKnots {
		return corners
	}
	type line struct {
		from, to, worst int
		cost            float64
	}
	measure := func(from, to int) line {
		l, farthest := line{from: from, to: to}, 0.0
		for i := from + 1; i < to; i++ {
			c := corners[i]
			miss := between(corners[from], corners[to], c.p) - c.value
			size := c.value + mean/20
			cost := miss * miss * (1/(variance+mean*mean) + 1/(size*size))
			l.cost += cost * (corners[i+1].p - corners[i-1].p)
			if cost > farthest {
				l.worst, farthest = i, cost
			}
		}
		return l
	}
	lines := []line{measure(0, len(corners)-1)}
	for len(lines) < maxKnots-1 {
		at := 0
		for i, l := range lines {
			if l.cost > lines[at].cost {
				at = i
			}
		}
		l := lines[at]
		if !(l.cost > 0) {
			break
		}
		lines = slices.Replace(lines, at, at+1, measure(l.from, l.worst), measure(l.worst, l.to))
	}
	knots := []knot{corners[0]}
	for _, l := range lines {
		knots = append(knots, corners[l.to])
	}
	return knots
}

// roundProbability keeps five digits of the distance to the nearer end.
func roundProbability(p float64) float64 {
	if p > 0.5 {
		return units.Round(1-units.Round(1-p, 5), 12)
	}
	return units.Round(p, 5)
}

// matchMoments maps each value v to c·v^g, which keeps order and sign, to restore the mean and variance.
func matchMoments(knots []knot, mean, variance float64) []knot {
	if mean == 0 {
		return knots
	}
	bent := slices.Clone(knots)
	bend := func(power float64) (scv float64) {
		for i, k := range knots {
			bent[i].value = math.Pow(k.value/mean, power)
		}
		m, v := moments(bent)
		for i := range bent {
			bent[i].value *= mean / m
		}
		return v / (m * m)
	}
	if scv := variance / (mean * mean); math.Abs(bend(1)-scv) > 0.002*scv+1e-12 {
		bend(invert(bend, scv, 0.8, 1.25))
	}
	return bent
}
