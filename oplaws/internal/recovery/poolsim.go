package recovery

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// A poolSim runs a log's arrivals, spread at random within the steps of their stamps, through a first-come
// pool, with service times that can be adjusted. Its random draws visit fixed between runs.
type poolSim struct {
	spacing
	jobs     []simJob
	groups   []simGroup
	groupOf  []int     // by class
	response []float64 // of the last run; NaN where refused or abandoned
	refused  int
	// Clients give up after an exponential time with the mean patience, or never if that is 0.
	patience float64
	// The waits of those who gave up: in the log, and in the last run.
	loggedLeft, left numeric.Moments
	logged           int // visits
}

// A spacing is how arrivals lie within a step of the stamps: in clumps of a mean size, or with a
// steadiness that runs from 0 (at random) to 1 (at a fixed pace).
type spacing struct {
	Resolution
	clump, steadiness float64
}

type simJob struct {
	arrival     float64
	group, rank int32
	patience    float32 // as a multiple of the mean
}

// A simGroup is a class, or all the rare classes together.
type simGroup struct {
	logged  []float64 // sorted durations
	service []float64 // the service time at each rank
}

func newPoolSim(visits []Visit, c spacing, size int) *poolSim {
	r := &poolSim{spacing: c, jobs: make([]simJob, 0, size+len(visits))}
	r.group(Admitted(visits))
	random := rand.New(rand.NewPCG(1, 2))
	r.logged = len(visits)
	for _, s := range visits {
		if s.Abandoned {
			r.loggedLeft.Add(s.Duration)
		}
	}
	origin := math.Floor(visits[0].Arrival/c.Stamp) * c.Stamp
	lap := (math.Ceil((visits[len(visits)-1].Arrival-origin)/c.Stamp) + 1) * c.Stamp
	for offset := -origin; len(r.jobs) < size; offset += lap {
		// Each lap deals out every rank once, so that its work is exactly the distribution's.
		decks := make([][]int, len(r.groups))
		for i, s := range visits {
			g, arrival := 0, s.Arrival+offset+random.Float64()*c.Stamp
			if i > 0 && c.clump > 1 && s.Arrival-visits[i-1].Arrival < c.Stamp/2 && random.Float64()*c.clump > 1 {
				arrival = r.jobs[len(r.jobs)-1].arrival + numeric.HiddenGap*random.ExpFloat64()
			}
			if int(s.Class) < len(r.groupOf) {
				g = r.groupOf[s.Class]
			}
			if len(decks[g]) == 0 {
				decks[g] = random.Perm(len(r.groups[g].logged))
			}
			r.jobs = append(r.jobs, simJob{arrival: arrival, group: int32(g), rank: int32(decks[g][0])})
			decks[g] = decks[g][1:]
		}
	}
	r.jobs = timesort.By(r.jobs, func(job simJob) float64 { return job.arrival })
	if c.steadiness > 0 {
		r.steady(1 + int(float64(len(visits))*c.Stamp/lap))
	}
	for i := 0; i < len(r.jobs) && r.loggedLeft.N > 0; i++ {
		r.jobs[i].patience = float32(random.ExpFloat64())
	}
	r.response = make([]float64, len(r.jobs))
	return r
}

// steady moves each arrival towards the mean of those within reach on either side.
func (r *poolSim) steady(reach int) {
	sums := make([]float64, len(r.jobs)+1)
	for i, job := range r.jobs {
		sums[i+1] = sums[i] + job.arrival
	}
	for i := range r.jobs {
		k := min(reach, i, len(r.jobs)-1-i)
		r.jobs[i].arrival += r.steadiness * ((sums[i+k+1]-sums[i-k])/float64(2*k+1) - r.jobs[i].arrival)
	}
}

