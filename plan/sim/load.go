package sim

import (
	"fmt"
	"slices"
)

// offerLoad works out, before any simulation, the load that open classes put on each station,
// and a bound on the throughput of each closed class.
func (sys *system) offerLoad(m Model) {
	for i := range sys.classes {
		c := &sys.classes[i]
		if c.users > 0 {
			c.rate = sys.closedBound(c)
			continue
		}
		sure := sys.sureVisits(m, i)
		for k := range sys.stations {
			s := &sys.stations[k]
			perVisit := c.rate * sys.occupancy(c, k) * s.imbalance()
			s.load += c.visits[k] * perVisit
			s.sureLoad += sure[k] * perVisit
			attempts := c.rate * sure[k]
			if c.timeout > 0 {
				attempts *= float64(max(1, c.attempts))
			}
			s.stormRate, s.stormLoad = s.stormRate+attempts, s.stormLoad+attempts*sys.occupancy(c, k)
		}
	}
}

// closedBound is the asymptotic bound X <= min(N/(Z+D), 1/Dmax).
func (sys *system) closedBound(c *class) float64 {
	rate := float64(c.users) / max(c.pace, c.think.mean+c.stay())
	for k := range sys.stations {
		rate = min(rate, 1/(c.visits[k]*sys.occupancy(c, k)))
	}
	return rate
}

// imbalance is the busiest instance's load over the mean, when the station is close to full.
func (s *station) imbalance() float64 {
	instances := float64(len(s.shares))
	if s.Balance != LeastBusy {
		return slices.Max(s.shares) * instances
	}
	used := 0
	for _, share := range s.shares {
		used += oneIf(share > 0)
	}
	return instances / float64(used)
}

// sureVisits counts the visits that a request makes before any station can turn it away.
func (sys *system) sureVisits(m Model, class int) []float64 {
	if c := &sys.classes[class]; slices.ContainsFunc(c.calls, func(calls []call) bool { return len(calls) > 0 }) {
		for k, v := range c.visits {
			if v > 0 && sys.stations[k].bounded() {
				return make([]float64, len(c.visits))
			}
		}
		return c.visits
	}
	if routing, routed := routingOf(m, class); routed {
		for k, row := range routing.Routes {
			if sys.stations[k].bounded() {
				clear(row)
			}
		}
		if sure, err := routing.Visits(); err == nil {
			return sure
		}
		return routing.Enters
	}
	visits := sys.classes[class].visits
	sure := make([]float64, len(visits))
	for k, v := range visits {
		if v > 0 && sys.stations[k].bounded() {
			return sure
		}
		sure[k] = min(v, 1)
	}
	return visits
}

// overloaded returns the station whose queue is most certain to grow for ever, or -1.
func (sys *system) overloaded() int {
	worst, load := -1, 1-tolerance
	for k := range sys.stations {
		if s := &sys.stations[k]; !s.bounded() && s.sureLoad > load {
			worst, load = k, s.sureLoad
		}
	}
	return worst
}

// mostLoaded returns the unbounded station with the highest load.
func (sys *system) mostLoaded() int {
	worst, load := 0, 0.0
	for k := range sys.stations {
		if s := &sys.stations[k]; !s.bounded() && s.load > load {
			worst, load = k, s.load
		}
	}
	return worst
}

// mayOverload reports whether only a run can tell if the model is stable: losses upstream may
// relieve a station, retries may swamp it, closed users of high priority may crowd others out, and
// queues at its callees may hold its servers too long.
func (sys *system) mayOverload() bool {
	attempts, closed := 1, false
	for _, c := range sys.classes {
		attempts = max(attempts, c.attempts)
		closed = closed || c.users > 0
	}
	return slices.ContainsFunc(sys.stations, func(s station) bool {
		crowded := closed && s.load > 0 && s.Discipline == Priority
		return !s.bounded() && (crowded || s.holds && s.load > 0 || s.load*float64(attempts) > 1-tolerance)
	})
}

// checkLoops rejects users who could go round for ever while the clock stands still.
func (sys *system) checkLoops() error {
	for _, c := range sys.classes {
		if c.users == 0 || c.think.mean > 0 || c.pace > 0 {
			continue
		}
		if c.stay() == 0 {
			return fmt.Errorf("class %s: its users take no time at all; give them a think time or a service time", c.name)
		}
		if c.attempts > 1 && c.backoff.mean > 0 {
			continue
		}
		for k := range sys.stations {
			if s := &sys.stations[k]; c.visits[k] > 0 && sys.refusesAtOnce(k) {
				return fmt.Errorf("class %s: users refused by station %s would come back at once, for ever; give them a think time",
					c.name, label(s.Name, k))
			}
		}
	}
	return nil
}

func (sys *system) refusesAtOnce(station int) bool {
	s := &sys.stations[station]
	most := 0
	for _, c := range sys.classes {
		if c.visits[station] > 0 {
			most += c.users + maxPresent*oneIf(c.users == 0 || c.timeout > 0 || sys.graph.Called[station])
		}
	}
	return s.Capacity > 0 && most > s.Capacity || s.Patience != nil && s.Patience.Mean() == 0 && most > s.servers
}

// rate is about how many requests arrive in a second.
func (sys *system) rate() float64 {
	total := 0.0
	for _, c := range sys.classes {
		total += c.rate
	}
	return total
}

// eventsPerRequest is about how much work a request is to simulate.
func (sys *system) eventsPerRequest() float64 {
	events := 0.0
	for _, c := range sys.classes {
		events += c.rate * (1 + sum(c.visits))
	}
	return events / sys.rate()
}

// population counts the users, and the open requests under way if none waits.
func (sys *system) population() float64 {
	total := 0.0
	for _, c := range sys.classes {
		if c.users > 0 {
			total += float64(c.users)
		} else {
			total += c.rate * c.stay()
		}
	}
	return total
}

// settling is about how many requests it takes for the slowest queue to forget that it began empty.
// Below saturation that is the relaxation time 2/(1-ρ)² of M/M/1; above, the time to fill up.
func (sys *system) settling() (relax, fill float64) {
	for _, s := range sys.stations {
		room := never
		if s.Capacity > 0 {
			room = float64(s.Capacity) * float64(len(s.shares))
		}
		if s.Patience != nil {
			room = min(room, 2*s.Patience.Mean()*sys.rate())
		}
		if s.load < 1 || !s.bounded() {
			relax = max(relax, min(2/((1-s.load)*(1-s.load)), room*room))
		} else {
			fill = max(fill, min(room*s.load/(s.load-1+tolerance), room*room))
		}
	}
	return relax, fill
}
