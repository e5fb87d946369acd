package queue

import (
	"math"

	"github.com/loadline/loadline/fit/dist"
)

// solveGMm solves G/M/m. Arrivals find a geometric queue with the ratio σ = A(mμ(1-σ)), where A
// is the Laplace transform of the gaps, so those who wait do so for an exponential time.
func solveGMm(s Spec) Result {
	m, mu, transform := float64(s.Servers), 1/s.Service.Mean(), laplace(s.Interarrival)
	free := bisect(0, 1, 1e-15, func(y float64) bool { // 1-σ
		_, rest := transform(m * mu * y)
		return rest > y
	})
	sigma, _ := transform(m * mu * free)
	chance, name := sigma, "G/M/1"
	if s.Servers > 1 {
		chance, name = takacs(m, free, func(j float64) (float64, float64) { return transform(j * mu) }), "G/M/m (Takács)"
	}
	r := fromWait(s, name, chance/(m*mu*free))
	r.exponentialWait(s, chance, m*mu*free)
	r.BusyPeriod = 1 / (m * mu * free)
	r.states = gmmStates{s.Servers, s.rho(), chance, sigma}
	if is[dist.General](s.Interarrival) {
		r.approximate(name + " with a shape assumed from two moments")
	}
	return r
}

// takacs returns the chance of waiting (Takács, 1962). With f(j) = A(jμ), its reciprocal is
//
//	1 + (1-σ) Σ C(m,j) · Π(i≤j) (1-f(i))/f(i) · (m(1-f(j)) - j) / ((1-f(j))·(m(1-σ) - j))
//
// Every term is positive, since the two differences change sign together.
func takacs(m, free float64, f func(j float64) (value, rest float64)) float64 {
	root := m * free
	slope := func(j, rest float64) float64 { return (m*rest - j) / (root - j) }
	sum, logProduct := 1.0, 0.0
	// The product rises up to the root and falls after it.
	for j := 1.0; j <= m && !math.IsInf(sum, 1) && logProduct > math.Log(sum)-80; j++ {
		value, rest := f(j)
		logProduct += math.Log((m - j + 1) / j * rest / value)
		factor := slope(j, rest)
		if gap := 1e-5 * root; math.Abs(j-root) < gap/2 { // step over the 0/0
			_, below := f(j - gap)
			_, above := f(j + gap)
			factor = (slope(j-gap, below) + slope(j+gap, above)) / 2
		}
		sum += free * math.Exp(logProduct) * math.Abs(factor) / rest
	}
	return 1 / sum
}

// laplace returns a function giving E[e^(-sX)] and one minus it, each to full precision.
func laplace(d dist.Dist) func(s float64) (value, rest float64) {
	gamma := func(shape float64) func(float64) (float64, float64) {
		return func(s float64) (float64, float64) {
			x := -shape * math.Log1p(s*d.Mean()/shape)
			return math.Exp(x), -math.Expm1(x)
		}
	}
	switch d := shaped(d).(type) {
	case dist.Erlang:
		return gamma(float64(d.K))
	case dist.Gamma:
		return gamma(d.Shape)
	case dist.H2:
		return func(s float64) (float64, float64) {
			first, second := d.P/(1+s*d.Mean1), (1-d.P)/(1+s*d.Mean2)
			return first + second, s * (first*d.Mean1 + second*d.Mean2)
		}
	}
	nodes := atoms(d)
	return func(s float64) (value, rest float64) {
		for _, n := range nodes {
			if x := s * n.x; x < 1 {
				e := math.Expm1(-x)
				value, rest = value+n.weight*(1+e), rest-n.weight*e
			} else {
				e := math.Exp(-x)
				value, rest = value+n.weight*e, rest+n.weight*(1-e)
			}
		}
		return value, rest
	}
}

// gmmStates follows from level crossings: p(n)·mμ = λ·π(n-1) for n ≥ m, with π what arrivals
// find. The states below m have no such form, unless there is only one.
type gmmStates struct {
	m                  int
	rho, chance, sigma float64
}

func (s gmmStates) atLeast(n int) float64 {
	switch {
	case n == 1 && s.m == 1:
		return s.rho
	case n < s.m:
		return math.NaN()
	}
	return s.rho * s.chance * math.Pow(s.sigma, float64(n-s.m-1))
}

func (s gmmStates) exactly(n int) float64 {
	if n == 0 && s.m == 1 {
		return 1 - s.rho
	}
	return s.atLeast(n) * (1 - s.sigma)
}
