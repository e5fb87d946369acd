package numeric_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/loadline/loadline/internal/numeric"
)

// The values are those of R's quantile(c(1, 2, 4, 8)).
func TestQuantileIsType7(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 0.75: 5, 1: 8} {
		if got := numeric.Quantile([]float64{1, 2, 4, 8}, p); got != want {
			t.Errorf("at %g: %g, want %g", p, got, want)
		}
	}
}

func TestTextureOfCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	poisson := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: random}.Rand() }
	for name, c := range map[string]struct {
		count       func(step int) float64
		clump, pace float64
	}{
		"random": {func(int) float64 { return poisson(40) }, 1, 1},
		"bursts": {func(step int) float64 { return poisson(20 + 60*float64(step/4%5/4)) }, 1, 1},
		// Geometric sizes of mean 3 spread counts as much as clumps of exactly 5.
		"clumps": {func(int) float64 { return 5 * poisson(8) }, 3, 1},
		"paced":  {func(int) float64 { return 30 + poisson(10) }, 1, 0.25},
	} {
		counts := make([]float64, 2000)
		for step := range counts {
			counts[step] = c.count(step)
		}
		clump, pace := numeric.HiddenClumps(counts), numeric.HiddenPace(counts)
		if math.Abs(clump/c.clump-1) > 0.1 || math.Abs(pace/c.pace-1) > 0.15 {
			t.Errorf("%s: clumps of %.2f and a pace of %.2f", name, clump, pace)
		}
	}
}
