package plan

import (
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
	// Degraded is the cheapest plan's performance with the spares down, at the station where that hurts most.
	Degraded *Prediction `json:"degraded,omitempty"`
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
		others := slices.DeleteFunc(slices.Clone(s.Upgrades), func(u Upgrade) bool { return u.Name == name })
		s.Upgrades = append(others, Upgrade{name, speed, cost})
	}
	return m, m.Validate()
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
	return cheapestWithin(ctx, m, g, o, fullWork/2)
}

func cheapestWithin(ctx context.Context, m *Model, g Goal, o Options, work int) (*Quote, error) {
	if len(g.SLOs) == 0 {
		return nil, errNoSLO
	}
	changed, warnings, err := m.With(g.Set)
	if err != nil {
		return nil, err
	}
	s := &shop{model: changed, spare: g.Spare, effort: effort{seed: o.Seed, work: work, tails: needTails(g.SLOs)}, progress: o}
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
		p.Result.Set = slices.Concat(g.Set, p.Result.Set)
		p.Result.Label = p.Result.Set.String()
		q.Plans = append(q.Plans, p)
	}
	q.Result = q.Plans[0].Result
	q.Warnings.Add(q.Result.Warnings...)
	if !q.Feasible {
		q.Plans = nil
		return q, nil
	}
	q.Value = q.Plans[0].Cost
	if g.Spare > 0 {
		if q.Degraded, err = s.worstFailure(ctx, baskets[0]); err != nil {
			return nil, err
		}
		q.Degraded.Set, q.Degraded.Label = q.Result.Set, q.Result.Label
		q.Warnings.Add(q.Degraded.Warnings...)
	}
	return q, nil
}

// worstFailure predicts the failure that comes nearest to the limit of an SLO.
func (s *shop) worstFailure(ctx context.Context, b basket) (*Prediction, error) {
	cases, err := s.cases(b, s.shelves)
	if err != nil {
		return nil, err
	}
	var worst Prediction
	nearest := math.Inf(-1)
	for i, m := range cases {
		p, err := predict(ctx, m, nil, s.slos, s.effort)
		if err != nil {
			return nil, err
		}
		for _, c := range p.Checks {
			if share := c.Value / c.SLO.Limit; share > nearest {
				worst, nearest = p, share
			}
		}
		if i == 0 {
			worst = p
		}
	}
	return &worst, nil
}
