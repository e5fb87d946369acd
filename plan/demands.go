package plan

import (
	"slices"

	"github.com/loadline/loadline/plan/network"
)

// A traffic table holds the visits of each class (first index) to each station.
type traffic [][]float64

func (m *Model) traffic() (traffic, error) {
	t := make(traffic, len(m.Classes))
	for class := range t {
		var err error
		if t[class], err = m.visits(class); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (m *Model) routed(class int) bool {
	return len(m.Classes[class].Enters) > 0 ||
		slices.ContainsFunc(m.Stations, func(s Station) bool { return len(s.Work[class].Routes) > 0 })
}

func (m *Model) routing(class int) network.Routing {
	names := m.stationNames()
	byIndex := func(shares map[string]float64) []float64 {
		row := make([]float64, len(names))
		for i, name := range names {
			row[i] = shares[name]
		}
		return row
	}
	r := network.Routing{Stations: names, Enters: byIndex(m.Classes[class].Enters)}
	if len(m.Classes[class].Enters) == 0 {
		r.Enters[0] = 1
	}
	for _, s := range m.Stations {
		r.Routes = append(r.Routes, byIndex(s.Work[class].Routes))
	}
	return r
}

// visits returns the mean visits of one of the class's requests to each station.
func (m *Model) visits(class int) ([]float64, error) {
	if m.routed(class) {
		return m.routing(class).Visits()
	}
	visits := make([]float64, len(m.Stations))
	for i, s := range m.Stations {
		if s.Work[class].Service != nil {
			visits[i] = s.Work[class].Visits
		}
	}
	return visits, nil
}

func (m *Model) demand(t traffic, class, station int) float64 {
	return t[class][station] * meanOf(m.Stations[station].Work[class].Service)
}

// unqueued returns the class's response time if it never had to wait.
func (m *Model) unqueued(t traffic, class int) float64 {
	total := meanOf(m.Classes[class].Delay)
	for k, s := range m.Stations {
		if s.Inside == "" {
			total += m.demand(t, class, k)
		}
	}
	return total
}

// mix returns each class's share of the requests, taking closed classes at their unqueued pace.
func (m *Model) mix(t traffic) []float64 {
	shares, total := make([]float64, len(m.Classes)), 0.0
	for class, c := range m.Classes {
		if shares[class] = c.Rate; c.closed() {
			shares[class] = float64(c.Users) / (m.unqueued(t, class) + meanOf(c.Think))
		}
		total += shares[class]
	}
	for class := range shares {
		shares[class] /= total
	}
	return shares
}

// weightedDemand sums a station's demands over classes with the given shares or throughputs.
func (m *Model) weightedDemand(t traffic, weights []float64, station int) float64 {
	total := 0.0
	for class, weight := range weights {
		total += weight * m.demand(t, class, station)
	}
	return total
}

// rates returns the classes' arrival rates, which are 0 for the closed ones.
func (m *Model) rates() []float64 {
	rates := make([]float64, len(m.Classes))
	for class, c := range m.Classes {
		rates[class] = c.Rate
	}
	return rates
}

// capacityUsed turns seconds of work a second into the utilisation of the busiest instance.
func (s Station) capacityUsed(work float64) float64 {
	if !s.queues() {
		return 0
	}
	return work * slices.Max(s.shares()) / s.power()
}

// offered returns the highest utilisation that the open classes ask of any station.
func (m *Model) offered(t traffic) float64 {
	most := 0.0
	for k, s := range m.Stations {
		most = max(most, s.capacityUsed(m.weightedDemand(t, m.rates(), k)))
	}
	return most
}

// network describes the model by its means alone. Each instance is a station, and first[k] is
// the index of station k's first; the classes' delays share a last station.
func (m *Model) network(t traffic) (n network.Network, first []int) {
	outside := network.Station{Name: "outside", Delay: true}
	for _, c := range m.Classes {
		n.Classes = append(n.Classes, network.Class{Name: c.Name, Users: c.Users, Think: meanOf(c.Think), Rate: c.Rate})
		outside.Demand = append(outside.Demand, meanOf(c.Delay))
	}
	for k, s := range m.Stations {
		first = append(first, len(n.Stations))
		rates := s.workRates()
		for _, share := range s.shares() {
			station := network.Station{Name: s.Name, Servers: s.Servers, Delay: !s.queues(), Rates: rates}
			if rates != nil {
				station.Servers = 0
			}
			for class := range m.Classes {
				station.Demand = append(station.Demand, share*m.demand(t, class, k))
			}
			n.Stations = append(n.Stations, station)
		}
	}
	first = append(first, len(n.Stations))
	n.Stations = append(n.Stations, outside)
	return n, first
}

// workRates returns the speed of an instance by the number present, or nil for plain servers.
func (s Station) workRates() []float64 {
	if len(s.LoadSpeeds)+len(s.Speeds) == 0 || !s.queues() {
		return nil
	}
	fastest := slices.Sorted(slices.Values(s.Speeds))
	slices.Reverse(fastest)
	rates, working := make([]float64, max(s.Servers, len(s.LoadSpeeds))), 0.0
	for n := range rates {
		if n < len(fastest) {
			working += fastest[n]
		} else if n < s.Servers {
			working++
		}
		if rates[n] = working; len(s.LoadSpeeds) > 0 {
			rates[n] *= s.LoadSpeeds[min(n, len(s.LoadSpeeds)-1)]
		}
	}
	return rates
}

func (m *Model) visitsPerRequest(t traffic) (visits float64) {
	for class, share := range m.mix(t) {
		for _, v := range t[class] {
			visits += share * v
		}
	}
	return visits
}
