// Package synth makes logs of systems whose truth is known, to test measurements and predictions.
// It shares no code with package sim, so the two check each other.
package synth

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/ingest/record"
)

// A System is a pool of servers, its load, and the way it is logged. Times are in seconds.
type System struct {
	Servers  int
	Shared   bool      // processor sharing, for open loads on one host
	Capacity int       // requests present past which it refuses; 0 for no limit
	Patience dist.Dist // how long a request of an open load waits; nil means for ever
	Hosts    int       // copies, chosen at random or in turn; 0 means 1
	InTurn   bool
	// Services holds each class's service time. Classes are equally common, unless Shares says otherwise.
	Services []dist.Dist
	Shares   []float64
	// Slowdown makes service longer by this share for each multiple of Rate at which requests are coming.
	Slowdown float64
	// Outside is the mean time in a proxy, half before the pool and half after, varying by a third.
	Outside float64

	Rate float64
	// Level multiplies Rate at each time, by at most MostLevel; nil means a constant rate.
	Level     func(t float64) float64
	MostLevel float64
	Clump     int // requests that come together, a few milliseconds apart
	Paced     bool
	Users     int // makes the load a closed loop
	Think     float64

	// StampStep and DurationStep are the resolutions of the log, which stamps the ends of requests.
	StampStep, DurationStep float64
	LogsWaits               bool // it states each wait and service time
}

// Epoch is the time at which every log starts: midnight on Monday 2 March 2026, UTC.
const Epoch = 1772409600

// Bursts returns a level with a mean of 1 that is ratio times higher for a share of each period.
func Bursts(period, share, ratio float64) (level func(float64) float64, most float64) {
	low := 1 / (1 - share + share*ratio)
	return func(t float64) float64 {
		if math.Mod(t, period) >= period*(1-share) {
			return low * ratio
		}
		return low
	}, low * ratio
}

type request struct {
	arrival, service, end float64
	class, host, user     int
	refused, abandoned    bool
	patience              float64
}

// Run returns the requests of so many seconds, as the system would log them.
func (s System) Run(seconds float64, seed uint64) (*record.Requests, *record.Log) {
	random := rand.New(rand.NewPCG(seed, 0x5e7))
	var requests []request
	switch {
	case s.Users > 0:
		requests = s.loop(seconds, random)
	case s.Shared:
		requests = s.arrivals(seconds, random)
		s.share(requests)
	default:
		requests = s.arrivals(seconds, random)
		pools := make([]pool, max(1, s.Hosts))
		for i := range requests {
			if s.Patience != nil {
				requests[i].patience = s.Patience.Sample(random)
			}
			pools[requests[i].host].serve(s, &requests[i])
		}
	}
	return s.log(requests, random)
}

func (s System) newRequest(arrival, level float64, random *rand.Rand) request {
	class := random.IntN(len(s.Services))
	if s.Shares != nil {
		u := random.Float64()
		for class = 0; class < len(s.Shares)-1 && u > s.Shares[class]; class++ {
			u -= s.Shares[class]
		}
	}
	return request{arrival: arrival, class: class, service: s.Services[class].Sample(random) * (1 + s.Slowdown*level)}
}

// arrivals thins a stream at the highest rate.
func (s System) arrivals(seconds float64, random *rand.Rand) (requests []request) {
	most, size := max(1, s.MostLevel), max(1, s.Clump)
	requests = make([]request, 0, int(1.1*s.Rate*seconds))
	for t := 0.0; t < seconds; {
		gap, level := 1.0, 1.0
		if !s.Paced {
			gap = random.ExpFloat64()
		}
		if t += gap * float64(size) / (s.Rate * most); s.Level != nil {
			level = s.Level(t)
		}
		if random.Float64()*most < level {
			for k, at := 0, t; k < size; k, at = k+1, at+0.003*random.ExpFloat64() {
				requests = append(requests, s.newRequest(at, level, random))
			}
		}
	}
	slices.SortFunc(requests, func(a, b request) int { return cmp.Compare(a.arrival, b.arrival) })
	for i := range requests {
		if requests[i].host = i % max(1, s.Hosts); !s.InTurn {
			requests[i].host = random.IntN(max(1, s.Hosts))
		}
	}
	return requests
}

// A pool serves in order of arrival.
type pool struct{ free, present []float64 }

