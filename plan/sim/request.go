package sim

import "math"

// A request is what a client wants done. It may take several attempts.
type request struct {
	key         key
	id          int
	class, user int
	arrival     float64
	attempt     int // from 1
	round       int // of its user, from 0
	replayed    bool
	given       float64 // the first visit's service time, if replayed
}

// A job is one attempt at a request, on its way through the stations, or one of its calls.
type job struct {
	request
	serviceDraws, routeDraws, stationDraws stream

	began        float64
	wait, served float64 // along the critical path so far
	orphan       bool    // its client has gone
	station      int
	pass         int

	// The present visit.
	node          *node
	entered       float64
	started       float64
	work          float64
	speed         float64 // of its server
	before, after *job    // in the waiting line
	place         int     // in a line of random order

	serials [timerKinds]int // of the timers that still count
	calling
}

type timerKind int

const (
	thought timerKind = iota
	backedOff
	timedOut
	gaveUp
	timerKinds
)

// A timer is never taken out of the heap. It is cancelled by clearing the job's serial.
type timer struct {
	job    *job
	serial int // a multiple of timerKinds, plus the kind
}

func (e *engine) setTimer(at float64, kind timerKind, j *job) {
	e.serial += int(timerKinds)
	j.serials[kind] = e.serial + int(kind)
	e.timers.push(at, timer{j, j.serials[kind]})
	e.calendar.set(e.timerClock(), e.timers.earliest())
}

func (e *engine) expireTimer() {
	t := e.timers.pop().value
	e.calendar.set(e.timerClock(), e.timers.earliest())
	j, kind := t.job, timerKind(t.serial)%timerKinds
	if j.serials[kind] != t.serial {
		return
	}
	switch kind {
	case thought:
		if e.admitting() {
			e.admit(j)
		}
	case backedOff:
		e.attempt(j)
	case timedOut:
		j.orphan = true
		e.fail(j, TimedOut, e.now)
	case gaveUp:
		e.abandon(j)
	}
}

func (e *engine) newJob(r request) *job {
	j := e.spare
	if j == nil {
		j = new(job)
	}
	e.spare = j.after
	j.request, j.node = r, nil
	return j
}

func (e *engine) release(j *job) {
	j.serials = [timerKinds]int{}
	j.after, e.spare = e.spare, j
}

func (e *engine) admit(j *job) {
	e.admitted++
	e.totals.requests++
	j.id, j.arrival = e.admitted, e.now
	e.totals.classes[j.class].presence += e.underWay[j.class].move(e.now, 1)
	if e.series != nil {
		e.series.at(e.now).Arrivals++
	}
	e.attempt(j)
}

// attemptKey is the source of the draws of the request's present attempt.
func (r *request) attemptKey() key {
	if r.attempt == 1 {
		return r.key
	}
	return r.key.child(forRetry).child(r.attempt)
}

func (e *engine) attempt(j *job) {
	j.attempt++
	k, flip := j.attemptKey(), e.seed.flip
	j.serviceDraws, j.routeDraws, j.stationDraws = k.stream(forService, flip), k.stream(forRoute, flip), k.stream(forStation, flip)
	j.began, j.wait, j.served, j.orphan, j.station, j.pass = e.now, 0, 0, false, -1, 0
	if timeout := e.classes[j.class].timeout; timeout > 0 {
		e.setTimer(e.now+timeout, timedOut, j)
	}
	if e.series != nil {
		e.series.at(e.now).Attempts++
	}
	e.moveOn(j)
}

func (e *engine) moveOn(j *job) {
	if e.classes[j.class].nextStation(j) {
		e.visit(j)
	} else {
		e.complete(j)
	}
}

// complete ends an attempt that has made all its visits. The outside delay needs
// no event: nothing else depends on it, so what follows is dated ahead.
func (e *engine) complete(j *job) {
	c := &e.classes[j.class]
	delay, _ := c.delay.draw(j.attemptKey().stream(forDelay, e.seed.flip))
	if e.series != nil {
		e.series.at(e.now).Completions++
	}
	switch end, deadline := e.now+delay, j.began+c.timeout; {
	case j.orphan:
	case c.timeout > 0 && end > deadline:
		e.fail(j, TimedOut, deadline)
	default:
		// Adding up the parts keeps a short response exact late in a long run.
		wait := j.wait * (1 + e.extra)
		response := j.began - j.arrival + wait + j.served + delay
		e.totals.classes[j.class].serve(response, wait)
		e.answered = true
		if e.series != nil {
			w := e.series.at(end)
			w.Goodput++
			w.Response += response
		}
		e.conclude(j, Served, end)
	}
	e.release(j)
}

// turnAway ends an attempt or a call that a station refused, or that ran out of patience.
func (e *engine) turnAway(j *job, why Outcome) {
	j.started = e.now
	e.traceVisit(j, why)
	if j.called {
		j.failure = why
		e.answer(j)
		return
	}
	e.endAttempt(j, why)
}

func (e *engine) endAttempt(j *job, why Outcome) {
	if !j.orphan {
		e.fail(j, why, e.now)
	}
	e.release(j)
}

// fail retries a request or gives it up. It leaves the job itself alone, as that may still be in a queue.
func (e *engine) fail(j *job, why Outcome, at float64) {
	c := &e.classes[j.class]
	if j.attempt < c.attempts {
		pause, _ := c.backoff.draw(j.attemptKey().stream(forBackoff, e.seed.flip))
		e.setTimer(at+pause*math.Pow(c.growth, float64(j.attempt-1)), backedOff, e.newJob(j.request))
		return
	}
	e.totals.classes[j.class].ended[why]++
	if e.series != nil {
		e.series.at(at).Lost++
	}
	e.conclude(j, why, at)
}

// conclude ends a request, now or a little later, and sets its user thinking.
func (e *engine) conclude(j *job, how Outcome, at float64) {
	t := &e.totals.classes[j.class]
	t.attempts += float64(j.attempt)
	t.presence += e.underWay[j.class].move(e.now, -1) + (at - e.now)
	if at > e.lastExit {
		e.lastExit = at
	}
	if e.trace != nil {
		ev := j.event(how, j.arrival, j.arrival+j.wait, at)
		ev.Station = -1
		e.trace(ev)
	}
	if j.user >= 0 {
		e.comeBack(&j.request, at)
	}
}

func (e *engine) traceVisit(j *job, how Outcome) {
	if e.trace != nil {
		e.trace(j.event(how, j.entered, j.started, e.now))
	}
}

func (j *job) event(how Outcome, arrival, start, end float64) Event {
	ev := Event{
		Request: j.id, Class: j.class, User: j.user, Station: j.station,
		Arrival: arrival, Start: start, End: end, Outcome: how, Called: j.called,
	}
	if j.node != nil {
		ev.Instance = j.node.clock - j.node.firstNode
	}
	return ev
}
