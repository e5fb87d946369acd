package sim

import (
	"context"
	"fmt"
	"math"
)

var errCrowded = fmt.Errorf("more than %d requests are queued at once; shorten the overload or give the queue a smaller capacity", maxPresent)

// An engine is one replication of any network, simulated event by event.
type engine struct {
	*system
	waitScale
	seed seed
	now  float64

	// The calendar has a clock for each node, then one for the timers, one for the replay, and
	// one for each flow. So of events at one moment, a departure comes before an arrival.
	calendar calendar
	nodes    []node
	timers   heap[timer]
	replayed int
	flows    []flow

	turns    []int   // by station: where the search for an instance starts
	underWay []gauge // by class
	spare    *job    // a list of jobs to use again
	serial   int     // tells a live timer from a stale one

	spareLegs legs
	openCalls int

	admitted   int
	maxAdmit   int
	admitUntil float64
	present    int // attempts at the stations; their calls are not counted
	peak       int
	lastExit   float64
	events     int
	collapse   collapse // at which to stop
	answered   bool     // in time, since the last poll

	totals *totals
	series *series     // or nil
	trace  func(Event) // or nil
}

// A gauge integrates a count over time.
type gauge struct {
	count int
	since float64
}

// move changes the count and returns the area since the last move.
func (g *gauge) move(now float64, by int) float64 {
	area := float64(g.count) * (now - g.since)
	g.count, g.since = g.count+by, now
	return area
}

func newEngine(sys *system, sd seed, steady bool) *engine {
	e := &engine{
		system: sys, seed: sd, maxAdmit: math.MaxInt, admitUntil: never, collapse: collapse{present: never},
		calendar: newCalendar(sys.nodes + 2 + len(sys.sources)),
		nodes:    make([]node, 0, sys.nodes),
		flows:    sys.startFlows(sd, steady),
		turns:    make([]int, len(sys.stations)),
		underWay: make([]gauge, len(sys.classes)),
	}
	for k := range sys.stations {
		for range sys.stations[k].shares {
			e.nodes = append(e.nodes, newNode(&sys.stations[k], len(e.nodes)))
		}
	}
	for i := range e.flows {
		e.calendar.set(e.flowClock(i), e.flows[i].next)
	}
	e.scheduleReplay()
	e.startUsers(steady)
	return e
}

func (e *engine) timerClock() int     { return len(e.nodes) }
func (e *engine) replayClock() int    { return len(e.nodes) + 1 }
func (e *engine) flowClock(i int) int { return len(e.nodes) + 2 + i }

func (e *engine) scheduleReplay() {
	at := never
	if e.replayed < len(e.replay) {
		at = e.replay[e.replayed].Time
	}
	e.calendar.set(e.replayClock(), at)
}

// advance simulates one batch.
func (e *engine) advance(ctx context.Context, s batchLength) (*totals, error) {
	e.totals = e.newTotals()
	began := e.now
	err := e.run(ctx, s.requests, began+s.seconds)
	if s.seconds < never {
		e.now = began + s.seconds
	}
	e.totals.seconds = e.now - began
	e.closeTotals()
	e.scaleStations(e.totals)
	return e.totals, err
}

// run handles events until the totals have so many requests, the time is up, or nothing is left to do.
func (e *engine) run(ctx context.Context, requests int, until float64) error {
	for e.totals.requests < requests {
		at, clock := e.calendar.next()
		if !(at < until) {
			break
		}
		if e.events++; e.events%pollEvery == 0 {
			if err := e.poll(ctx); err != nil {
				return err
			}
		}
		if e.series != nil && e.present > 0 {
			e.series.hold(e.now, at, e.present)
		}
		e.now = at
		switch {
		case clock < len(e.nodes):
			e.depart(&e.nodes[clock])
		case clock == e.timerClock():
			e.expireTimer()
		case clock == e.replayClock():
			e.arriveFromReplay()
		default:
			e.arriveFromFlow(clock)
		}
	}
	return nil
}

func (e *engine) poll(ctx context.Context) error {
	if e.present+e.openCalls > maxPresent {
		return errCrowded
	}
	if e.hasCollapsed() {
		return errCollapsed
	}
	return ctx.Err()
}

func (e *engine) admitting() bool { return e.admitted < e.maxAdmit && e.now < e.admitUntil }

func (e *engine) arriveFromFlow(clock int) {
	if !e.admitting() {
		e.calendar.set(clock, never)
		return
	}
	f := &e.flows[clock-e.flowClock(0)]
	k, class := f.take(e.classes, &e.totals.surplus)
	e.calendar.set(clock, f.next)
	e.admit(e.newJob(request{key: k, class: class, user: -1}))
}

func (e *engine) arriveFromReplay() {
	if !e.admitting() {
		e.calendar.set(e.replayClock(), never)
		return
	}
	a, k := e.replay[e.replayed], e.seed.key.child(forReplay).child(e.replayed)
	e.replayed++
	e.scheduleReplay()
	e.admit(e.newJob(request{key: k, class: a.Class, user: -1, replayed: a.Service >= 0, given: a.Service}))
}

// closeTotals brings the integrals over time up to now.
func (e *engine) closeTotals() {
	for i := range e.underWay {
		e.totals.classes[i].presence += e.underWay[i].move(e.now, 0)
	}
	for k := range e.stations {
		nodes := e.instances(&e.stations[k])
		for i := range nodes {
			n := &nodes[i]
			n.settle(e.now)
			e.totals.stations[k].presence += n.presence
			e.totals.busy[n.clock] += n.busy
			n.presence, n.busy = 0, 0
		}
	}
}

func (e *engine) backlog() float64 { return float64(e.present + e.openCalls) }

// longestQueue returns the unbounded station with the most jobs waiting, and their number.
func (e *engine) longestQueue() (station, waiting int) {
	for k := range e.stations {
		s, total := &e.stations[k], 0
		for _, n := range e.instances(s) {
			total += max(0, n.present-s.servers)
		}
		if !s.bounded() && total > waiting {
			station, waiting = k, total
		}
	}
	return station, waiting
}
