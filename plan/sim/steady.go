package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
)

// The shape of a steady-state run. None of it depends on the number of cores.
const (
	defaultPrecision = 0.007
	fixedLanes       = 2 // replications in a run of fixed length
	fixedBatches     = 24
	openLanes        = 8 // and in one that runs to a precision
	openBatches      = 8

	firstEvents = 1e6 // before the first look at the precision
	mostEvents  = 3e7 // a few seconds of work
	// firstRounds is how often each request under way is replaced, at the least, before that look.
	firstRounds = 200
	// settlingRounds is how often each is replaced in a warm-up, so that they no longer move in step.
	settlingRounds = 5
)

// A batchLength ends a batch at whichever limit comes first.
type batchLength struct {
	requests int
	seconds  float64
}

// A lane is one long replication, simulated a batch at a time.
type lane interface {
	advance(ctx context.Context, s batchLength) (*totals, error)
	longestQueue() (station, waiting int)
	backlog() float64 // in requests, with those in service
	scaleWaits(by float64)
}

// A steadyRun measures the steady state by batch means over several lanes.
type steadyRun struct {
	*system
	Options
	fixed   bool // the length is set, not the precision
	paired  bool // odd lanes mirror the even ones
	lanes   []lane
	batches [][]*totals // by lane
	planned int         // batches in each lane at the first look
	batch   float64     // requests in a batch
	dropped int
	queued  []int // by lane: the longest queue when measuring began

	collapse collapse // at which every lane stops
}

func runSteady(ctx context.Context, sys *system, o Options) (*Result, error) {
	if k := sys.overloaded(); k >= 0 {
		return sys.unstable(k), nil
	}
	if perCycle := sys.cycle() * sys.rate(); perCycle > maxPerCycle {
		return nil, fmt.Errorf("one cycle of the rhythm holds %.3g requests, too many to simulate; shorten its stretches", perCycle)
	}
	r := newSteadyRun(sys, o)
	result, err := r.measure(ctx)
	if errors.Is(err, errCollapsed) {
		return sys.unstable(r.collapse.station), nil
	}
	if errors.Is(err, errCrowded) && sys.mayOverload() {
		return sys.unstable(sys.mostLoaded()), nil
	}
	return result, err
}

func newSteadyRun(sys *system, o Options) *steadyRun {
	r := &steadyRun{system: sys, Options: o, fixed: o.Jobs > 0 || o.Cycles > 0 && sys.cycle() > 0, collapse: sys.findCollapse()}
	usePool := sys.isPool() && o.Trace == nil
	if r.MaxJobs == 0 {
		cost := sys.eventsPerRequest()
		if usePool {
			cost = 1
		}
		r.MaxJobs = max(int(mostEvents/cost), 100)
	}
	lanes := r.layOut()
	r.paired = !o.NoAntithetic && lanes*r.planned >= 2*enoughUnits
	r.batches, r.queued = make([][]*totals, lanes), make([]int, lanes)
	for i := range lanes {
		start := func(sys *system) lane {
			sd := seedFor(o.Seed, i, r.paired)
			if usePool {
				return newPool(sys, sd)
			}
			e := newEngine(sys, sd, true)
			if e.collapse = r.collapse; i == 0 {
				e.trace = o.Trace
			}
			return e
		}
		weighted := func(sys *system) *weightedLane { return newWeightedLane(sys, start(sys), o.WaitScales) }
		switch {
		case len(sys.weights) == 0:
			r.lanes = append(r.lanes, start(sys))
		case lanes > 1 || o.Trace != nil:
			r.lanes = append(r.lanes, weighted(sys))
		default:
			r.lanes = append(r.lanes, &splitLane{weighted(sys), func(stretch int) *weightedLane { return weighted(sys.startingAt(stretch)) }})
		}
	}
	return r
}

// layOut divides the first stage of the run into batches and returns the number of lanes.
func (r *steadyRun) layOut() int {
	lanes, requests := fixedLanes, float64(r.Jobs)
	r.planned = fixedBatches
	if !r.fixed {
		lanes, r.planned = openLanes, openBatches
		requests = min(max(firstEvents/r.eventsPerRequest(), firstRounds*r.population()), float64(r.MaxJobs))
	}
	perCycle := r.cycle() * r.rate()
	if perCycle == 0 {
		r.batch = math.Ceil(requests / float64(lanes*r.planned))
		return lanes
	}
	cycles := max(1, math.Round(requests/perCycle))
	if r.Cycles > 0 {
		cycles = float64(r.Cycles)
	} else if !r.fixed {
		cycles = max(cycles, min(openLanes, math.Floor(float64(r.MaxJobs)/perCycle)))
	}
	lanes = int(min(float64(lanes), cycles))
	perLane := math.Round(cycles / float64(lanes))
	perBatch := max(1, math.Floor(perLane/float64(r.planned)))
	r.planned, r.batch = int(math.Round(perLane/perBatch)), perBatch*perCycle
	return lanes
}

