package dist

import (
	"math"
	"math/rand/v2"
)

// Exponential is Kendall's M: the memoryless distribution, with SCV 1.
type Exponential struct{ Average float64 }

func (d Exponential) Mean() float64               { return d.Average }
func (d Exponential) Variance() float64           { return d.Average * d.Average }
func (d Exponential) Sample(r *rand.Rand) float64 { return d.Average * r.ExpFloat64() }
func (d Exponential) Scale(factor float64) Dist   { return Exponential{d.Average * factor} }
func (d Exponential) String() string              { return form("exp", duration(d.Average)) }

func (d Exponential) CDF(x float64) float64 {
	if d.Average == 0 || x < 0 {
		return Deterministic{}.CDF(x)
	}
	return -math.Expm1(-x / d.Average)
}

func (d Exponential) Quantile(p float64) float64 {
	if d.Average == 0 {
		return 0
	}
	return -d.Average * math.Log1p(-p)
}

// Erlang is Kendall's Ek: the sum of K equal exponential stages, with SCV 1/K.
type Erlang struct {
	K       int
	Average float64 // of the whole sum
}

func (d Erlang) gamma() Gamma               { return Gamma{float64(d.K), d.Average} }
func (d Erlang) Mean() float64              { return d.Average }
func (d Erlang) Variance() float64          { return d.gamma().Variance() }
func (d Erlang) CDF(x float64) float64      { return d.gamma().CDF(x) }
func (d Erlang) Quantile(p float64) float64 { return d.gamma().Quantile(p) }
func (d Erlang) Scale(factor float64) Dist  { return Erlang{d.K, d.Average * factor} }
func (d Erlang) String() string {
	return form("erlang", number(float64(d.K)), duration(d.Average))
}

func (d Erlang) Sample(r *rand.Rand) float64 {
	if d.K > 3 {
		return d.gamma().Sample(r)
	}
	sum := 0.0
	for range d.K {
		sum += r.ExpFloat64()
	}
	return sum * d.Average / float64(d.K)
}

// H2 is a mix of two exponentials: mean Mean1 with probability P, otherwise Mean2. Its SCV is 1 or more.
type H2 struct{ P, Mean1, Mean2 float64 }

func (d H2) Mean() float64             { return d.P*d.Mean1 + (1-d.P)*d.Mean2 }
func (d H2) Scale(factor float64) Dist { return H2{d.P, d.Mean1 * factor, d.Mean2 * factor} }
func (d H2) String() string {
	return form("h2", number(d.P), duration(d.Mean1), duration(d.Mean2))
}

func (d H2) Variance() float64 {
	return 2*(d.P*d.Mean1*d.Mean1+(1-d.P)*d.Mean2*d.Mean2) - d.Mean()*d.Mean()
}

func (d H2) CDF(x float64) float64 {
	return d.P*Exponential{d.Mean1}.CDF(x) + (1-d.P)*Exponential{d.Mean2}.CDF(x)
}

// Quantile lies between the quantiles of the two phases.
func (d H2) Quantile(p float64) float64 {
	if p >= 1 {
		return math.Inf(1)
	}
	a, b := Exponential{d.Mean1}.Quantile(p), Exponential{d.Mean2}.Quantile(p)
	return invert(d.CDF, p, min(a, b), max(a, b))
}

func (d H2) Sample(r *rand.Rand) float64 {
	if r.Float64() < d.P {
		return d.Mean1 * r.ExpFloat64()
	}
	return d.Mean2 * r.ExpFloat64()
}

// invert finds the least x from lo to hi with cdf(x) >= p, by bisection.
func invert(cdf func(float64) float64, p, lo, hi float64) float64 {
	if cdf(lo) >= p {
		return lo
	}
	for i := 0; i < 200 && hi-lo > 1e-14*hi; i++ {
		if mid := (lo + hi) / 2; cdf(mid) >= p {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}

// General is a distribution of which only two moments are known.
// Whatever needs more than those uses the shape that Match returns.
type General struct{ Average, SCV float64 }

// Match returns a distribution with the same mean and SCV: a constant at SCV 0, a gamma below 1,
// an exponential at 1, and above 1 the H2 whose phases each carry half of the mean
// (Tijms, A First Course in Stochastic Models, appendix B).
func (d General) Match() Dist {
	switch {
	case d.SCV == 0 || d.Average == 0:
		return Deterministic{d.Average}
	case d.SCV < 1:
		return Gamma{1 / d.SCV, d.Average}
	case d.SCV == 1:
		return Exponential{d.Average}
	}
	return d.balanced()
}

func (d General) balanced() H2 {
	p := (1 + math.Sqrt((d.SCV-1)/(d.SCV+1))) / 2
	return H2{p, d.Average / (2 * p), d.Average / (2 * (1 - p))}
}

func (d General) Mean() float64              { return d.Average }
func (d General) Variance() float64          { return d.SCV * d.Average * d.Average }
func (d General) CDF(x float64) float64      { return d.Match().CDF(x) }
func (d General) Quantile(p float64) float64 { return d.Match().Quantile(p) }
func (d General) Scale(factor float64) Dist  { return General{d.Average * factor, d.SCV} }
func (d General) String() string             { return form("general", duration(d.Average), number(d.SCV)) }

// Sample draws from Match, without the allocation that building it would cost.
func (d General) Sample(r *rand.Rand) float64 {
	switch {
	case d.SCV == 0:
		return d.Average
	case d.SCV <= 1:
		return Gamma{1 / d.SCV, d.Average}.Sample(r)
	}
	return d.balanced().Sample(r)
}
