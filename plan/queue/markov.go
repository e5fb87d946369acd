package queue

import (
	"math"
	"sync"
)

// solveMarkov solves the birth-death queues. With processor sharing, or where nobody waits,
// their states hold for any distribution of service.
func solveMarkov(s Spec) (Result, error) {
	c := s.chain()
	t, err := c.steady()
	if err != nil {
		return Result{}, err
	}
	m, mean := s.Servers, s.Service.Mean()
	busy, offered := t.meanRate(func(n int) float64 { return float64(min(n, m)) }), t.meanRate(s.offered)
	r := Result{
		Method: "exact: " + s.markovName(), Exact: true, Stable: true, states: t,
		Throughput: busy / mean, InSystem: t.meanOver(0), InQueue: t.meanOver(m), BusyPeriod: math.NaN(),
	}
	if m != Infinite {
		r.Utilization = min(busy/float64(m), 1)
		r.BusyPeriod = c.passageTimes(m, m-1, len(t.p))
	}
	if s.Capacity > 0 {
		r.Loss = t.exactly(s.Capacity) * s.offered(s.Capacity) / offered
	}
	switch {
	case s.neverWaits():
		r.wait, r.response = constant(0), s.Service.Quantile
	case s.unlimited():
		r.exponentialWait(s, t.atLeast(m), float64(m)/mean-s.Rate)
	case s.Patience > 0:
		r.Abandonment = r.InQueue / s.Patience / offered
		r.impatientWait(s, turns(s, c, t))
	default:
		r.erlangWait(s, turns(s, c, t))
	}
	r.Response = r.Wait + mean
	return r, nil
}

func (s Spec) markovName() string {
	letters := "M/" + letterOf(s.Service) + "/"
	name := letters + "m"
	switch s.Servers {
	case 1:
		name = letters + "1"
	case Infinite:
		name = letters + "inf"
	}
	switch {
	case s.Population > 0 && s.Capacity > 0:
		name += "/K/N"
	case s.Population > 0:
		name += "//N"
	case s.Capacity == s.Servers:
		return letters + "m/m (Erlang B)"
	case s.Capacity > 0:
		name += "/K"
	}
	switch {
	case s.Patience > 0:
		name += "+M (Erlang A)"
	case s.Discipline == PS:
		name += " (processor sharing)"
	case s.unlimited() && s.Servers > 1:
		name += " (Erlang C)"
	}
	return name
}

// exponentialWait sets the wait to be zero or, with the given chance, exponential at the given
// rate, and the response to be that and an exponential service.
func (r *Result) exponentialWait(s Spec, chance, rate float64) {
	mu := 1 / s.Service.Mean()
	r.WaitProbability, r.Wait = chance, chance/rate
	r.wait = func(p float64) float64 { return max(0, math.Log(chance/(1-p))/rate) }
	slow, gap := min(mu, rate), math.Abs(mu-rate)
	r.response = survival(func(t float64) float64 {
		overlap := t // the limit as the two rates meet
		if gap > 0 {
			overlap = -math.Expm1(-gap*t) / gap
		}
		return (1-chance)*math.Exp(-mu*t) + chance*math.Exp(-slow*t)*(1+slow*overlap)
	}).quantiles(1 / mu)
}

// turns returns the distribution of the departures that a served request has to wait for.
func turns(s Spec, c Chain, t table) table {
	weights := make([]float64, max(len(t.p)-s.Servers, 0)+1)
	for n, p := range t.p {
		if n < s.Servers {
			weights[0] += p * c.birth(n)
		} else {
			weights[n-s.Servers+1] = p * c.birth(n) * c.death(s.Servers) / c.death(n+1)
		}
	}
	return newTable(weights, 0)
}

// erlangWait sets a wait of one exponential stage, at the rate mμ, for each turn.
func (r *Result) erlangWait(s Spec, turns table) {
	rate := float64(s.Servers) / s.Service.Mean()
	r.WaitProbability, r.Wait = turns.atLeast(1), turns.meanOver(0)/rate
	r.wait, r.response = tickTimes(turns, rate, 1/s.Service.Mean())
}

