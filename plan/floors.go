package plan

import (
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/oplaws"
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
			floor = max(0, 1-1/m.leastOffered(t))
		case slo.Metric == Loss, m.dropsTheLong(t):
		case slo.Percentile == 0:
			floor = m.leastMean(t, slo)
		case slo.Metric == Response:
			if unqueued == nil {
				if unqueued, err = solve(ctx, m.withoutQueues(), e); err != nil {
					return nil, err
				}
			}
			floor = unqueued.figure(slo)
			if slo.Target == "" && (!m.open() || m.sheds()) {
				for _, c := range unqueued.byClass {
					if c.throughput > 0 {
						floor = min(floor, c.response.at(slo.Percentile)) // any mix may be served
					}
				}
			}
		}
		overloaded := m.overloaded(t) && slo.Target == ""
		if overloaded && slo.isTime() {
			floor = math.Inf(1)
		}
		checks[i] = Check{SLO: slo, Value: floor, Met: slo.allows(floor) && !overloaded}
	}
	return checks, nil
}

// leastOffered is the load of the busiest station, were it always at its greatest speed.
func (m *Model) leastOffered(t traffic) float64 {
	most := 0.0
	for k, s := range m.Stations {
		if s.queues() && s.Inside == "" && m.insideShare(s.Name) == 0 {
			most = max(most, m.weightedDemand(t, m.rates(), k)/float64(s.instances())/s.power()*s.fullOverFastest())
		}
	}
	return most
}

// dropsTheLong reports that long requests are lost more often than short ones, so that those
// served may take less than their class's demand.
func (m *Model) dropsTheLong(t traffic) bool {
	for class, c := range m.Classes {
		varies := m.routed(class) || slices.ContainsFunc(t[class], func(visits float64) bool { return visits != math.Trunc(visits) })
		if c.Timeout > 0 || varies && m.sheds() {
			return true
		}
	}
	return false
}

func (m *Model) leastUtilization(t traffic, station string) float64 {
	least := 0.0
	for k, s := range m.Stations {
		if !s.queues() || station != "" && s.Name != station {
			continue
		}
		share := slices.Max(s.shares())
		if s.Balance == oplaws.LeastBusy {
			share = 1 / float64(s.instances())
		}
		work := m.weightedDemand(t, m.rates(), k) * (1 - m.insideShare(s.Name))
		least = max(least, s.Background+work*share/(float64(s.Servers)*fastest(s.Speeds)*fastest(s.LoadSpeeds)))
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
				cycle := float64(c.Users) * s.capacityUsed(m.demand(t, class, k)) * s.fullOverFastest() * (1 - m.insideShare(s.Name))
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
	if !m.open() || m.sheds() {
		return slices.Min(byClass) // the mix of the served depends on their waits and losses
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
	// Nothing queues, so neither the rhythm nor the number of users matters, only the mix.
	t, _ := m.traffic() // the model has been validated
	m.Rhythm = fit.Rhythm{}
	mix, stay := m.mix(t), 0.0
	for i, share := range mix {
		stay += share * m.unqueued(t, i)
	}
	for i, c := range m.Classes {
		m.Classes[i] = Class{Name: c.Name, Rate: mix[i] / stay, Enters: c.Enters, Delay: c.Delay}
	}
	for k, s := range m.Stations {
		m.Stations[k].scaleService(1 / (fastest(s.Speeds) * fastest(s.LoadSpeeds)))
		m.Stations[k] = Station{Name: s.Name, Servers: 1, Discipline: Delay, Work: m.Stations[k].Work, Inside: s.Inside, InsideShare: s.InsideShare}
	}
	return m
}
