package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Chain is a birth-death process: the number present rises and falls by one, at rates that
// depend only on that number. Get one from NewChain or Spec.Chain.
type Chain struct {
	birth, death func(n int) float64 // with n present
	last         int                 // the highest state, or Infinite
	flat         int                 // the state from which rates stay the same, or Infinite
	unimodal     bool                // birth(n)/death(n+1) never rises
	overfills    bool                // it may start above last, and then only falls until it gets there
}

// NewChain returns the chain that goes from n to n+1 at birth[n], and from n+1 to n at death[n].
// The last rate of each list holds for every higher state; a birth rate of 0 ends the chain,
// though a backlog may start above that.
func NewChain(birth, death []float64) (Chain, error) {
	if len(birth) == 0 || len(death) == 0 || max(len(birth), len(death)) >= MaxStates {
		return Chain{}, fmt.Errorf("a chain needs at least one birth and one death rate; the limit is %d", MaxStates-1)
	}
	birth, death = slices.Clone(birth), slices.Clone(death)
	c := Chain{
		birth: func(n int) float64 { return birth[min(n, len(birth)-1)] },
		death: func(n int) float64 {
			if n == 0 {
				return 0
			}
			return death[min(n, len(death))-1]
		},
		last: Infinite, flat: max(len(birth), len(death)),
	}
	for n := range c.flat {
		if c.birth(n) == 0 {
			c.last, c.flat = n, Infinite
			c.overfills = !slices.ContainsFunc(death, func(rate float64) bool { return checkPositive("", rate) != nil })
			birth = birth[:n+1]
			break
		}
		if err := errors.Join(checkPositive("the birth rate", c.birth(n)), checkPositive("the death rate", c.death(n+1))); err != nil {
			return Chain{}, fmt.Errorf("between states %d and %d: %w", n, n+1, err)
		}
	}
	return c, nil
}

// Chain returns the number present as a chain. Arrivals and service must be exponential.
func (s Spec) Chain() (Chain, error) {
	s, err := s.normal()
	if err != nil {
		return Chain{}, err
	}
	if s.Interarrival != nil || len(s.Classes) > 0 || !isExponential(s.Service) {
		return Chain{}, fmt.Errorf("only M/M queues of one class are birth-death chains: %w", ErrNoFormula)
	}
	return s.chain(), nil
}

func (s Spec) chain() Chain {
	c := Chain{last: Infinite, flat: Infinite, unimodal: true}
	switch {
	case s.Capacity > 0:
		c.last = s.Capacity
	case s.Population > 0:
		c.last = s.Population
	case s.Patience == 0:
		c.flat = s.Servers
	}
	last, mu := c.last, 1/s.Service.Mean()
	c.birth = func(n int) float64 {
		if n >= last {
			return 0
		}
		return s.offered(n)
	}
	c.death = func(n int) float64 {
		if n > s.Servers && s.Patience > 0 {
			return float64(s.Servers)*mu + float64(n-s.Servers)/s.Patience
		}
		return float64(min(n, s.Servers)) * mu
	}
	return c
}

// offered returns the rate of arrivals with n present, whether or not they find a place.
func (s Spec) offered(n int) float64 {
	if s.Population > 0 {
		return float64(s.Population-n) / s.Think
	}
	return s.Rate
}

var errNoChain = errors.New("the chain is empty; make one with NewChain or Spec.Chain")

func (c Chain) stable() bool {
	return c.flat == Infinite || !saturated(c.birth(c.flat)/c.death(c.flat))
}

// Steady returns the long-run state. A chain does not say who is in service, so the figures
// about waiting are NaN, and a station counts as busy when it is not empty.
func (c Chain) Steady() (Result, error) {
	if c.birth == nil {
		return Result{}, errNoChain
	}
	if !c.stable() {
		return overloaded(c.birth(c.flat), c.death(c.flat)), nil
	}
	t, err := c.steady()
	if err != nil {
		return Result{}, err
	}
	nan := math.NaN()
	r := Result{
		Method: "exact: birth-death", Exact: true, Stable: true, states: t,
		Throughput: t.meanRate(c.birth), Utilization: t.atLeast(1), InSystem: t.meanOver(0),
		InQueue: nan, Wait: nan, WaitProbability: nan, BusyPeriod: t.atLeast(1) / (t.p[0] * c.birth(0)),
	}
	r.Response = r.InSystem / r.Throughput
	return r, nil
}

// meanRate returns the mean of a rate that is constant over the table's geometric tail.
func (t table) meanRate(rate func(n int) float64) float64 {
	last := len(t.p) - 1
	sum := t.tail[last] * rate(last)
	for n, p := range t.p[:last] {
		sum += p * rate(n)
	}
	return sum
}

// steady solves p(n+1) = p(n)·birth(n)/death(n+1) for a stable chain. Logarithms are summed
// outwards from the likeliest state, so nothing overflows and rounding is least where it matters.
func (c Chain) steady() (table, error) {
	const underflow = 750
	var steps []float64
	var level, peak, ratio float64
	mode := 0
	for n := 0; c.birth(n) > 0 && (!c.unimodal || level > peak-underflow); n++ {
		if n == c.flat {
			ratio = c.birth(n) / c.death(n)
			break
		}
		if n == MaxStates {
			return table{}, fmt.Errorf("the queue spreads over more states than the limit of %d; lower its capacity, population or patience", MaxStates)
		}
		steps = append(steps, math.Log(c.birth(n)/c.death(n+1)))
		if level += steps[n]; level > peak {
			peak, mode = level, n+1
		}
	}
	weights := make([]float64, len(steps)+1)
	for n := mode; n < len(steps); n++ {
		weights[n+1] = weights[n] + steps[n]
	}
	for n := mode - 1; n >= 0; n-- {
		weights[n] = weights[n+1] - steps[n]
	}
	for n, w := range weights {
		weights[n] = math.Exp(w)
	}
	return newTable(weights, ratio), nil
}
