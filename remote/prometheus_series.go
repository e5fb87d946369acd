package remote

import (
	"math"
	"slices"
)

// A life is what one series added in each interval from its first to its last. NaN marks an
// interval that a reset, a gap or the series' own start or end leaves in doubt.
type life struct {
	first   int
	amounts []float64
	resets  int
	spacing float64 // usual seconds between the samples seen
}

// lifeOfRate reads each value as the rate per second over the interval that it ends.
func lifeOfRate(g grid, values []float64) life {
	var l life
	for i, rate := range values[1 : g.n+1] {
		if rate >= 0 {
			if l.amounts == nil {
				l.first = i
			}
			l.amounts = append(l.amounts, unknowns(i-l.first-len(l.amounts))...)
			l.amounts = append(l.amounts, rate*g.seconds())
		}
	}
	return l
}

// lifeOfCounter shares each rise of a counter among the intervals that it spans. A range query
// repeats the newest sample at every step, so it goes by the stamps of the samples, where known.
func lifeOfCounter(g grid, values, stamps []float64) life {
	samples := distinctSamples(g, values, stamps)
	if len(samples) < 2 {
		return life{}
	}
	step, origin := g.seconds(), g.time(0)
	l := life{first: max(int((samples[0].time-origin)/step), 0), spacing: usualSpacing(samples)}
	end := min(int(math.Ceil((samples[len(samples)-1].time-origin)/step)), g.n)
	l.amounts = make([]float64, max(end-l.first, 0))
	covered := make([]float64, len(l.amounts))
	for k, b := range samples[1:] {
		a := samples[k]
		if b.value < a.value {
			l.resets++
			continue
		}
		if b.time-a.time > 2.05*max(step, l.spacing) {
			continue
		}
		for i := max(int((a.time-origin)/step), l.first); i < end && g.time(i) < b.time; i++ {
			overlap := min(b.time, g.time(i+1)) - max(a.time, g.time(i))
			l.amounts[i-l.first] += (b.value - a.value) * overlap / (b.time - a.time)
			covered[i-l.first] += overlap
		}
	}
	for i := range covered {
		if covered[i] < step*0.999 {
			l.amounts[i] = math.NaN()
		}
	}
	return l
}

func distinctSamples(g grid, values, stamps []float64) []sample {
	var samples []sample
	for i, value := range values {
		stamp := g.time(i)
		if stamps != nil {
			stamp = stamps[i]
		}
		if value >= 0 && stamp <= g.time(i+1) && (len(samples) == 0 || stamp > samples[len(samples)-1].time) {
			samples = append(samples, sample{stamp, value})
		}
	}
	return samples
}

func usualSpacing(samples []sample) float64 {
	gaps := make([]float64, len(samples)-1)
	for i := range gaps {
		gaps[i] = samples[i+1].time - samples[i].time
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}

// mean returns the mean of the known amounts, or 0.
func (l life) mean() float64 {
	var sum, n float64
	for _, amount := range l.amounts {
		if !math.IsNaN(amount) {
			sum, n = sum+amount, n+1
		}
	}
	return sum / max(n, 1)
}

// tolerableDoubt is the share of an interval's sum that may rest on series in doubt. In a large
// fleet some instance is always restarting, and must not blank out the rest.
const tolerableDoubt = 0.02

// sumLives adds the series up. An interval is NaN if none of them is known in it, or if too much
// is in doubt; otherwise a series in doubt counts with its mean.
func sumLives(g grid, lives []life) []float64 {
	sums, doubts, known := make([]float64, g.n), make([]float64, g.n), make([]bool, g.n)
	for _, l := range lives {
		mean := l.mean()
		for k, amount := range l.amounts {
			if i := l.first + k; math.IsNaN(amount) {
				doubts[i] += mean
			} else {
				sums[i], known[i] = sums[i]+amount, true
			}
		}
	}
	for i := range sums {
		if sums[i] += doubts[i]; !known[i] || doubts[i] > tolerableDoubt*sums[i] {
			sums[i] = math.NaN()
		}
	}
	return sums
}

// oftenFalls tells a gauge from a counter, which falls only when its process restarts.
func (m matrix) oftenFalls() bool {
	var falls, changes int
	for _, values := range m {
		for i, value := range values[1:] {
			if value < values[i] {
				falls++
			}
			if value < values[i] || value > values[i] {
				changes++
			}
		}
	}
	return falls >= 3 && 4*falls > changes
}