// tickTimes returns the quantiles of a wait that is counted in ticks of a Poisson clock, and of
// that wait and an exponential service, which each later tick ends with chance mu/rate.
func tickTimes(ticks table, rate, mu float64) (wait, response quantileFunc) {
	stay := sync.OnceValue(func() table {
		ends := min(mu/rate, 1)
		weights := make([]float64, len(ticks.p)+1)
		for k, p := range ticks.p {
			weights[k+1] = weights[k]*(1-ends) + p*ends
		}
		return newTable(weights, 1-ends)
	})
	outlasts := func(ticks table, t float64) float64 {
		return expectPoisson(rate*t, func(k int) float64 { return ticks.atLeast(k + 1) })
	}
	typical := (ticks.meanOver(0) + 1) / rate
	return survival(func(t float64) float64 { return outlasts(ticks, t) }).quantiles(typical),
		survival(func(t float64) float64 { return outlasts(stay(), t) }).quantiles(typical + 1/mu)
}

// impatientWait uses the fact that a request served after k turns waited for exponential stages
// at the rates mμ+θ, ..., mμ+kθ, where θ = 1/patience. Taken in that order they are the steps of
// a Yule process, whose count at time t is negative binomial.
func (r *Result) impatientWait(s Spec, turns table) {
	mu, theta := 1/s.Service.Mean(), 1/s.Patience
	rate := float64(s.Servers) * mu
	for k := 1; k < len(turns.p); k++ {
		r.Wait += turns.tail[k] / (rate + float64(k)*theta)
	}
	r.WaitProbability = turns.atLeast(1)
	wait := survival(func(t float64) float64 { return outlastsYule(turns, rate/theta+1, theta*t) })
	r.wait = wait.quantiles(r.Wait + 1/(rate+theta))
	r.response = plusExponential(wait, r.wait, mu).quantiles(r.Wait + 1/mu)
}

// outlastsYule returns P(turns > K), for a negative binomial K with the given size and a chance
// of success of e^-age.
func outlastsYule(turns table, size, age float64) float64 {
	q, mode := -math.Expm1(-age), (size-1)*math.Expm1(age)
	ratio := func(k int) float64 { return q * (size + float64(k)) / float64(k+1) }
	if size > 100 { // K stays near its mode
		if mode > float64(3*len(turns.p)+200) {
			return 0
		}
		return expect(int(mode), ratio, func(k int) float64 { return turns.atLeast(k + 1) })
	}
	logTerm, sum := -size*age, 0.0
	for k := 0; k+1 < len(turns.p) && (logTerm > -50 || float64(k) < mode); k++ {
		sum += math.Exp(logTerm) * turns.tail[k+1]
		logTerm += math.Log(ratio(k))
	}
	return sum
}

// plusExponential returns the survival function of a wait followed by an exponential service:
// e^(-μt) + ∫ wait(x)·μ·e^(-μ(t-x)) dx, split where either factor changes.
func plusExponential(wait survival, quantile quantileFunc, mu float64) survival {
	marks := sync.OnceValue(func() (marks []float64) {
		for _, share := range []float64{1 - 1e-9, 0.999, 0.5, 1e-3, 1e-9} {
			marks = append(marks, quantile(1-max(share*wait(0), 1e-12)))
		}
		return marks
	})
	return func(t float64) float64 {
		start := max(t-30/mu, 0)
		breaks := []float64{start, max(t-8/mu, 0), t}
		for _, x := range marks() {
			if x > start && x < t {
				breaks = append(breaks, x)
			}
		}
		sum := math.Exp(-mu * t)
		for _, n := range gauss(breaks) {
			sum += n.weight * wait(n.x) * mu * math.Exp(-mu*(t-n.x))
		}
		return sum
	}
}
