package traces

import (
	"cmp"
	"maps"
	"slices"

	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
)

const (
	// mostHostsApart is the most hosts of one kind of database that are taken for different stations. More are a cluster.
	mostHostsApart = 8
	// mostPeers is the most untraced callees that get a station each. A crawler calls thousands of hosts.
	mostPeers  = 50
	otherPeers = "other-peers"
)

// nameUntraced gives each untraced visit the service that it went to, and the host there.
func (a *assembly) nameUntraced(names *text.Names) {
	type address struct{ peer, server name }
	calls, hosts := map[address]int{}, map[name]int{}
	for i := range a.visits {
		if v := &a.visits[i]; v.untraced {
			calls[address{v.peer, v.server}]++
		}
	}
	for to := range calls {
		if to.server != 0 {
			hosts[to.peer]++
		}
	}
	byCalls := slices.SortedFunc(maps.Keys(calls), func(a, b address) int {
		return cmp.Or(cmp.Compare(calls[b], calls[a]), cmp.Compare(a.peer, b.peer), cmp.Compare(a.server, b.server))
	})
	services, named := map[address]name{}, map[name]bool{}
	for _, to := range byCalls {
		service := cmp.Or(to.peer, to.server)
		if traced := a.peers[service]; traced.calls >= calls[to] {
			service = traced.service // its span was lost
		} else if n := hosts[to.peer]; to.peer != 0 && to.server != 0 && n > 1 && n <= mostHostsApart {
			service = names.NumberString(names.List[to.peer] + "-" + names.List[to.server])
		}
		if !named[service] && len(named) >= mostPeers {
			service = names.NumberString(otherPeers)
		}
		services[to], named[service] = service, true
	}
	for i := range a.visits {
		if v := &a.visits[i]; v.untraced {
			v.process = process{services[address{v.peer, v.server}], v.server}
		}
	}
}

// leastOutliving is the share of calls that must end after their caller for none of them to count as waited for.
// A quick call that nobody waits for mostly ends in time by itself.
const leastOutliving = 0.05

// findDetached marks the calls between two services, in one class, that the caller does not wait for.
func (a *assembly) findDetached() {
	type route struct{ class, caller, callee name }
	type votes struct{ calls, outliving float64 }
	routes := map[route]*votes{}
	each := func(f func(*visit, route)) {
		for _, r := range a.requests {
			for i := r.first; i < r.last; i++ {
				if v := &a.visits[i]; v.caller != none && !v.detached {
					f(v, route{r.class, a.visits[v.caller].service, v.service})
				}
			}
		}
	}
	// Few routes ever have a call that outlives, so only those are counted.
	counts := func(v *visit) bool { return !v.failed && !a.visits[v.caller].failed } // after a timeout, the callee goes on alone
	each(func(v *visit, r route) {
		if counts(v) && v.outlives(&a.visits[v.caller]) {
			if routes[r] == nil {
				routes[r] = new(votes)
			}
			routes[r].outliving++
		}
	})
	if len(routes) == 0 {
		return
	}
	each(func(v *visit, r route) {
		if n := routes[r]; n != nil && counts(v) {
			n.calls++
		}
	})
	each(func(v *visit, r route) {
		n := routes[r]
		v.detached = n != nil && n.outliving > leastOutliving*n.calls
	})
}

// outlives reports whether a call ends after its caller, or after the caller's span of it, by more than
// rounding and a server's tidying up explain.
func (v *visit) outlives(caller *visit) bool {
	const rounding, tidying = 1e-3, 0.25 // seconds; share of the callee's span
	own := v.end - v.start
	if v.sent == 0 {
		return v.end > caller.end+rounding+tidying*own
	}
	return v.answered > caller.end+rounding || (1-tidying)*own > v.answered-v.sent+rounding
}

// fill copies the visit, which is the ith, to an empty record, without its request, station and residence.
func (v *visit) fill(r *record.Visit, i int32) {
	r.Arrival, r.End, r.Instance = v.start, v.end, v.host
	r.Untraced, r.Detached, r.Paired = v.untraced, v.detached, v.sent != 0 && !v.untraced
	if v.caller != none {
		r.Caller = uint32(i - v.caller)
	}
	if v.sent != 0 {
		r.Before = v.start - v.sent
	}
	if v.sent != 0 && !v.detached {
		r.After = v.answered - v.end
	}
}
