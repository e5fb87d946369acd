package recovery

import (
	"math"
	"slices"

	"github.com/montanaflynn/stats"
	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// With coarse stamps no single wait shows, but the smaller the pool, the more a request's duration
// follows the number of others present around its arrival. A simulation that is stamped as the log
// was shows that for each size, and the sizes at which it looks like the log are possible.

// A sizeRange is the pools that coarse stamps allow. Most is 0 where any larger one would do.
// The model has the assumed size, and the service times of the likely one.
type sizeRange struct{ least, assumed, likely, most int }

func sizesFromCrowding(offered []Visit, c spacing) sizeRange {
	// Standard errors by which a size must miss to be too small, and too large, and by which a queue must
	// show. They are wide, as two effects are tested and their errors leave out that neighbours wait together.
	const small, large, evident = 4, 2.8, 3.2
	visits := Admitted(offered)
	seen := crowdingOf(visits, c.Resolution)
	sim := newPoolSim(offered, c, max(searchJobs, len(offered)))
	known := map[int][2]float64{}
	// excess is the standard errors by which a size makes crowds matter more than they did in the log.
	excess := func(servers int) (correlation, relief float64) {
		if _, ok := known[servers]; !ok {
			known[servers] = [2]float64{math.Inf(1), math.Inf(1)}
			if sim.fit(servers, 0, 2); !sim.slowsSomeClass() {
				own := crowdingOf(sim.stamped(), c.Resolution)
				known[servers] = [2]float64{seen.correlation.errorsTo(own.correlation), seen.relief.errorsTo(own.relief)}
			}
		}
		return known[servers][0], known[servers][1]
	}
	idle := Ample(int(throughputOf(visits) * MeanDuration(visits))) // a size past which nothing changes
	first := func(from int, holds func(correlation, relief float64) bool) int {
		return min(idle, numeric.FirstTrue(from, idle, func(m int) bool { return holds(excess(m)) }))
	}
	least := first(min(idle, leastByLittle(visits)), func(a, b float64) bool { return max(a, b) <= small })
	if seen.correlation.errorsTo(effect{}) > -evident {
		// Predictions rest on the limit, so it is the end of a 90% range. The pool is most likely larger, and
		// its service times longer, so those come from half a deviation of the number present more.
		const z90 = 1.645
		limit := first(least, func(a, b float64) bool { return max(a, b) <= z90 })
		return sizeRange{least: least, assumed: limit, likely: limit + int(math.Round(math.Sqrt(float64(limit))/2))}
	}
	most := idle
	if tooLarge := func(a, b float64) bool { return min(a, b) < -large }; tooLarge(excess(idle)) {
		most = max(least, first(least, tooLarge)-1)
	}
	best := min(most, first(least, func(a, b float64) bool { return a+b <= 0 }))
	if best > least {
		a, b := excess(best)
		if c, d := excess(best - 1); math.Abs(c+d) < math.Abs(a+b) {
			best--
		}
	}
	return sizeRange{least, best, best, most}
}

// leastByLittle is a lower limit on a first-come pool. All classes wait alike, so the mean wait is less
// than the quickest class's mean duration; the rest is service, and by Little's law X·S servers are busy.
func leastByLittle(visits []Visit) int {
	classes := make([]numeric.Moments, classCount(visits))
	for _, v := range visits {
		classes[v.Class].Add(v.Duration)
	}
	mean := MeanDuration(visits)
	wait := mean
	for _, c := range classes {
		if c.N >= manyWaiters {
			wait = min(wait, c.Mean()+beyondChance*c.Error())
		}
	}
	return max(1, int(math.Ceil(throughputOf(visits)*(mean-wait))))
}

// An effect is a measure of queueing that is 0 where nobody waits, with its standard error.
type effect struct{ value, noise float64 }

// errorsTo returns the standard errors by which a simulation's effect exceeds the log's.
func (e effect) errorsTo(simulated effect) float64 {
	const inexact = 0.15 // share of the effect that the simulation's assumptions, and its luck, may miss
	return (simulated.value - max(0, e.value)) / math.Sqrt(e.noise*e.noise+simulated.noise*simulated.noise+inexact*inexact*e.value*e.value)
}

// A crowding is how durations depend on the others present. The correlation shows the first traces of
// a queue. Once most requests wait it stops growing, and the relief takes over.
type crowding struct {
	correlation effect // of the log duration with the squared number present, as waits come only with a crowd
	relief      effect // log of the mean duration, over that in the emptiest fifth of the arrivals
}

func crowdingOf(visits []Visit, c Resolution) crowding {
	const stepsInBlock, durationsInBlock = 5, 10 // requests further apart are taken as independent
	present, mean := othersAround(visits, c.Stamp), MeanDuration(visits)
	some := numeric.Thin(present, 4000)
	slices.Sort(some)
	// The upper limit keeps one stall from outweighing the rest.
	empty, limit := numeric.Quantile(some, 0.2), numeric.Quantile(some, 0.995)
	floor := max(c.Duration, mean/50, Tie) // keeps a duration of 0 finite
	x, y := make([]float64, len(visits)), make([]float64, len(visits))
	logs, durations := make([]numeric.Moments, classCount(visits)), make([]numeric.Moments, classCount(visits))
	for i, v := range visits {
		x[i], y[i] = min(present[i], limit)*min(present[i], limit), math.Log(v.Duration+floor)
		logs[v.Class].Add(y[i])
		durations[v.Class].Add(v.Duration + floor)
	}
	meanX, block := numeric.Mean(x), max(stepsInBlock*c.Stamp, durationsInBlock*mean)
	var xx, yy float64
	var inEmpty numeric.Moments
	sums, blockEnd := []float64{}, math.Inf(-1)
	for i, v := range visits {
		if v.Arrival >= blockEnd {
			sums, blockEnd = append(sums, 0), v.Arrival+block
		}
		dx, dy := x[i]-meanX, y[i]-logs[v.Class].Mean()
		xx, yy, sums[len(sums)-1] = xx+dx*dx, yy+dy*dy, sums[len(sums)-1]+dx*dy
		if present[i] <= empty {
			inEmpty.Add((v.Duration + floor) / durations[v.Class].Mean())
		}
	}
	scale, leastNoise := math.Sqrt(xx*yy)+1e-12, 1/math.Sqrt(float64(len(visits)))
	deviation, _ := stats.StandardDeviation(sums)
	// A strong correlation makes its own blocks uneven, which overstates its error.
	const mostNoise = 4 // times that of independent requests
	r := floats.Sum(sums) / scale
	return crowding{
		correlation: effect{r, max(leastNoise, min(deviation*math.Sqrt(float64(len(sums)))/scale, mostNoise*leastNoise))},
		relief:      effect{-math.Log(inEmpty.Mean()), max(leastNoise, inEmpty.Error()/inEmpty.Mean())},
	}
}

// othersAround returns the mean number of other visits present in the step around each arrival.
func othersAround(visits []Visit, step float64) []float64 {
	origin := visits[0].Arrival
	starts, ends := make([]float64, len(visits)), make([]float64, len(visits))
	for i, v := range visits {
		starts[i], ends[i] = v.Arrival-origin, v.End()-origin
	}
	sinceStarts, sinceEnds := newElapsed(starts), newElapsed(ends)
	presence := func(t float64) float64 { return sinceStarts.at(t) - sinceEnds.at(t) }
	others := make([]float64, len(visits))
	for i, v := range visits {
		t := v.Arrival - origin
		others[i] = max(0, presence(t+step/2)-presence(t-step/2)-min(v.Duration, step/2)) / step
	}
	return others
}

// An elapsed gives Σ max(0, t - tᵢ) over some times.
type elapsed struct{ times, sums []float64 }

func newElapsed(times []float64) elapsed {
	timesort.Sort(times)
	e := elapsed{times, make([]float64, len(times)+1)}
	floats.CumSum(e.sums[1:], times)
	return e
}

func (e elapsed) at(t float64) float64 {
	n, _ := slices.BinarySearch(e.times, t)
	return float64(n)*t - e.sums[n]
}
