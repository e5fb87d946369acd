package layers

import (
	"math"

	"github.com/loadline/loadline/internal/parallel"
)

const (
	mostRounds = 7
	// closeEnough is the relative error in the mean time at which a fit stops.
	closeEnough = 0.004
	// leastPower and mostPower keep a shape from collapsing to a constant or to its few slowest values.
	leastPower, mostPower = 0.2, 2.5
)

// fit finds each group's times under a layout, so that a trial gives the mean and the spread of
// the logged ones. It starts from the times of an earlier fit, if there is one.
func (s *Study) fit(layout Layout, demand Demand, start *Fit) *Fit {
	f := &Fit{Layout: layout, groupOf: s.groupOf, groups: make([]times, len(s.groups))}
	alone := make([]float64, len(s.groups))
	for g := range s.groups {
		if alone[g], f.groups[g].power = s.groups[g].logged.mean(), 1; start != nil {
			alone[g], f.groups[g].power = start.groups[g].cpu+start.groups[g].wait, start.groups[g].power
		}
	}
	known, trials := s.knownDemands(demand), make([]*trial, len(s.parts))
	for i, part := range s.parts {
		trials[i] = newTrial(s, layout, part[1]-part[0])
		trials[i].hidden = demand.Hidden
	}
	// The mean time goes as the time alone to the power elasticity, which the secant method finds.
	elasticity, lastMiss := 1.0, 0.0
	for round := 1; ; round++ {
		before := f.Alone
		f.divide(s.groups, alone, known, demand)
		got, mean := s.try(trials, f)
		miss := math.Log(mean / s.meanTime)
		if round == mostRounds || round > 1 && (math.Abs(miss) < closeEnough*elasticity || math.Abs(f.Alone/before-1) < closeEnough/10) {
			f.Misfit = s.crowding.misfit(f.residual)
			f.Trend, f.TrendError = s.crowding.trend(f.residual, f.Alone/s.meanTime)
			return f
		}
		if round > 1 {
			elasticity = min(max(1, (miss-lastMiss)/math.Log(f.Alone/before)), 20)
		}
		lastMiss = miss
		for g, logged := range s.groups {
			if logged.logged.sum == 0 {
				continue
			}
			own := math.Log(got[g].mean()/logged.logged.mean()) - miss
			alone[g] = (f.groups[g].cpu + f.groups[g].wait) * math.Exp(min(max(-miss/elasticity, -0.4), 0.2)-own/max(1, math.Exp(miss)))
			if math.Abs(miss) < 0.3 {
				f.groups[g].power = min(max(f.groups[g].power*(logged.logged.spread()+1e-3)/(got[g].spread()+1e-3), leastPower), mostPower)
			}
		}
	}
}

// try runs every lap, sets the fit's residual, and returns the times of each group and the mean of all.
func (s *Study) try(trials []*trial, f *Fit) (got []moments, mean float64) {
	trials[0].setTimes(s.groups, f.groups)
	for _, t := range trials[1:] {
		t.times, t.cpu, t.wait = trials[0].times, trials[0].cpu, trials[0].wait
	}
	got, f.residual = make([]moments, len(s.groups)), signs{}
	for lap, jobs := range s.laps {
		parallel.Each(len(trials), func(i int) { trials[i].run(jobs[s.parts[i][0]:s.parts[i][1]], s.log.Closed) })
		for _, t := range trials[1:] {
			trials[0].outcomes = append(trials[0].outcomes, t.outcomes...)
		}
		outcomes := trials[0].outcomes
		for _, o := range outcomes {
			got[o.group].add(o.time)
		}
		f.residual = f.residual.plus(s.crowding.residual(lap, outcomes), 1/float64(len(s.laps)))
	}
	for g := range got {
		mean += s.groups[g].share * got[g].mean()
	}
	return got, mean
}