func (r *poolSim) group(visits []Visit) {
	const leastOwnGroup = 400 // visits that fix a class's upper quantiles
	counts := make([]int, classCount(visits))
	for _, s := range visits {
		counts[s.Class]++
	}
	r.groupOf = make([]int, len(counts))
	rare := -1
	for class, count := range counts {
		switch {
		case count == 0:
		case count < leastOwnGroup && rare >= 0:
			r.groupOf[class] = rare
		default:
			r.groupOf[class] = len(r.groups)
			r.groups = append(r.groups, simGroup{})
			if count < leastOwnGroup {
				rare = r.groupOf[class]
			}
		}
	}
	for _, s := range visits {
		g := &r.groups[r.groupOf[s.Class]]
		g.logged = append(g.logged, s.Duration)
	}
	for _, g := range r.groups {
		timesort.Sort(g.logged)
	}
}

// run simulates with every service time multiplied by scale, and returns the mean response.
func (r *poolSim) run(servers, capacity int, scale float64) float64 {
	free := numeric.IdleServers(min(servers, len(r.jobs)))
	var present numeric.TimeHeap
	sum, served := 0.0, 0
	r.refused, r.left = 0, numeric.Moments{}
	for i, job := range r.jobs {
		if present.DropUntil(job.arrival); capacity > 0 && len(present) >= capacity {
			r.response[i] = math.NaN()
			r.refused++
			continue
		}
		if limit := r.patience * float64(job.patience); limit > 0 && free[0]-job.arrival > limit {
			r.response[i] = math.NaN()
			r.left.Add(limit)
			continue
		}
		end := max(job.arrival, free[0]) + scale*r.groups[job.group].service[job.rank]
		free.ReplaceLeast(end)
		if capacity > 0 {
			present.Push(end)
		}
		r.response[i] = end - job.arrival
		sum, served = sum+r.response[i], served+1
	}
	return sum / float64(served)
}

// fit starts from the logged durations, and in turn corrects their shape and their scale.
func (r *poolSim) fit(servers, capacity, rounds int) {
	total, count := 0.0, 0
	for g := range r.groups {
		r.groups[g].service = slices.Clone(r.groups[g].logged)
		total += numeric.Mean(r.groups[g].logged) * float64(len(r.groups[g].logged))
		count += len(r.groups[g].logged)
	}
	r.patience = 0
	for round := 0; ; round++ {
		r.matchMean(servers, capacity, total/float64(count))
		for i := 0; i < patienceRounds && r.loggedLeft.N > 0; i++ {
			r.matchPatience()
			r.matchMean(servers, capacity, total/float64(count))
		}
		// Where hardly anyone waits, the durations have the shape of service already.
		const negligibleWait = 0.002 // of the mean duration
		if round == rounds || r.meanService() > (1-negligibleWait)*total/float64(count) {
			return
		}
		r.matchShape()
	}
}

// slowsSomeClass reports that in the last run some class waited longer than its whole logged duration.
func (r *poolSim) slowsSomeClass() bool {
	const clearly = 1.3
	waits := make([]numeric.Moments, len(r.groups))
	for i, job := range r.jobs {
		if !math.IsNaN(r.response[i]) {
			waits[job.group].Add(r.response[i] - r.groups[job.group].service[job.rank])
		}
	}
	for g, group := range r.groups {
		if len(group.logged) >= manyWaiters && waits[g].Mean() > clearly*numeric.Mean(group.logged)+r.Duration {
			return true
		}
	}
	return false
}

// matchMean scales service until the mean response is the target, by the secant method on logs.
func (r *poolSim) matchMean(servers, capacity int, target float64) {
	if target <= 0 {
		return
	}
	logScale, slope := 0.0, 2.0
	miss := math.Log(r.run(servers, capacity, 1) / target)
	for i := 0; i < 20 && math.Abs(miss) > 2e-3; i++ {
		step := min(max(-miss/slope, -0.7), 0.1)
		next := math.Log(r.run(servers, capacity, math.Exp(logScale+step)) / target)
		logScale, slope, miss = logScale+step, max(1, (next-miss)/step), next
	}
	r.scale(math.Exp(logScale))
}

func (r *poolSim) scale(factor float64) {
	for _, g := range r.groups {
		for k := range g.service {
			g.service[k] *= factor
		}
	}
}

