package fit

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/internal/units"
)

// leastValues is the fewest durations that can tell one distribution from another.
const leastValues = 10

// A sample is sorted durations, ready to be fitted.
type sample struct {
	sorted    []float64
	n         float64
	mean, scv float64
	// step is the resolution, or 0. With a step, every sorted value is a whole number of steps.
	step float64
	// cells sum the sample up for likelihoods. A last cell, with no upper edge, holds the rest.
	cells []cell
}

// A cell counts the values above the cell before it, up to its edge.
type cell struct{ edge, count float64 }

func newSample(values []float64, resolution float64) (*sample, error) {
	for i, v := range values {
		if !(v >= 0 && v < 1e15) {
			return nil, fmt.Errorf("value %d is %g; a duration is a finite number of seconds, zero or more, so check the column and its clocks", i+1, v)
		}
	}
	if len(values) < leastValues {
		return nil, fmt.Errorf("only %d values; a fit needs at least %d, and a few hundred to be sure", len(values), leastValues)
	}
	s := &sample{sorted: slices.Clone(values), n: float64(len(values))}
	timesort.Sort(s.sorted)
	if s.mean = s.sorted[0]; s.constant() {
		return s, nil
	}
	mean, variance := stat.MeanVariance(values, nil)
	s.mean, s.scv = mean, variance/(mean*mean)
	// Times worked out from stamps, less some offset, are off the ticks of the resolution but no finer than them.
	if resolution > 0 && (resolution < math.Sqrt(variance)/4 || onTicks(s.sorted, resolution)) {
		s.step = resolution
	} else {
		s.step = findResolution(s.sorted)
	}
	if s.step > 0 {
		for i, v := range s.sorted {
			s.sorted[i] = math.Round(v/s.step) * s.step
		}
	}
	s.cells = s.cut()
	return s, nil
}

func (s *sample) largest() float64 { return s.sorted[len(s.sorted)-1] }

// constant allows for the error of subtracting one float from another.
func (s *sample) constant() bool { return s.largest()-s.sorted[0] <= 1e-9*s.largest()+1e-15 }

// atMost counts the values up to x.
func (s *sample) atMost(x float64) int {
	return sort.Search(len(s.sorted), func(i int) bool { return s.sorted[i] > x })
}

// tick returns the last value that the log can show up to x.
func (s *sample) tick(x float64) float64 {
	if s.step == 0 {
		return x
	}
	return math.Floor(x/s.step+1e-6) * s.step
}

// cut makes cells of about a fortieth of the sample, narrowing to single values at both ends. None splits a tie.
func (s *sample) cut() []cell {
	var cells []cell
	n := len(s.sorted)
	for from := 0; from < n; {
		size := max(1, min(n/40, from, (n-from)/3))
		to := s.atMost(s.sorted[from+size-1])
		edge := s.sorted[to-1]
		if s.step == 0 {
			if to == n {
				break
			}
			edge = (edge + s.sorted[to]) / 2
		} else if below := s.tick(s.sorted[from] - s.step); below >= 0 && (from == 0 || below > s.sorted[from-1]) {
			cells = append(cells, cell{below, 0})
		}
		cells = append(cells, cell{edge, float64(to - from)})
		from = to
	}
	return cells
}

// stampNoise is the error, in seconds, in a difference of two Unix times held as floats.
const stampNoise = 5e-7

// findResolution returns the step of which all the sorted values are multiples, or 0. A few round values
// are more likely real than rounded, unless the step is one that logs often have.
func findResolution(sorted []float64) float64 {
	step, distinct := math.Inf(1), 1
	for i, v := range sorted[1:] {
		if gap := v - sorted[i]; gap > stampNoise {
			step = min(step, gap)
			distinct++
		}
	}
	for _, digits := range []int{2, 5} {
		step := units.Round(step, digits)
		usual := (step == 1 || step == 1e-3) && (distinct > 2 || sorted[0] < stampNoise)
		if (usual || distinct >= 5) && onTicks(sorted, step) {
			return step
		}
	}
	return 0
}

func onTicks(values []float64, step float64) bool {
	slack := min(step/20, 2*stampNoise)
	return !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-math.Round(v/step)*step) > slack })
}
