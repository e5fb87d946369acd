package oplaws

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/warn"
)

// A Recovery is what lies behind a station's logged durations.
type Recovery struct {
	Station     string
	Servers     int // of each instance
	ServersFrom Origin
	// Shared says that requests share the processors; otherwise they take turns, in order of arrival.
	Shared bool
	// CrowdedSpeed is the speed of shared processors while they are outnumbered; normally 1.
	CrowdedSpeed float64
	// Capacity is the number present at which requests are refused; 0 for no limit.
	Capacity int
	// Outside is the seconds of each duration that pass outside the pool, in a proxy or the network.
	Outside float64
	// Doubt is the standard error, in seconds, that the method adds to the mean service time.
	Doubt float64
	// Calibrated says that stamps were too coarse to follow single requests, so that only the
	// distributions of Service and Wait are meaningful.
	Calibrated bool
	// Growth is the power of the load by which service time grows; 0 where no growth shows.
	Growth float64
	// Rivals are other pools that would explain the log nearly as well.
	Rivals []Rival
	Method string

	// One entry for each request studied: all of them, or whole runs of a long log.
	Arrival, Service, Wait []float64
	Class                  []uint16
	// Visits holds each class's mean visits, where the log records single visits.
	Visits []float64

	Warnings warn.List

	doubtful bool // another pool would explain the log nearly as well
}

// A Rival is another pool that a log allows.
type Rival struct {
	Servers int
	// Service is the mean service time that it implies, as a multiple of the recovered one.
	Service float64
}

// facts are what the user or the format states about a station; zero means not stated.
type facts struct {
	name              string
	servers, capacity int
	clock             clock
	serviceOnly       bool    // durations hold no wait
	interrupted       bool    // durations leave out calls to other stations, so their ends mean nothing
	sampleRate        float64 // below 1, the stays are only a sample
	alwaysPresent     int     // users who ask again at once
}

// recoverStation separates waiting from service. stays are in order of arrival.
func recoverStation(all []stay, f facts) *Recovery {
	stays := admitted(all)
	if len(stays) == 0 {
		return nil
	}
	r := &Recovery{Station: f.name, CrowdedSpeed: 1, Capacity: f.capacity}
	coarse := f.clock.tooCoarseFor(stays)
	switch {
	case f.serviceOnly:
		r.takeDurations(stays, f, "as logged")
		r.Warnings.Addf("wait-not-logged", "this format leaves the wait for a worker out of its durations, so real responses were slower than logged; analyse the log of the proxy in front to see them")
	case statesService(stays):
		r.takeStated(stays, f, coarse)
	case coarse && f.alwaysPresent > 0:
		r.takeFromLoop(stays, f)
	case f.sampleRate < 1 || f.interrupted || (coarse && len(stays) < leastCalibrated):
		r.takeDurations(stays, f, "taken as the whole durations")
		r.Warnings.Addf("wait-unknown", "the log is too sparse or too coarse to separate waiting from service, so durations count as service, which overstates it; a start or wait field would tell")
	case coarse:
		r.calibrate(all, f)
	default:
		r.followRequests(stays, f)
	}
	if !coarse && r.Capacity == 0 {
		r.findCapacity(all)
	}
	r.findGrowth()
	return r
}

func (r *Recovery) record(stays []stay, split func(i int) (service, wait float64)) {
	r.Arrival = arrivalsOf(stays)
	r.Service, r.Wait, r.Class = make([]float64, len(stays)), make([]float64, len(stays)), make([]uint16, len(stays))
	for i, s := range stays {
		service, wait := split(i)
		r.Service[i], r.Class[i] = max(0, service), s.class
		if wait > tie || math.IsNaN(wait) {
			r.Wait[i] = wait
		}
	}
}

// takeDurations is for logs in which the queue cannot be seen.
func (r *Recovery) takeDurations(stays []stay, f facts, method string) {
	r.Method = method
	r.record(stays, func(i int) (float64, float64) { return stays[i].duration, math.NaN() })
	if r.Servers, r.ServersFrom = f.servers, Given; f.servers == 0 {
		r.Servers, r.ServersFrom = leastAtWork(stays, f), LowerLimit
	}
}

// takeFromLoop is for n users who are always present at m servers, so that m/n of each duration is service.
func (r *Recovery) takeFromLoop(stays []stay, f facts) {
	r.Method = "from the users' share of the workers"
	if r.Servers, r.ServersFrom = f.servers, Given; f.servers == 0 {
		r.Servers, r.ServersFrom = 1, LowerLimit
		r.Rivals = []Rival{{20*f.alwaysPresent + 100, float64(f.alwaysPresent)}}
	}
	share := min(1, float64(r.Servers)/float64(f.alwaysPresent))
	r.record(stays, func(i int) (float64, float64) { return share * stays[i].duration, (1 - share) * stays[i].duration })
	if share < 1 {
		r.Warnings.Addf("service-shape-unknown", "%s: the users never pause, and the stamps are too coarse to take their waits out, so only the mean service time is known; the ranges allow for any shape. Finer stamps would tell", f.name)
	}
}

