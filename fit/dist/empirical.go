package dist

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/loadline/loadline/internal/units"
)

// Empirical is a table of quantiles joined by straight lines. Equal values in a row make
// an atom, and equal probabilities a gap. Build one with NewEmpirical or FromKnots.
type Empirical struct{ table *quantileTable }

const guideCells = 256

type quantileTable struct {
	knots          []knot
	mean, variance float64
	// guide[c] is the segment that holds probability c/guideCells, so that a draw needs no search.
	guide [guideCells]int32
}

type knot struct{ p, value float64 }

// FromKnots returns the distribution whose quantile at probabilities[i] is values[i].
// Probabilities run from 0 to 1, and neither list may fall. Twelve digits of each are kept.
func FromKnots(probabilities, values []float64) (Empirical, error) {
	n := len(probabilities)
	if n != len(values) || n < 2 || probabilities[0] != 0 || probabilities[n-1] != 1 {
		return Empirical{}, errors.New("a quantile table needs a value for each probability, starting at probability 0 and ending at 1")
	}
	knots := make([]knot, n)
	var last knot
	for i := range knots {
		k := knot{units.Round(probabilities[i], 12), units.Round(values[i], 12)}
		if ordered := k.p >= last.p && k.value >= last.value; !ordered || math.IsInf(k.value, 0) {
			return Empirical{}, fmt.Errorf("quantile %d (%g at probability %g) is out of order; probabilities and values must be finite, and rise from zero or more", i+1, k.value, k.p)
		}
		knots[i], last = k, k
	}
	return tabulate(knots), nil
}

func tabulate(knots []knot) Empirical {
	t := &quantileTable{knots: knots}
	t.mean, t.variance = moments(knots)
	segment := int32(0)
	for c := range t.guide {
		for knots[segment+1].p <= float64(c)/guideCells {
			segment++
		}
		t.guide[c] = segment
	}
	return Empirical{t}
}

// moments treats the table as a mix of uniform distributions.
func moments(knots []knot) (mean, variance float64) {
	for i, b := range knots[1:] {
		mean += (b.p - knots[i].p) * (knots[i].value + b.value) / 2
	}
	for i, b := range knots[1:] {
		lo, hi := knots[i].value-mean, b.value-mean
		variance += (b.p - knots[i].p) * (lo*lo + lo*hi + hi*hi) / 3
	}
	return mean, variance
}

// Knots returns a copy of the table, in the form that FromKnots takes.
func (d Empirical) Knots() (probabilities, values []float64) {
	for _, k := range d.table.knots {
		probabilities, values = append(probabilities, k.p), append(values, k.value)
	}
	return probabilities, values
}

// Equal reports whether two tables hold the same knots.
func (d Empirical) Equal(other Empirical) bool { return slices.Equal(d.table.knots, other.table.knots) }

func (d Empirical) Mean() float64               { return d.table.mean }
func (d Empirical) Variance() float64           { return d.table.variance }
func (d Empirical) Sample(r *rand.Rand) float64 { return d.Quantile(r.Float64()) }

func (d Empirical) Quantile(p float64) float64 {
	knots := d.table.knots
	if !(p < 1) {
		return knots[len(knots)-1].value
	}
	p = max(p, 0)
	i := d.table.guide[int(p*guideCells)]
	for knots[i+1].p <= p {
		i++
	}
	return between(knots[i], knots[i+1], p)
}

// between is the value at p on the line from a to b.
func between(a, b knot, p float64) float64 {
	return a.value + (b.value-a.value)*(p-a.p)/(b.p-a.p)
}

func (d Empirical) CDF(x float64) float64 {
	knots := d.table.knots
	i := sort.Search(len(knots), func(i int) bool { return knots[i].value > x })
	switch i {
	case 0:
		return 0
	case len(knots):
		return 1
	}
	a, b := knots[i-1], knots[i]
	return a.p + (b.p-a.p)*(x-a.value)/(b.value-a.value)
}

func (d Empirical) Scale(factor float64) Dist {
	knots := slices.Clone(d.table.knots)
	for i := range knots {
		knots[i].value *= factor
	}
	return tabulate(knots)
}

func (d Empirical) String() string {
	var pairs []string
	for _, k := range d.table.knots {
		pairs = append(pairs, number(k.p)+":"+duration(k.value))
	}
	return form("empirical", pairs...)
}