func (p *pool) serve(s System, r *request) {
	if p.free == nil {
		p.free = make([]float64, s.Servers)
	}
	if s.Capacity > 0 {
		p.present = slices.DeleteFunc(p.present, func(end float64) bool { return end <= r.arrival })
		if r.refused = len(p.present) >= s.Capacity; r.refused {
			r.end = r.arrival
			return
		}
	}
	first := slices.Index(p.free, slices.Min(p.free))
	if r.abandoned = r.patience > 0 && p.free[first] > r.arrival+r.patience; r.abandoned {
		r.end, r.service = r.arrival+r.patience, 0
		return
	}
	r.end = max(r.arrival, p.free[first]) + r.service
	if p.free[first] = r.end; s.Capacity > 0 {
		p.present = append(p.present, r.end)
	}
}

func (s System) loop(seconds float64, random *rand.Rand) (requests []request) {
	next := make([]float64, s.Users)
	for user := range next {
		next[user] = s.Think * random.ExpFloat64()
	}
	var p pool
	for {
		user := slices.Index(next, slices.Min(next))
		if next[user] > seconds {
			return requests
		}
		r := s.newRequest(next[user], 1, random)
		r.user = user
		p.serve(s, &r)
		next[user] = r.end + s.Outside + s.Think*random.ExpFloat64()
		requests = append(requests, r)
	}
}

// share steps from event to event, taking work off every request present.
func (s System) share(requests []request) {
	var present []int
	left := make([]float64, len(requests))
	now := 0.0
	for next := 0; next < len(requests) || len(present) > 0; {
		speed := min(1, float64(s.Servers)/float64(len(present)))
		step, leaving := math.Inf(1), -1
		if next < len(requests) {
			step = requests[next].arrival - now
		}
		for k, i := range present {
			if left[i]/speed < step {
				step, leaving = left[i]/speed, k
			}
		}
		now += step
		for _, i := range present {
			left[i] -= step * speed
		}
		if leaving >= 0 {
			requests[present[leaving]].end = now
			present = slices.Delete(present, leaving, leaving+1)
		} else {
			present, left[next] = append(present, next), requests[next].service
			next++
		}
	}
}

func (s System) log(requests []request, random *rand.Rand) (*record.Requests, *record.Log) {
	log := &record.Log{
		Format: "csv", Rows: int64(len(requests)), Users: s.Users, SampleRate: 1, WallClock: true, StampedAtEnd: true,
		StampResolution: s.StampStep, DurationResolution: s.DurationStep,
	}
	for class := range s.Services {
		log.Classes = append(log.Classes, string(rune('a'+class)))
	}
	for host := range s.Hosts {
		log.Hosts = append(log.Hosts, "host-"+string(rune('a'+host)))
	}
	floor := func(t, step float64) float64 {
		if step == 0 {
			return t
		}
		return math.Floor(t/step) * step
	}
	leg := func() float64 { return s.Outside / 2 * (1 + (2*random.Float64()-1)/3) }
	n := len(requests)
	out := &record.Requests{Arrival: make([]float64, 0, n), Duration: make([]float64, 0, n), Class: make([]uint16, 0, n), Outcome: make([]record.Outcome, 0, n)}
	for _, r := range requests {
		start, end := r.arrival-leg(), r.end+leg()
		duration := floor(end, s.DurationStep) - floor(start, s.DurationStep)
		out.Arrival, out.Duration = append(out.Arrival, Epoch+floor(end, s.StampStep)-duration), append(out.Duration, duration)
		out.Class, out.Outcome = append(out.Class, uint16(r.class)), append(out.Outcome, record.Served)
		if r.refused {
			out.Outcome[len(out.Outcome)-1] = record.Refused
		} else if r.abandoned {
			out.Outcome[len(out.Outcome)-1] = record.Abandoned
		}
		if s.LogsWaits {
			out.Wait, out.Service = append(out.Wait, float32(max(0, r.end-r.service-r.arrival))), append(out.Service, float32(r.service))
		}
		if s.Hosts > 0 {
			out.Host = append(out.Host, uint16(r.host))
		}
		if s.Users > 0 {
			out.User = append(out.User, uint32(r.user))
		}
	}
	return out, log
}

// Truth is what a long run of a system gives.
type Truth struct{ Mean, P95, Loss float64 }

// Truth runs the system for so many seconds with an exact clock.
func (s System) Truth(seconds float64) Truth {
	s.StampStep, s.DurationStep = 0, 0
	requests, _ := s.Run(seconds, 0xfeed)
	return truthOf(requests)
}

func truthOf(r *record.Requests) Truth {
	served := make([]float64, 0, r.Len())
	sum := 0.0
	for i, d := range r.Duration {
		if r.Outcome[i] == record.Served {
			served, sum = append(served, d), sum+d
		}
	}
	slices.Sort(served)
	return Truth{sum / float64(len(served)), served[len(served)*95/100], 1 - float64(len(served))/float64(r.Len())}
}
