package dist

import "math/rand/v2"

// Deterministic is Kendall's D: always the same Value.
type Deterministic struct{ Value float64 }

func (d Deterministic) Mean() float64             { return d.Value }
func (d Deterministic) Variance() float64         { return 0 }
func (d Deterministic) Quantile(float64) float64  { return d.Value }
func (d Deterministic) Sample(*rand.Rand) float64 { return d.Value }
func (d Deterministic) Scale(factor float64) Dist { return Deterministic{d.Value * factor} }
func (d Deterministic) String() string            { return form("det", duration(d.Value)) }

func (d Deterministic) CDF(x float64) float64 {
	if x < d.Value {
		return 0
	}
	return 1
}

// Uniform is equally likely anywhere from Min to Max.
type Uniform struct{ Min, Max float64 }

func (d Uniform) Mean() float64               { return (d.Min + d.Max) / 2 }
func (d Uniform) Variance() float64           { return (d.Max - d.Min) * (d.Max - d.Min) / 12 }
func (d Uniform) Quantile(p float64) float64  { return d.Min + p*(d.Max-d.Min) }
func (d Uniform) Sample(r *rand.Rand) float64 { return d.Quantile(r.Float64()) }
func (d Uniform) Scale(factor float64) Dist   { return Uniform{d.Min * factor, d.Max * factor} }
func (d Uniform) String() string              { return form("uniform", duration(d.Min), duration(d.Max)) }

func (d Uniform) CDF(x float64) float64 {
	if x >= d.Max {
		return 1
	}
	return max(0, (x-d.Min)/(d.Max-d.Min))
}
