package traces

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/parallel"
)

const (
	// mostHostsApart is the most hosts of one kind of database that are taken for different stations. More are a cluster.
	mostHostsApart = 8
	// mostPeers is the most untraced callees that get a station each. A crawler calls thousands of hosts.
	mostPeers  = 50
	otherPeers = "other-peers"
)

// nameUntraced gives each untraced visit the service that it went to.
func (a *assembly) nameUntraced(names *text.Names) {
	calls, hosts := a.untraced.all(), map[name]int{}
	for to := range calls {
		if to.host != 0 {
			hosts[to.service]++
		}
	}
	byCalls := slices.SortedFunc(maps.Keys(calls), func(a, b process) int {
		return cmp.Or(cmp.Compare(calls[b], calls[a]), cmp.Compare(a.service, b.service), cmp.Compare(a.host, b.host))
	})
	renamed, named := map[process]name{}, map[name]bool{}
	for _, to := range byCalls {
		service := cmp.Or(to.service, to.host)
		if traced := a.peers[service]; traced.calls >= calls[to] {
			service = traced.service // its span was lost
		} else if n := hosts[to.service]; to.service != 0 && to.host != 0 && n > 1 && n <= mostHostsApart {
			service = names.NumberString(names.List[to.service] + "-" + names.List[to.host])
		}
		if !named[service] && len(named) >= mostPeers {
			service = names.NumberString(otherPeers)
		}
		if named[service] = true; service != to.service {
			renamed[to] = service
		}
	}
	for i := 0; i < len(a.visits) && len(renamed) > 0; i++ {
		if service, changed := renamed[a.processOf(i)]; changed && a.visits[i].Untraced {
			a.origins[i].service = service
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
	routes := map[route]votes{}
	// Few routes ever have a call that outlives, so only those are counted.
	counts := func(i, caller int) bool { return !a.origins[i].failed && !a.origins[caller].failed } // after a timeout, the callee goes on alone
	routeOf := func(i, caller int) route {
		return route{a.requests[a.visits[i].Request].Class, a.origins[caller].service, a.origins[i].service}
	}
	var lock sync.Mutex
	parallel.Ranges(len(a.visits), func(from, to int) {
		a.eachAwaited(from, to, func(i, caller int) {
			if counts(i, caller) && outlives(&a.visits[i], &a.visits[caller]) {
				lock.Lock()
				defer lock.Unlock()
				key := routeOf(i, caller)
				routes[key] = votes{outliving: routes[key].outliving + 1}
			}
		})
	})
	if len(routes) == 0 {
		return
	}
	a.eachAwaited(0, len(a.visits), func(i, caller int) {
		if n, seen := routes[routeOf(i, caller)]; seen && counts(i, caller) {
			routes[routeOf(i, caller)] = votes{n.calls + 1, n.outliving}
		}
	})
	a.eachAwaited(0, len(a.visits), func(i, caller int) {
		if n := routes[routeOf(i, caller)]; n.outliving > leastOutliving*n.calls {
			a.visits[i].Detached, a.visits[i].After = true, 0
		}
	})
}

// eachAwaited passes on each of some visits that a caller waits for, in a request that counts.
func (a *assembly) eachAwaited(from, to int, use func(visit, caller int)) {
	for i := from; i < to; i++ {
		if v := &a.visits[i]; v.Caller > 0 && !v.Detached && !a.isDropped(v.Request) {
			use(i, i-int(v.Caller))
		}
	}
}

// outlives reports whether a call ends after its caller, or after the caller's span of it, by more than
// rounding and a server's tidying up explain.
func outlives(v, caller *record.Visit) bool {
	const rounding, tidying = 1e-3, 0.25 // seconds; share of the callee's span
	own := v.End - v.Arrival
	if !v.Paired && !v.Untraced {
		return v.End > caller.End+rounding+tidying*own
	}
	return v.Answered() > caller.End+rounding || (1-tidying)*own > v.Answered()-v.Sent()+rounding
}
