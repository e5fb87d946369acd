package plan

import (
	"cmp"
	"errors"
	"slices"
)

// A shelf is what can be bought for one station. Its first kind is the present one.
type shelf struct {
	station int
	knob    Knob // servers, or instances in a fleet; empty if their number has no price
	kinds   []Upgrade
	present int
	most    int
}

// A basket holds a choice from each shelf.
type basket []choice

type choice struct{ kind, count int }

type shop struct {
	model    *Model
	slos     []SLO
	spare    int
	effort   effort
	progress Options
	shelves  []shelf
	tried    int
	spent    float64 // tries so far, a simulated one counting for many
}

func (s *shop) stock() error {
	for k, station := range s.model.Stations {
		if station.Cost == 0 && len(station.Upgrades) == 0 {
			continue
		}
		sh := shelf{station: k, kinds: append([]Upgrade{{Speed: 1}}, station.Upgrades...), present: station.Servers}
		if station.Cost > 0 && station.queues() {
			if sh.knob = KnobServers; station.instances() > 1 {
				sh.knob, sh.present = KnobInstances, station.Instances
			}
		}
		if sh.most = sh.present; sh.knob != "" {
			d, err := s.model.dialFor(Control{station.Name, sh.knob}, []int{k}, s.slos)
			if err != nil {
				return err
			}
			sh.most = min(int(d.best)+s.spare, station.most(sh.knob))
		}
		s.shelves = append(s.shelves, sh)
	}
	if len(s.shelves) == 0 {
		return errors.New("--for cost needs prices: give --cost STATION=PRICE for each server, or --upgrade STATION:NAME=2x@PRICE, or cost and upgrades in the model file")
	}
	if s.spare != 0 && (s.spare < 0 || !slices.ContainsFunc(s.shelves, func(sh shelf) bool { return sh.knob != "" })) {
		return errors.New("--spare needs a number of servers, and a price for them: --cost STATION=PRICE")
	}
	return nil
}

func (s *shop) purchases(b basket) []Purchase {
	purchases := make([]Purchase, len(b))
	for i, c := range b {
		sh := s.shelves[i]
		station := s.model.Stations[sh.station]
		p := Purchase{Station: station.Name, Servers: c.count, Instances: station.Instances, Upgrade: sh.kinds[c.kind].Name}
		if sh.knob == KnobInstances {
			p.Servers, p.Instances = station.Servers, c.count
		}
		p.Cost = float64(p.Servers*max(1, p.Instances)) * (station.Cost + sh.kinds[c.kind].Cost)
		purchases[i] = p
	}
	return purchases
}

func (s *shop) cost(b basket) (total float64) {
	for _, p := range s.purchases(b) {
		total += p.Cost
	}
	return total
}

func (s *shop) settings(b basket) (settings Settings) {
	for i, c := range b {
		sh := s.shelves[i]
		name := s.model.Stations[sh.station].Name
		if sh.knob != "" {
			settings = append(settings, Setting{Control{name, sh.knob}, float64(c.count), false})
		}
		if c.kind > 0 {
			settings = append(settings, Setting{Control{name, KnobSpeed}, sh.kinds[c.kind].Speed, true})
		}
	}
	return settings
}

// dearest returns the fastest kind, in ample numbers, from every shelf.
func (s *shop) dearest() basket {
	b := make(basket, len(s.shelves))
	for i, sh := range s.shelves {
		fastest := slices.MaxFunc(sh.kinds, func(a, b Upgrade) int { return cmp.Compare(a.Speed, b.Speed) })
		b[i] = choice{slices.Index(sh.kinds, fastest), sh.most}
	}
	return b
}
