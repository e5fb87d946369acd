// Package dist holds the distributions of durations that loadline fits, solves and simulates.
package dist

import "math/rand/v2"

// A Dist is a distribution of durations, in seconds. Values are immutable and safe to share.
type Dist interface {
	Mean() float64
	Variance() float64
	CDF(x float64) float64
	// Quantile inverts CDF, for p from 0 to 1.
	Quantile(p float64) float64
	Sample(r *rand.Rand) float64
	// Scale returns the distribution of factor times the duration, in the same family.
	Scale(factor float64) Dist
	// String writes the form that Parse reads.
	String() string
}

// SCV returns the squared coefficient of variation, variance / mean².
func SCV(d Dist) float64 {
	mean := d.Mean()
	if mean == 0 {
		return 0
	}
	return d.Variance() / (mean * mean)
}
