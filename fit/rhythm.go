// Package fit turns samples into models: durations into distributions, arrival times into
// rhythms, and load curves into the Universal Scalability Law, each with the evidence for it.
package fit

import "github.com/loadline/loadline/fit/dist"

// A Rhythm is how arrivals are spread over time, apart from how many there are.
// Twice the load keeps the rhythm and doubles the rate in every stretch.
// The zero Rhythm is a Poisson process.
type Rhythm struct {
	// Stretches follow one another and then repeat. None means a constant rate.
	Stretches []Stretch
	// Gaps is the shape of the gaps between arrivals (or clumps) inside a stretch,
	// with mean 1. Nil means exponential.
	Gaps dist.Dist
	// ClumpSizes[i] is the share of clumps that hold i+1 requests. None means single requests.
	// More load brings more clumps, not larger ones.
	ClumpSizes []float64
	// ClumpGap is the time from one request of a clump to the next. Nil means all at once.
	ClumpGap dist.Dist
}

// A Stretch is a time of constant arrival rate.
type Stretch struct {
	Seconds float64
	// Level is the rate as a multiple of the mean rate; its mean over time is 1.
	Level float64
}
