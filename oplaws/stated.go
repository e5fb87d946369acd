package oplaws

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
)

func stated(v float32) bool { return !math.IsNaN(float64(v)) }

// statesService reports that the log itself separates waiting from service. A proxy that logs a
// wait of 0 throughout proves nothing in a long log: the queue may lie behind it.
func statesService(stays []stay) bool {
	var services, waits, waiters int
	for _, s := range stays {
		services += side(stated(s.service))
		waits += side(stated(s.wait))
		waiters += side(s.wait > 0)
	}
	most := len(stays) * 9 / 10
	return services > most || (waits > most && waiters > len(stays)/1000) || (waits > most && len(stays) < 1000)
}

// split returns the service and the wait that the log states, working out whichever it lacks.
func (s stay) split() (service, wait float64) {
	service, wait = float64(s.service), float64(s.wait)
	switch {
	case stated(s.wait) && stated(s.service):
		return service, wait
	case stated(s.service):
		return service, s.duration - service
	case stated(s.wait):
		return s.duration - wait, wait
	}
	return s.duration, 0
}

// takeStated uses the waits and service times in the log.
func (r *Recovery) takeStated(stays []stay, f facts, coarse bool) {
	r.Method = "as logged"
	r.record(stays, func(i int) (float64, float64) { return stays[i].split() })
	if rest := meanDuration(stays) - numeric.Mean(r.Service) - numeric.Mean(r.Wait); rest > 1e-3*meanDuration(stays) {
		r.Outside = rest
	}
	r.Servers, r.ServersFrom = f.servers, Given
	if f.servers == 0 {
		r.countAtWork(stays, f, coarse)
	}
	if coarse || f.sampleRate < 1 {
		return
	}
	q := newInquiry(stays, f.clock)
	if f.servers == 0 && r.ServersFrom == LowerLimit {
		// Under processor sharing service starts on arrival and is stretched, so no start shows a queue.
		if p := q.infer(); p.shared {
			r.Servers, r.ServersFrom = p.servers, Inferred
		}
	}
	if r.ServersFrom == LowerLimit {
		return
	}
	switch p, agrees := q.confirm(r.Servers); {
	case p.shared && agrees && p.matched && r.noStartWaited(stays):
		f.servers = r.Servers
		origin := r.ServersFrom
		r.followRequests(stays, f)
		r.ServersFrom = origin
	case !p.shared && agrees && p.matched && !stated(stays[0].service):
		// Duration less wait still holds the time outside the pool, which the walk can measure.
		waits := r.Wait
		r.takeTurns(stays, p, f.clock)
		r.Wait = waits
	}
}

func (r *Recovery) noStartWaited(stays []stay) bool {
	return !slices.ContainsFunc(stays, func(s stay) bool { return s.wait > tie })
}

// countAtWork finds the servers from how many requests were in service when a waiting one started.
func (r *Recovery) countAtWork(stays []stay, f facts, coarse bool) {
	type start struct {
		stay
		waited bool
	}
	starts := make([]start, len(stays))
	for i, s := range stays {
		starts[i] = start{stay{arrival: s.arrival + r.Wait[i], duration: r.Service[i]}, s.wait > tie}
		if !stated(s.wait) {
			starts[i].waited = r.Wait[i] > f.clock.jitter()
		}
	}
	slices.SortStableFunc(starts, func(a, b start) int { return cmp.Compare(a.arrival, b.arrival) })
	// Rounding can make a start overlap the completion that made room for it.
	overlap := min(f.clock.jitter(), numeric.Mean(r.Service)/20+tie)
	services := make([]stay, len(starts))
	for i, s := range starts {
		services[i] = s.stay
		services[i].duration = max(0, s.duration-overlap)
	}
	r.Servers, r.ServersFrom = leastAtWork(services, f), LowerLimit
	if coarse || f.sampleRate < 1 {
		return
	}
	var atWork []int
	for i, found := range foundOnArrival(services) {
		if starts[i].waited {
			atWork = append(atWork, found+1)
		}
	}
	if len(atWork) == 0 {
		return
	}
	slices.Sort(atWork)
	// A full pool gives nearly the same count each time; short services can only lower it.
	usual := atWork[len(atWork)*3/4]
	if float64(atWork[len(atWork)/4]) >= 0.8*float64(usual) && float64(usual) >= 0.7*float64(r.Servers) {
		r.Servers, r.ServersFrom = usual, Inferred
	}
}
