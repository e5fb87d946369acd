package queue

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/fit/dist"
)

// solveMG1 applies the Pollaczek-Khintchine formula, Wq = λ·E[S²] / (2(1-ρ)).
func solveMG1(s Spec) Result {
	rho, mean := s.rho(), s.Service.Mean()
	r := fromWait(s, "M/G/1 (Pollaczek-Khintchine)", s.Rate*secondMoment(s.Service)/(2*(1-rho)))
	r.WaitProbability, r.BusyPeriod = rho, mean/(1-rho)
	r.states = mg1States{rho, sync.OnceValue(func() []float64 {
		weights := leftBehind(s, MaxGeneralStates)
		floats.Scale((1-rho)/weights[0], weights)
		return weights
	})}
	times := mg1Times{shaped(s.Service), s.Rate}
	r.wait, r.response = times.waitQuantile, times.responseQuantile
	return r
}

func secondMoment(d dist.Dist) float64 { return d.Variance() + d.Mean()*d.Mean() }

// solveMG1K uses the fact that departures leave behind the states of M/G/1, cut off at K-1.
// Then p(n) = π(n) / (π(0) + ρ), and the rest of the time the station is full.
func solveMG1K(s Spec) (Result, error) {
	const maxLoad = 100 // keeps the chance of no arrival in a service within range
	rho := s.rho()
	if s.Capacity > MaxGeneralStates || rho > maxLoad {
		return Result{}, fmt.Errorf("M/G/1/K past the limit of %d places or a load of %d: %w", MaxGeneralStates, maxLoad, ErrNoFormula)
	}
	weights := leftBehind(s, s.Capacity)
	admitted := floats.Sum(weights)
	t := newTable(append(weights, max(weights[0]+(rho-1)*admitted, 0)), 0)
	r := Result{
		Method: "exact: M/G/1/K (embedded chain)", Exact: true, Stable: true, states: t,
		Utilization: t.atLeast(1), Loss: t.p[s.Capacity], InSystem: t.meanOver(0), InQueue: t.meanOver(1),
		BusyPeriod: t.atLeast(1) / (s.Rate * t.p[0]),
	}
	r.Throughput = r.Utilization / s.Service.Mean()
	r.Response, r.Wait = r.InSystem/r.Throughput, r.InQueue/r.Throughput
	r.WaitProbability = 1 - t.p[0]/(1-r.Loss)
	if is[dist.General](s.Service) {
		r.approximate("M/G/1/K with a shape assumed from two moments")
	}
	return r, nil
}

// leftBehind returns weights for the first count states seen by departures. Crossings up and
// down balance: π(n)·P(A = 0) = π(0)·P(A ≥ n) + Σ π(j)·P(A ≥ n-j+1), for A arrivals in a service.
func leftBehind(s Spec, count int) []float64 {
	arrivals := arrivalsInService(s, count)
	weights := make([]float64, count)
	weights[0] = 1
	for n := 1; n < count; n++ {
		up := weights[0] * arrivals.tail[n]
		for j := 1; j < n; j++ {
			up += weights[j] * arrivals.tail[n-j+1]
		}
		weights[n] = up / arrivals.p[0]
		if weights[n] > 1e100 {
			floats.Scale(1/weights[n], weights)
		} else if weights[n] < 1e-150 {
			break
		}
	}
	return weights
}

// arrivalsInService returns the distribution of A, with count standing for count or more.
func arrivalsInService(s Spec, count int) table {
	weights := make([]float64, count+1)
	for _, n := range atoms(s.Service) {
		mean := s.Rate * n.x
		if mean == 0 {
			weights[0] += n.weight
			continue
		}
		poisson, spread := poissonStates(mean), 12*math.Sqrt(mean)+100
		first, last := int(min(max(mean-spread, 0), float64(count))), int(min(mean+spread, float64(count)))
		for k, p := first, poisson.exactly(first); k < last; k++ {
			weights[k] += n.weight * p
			p *= mean / float64(k+1)
		}
		weights[count] += n.weight * poisson.atLeast(count)
	}
	return newTable(weights, 0)
}

type mg1States struct {
	rho  float64
	list func() []float64
}

func (s mg1States) exactly(n int) float64 {
	switch {
	case n == 0:
		return 1 - s.rho
	case n < MaxGeneralStates:
		return s.list()[n]
	case s.rest() == 0:
		return 0
	}
	return math.NaN()
}

func (s mg1States) atLeast(n int) float64 {
	if n >= MaxGeneralStates {
		return s.exactly(n)
	}
	return floats.Sum(s.list()[n:]) + s.rest()
}

// rest returns the probability past the list, or 0 if rounding could explain it.
func (s mg1States) rest() float64 {
	if rest := 1 - floats.Sum(s.list()); rest > 1e-10 && s.list()[MaxGeneralStates-1] > 1e-18 {
		return rest
	}
	return 0
}
