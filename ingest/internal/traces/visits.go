package traces

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/record"
)

// A process is where spans come from, and so has one clock.
type process struct{ service, host name }

// A visit is an entry into a service, or a call to something that wrote no span.
type visit struct {
	process                // for an untraced visit, the peer and the server that its caller took it for
	caller         int32   // among all visits
	start, end     float64 // by the clock of the process
	sent, answered float64 // by the caller's clock; 0 where it wrote no span for the call
	untraced       bool
	detached       bool
	failed         bool
}

// An origin is what a visit's record has no field for.
type origin struct {
	service name
	failed  bool
}

// A root is a span that starts a request, with what decides whether that counts.
type root struct {
	request    int
	sampleRate float64
	operation
	orphan  bool // its parent is not among the spans
	unheard bool // it is a lone call to something untraced
}

// An operation is what a span does, and where.
type operation struct{ service, class name }

// An assembly turns trees of spans into requests and visits.
type assembly struct {
	requests []format.WholeRequest // whose classes are names until they are finished
	root     root                  // of the last
	doubtful []root                // the orphans and the unheard
	sampling sampling              // of the others
	visits   []record.Visit        // without station and residence until they are finished
	origins  []origin              // of each visit
	clocks
	// linked counts the spans of each operation whose parents were found.
	linked tally[operation]
	// untraced counts the calls to each peer and server.
	untraced tally[process]
	// peers holds the traced service that answered calls to a name or a host.
	peers map[name]answers
	calls map[[2]name]bool // by caller and callee

	repeated, broken int64 // spans exported twice; traces with a span missing

	stack   []place
	senders []place
}

// answers counts the calls to one name that a traced service answered. The service is the last that did.
type answers struct {
	service name
	calls   int
}

// A place is a span in a walk down a tree, with what lies above it.
type place struct {
	span    int32
	service name  // of its parent
	visit   int32 // that it belongs to, or that calls it
	sender  int32 // the span of the call that leads to it, or none
}

func (a *assembly) addTrace(t *tree) {
	mended, reached := a.adopt(t), 0
	for _, top := range t.roots {
		reached += a.addRequest(t, top)
	}
	if a.repeated += int64(t.repeated); mended || reached < len(t.spans) { // parents may form a loop
		a.broken++
	}
}

// addRequest returns the number of spans at and below the root.
func (a *assembly) addRequest(t *tree, top int32) (spans int) {
	s, r, first := &t.spans[top], &a.root, len(a.visits)
	r.request, r.sampleRate, r.service, r.class, r.orphan = len(a.requests), s.sampleRate, s.service, s.class, s.parent != 0
	if r.sampleRate == 0 {
		r.sampleRate = t.sampleRate
	}
	a.requests = append(a.requests, format.WholeRequest{})
	whole := &a.requests[r.request]
	whole.Arrival, whole.End, whole.Class, whole.Outcome = s.start, s.end(), s.class, s.outcome
	a.stack, a.senders = append(a.stack[:0], place{span: top, visit: none, sender: none}), a.senders[:0]
	for ; len(a.stack) > 0; spans++ {
		at := a.stack[len(a.stack)-1]
		a.stack = a.stack[:len(a.stack)-1]
		below := a.take(t, at)
		for below.span = t.firstChild[at.span]; below.span != none; below.span = t.sibling[below.span] {
			a.stack = append(a.stack, below)
			a.linked.add(operation{t.spans[below.span].service, t.spans[below.span].class})
		}
	}
	if r.unheard = first == len(a.visits); r.orphan || r.unheard {
		a.doubtful = append(a.doubtful, *r)
	} else {
		a.sampling.add(r.sampleRate)
	}
	for _, at := range a.senders {
		if !t.answered[at.span] {
			a.addUntraced(&t.spans[at.span], at.visit)
		}
	}
	return spans
}

// take looks at one span, and returns the place of its children.
func (a *assembly) take(t *tree, at place) (below place) {
	s := &t.spans[at.span]
	below = place{service: s.service, visit: at.visit, sender: at.sender}
	switch {
	case s.kind.sends():
		if at.sender != none { // a library's span around its driver's
			outer := &t.spans[at.sender]
			t.answered[at.sender], s.peer, s.server = true, cmp.Or(s.peer, outer.peer), cmp.Or(s.server, outer.server)
		}
		a.senders, below.sender = append(a.senders, at), at.span
	case at.visit == none && at.sender == none, s.service != at.service, s.kind.receives() && at.sender != none:
		below.visit, below.sender = int32(len(a.visits)), none
		a.addEntry(t, at)
	}
	return below
}

func (a *assembly) addEntry(t *tree, at place) {
	s := &t.spans[at.span]
	_, adopted := slices.BinarySearch(t.adopted, at.span)
	var v visit
	v.service, v.host, v.caller, v.start, v.end = s.service, s.host, at.visit, s.start, s.end()
	v.detached, v.failed = s.follows || s.kind == consumer, s.outcome != record.Served
	if at.sender != none {
		sender := &t.spans[at.sender]
		switch {
		case sender.kind == producer:
			v.sent, v.answered, v.detached = sender.start, s.end(), true
		case !t.answered[at.sender]: // a second answer is a proxy's retry, for which the span does not stand
			v.sent, v.answered, v.failed = sender.start, sender.end(), v.failed || sender.outcome != record.Served
			if callee := sender.callee(); callee != 0 && !adopted {
				a.peers[callee] = answers{s.service, a.peers[callee].calls + 1}
			}
		}
		t.answered[at.sender] = true
	}
	if at.visit != none && !adopted {
		a.calls[[2]name{a.origins[at.visit].service, s.service}] = true
	}
	if r := &a.requests[a.root.request]; at.visit == none && at.sender != none {
		first := len(a.visits) == 0 || int(a.visits[len(a.visits)-1].Request) != a.root.request
		if r.End, v.detached = max(r.End, v.answered), false; first && !a.root.orphan {
			r.Class = s.class // a client knows the route less well than the server
		}
	}
	a.observeClock(&v)
	a.addVisit(&v)
}

// addUntraced leaves a call that names no callee in its caller's own time.
func (a *assembly) addUntraced(s *span, caller int32) {
	if s.peer == 0 && s.server == 0 {
		if caller != none {
			return
		}
		s.peer = s.service
	}
	a.untraced.add(process{s.peer, s.server})
	a.addVisit(&visit{
		process: process{s.peer, s.server}, caller: caller, start: s.start, end: s.end(), sent: s.start, answered: s.end(),
		untraced: true, detached: s.follows && caller != none, failed: s.outcome != record.Served,
	})
}

// addVisit fills the next record, which is there and empty: no span makes more than one.
func (a *assembly) addVisit(v *visit) {
	i := len(a.visits)
	a.visits, a.origins = a.visits[:i+1], append(a.origins, origin{v.service, v.failed})
	r := &a.visits[i]
	r.Request, r.Arrival, r.Start, r.End, r.Instance = uint32(a.root.request), v.start, math.NaN(), v.end, v.host
	r.Untraced, r.Detached, r.Paired = v.untraced, v.detached, v.sent != 0 && !v.untraced
	if v.caller != none {
		r.Caller = uint32(int32(i) - v.caller)
	}
	if v.sent != 0 {
		r.Before = v.start - v.sent
	}
	if v.sent != 0 && !v.detached {
		r.After = v.answered - v.end
	}
}

func (a *assembly) processOf(visit int) process {
	return process{a.origins[visit].service, a.visits[visit].Instance}
}
