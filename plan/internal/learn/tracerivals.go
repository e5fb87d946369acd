package learn

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

// addHoldingRival frees the workers that are only assumed to be held.
func (g *callGraph) addHoldingRival() {
	stations, open := slices.Clone(g.Model.Stations), false
	for k, n := range g.nodes {
		if g.Services[n.service].HoldingAssumed && stations[k].Holds() {
			stations[k].Releases, open = true, true
		}
	}
	if open {
		g.Model.Rivals = append(g.Model.Rivals, model.Rival{Doubt: model.DoubtHolding, Stations: stations})
	}
}

// addAmpleRival lifts all the lower limits on workers at once, where some of them took a wait out of
// the service times. Lifting one alone gains nothing if the next gives way as soon.
func (g *callGraph) addAmpleRival() {
	stations, shortened := g.Model.Clone().Stations, false
	for k, n := range g.nodes {
		if s := &stations[k]; s.ServersAtLeast {
			s.SetServers(float64(min(model.AmpleServers(s.Servers), s.Most(model.KnobServers))))
			for _, rival := range g.Services[n.service].Rivals {
				scaleTidily(s, rival.Service)
				shortened = true
			}
		}
	}
	if shortened {
		g.Model.Rivals = append(g.Model.Rivals, model.Rival{Doubt: model.DoubtWorkers, Stations: stations})
	}
}

// countRivals allow for chance in the number of calls, at the station where that matters most.
// If a request makes N visits, the total of n has a relative variance of Var(N)/E(N)/n.
func (g *callGraph) countRivals() []model.Rival {
	const least = 0.01
	var worst string
	var itsError, itsWeight float64
	for _, n := range g.nodes {
		if n.entered() {
			continue
		}
		var visits, spread float64
		for class, c := range n.classes {
			count := float64(len(c.visits))
			visits, spread = visits+count, spread+max(0, c.squares-count*count/g.served(class))
		}
		relative := math.Sqrt(spread) / visits
		busy := n.held / float64(g.Services[n.service].Servers*len(g.Services[n.service].Shares))
		if weight := relative * busy * busy; relative > least && weight > itsWeight {
			worst, itsError, itsWeight = n.name, relative, weight
		}
	}
	return model.EitherWay(model.DoubtService, worst, model.Z90*itsError)
}

// addSharingRival allows for nodes of one service sharing its workers, which the model cannot say. There each
// has them all; in the rival they are divided by the time that each holds them.
func (g *callGraph) addSharingRival() {
	whole := map[int]float64{}
	for _, n := range g.nodes {
		whole[n.service] += n.held
	}
	stations := slices.Clone(g.Model.Stations)
	var shared []string
	for k, n := range g.nodes {
		if share := n.held / whole[n.service]; share < 1 {
			stations[k].SetServers(max(1, math.Round(share*float64(stations[k].Servers))))
			shared = append(shared, n.name)
		}
	}
	if len(shared) > 0 {
		g.Model.Rivals = append(g.Model.Rivals, model.Rival{Doubt: model.DoubtHolding, Stations: stations})
		g.Model.Evidence.Warnings.Addf(warn.CallsReturn, "calls come back to a service that they came from, so the model has a station for each return (%s), "+
			"each with all the workers. If they share those, the ceiling is lower than predicted, and a full pool can deadlock; leave a margin", strings.Join(shared, ", "))
	}
}

// keepWeightyRivals drops the rivals of the traced services that bear least on the ceiling and on the
// response time, since each rival costs a simulation.
func (s *Study) keepWeightyRivals() {
	const mostServices, leastWeight = 8, 0.05
	if s.Measured.Traces == nil {
		return
	}
	weight := func(station oplaws.StationPerf) float64 {
		if station.Time == nil {
			return 0
		}
		return max(station.Utilization/s.Measured.Utilization/2, (station.Time.PathOwn+station.Time.PathWait)/s.Measured.Response.Mean)
	}
	stations := slices.SortedStableFunc(slices.Values(s.Measured.Stations), func(a, b oplaws.StationPerf) int { return cmp.Compare(weight(b), weight(a)) })
	for rank, station := range stations {
		if rank >= mostServices || weight(station) < leastWeight {
			s.Model.Rivals = slices.DeleteFunc(s.Model.Rivals, func(r model.Rival) bool { return r.Station == station.Name })
		}
	}
}