// leastAtWork is a lower limit on the servers, given stays that hold one for their whole duration.
func leastAtWork(stays []stay, f facts) int {
	span := stays[len(stays)-1].end() - stays[0].arrival + f.clock.stampStep
	busy := numeric.Ratio(meanDuration(stays)*float64(len(stays))/f.sampleRate, span)
	if math.IsNaN(busy) {
		return 1
	}
	if f.clock.tooCoarseFor(stays) || f.sampleRate < 1 {
		// Overlaps cannot be counted; random arrivals would pass this level often.
		return int(busy+math.Sqrt(busy)) + 1
	}
	found := foundOnArrival(stays)
	slices.Sort(found)
	return found[len(found)-1-len(found)/1000] + 1
}

// followRequests recovers each request's service from the order of arrivals and completions.
func (r *Recovery) followRequests(stays []stay, f facts) {
	q := newInquiry(stays, f.clock)
	p := r.choosePool(q, f)
	r.Servers, r.ServersFrom, r.Shared = p.servers, p.origin, p.shared
	switch {
	case p.origin == LowerLimit:
		r.Method = "taken as the whole durations"
		r.record(stays, func(i int) (float64, float64) { return stays[i].duration, 0 })
	case p.shared:
		r.Method = "from each request's share of them"
		t := newTimeline(stays)
		r.CrowdedSpeed = t.crowdedSpeed(p.servers)
		w := t.share(p.servers, r.CrowdedSpeed)
		r.record(stays, func(i int) (float64, float64) { return w.service[i], stays[i].duration - w.service[i] })
	default:
		r.takeTurns(stays, p, f.clock)
	}
}

func (r *Recovery) choosePool(q inquiry, f facts) pool {
	if f.servers == 0 {
		p := q.infer()
		if p.origin == LowerLimit && q.slowsWhenBusy() {
			r.Warnings.Addf("queue-unexplained", "%s: requests slow down when others are present, but no single pool of workers explains it, so service times are overstated. If the log covers several instances, use --by host; otherwise give --servers", f.name)
		}
		if r.doubtful = p.doubtful; p.doubtful {
			r.Rivals = q.rivalsOf(p)
		}
		return p
	}
	p, agrees := q.confirm(f.servers)
	if agrees && (!p.shared || !p.matched) {
		return p
	}
	own := q.infer()
	switch {
	case agrees && (own.shared || own.doubtful || own.origin != Inferred):
		// Too few servers can pass for shared ones, unless the order of completions shows a larger pool.
		return p
	case own.servers == f.servers:
		own.origin = Given
		return own
	case own.origin == Inferred && !own.doubtful:
		r.Warnings.Addf("servers-disagree", "%s: the log behaves as if its servers were %d, not the %d given, so service times and predictions may be far off; check --servers or leave it out", f.name, own.servers, f.servers)
	default:
		r.Warnings.Addf("servers-disagree", "%s: requests did not queue as they would with --servers %d, so service times and predictions may be far off; check it, or use --by host if the log covers several instances", f.name, f.servers)
	}
	return p
}

func (r *Recovery) takeTurns(stays []stay, p pool, c clock) {
	r.Method = "from the order of completions"
	w := walkFIFO(stays, p.servers, c)
	if p.matched && p.match.close() {
		r.Outside = p.match.outside
		// Outside is an underestimate where it varies, and rounding mimics a little of it.
		r.Doubt = math.Hypot(p.match.outsideError, math.Hypot(r.Outside/8, c.stampStep/12)) * (1 - float64(w.waiters)/float64(len(stays)))
	}
	r.record(stays, func(i int) (float64, float64) {
		if w.queued[i] {
			return w.service[i], stays[i].duration - max(0, w.service[i]) - r.Outside
		}
		return w.service[i] - r.Outside, 0
	})
}

// findCapacity looks for the number present that best separates refused requests from admitted ones.
func (r *Recovery) findCapacity(stays []stay) {
	if !slices.ContainsFunc(stays, func(s stay) bool { return s.refused }) {
		return
	}
	found := foundOnArrival(stays)
	lead := make([]int, slices.Max(found)+1) // refused less admitted, by the number found
	refused := 0
	for i, s := range stays {
		lead[found[i]] += 2*side(s.refused) - 1
		refused += side(s.refused)
	}
	best, gain := 0, 0
	for k := len(lead) - 1; k >= max(1, r.Servers); k-- {
		if gain += lead[k]; gain > best {
			best, r.Capacity = gain, k
		}
	}
	if best < refused/3 || best < 3 {
		r.Capacity = 0
		r.warnOfRefusals(refused)
	}
}

func (r *Recovery) warnOfRefusals(refused int) {
	r.Warnings.Addf("refusals-unexplained", "%s requests were refused, but not because a queue was full (a rate limit or an outage?); predictions leave them out. If there is a limit on requests in progress, give --capacity", units.Count(refused))
}
