package dist

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
)

// Gamma is an Erlang whose number of stages, Shape, need not be whole. Its SCV is 1/Shape.
type Gamma struct{ Shape, Average float64 }

func (d Gamma) Mean() float64             { return d.Average }
func (d Gamma) Variance() float64         { return d.Average * d.Average / d.Shape }
func (d Gamma) Scale(factor float64) Dist { return Gamma{d.Shape, d.Average * factor} }
func (d Gamma) String() string            { return form("gamma", number(d.Shape), duration(d.Average)) }

func (d Gamma) CDF(x float64) float64 {
	if d.Average == 0 || x < 0 {
		return Deterministic{}.CDF(x)
	}
	z := x / d.Average * d.Shape
	if math.IsInf(z, 1) {
		return 1
	}
	return mathext.GammaIncReg(d.Shape, z)
}

func (d Gamma) Quantile(p float64) float64 {
	switch {
	case p <= 0 || d.Average == 0:
		return 0
	case p >= 1:
		return math.Inf(1)
	}
	return mathext.GammaIncRegInv(d.Shape, p) * d.Average / d.Shape
}

// Sample follows Marsaglia and Tsang, "A simple method for generating gamma variables" (2000).
// gonum's sampler would build a new generator for every draw.
func (d Gamma) Sample(r *rand.Rand) float64 {
	shape, scale := d.Shape, d.Average/d.Shape
	if shape < 1 {
		scale *= math.Exp(-r.ExpFloat64() / shape)
		shape++
	}
	a := shape - 1.0/3
	c := 1 / math.Sqrt(9*a)
	for {
		z := r.NormFloat64()
		v := 1 + c*z
		if v <= 0 {
			continue
		}
		v *= v * v
		if u := r.Float64(); u < 1-0.0331*z*z*z*z || math.Log(u) < z*z/2+a*(1-v+math.Log(v)) {
			return a * v * scale
		}
	}
}

// Lognormal is a duration whose natural logarithm is normal with mean Mu and deviation Sigma.
type Lognormal struct{ Mu, Sigma float64 }

// NewLognormal returns the lognormal with a given mean and coefficient of variation.
func NewLognormal(mean, cv float64) Lognormal {
	variance := math.Log1p(cv * cv)
	return Lognormal{math.Log(mean) - variance/2, math.Sqrt(variance)}
}

func (d Lognormal) scv() float64                { return math.Expm1(d.Sigma * d.Sigma) }
func (d Lognormal) Mean() float64               { return math.Exp(d.Mu + d.Sigma*d.Sigma/2) }
func (d Lognormal) Variance() float64           { return d.scv() * d.Mean() * d.Mean() }
func (d Lognormal) Sample(r *rand.Rand) float64 { return math.Exp(d.Mu + d.Sigma*r.NormFloat64()) }
func (d Lognormal) Scale(factor float64) Dist   { return Lognormal{d.Mu + math.Log(factor), d.Sigma} }
func (d Lognormal) String() string {
	return form("lognormal", duration(d.Mean()), number(math.Sqrt(d.scv())))
}

func (d Lognormal) CDF(x float64) float64 {
	if d.Sigma == 0 || x <= 0 {
		return Deterministic{d.Mean()}.CDF(x)
	}
	return math.Erfc((d.Mu-math.Log(x))/(d.Sigma*math.Sqrt2)) / 2
}

func (d Lognormal) Quantile(p float64) float64 {
	if d.Sigma == 0 {
		return d.Mean()
	}
	return math.Exp(d.Mu + d.Sigma*mathext.NormalQuantile(min(1, max(0, p))))
}

// Weibull has the CDF 1 - exp(-(x/Lambda)^Shape).
type Weibull struct{ Shape, Lambda float64 }

// NewWeibull returns the Weibull with a given shape and mean.
func NewWeibull(shape, mean float64) Weibull { return Weibull{shape, mean / math.Gamma(1+1/shape)} }

func (d Weibull) Mean() float64             { return d.Lambda * math.Gamma(1+1/d.Shape) }
func (d Weibull) Scale(factor float64) Dist { return Weibull{d.Shape, d.Lambda * factor} }
func (d Weibull) String() string            { return form("weibull", number(d.Shape), duration(d.Mean())) }

func (d Weibull) Variance() float64 {
	return max(0, d.Lambda*d.Lambda*math.Gamma(1+2/d.Shape)-d.Mean()*d.Mean())
}

func (d Weibull) CDF(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return -math.Expm1(-math.Pow(x/d.Lambda, d.Shape))
}

func (d Weibull) Quantile(p float64) float64 {
	return d.Lambda * math.Pow(-math.Log1p(-p), 1/d.Shape)
}

func (d Weibull) Sample(r *rand.Rand) float64 {
	return d.Lambda * math.Exp(math.Log(r.ExpFloat64())/d.Shape)
}

// Pareto has the CDF 1 - (Min/x)^Shape. Its mean is infinite up to Shape 1, and its variance up to Shape 2.
type Pareto struct{ Shape, Min float64 }

func (d Pareto) Quantile(p float64) float64  { return d.Min * math.Pow(1-p, -1/d.Shape) }
func (d Pareto) Sample(r *rand.Rand) float64 { return d.Min * math.Exp(r.ExpFloat64()/d.Shape) }
func (d Pareto) Scale(factor float64) Dist   { return Pareto{d.Shape, d.Min * factor} }
func (d Pareto) String() string              { return form("pareto", number(d.Shape), duration(d.Mean())) }

func (d Pareto) Mean() float64 {
	if d.Shape <= 1 {
		return math.Inf(1)
	}
	return d.Shape * d.Min / (d.Shape - 1)
}

func (d Pareto) Variance() float64 {
	if d.Shape <= 2 {
		return math.Inf(1)
	}
	return d.Mean() * d.Mean() / (d.Shape * (d.Shape - 2))
}

func (d Pareto) CDF(x float64) float64 {
	if x <= d.Min {
		return 0
	}
	return 1 - math.Pow(d.Min/x, d.Shape)
}