// fitWithin shortens service until the servers could have done it for the share of requests that
// the log admitted. Behind a full queue, durations hardly tell longer service from a shorter queue.
func (r *poolSim) fitWithin(servers int, admitted float64) {
	seconds := r.jobs[len(r.jobs)-1].arrival - r.jobs[0].arrival
	if busy := admitted * float64(len(r.jobs)) * r.meanService() / seconds / float64(servers); busy > 1 && admitted < 1 {
		r.scale(1 / busy)
	}
}

var shapeKnots = []float64{0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995}

// matchShape multiplies each quantile of service by the logged over the simulated response there.
func (r *poolSim) matchShape() {
	simulated := make([][]float64, len(r.groups))
	for i, job := range r.jobs {
		if !math.IsNaN(r.response[i]) {
			simulated[job.group] = append(simulated[job.group], r.response[i])
		}
	}
	for i, g := range r.groups {
		responses := numeric.Thin(simulated[i], len(r.jobs)/3)
		timesort.Sort(responses)
		ratios := make([]float64, len(shapeKnots))
		for k, p := range shapeKnots {
			if ratios[k] = numeric.Quantile(g.logged, p) / numeric.Quantile(responses, p); !numeric.Finite(ratios[k]) {
				ratios[k] = 1
			}
		}
		floor := 0.0
		for rank := range g.service {
			ratio := interpolate(shapeKnots, ratios, (float64(rank)+0.5)/float64(len(g.service)))
			floor = max(floor, min(g.service[rank]*ratio, g.logged[rank]))
			g.service[rank] = floor
		}
	}
}

func interpolate(xs, ys []float64, x float64) float64 {
	k := sort.SearchFloat64s(xs, x)
	if k == 0 || k == len(xs) {
		return ys[min(k, len(xs)-1)]
	}
	return ys[k-1] + (ys[k]-ys[k-1])*(x-xs[k-1])/(xs[k]-xs[k-1])
}

// serviceFor returns the service time of the same rank as the visit's duration.
func (r *poolSim) serviceFor(s Visit) float64 {
	g := r.groups[r.groupOf[s.Class]]
	first := sort.SearchFloat64s(g.logged, s.Duration)
	last := sort.SearchFloat64s(g.logged, math.Nextafter(s.Duration, math.Inf(1))) - 1
	return g.service[(first+last)/2]
}

func (r *poolSim) meanService() float64 {
	sum := 0.0
	for _, job := range r.jobs {
		sum += r.groups[job.group].service[job.rank]
	}
	return sum / float64(len(r.jobs))
}

// waits returns those of the last run's admitted jobs.
func (r *poolSim) waits() []float64 {
	waits := make([]float64, 0, len(r.jobs))
	for i, job := range r.jobs {
		if wait := r.response[i] - r.groups[job.group].service[job.rank]; wait > Tie {
			waits = append(waits, wait)
		} else if !math.IsNaN(wait) {
			waits = append(waits, 0)
		}
	}
	return waits
}

// assumeExponential keeps each group's mean service time and replaces its shape.
func (r *poolSim) assumeExponential() {
	for _, g := range r.groups {
		mean := numeric.Mean(g.service)
		for rank := range g.service {
			g.service[rank] = -mean * math.Log1p(-(float64(rank)+0.5)/float64(len(g.service)))
		}
	}
}

// stamped returns the served jobs of the last run as the log would show them, roughly in order. Groups stand for classes.
func (r *poolSim) stamped() []Visit {
	visits := make([]Visit, 0, len(r.jobs))
	for i, job := range r.jobs {
		v := Visit{Arrival: math.Floor(job.arrival/r.Stamp) * r.Stamp, Duration: r.response[i], Class: uint16(job.group)}
		if r.AtEnd {
			v.Arrival = math.Floor((job.arrival+v.Duration)/r.Stamp)*r.Stamp - v.Duration
		}
		if !math.IsNaN(v.Duration) {
			visits = append(visits, v)
		}
	}
	return visits
}