// lengthOf measures in seconds if there are cycles, so that batches hold whole ones.
func (r *steadyRun) lengthOf(requests float64) batchLength {
	if r.cycle() > 0 {
		return batchLength{math.MaxInt, requests / r.rate()}
	}
	return batchLength{int(math.Ceil(requests)), never}
}

func (r *steadyRun) measure(ctx context.Context) (*Result, error) {
	if err := r.warmUp(ctx); err != nil {
		return nil, err
	}
	for more := r.planned; ; {
		if err := r.extend(ctx, more, r.batch); err != nil {
			return nil, err
		}
		if k := r.growingQueue(); k >= 0 && r.mayOverload() {
			return r.unstable(k), nil
		}
		r.coarsen()
		result := r.summarize(r.units(r.batches, r.paired), r.Options)
		result.Stable, result.WarmUp = true, r.dropped
		have := len(r.batches[0])
		affordable := float64(r.MaxJobs-result.Jobs) / (r.batch * float64(len(r.lanes)))
		more = int(min(float64(min((have+1)/2, 2*openBatches+1-have)), affordable))
		if r.fixed || result.Converged || more < 1 {
			return result, nil
		}
	}
}

// extend adds batches of so many requests to every lane.
func (r *steadyRun) extend(ctx context.Context, batches int, requests float64) error {
	return inParallel(ctx, len(r.lanes), func(ctx context.Context, i int) error {
		for range batches {
			t, err := r.lanes[i].advance(ctx, r.lengthOf(requests))
			if err != nil {
				return err
			}
			r.batches[i] = append(r.batches[i], t)
		}
		return nil
	})
}

// warmUp runs for as long as the model's load suggests, and then for as long again while the number
// present is still climbing. Lengths go by doubling, so that similar models measure the same requests.
func (r *steadyRun) warmUp(ctx context.Context) error {
	const (
		leastShare = 16 // the warm-up is at least one part in so many of the measurement; to fill a queue, at most so many times it
		doublings  = 6
		// The number present is still climbing if it has grown by this factor, and by more than chance does to a few.
		climbing, few = 1.5, 10
	)
	measured := r.batch * float64(r.planned)
	relax, fill := r.settling()
	needed := max(min(2*relax, measured), min(2*fill, leastShare*measured), settlingRounds*r.population())
	length := measured / leastShare
	for length < needed/2 {
		length *= 2
	}
	previous := 0.0
	for step := range doublings {
		if err := r.extend(ctx, 1, length); err != nil {
			return err
		}
		present := r.discard()
		if step > 0 {
			length *= 2
			if r.cycle() > 0 || present < climbing*previous+few || length > 2*measured {
				break
			}
		}
		previous = present
	}
	for i, l := range r.lanes {
		_, r.queued[i] = l.longestQueue()
	}
	return nil
}

// discard drops each lane's first batch and returns the mean number at the stations during them.
func (r *steadyRun) discard() float64 {
	presence, seconds := 0.0, 0.0
	for i, batches := range r.batches {
		first := batches[0]
		r.batches[i] = batches[1:]
		r.dropped += first.requests
		seconds += first.seconds
		for _, s := range first.stations {
			presence += s.presence
		}
	}
	return presence / cmp.Or(seconds, 1)
}

// coarsen halves the number of batches once it has doubled, which keeps memory flat
// and makes batches more nearly independent. The warm-up grows along with them.
func (r *steadyRun) coarsen() {
	if r.fixed || len(r.batches[0]) <= 2*openBatches {
		return
	}
	r.discard()
	for i, batches := range r.batches {
		r.batches[i] = nil
		for b := 0; b < len(batches); b += 2 {
			batches[b].merge(batches[b+1])
			r.batches[i] = append(r.batches[i], batches[b])
		}
	}
	r.batch *= 2
}

// growingQueue returns a station whose queue has grown by more than a random walk would, or -1.
func (r *steadyRun) growingQueue() int {
	const deviations = 4 // of a walk of one step for each request
	for i, l := range r.lanes {
		requests := 0
		for _, t := range r.batches[i] {
			requests += t.requests
		}
		station, waiting := l.longestQueue()
		if float64(waiting-r.queued[i]) > deviations*math.Sqrt(float64(requests))+r.population() {
			return station
		}
	}
	return -1
}
