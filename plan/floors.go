package plan

import (
	"context"
	"math"
	"slices"
)

// floors returns the least value that each SLO's figure can take, whatever the distributions and
// the order of service, and whether the SLO allows that.
func (m *Model) floors(ctx context.Context, slos []SLO, e effort) ([]Check, error) {
	t, err := m.traffic()
	if err != nil {
		return nil, err
	}
	var unqueued *solution
	checks := make([]Check, len(slos))
	for i, slo := range slos {
		var floor float64
		switch {
		case slo.Metric == Utilization:
			floor = m.leastUtilization(t, slo.Target)
		case slo.Metric == Loss && slo.Target == "" && len(m.Classes) == 1:
			floor = max(0, 1-1/m.offered(t))
		case slo.Metric == Loss:
		case slo.Percentile == 0:
			floor = m.leastMean(t, slo)
		case slo.Metric == Response:
			if unqueued == nil {
				if unqueued, err = solve(ctx, m.withoutQueues(), e); err != nil {
					return nil, err
				}
			}
			floor = unqueued.figure(slo)
		}
		overloaded := m.overloaded(t) && slo.Target == ""
		if overloaded && slo.isTime() {
			floor = math.Inf(1)
		}
		checks[i] = Check{SLO: slo, Value: floor, Met: slo.allows(floor) && !overloaded}
	}
	return checks, nil
}

func (m *Model) leastUtilization(t traffic, station string) float64 {
	least := 0.0
	for k, s := range m.Stations {
		if s.Name == station || (station == "" && s.queues()) {
			least = max(least, s.Background+(1-s.Background)*s.capacityUsed(m.weightedDemand(t, m.rates(), k)))
		}
	}
	if m.sheds() {
		return 0 // work that is turned away keeps nobody busy
	}
	return min(1, least)
}

// leastMean applies R ≥ max(ΣD, N·Dmax - Z) to each class, which others can only slow further.
func (m *Model) leastMean(t traffic, slo SLO) float64 {
	byClass := make([]float64, len(m.Classes))
	for class, c := range m.Classes {
		unqueued := m.leastUnqueued(t, class)
		byClass[class] = unqueued
		for k, s := range m.Stations {
			if c.closed() && !m.sheds() && !c.hasClient() {
				cycle := float64(c.Users) * s.capacityUsed(m.demand(t, class, k)) * s.fullOverFastest()
				byClass[class] = max(byClass[class], cycle-meanOf(c.Think))
			}
		}
		if slo.Metric == Wait {
			byClass[class] = max(0, byClass[class]-m.unqueued(t, class))
		}
		if c.Name == slo.Target {
			return byClass[class]
		}
	}
	if !m.open() {
		return slices.Min(byClass) // the mix of closed classes depends on their waits
	}
	mean := 0.0
	for class, share := range m.mix(t) {
		mean += share * byClass[class]
	}
	return mean
}

// leastUnqueued is the class's response at every station's best speed.
func (m *Model) leastUnqueued(t traffic, class int) float64 {
	total := meanOf(m.Classes[class].Delay)
	for k, s := range m.Stations {
		if s.Inside == "" {
			total += m.demand(t, class, k) * (1 - m.insideShare(s.Name)) / (fastest(s.Speeds) * fastest(s.LoadSpeeds))
		} else {
			total += m.demand(t, class, k)
		}
	}
	return total
}

func (m *Model) insideShare(host string) float64 {
	share := 0.0
	for _, s := range m.Stations {
		if s.Inside == host {
			share += s.InsideShare
		}
	}
	return min(1, share)
}

func fastest(speeds []float64) float64 {
	if len(speeds) == 0 {
		return 1
	}
	return slices.Max(speeds)
}

// fullOverFastest corrects for a station that works fastest before it is full.
func (s Station) fullOverFastest() float64 {
	if rates := s.workRates(); rates != nil {
		return rates[len(rates)-1] / slices.Max(rates)
	}
	return 1
}

// withoutQueues returns the model with a server for everyone at every station.
func (m *Model) withoutQueues() *Model {
	m = m.clone()
	m.Evidence = nil
	for i := range m.Classes {
		m.Classes[i].Timeout, m.Classes[i].Attempts = 0, 0
	}
	for k, s := range m.Stations {
		m.Stations[k].scaleService(1 / (fastest(s.Speeds) * fastest(s.LoadSpeeds)))
		m.Stations[k] = Station{Name: s.Name, Servers: 1, Discipline: Delay, Work: m.Stations[k].Work, Inside: s.Inside, InsideShare: s.InsideShare}
	}
	return m
}
