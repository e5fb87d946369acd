package sim

import (
	"context"
	"slices"
)

// A pool is one replication of a lone open FIFO station. It needs no events: a request starts
// at the later of its arrival and the moment the first server comes free (Kiefer and Wolfowitz's
// recursion). It makes the same draws as an engine, but counts a request in the batch of its arrival.
type pool struct {
	*system
	waitScale
	flip  uint64
	now   float64
	flows []flow
	free  heap[struct{}] // when each server comes free
	// starts is a ring of when the latest requests start, one for each place in the waiting room.
	starts []float64
	oldest int
	// The draws are made some way ahead of the queue. In a loop of their own, the processor works on several at once.
	drawn [128]draws
}

// draws are all that chance decides about one request.
type draws struct {
	key                     key
	class                   int
	arrival, service, delay float64
}

// maxPoolSize bounds the tables that a pool sets up before it starts.
const maxPoolSize = 1 << 16

// isPool reports whether a pool can stand in for an engine.
func (sys *system) isPool() bool {
	s := &sys.stations[0]
	plain := len(sys.stations) == 1 && sys.nodes == 1 && s.Discipline == FIFO &&
		!s.varies && len(s.Speeds) == 0 && s.Patience == nil &&
		s.servers <= maxPoolSize && s.Capacity <= maxPoolSize
	return plain && !slices.ContainsFunc(sys.classes, func(c class) bool {
		return c.users > 0 || c.timeout > 0 || c.attempts > 1 || c.enters != nil || c.visits[0] != 1
	})
}

func newPool(sys *system, sd seed) *pool {
	s := &sys.stations[0]
	servers, room := s.servers, 0
	if s.Capacity > 0 {
		servers, room = min(servers, s.Capacity), max(0, s.Capacity-servers)
	}
	return &pool{
		system: sys, flip: sd.flip, flows: sys.startFlows(sd, true),
		free: make(heap[struct{}], servers), starts: make([]float64, room),
	}
}

func (p *pool) advance(ctx context.Context, s batchLength) (*totals, error) {
	t := p.newTotals()
	began, until := p.now, p.now+s.seconds
	for more := true; more && t.requests < s.requests; {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var drawn []draws
		drawn, more = p.draw(min(len(p.drawn), s.requests-t.requests), until, t)
		p.serve(drawn, t)
		t.requests += len(drawn)
	}
	t.seconds = p.now - began
	visits := &t.stations[0]
	for i := range t.classes {
		c := &t.classes[i]
		c.attempts, c.presence = c.finished(), c.response.sum
		visits.served += c.ended[Served]
		visits.wait += c.wait.sum
	}
	visits.presence, t.busy[0] = visits.wait+visits.service, visits.service
	return t, nil
}

func (p *pool) nextFlow() *flow {
	first := &p.flows[0]
	for i := 1; i < len(p.flows); i++ {
		if p.flows[i].next < first.next {
			first = &p.flows[i]
		}
	}
	return first
}

// draw makes the draws of up to n requests, and reports whether it got them before the time was up.
func (p *pool) draw(n int, until float64, t *totals) (drawn []draws, more bool) {
	drawn = p.drawn[:n]
	for i := range drawn {
		f, d := p.nextFlow(), &drawn[i]
		if !(f.next < until) {
			p.now, drawn = until, drawn[:i]
			break
		}
		p.now, d.arrival = f.next, f.next
		d.key, d.class = f.take(p.classes, &t.surplus)
	}
	perWork := p.stations[0].perWork
	for i := range drawn {
		d := &drawn[i]
		c := &p.classes[d.class]
		d.service, _ = c.service[0].draw(d.key.stream(forService, p.flip))
		d.delay, _ = c.delay.draw(d.key.stream(forDelay, p.flip))
		t.surplus.work += (d.service - c.service[0].mean) * perWork
	}
	return drawn, len(drawn) == n
}

func (p *pool) serve(drawn []draws, t *totals) {
	bounded := p.stations[0].Capacity > 0
	for i := range drawn {
		d := &drawn[i]
		start := max(d.arrival, p.free[0].at)
		if bounded && !p.takePlace(d.arrival, start) {
			t.classes[d.class].ended[Refused]++
			continue
		}
		p.free.replaceTop(entry[struct{}]{at: start + d.service})
		wait := (start - d.arrival) * (1 + p.extra)
		t.stations[0].service += d.service
		t.classes[d.class].serve(wait+d.service+d.delay, wait)
	}
}

// takePlace reports whether there is room. Requests start in order, so a
// waiting room of n is full exactly when the nth latest has yet to start.
func (p *pool) takePlace(arrival, start float64) bool {
	if len(p.starts) == 0 {
		return start <= arrival
	}
	if p.starts[p.oldest] > arrival {
		return false
	}
	p.starts[p.oldest] = start
	if p.oldest++; p.oldest == len(p.starts) {
		p.oldest = 0
	}
	return true
}

// longestQueue has nothing to report: the load alone says whether a pool is stable.
func (p *pool) longestQueue() (station, waiting int) { return 0, 0 }

// backlog counts the arrivals of the time that the work in hand will take.
func (p *pool) backlog() float64 {
	work := 0.0
	for _, server := range p.free {
		work += max(0, server.at-p.now)
	}
	return work / float64(len(p.free)) * p.rate()
}
