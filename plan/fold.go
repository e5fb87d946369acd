package plan

import (
	"math"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/network"
	"github.com/loadline/loadline/plan/queue"
)

// The solvers know only stations that requests pass through in turn. Folding rewrites a model in
// those terms: background work slows a station, and a station inside another lengthens its host's
// service by the time spent there, waiting included (the method of layers, in its simplest form).

func (m *Model) layered() bool {
	return slices.ContainsFunc(m.Stations, func(s Station) bool { return s.Inside != "" })
}

func (m *Model) fold() (*Model, error) {
	if !m.layered() && !slices.ContainsFunc(m.Stations, func(s Station) bool { return s.Background > 0 }) {
		return m, nil
	}
	t, err := m.traffic()
	if err != nil {
		return nil, err
	}
	if m.open() || !m.layered() {
		return m.foldAt(t, m.rate()), nil
	}
	// Users slow down as the inner stations fill, so find the throughput that reproduces itself.
	low, high := 0.0, m.rate()
	for class, c := range m.Classes {
		high += 20 * float64(c.Users) / (m.unqueued(t, class) + meanOf(c.Think))
	}
	for range 30 {
		core := m.foldAt(t, (low+high)/2)
		coreTraffic, err := core.traffic()
		if err != nil {
			return nil, err
		}
		n, _ := core.network(coreTraffic)
		result, err := network.Solve(n)
		if err != nil {
			return nil, err
		}
		if middle := (low + high) / 2; result.Throughput > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return m.foldAt(t, high), nil
}

func (m *Model) foldAt(t traffic, throughput float64) *Model {
	core := m.clone()
	mix := m.mix(t)
	change := make([]float64, len(m.Stations))
	for k, s := range m.Stations {
		if host := m.stationIndex(s.Inside); s.Inside != "" {
			if held := m.weightedDemand(t, mix, host); held > 0 {
				change[host] += m.timeInside(t, k, throughput)/held - s.InsideShare
			}
		}
	}
	for k := range core.Stations {
		s := &core.Stations[k]
		if factor := max(0.02, 1+change[k]) / (1 - s.Background); factor != 1 {
			s.scaleService(factor)
		}
		s.Background = 0
	}
	core.Stations = slices.DeleteFunc(core.Stations, func(s Station) bool { return s.Inside != "" })
	return core
}

// timeInside returns the mean time of a request at an inner station: that of M/M/m, but no more
// than if every server of its host were there at once.
func (m *Model) timeInside(t traffic, k int, throughput float64) float64 {
	s := m.Stations[k]
	host := m.Stations[m.stationIndex(s.Inside)]
	demand := m.weightedDemand(t, m.mix(t), k) / (1 - s.Background)
	if demand == 0 || !s.queues() {
		return demand
	}
	crowd := 1e4
	if host.queues() && host.Discipline != PS {
		crowd = max(1, float64(host.Servers*host.instances())/float64(s.Servers*s.instances()))
	}
	r, err := queue.Solve(queue.Spec{Rate: throughput * slices.Max(s.shares()), Service: dist.Exponential{Average: demand}, Servers: s.Servers})
	if err != nil {
		return crowd * demand
	}
	return min(r.Response, crowd*demand)
}

// unfold restates a solution's stations in the terms of the model before folding.
func (s *solution) unfold(m, core *Model) {
	t, _ := m.traffic() // fold has solved these already
	throughputs := make([]float64, len(m.Classes))
	for class, c := range s.byClass {
		throughputs[class] = c.throughput
	}
	solved := s.Stations
	s.Stations = nil
	for k, station := range m.Stations {
		var p oplaws.StationPerf
		if station.Inside == "" {
			p = solved[core.stationIndex(station.Name)]
			p.Service *= 1 - station.Background
		} else {
			p = station.perf()
			work := m.weightedDemand(t, throughputs, k)
			for class, x := range throughputs {
				p.Throughput += x * t[class][k]
			}
			p.Utilization, p.Service = min(1, station.capacityUsed(work)), numeric.Ratio(work, p.Throughput)
			p.InSystem = m.timeInside(t, k, s.overall.throughput) * s.overall.throughput
			p.Response = numeric.Ratio(p.InSystem, p.Throughput)
		}
		p.Utilization += station.Background * (1 - p.Utilization)
		p.Visits = numeric.Ratio(p.Throughput, s.overall.throughput)
		if p.Demand = p.Visits * p.Service; p.Visits == 0 {
			p.Demand = 0
		}
		if !station.queues() {
			p.Utilization = math.NaN()
		}
		s.Stations = append(s.Stations, p)
	}
}
