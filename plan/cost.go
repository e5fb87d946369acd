package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/suggest"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/warn"
)

// A Quote is the cheapest way to meet the SLOs.
type Quote struct {
	Feasible bool `json:"feasible"`
	// Value is the cheapest plan's cost, and Present the cost of the system as it stands.
	Value   float64 `json:"value"`
	Present float64 `json:"present"`
	// Result is the performance of the cheapest plan or, if there is none, of the most that can be bought.
	Result Prediction `json:"result"`
	// Plans holds the cheapest and then the runners-up, none of which merely adds to an earlier one.
	Plans    []Plan    `json:"plans"`
	Warnings warn.List `json:"-"`
}

// A Plan is a purchase for each priced station.
type Plan struct {
	Cost      float64    `json:"cost"`
	Purchases []Purchase `json:"stations" key:"Station"`
	Result    Prediction `json:"result"`
}

// A Purchase is what one station gets.
type Purchase struct {
	Station   string  `json:"-"`
	Servers   int     `json:"servers"`
	Instances int     `json:"instances,omitempty"`
	Upgrade   string  `json:"upgrade" empty:"null"`
	Cost      float64 `json:"cost"`
}

// WithPrices returns the model with prices from flags. A cost is "120" or "app=120", for one server;
// an upgrade is "app:fast=1.5x@40", the station being optional where there is only one.
func (m *Model) WithPrices(costs, upgrades []string) (*Model, error) {
	m = m.clone()
	find := func(name string) (*Station, error) {
		if name == "" && len(m.Stations) == 1 {
			return &m.Stations[0], nil
		}
		if i := findName(m.stationNames(), name); i >= 0 {
			return &m.Stations[i], nil
		}
		return nil, fmt.Errorf("name one of the stations; %s", suggest.Among(name, m.stationNames()))
	}
	for _, text := range costs {
		name, price := cutLast(text, "=")
		s, err := find(name)
		if err == nil {
			if s.Cost, err = units.ParseNumber(price); s.Cost < 0 {
				err = errors.New("a price cannot be negative")
			}
		}
		if err != nil {
			return nil, fmt.Errorf("--cost %s: %w", text, err)
		}
	}
	for _, text := range upgrades {
		label, offer := cutLast(text, "=")
		station, name := cutLast(label, ":")
		speedText, price, _ := strings.Cut(offer, "@")
		speed, speedErr := units.ParseNumber(strings.TrimRight(speedText, "xX"))
		cost, costErr := units.ParseNumber(price)
		s, err := find(station)
		if name == "" || speedErr != nil || costErr != nil || speed <= 0 || cost < 0 {
			err = errors.New("write STATION:NAME=SPEED@PRICE, such as disk:nvme=3x@200")
		}
		if err != nil {
			return nil, fmt.Errorf("--upgrade %s: %w", text, err)
		}
		s.Upgrades = append(slices.Clone(s.Upgrades), Upgrade{name, speed, cost})
	}
	return m, nil
}

func cutLast(text, separator string) (before, after string) {
	if i := strings.LastIndex(text, separator); i >= 0 {
		return text[:i], text[i+len(separator):]
	}
	return "", text
}

// Cheapest finds the mix of servers and upgrades, over the stations with prices, that meets every
// SLO at the least cost. Goal.For is ignored. With spares, the SLOs hold with that many down at any
// one station whose servers have a price.
func Cheapest(ctx context.Context, m *Model, g Goal, o Options) (*Quote, error) {
	if len(g.SLOs) == 0 {
		return nil, errNoSLO
	}
	changed, warnings, err := m.With(g.Set)
	if err != nil {
		return nil, err
	}
	s := &shop{model: changed, spare: g.Spare, effort: effort{seed: o.Seed, work: fullWork / 2, tails: needTails(g.SLOs)}, progress: o}
	if s.slos, err = m.resolve(g.SLOs); err != nil {
		return nil, err
	}
	if err := s.stock(); err != nil {
		return nil, err
	}
	q := &Quote{Value: math.NaN(), Warnings: warnings}
	for _, shelf := range s.shelves {
		station := changed.Stations[shelf.station]
		q.Present += station.Cost * float64(station.Servers*station.instances())
	}
	baskets, err := s.search(ctx, &q.Warnings)
	if err != nil {
		return nil, err
	}
	if q.Feasible = len(baskets) > 0; !q.Feasible {
		baskets = []basket{s.dearest()}
	}
	s.effort.tails = true
	for _, b := range baskets {
		p := Plan{Cost: s.cost(b), Purchases: s.purchases(b)}
		if p.Result, err = predict(ctx, changed, s.settings(b), s.slos, s.effort); err != nil {
			return nil, err
		}
		q.Plans = append(q.Plans, p)
	}
	q.Result = q.Plans[0].Result
	q.Warnings.Add(q.Result.Warnings...)
	if q.Feasible {
		q.Value = q.Plans[0].Cost
	} else {
		q.Plans = nil
	}
	return q, nil
}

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
			d, _ := s.model.dialFor(Control{station.Name, sh.knob}, []int{k}, s.slos)
			sh.most = int(d.best)
		}
		s.shelves = append(s.shelves, sh)
	}
	if len(s.shelves) == 0 {
		return errors.New("--for cost needs prices: give --cost STATION=PRICE for each server, or --upgrade STATION:NAME=2x@PRICE, or cost and upgrades in the model file")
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
