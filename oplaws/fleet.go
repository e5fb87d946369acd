package oplaws

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
)

// A Fleet is a set of instances, each with its own queue.
type Fleet struct {
	Hosts []Host `json:"hosts" key:"Name"`
	// Imbalance is the busiest host's share of the requests over an even share.
	Imbalance float64 `json:"imbalance"`
	Balance   Balance `json:"balance"`
}

// A Host is one instance of a fleet.
type Host struct {
	Name        string  `json:"-"`
	Share       float64 `json:"share"`
	Throughput  float64 `json:"throughput"`
	Utilization float64 `json:"utilization"`
	Service     float64 `json:"service"`
	Response    Times   `json:"response"`
}

// A Balance is the way requests are dealt out to instances.
type Balance string

// The ways to balance.
const (
	Random     Balance = "random"
	RoundRobin Balance = "round-robin"
	LeastBusy  Balance = "least-busy"
)

// measureFleet recovers each host by itself and pools the service times.
func (s *survey) measureFleet(stays []stay) {
	byHost := make([][]stay, len(s.rec.Hosts))
	for _, st := range stays {
		byHost[st.host] = append(byHost[st.host], st)
	}
	f := s.factsFor(PoolName)
	pooled := commonPool(byHost, f)
	if pooled == nil {
		return
	}
	if pooled.ServersFrom != LowerLimit {
		f.servers = pooled.Servers
	}
	s.Fleet = &Fleet{Balance: balanceOf(stays, len(byHost))}
	pooled.Arrival, pooled.Service, pooled.Wait, pooled.Class = nil, nil, nil, nil
	pooled.Outside, pooled.Doubt = 0, pooled.Doubt/math.Sqrt(float64(len(byHost)))
	busiest, served := 0.0, float64(len(admitted(stays)))
	for i, tally := range s.rec.Hosts {
		host := Host{
			Name: s.rec.Log.Hosts[i], Share: float64(tally.Arrivals) / s.Counts.Arrivals,
			Throughput: s.rate(tally.Arrivals - tally.Refused), Service: math.NaN(), Response: timesOf(tally),
		}
		if r := recoverStation(byHost[i], f); r != nil {
			host.Service = numeric.Mean(r.Service)
			pooled.Arrival, pooled.Class = append(pooled.Arrival, r.Arrival...), append(pooled.Class, r.Class...)
			pooled.Service, pooled.Wait = append(pooled.Service, r.Service...), append(pooled.Wait, r.Wait...)
			pooled.Outside += r.Outside * float64(len(r.Service)) / served
		}
		host.Utilization = host.Throughput * host.Service / float64(pooled.Servers)
		busiest = max(busiest, host.Share)
		s.Fleet.Hosts = append(s.Fleet.Hosts, host)
	}
	slices.SortFunc(s.Fleet.Hosts, func(a, b Host) int { return cmp.Compare(a.Name, b.Name) })
	s.Fleet.Imbalance = busiest * float64(len(byHost))
	s.addPool(pooled, len(byHost), busiest)
	s.warnOfUnevenFleet(numeric.Mean(pooled.Service), byHost)
}

// commonPool recovers the busiest hosts and returns the middle one, by size, of those whose
// size is known. Instances of one fleet are taken to be alike.
func commonPool(byHost [][]stay, f facts) *Recovery {
	const tried = 7
	hosts := slices.Clone(byHost)
	slices.SortStableFunc(hosts, func(a, b []stay) int { return len(b) - len(a) })
	var known, bounded []*Recovery
	for _, stays := range hosts[:min(tried, len(hosts))] {
		switch r := recoverStation(stays, f); {
		case r == nil:
		case r.ServersFrom == LowerLimit:
			bounded = append(bounded, r)
		default:
			known = append(known, r)
		}
	}
	bySize := func(a, b *Recovery) int { return a.Servers - b.Servers }
	if len(known) > 0 {
		slices.SortStableFunc(known, bySize)
		return known[len(known)/2]
	}
	if len(bounded) > 0 {
		return slices.MaxFunc(bounded, bySize)
	}
	return nil
}

// balanceOf tells the balancer's rule from its choices. Round robin gives a host its next request
// after a nearly fixed number of others; least-busy avoids hosts that hold more than the emptiest.
func balanceOf(stays []stay, hosts int) Balance {
	stays = probe(admitted(stays))
	present := make([]timeHeap, hosts)
	last, returns := make([]int, hosts), make([]numeric.Moments, hosts)
	var chosen, average float64
	for i, s := range stays {
		least, total := math.MaxInt, 0
		for h := range present {
			present[h].dropUntil(s.arrival + tie)
			least, total = min(least, len(present[h])), total+len(present[h])
		}
		chosen += float64(len(present[s.host]) - least)
		average += float64(total)/float64(hosts) - float64(least)
		present[s.host].push(s.end())
		if last[s.host] > 0 {
			returns[s.host].Add(float64(i + 1 - last[s.host]))
		}
		last[s.host] = i + 1
	}
	var spread, ifRandom float64 // random choice makes the wait for a turn geometric
	for _, r := range returns {
		if r.N > 1 {
			spread += float64(r.N) * r.Variance() / (r.Mean() * r.Mean())
			ifRandom += float64(r.N) * (1 - 1/r.Mean())
		}
	}
	switch {
	case spread < 0.1*ifRandom:
		return RoundRobin
	case chosen < 0.25*average:
		return LeastBusy
	case spread < 0.4*ifRandom:
		return RoundRobin
	}
	return Random
}

func (s *survey) warnOfUnevenFleet(service float64, byHost [][]stay) {
	perHost := s.Counts.Arrivals / float64(len(byHost))
	if s.Fleet.Imbalance > 1.15+3/math.Sqrt(perHost) {
		busiest := slices.MaxFunc(s.Fleet.Hosts, func(a, b Host) int { return cmp.Compare(a.Share, b.Share) })
		s.Warnings.Addf("fleet-imbalance", "%s gets %s times an even share of the requests and will saturate first; even out the balancer to gain that much room", busiest.Name, units.Number(s.Fleet.Imbalance))
	}
	for _, h := range s.Fleet.Hosts {
		if h.Service > service*(1.2+6/math.Sqrt(h.Share*s.Counts.Arrivals)) {
			s.Warnings.Addf("fleet-uneven", "%s serves %s slower than the fleet, while predictions take the hosts to be alike; analyse its log by itself", h.Name, units.Percent(h.Service/service-1))
		}
	}
}
