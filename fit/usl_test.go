package fit

import (
	"math"
	"strings"
	"testing"
)

func loadCurve(law Scalability, users []float64, noise float64, seed int) []float64 {
	r, throughput := seeded(seed), make([]float64, len(users))
	for i, n := range users {
		throughput[i] = law.Throughput(n) + noise*r.NormFloat64()
	}
	return throughput
}

var (
	testLaw   = Scalability{Alpha: 0.04, Beta: 0.0006, Gamma: 100} // peaks at √(0.96/0.0006) = 40 users
	testUsers = []float64{4, 8, 12, 16, 24, 32, 48, 64, 80}
)

func TestUSLRecoversTheLawWithoutOneUser(t *testing.T) {
	got, err := USL(testUsers, loadCurve(testLaw, testUsers, 0, 1))
	if err != nil || math.Abs(got.Alpha-0.04) > 1e-6 || math.Abs(got.Gamma-100) > 1e-3 || math.Abs(*got.Peak-40) > 1e-3 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestUSLRangesCoverNineTimesInTen(t *testing.T) {
	covered := map[float64]int{}
	for seed := range 200 {
		got, _ := USL(testUsers, loadCurve(testLaw, testUsers, 15, seed))
		for truth, r := range map[float64][2]float64{0.04: got.Range.Alpha, 0.0006: got.Range.Beta, 100: *got.Range.Gamma, 40: *got.Range.Peak} {
			if r[0] <= truth && truth <= r[1] {
				covered[truth]++
			}
		}
	}
	for _, truth := range []float64{0.04, 0.0006, 100, 40} {
		if n := covered[truth]; n < 165 || n > 193 {
			t.Errorf("%d of 200 ranges cover %g", n, truth)
		}
	}
}

func TestUSLGivesNoPeakThatTheDataLack(t *testing.T) {
	for name, law := range map[string]Scalability{
		"linear": {Gamma: 10}, "levelling off": {Alpha: 0.1, Gamma: 10}, "flat": {Alpha: 1, Gamma: 10}, "far peak": {Beta: 1e-6, Gamma: 10},
	} {
		got, err := USL(testUsers, loadCurve(law, testUsers, 0, 1))
		if err != nil || got.Peak != nil || !got.Warnings.Has("peak-undetermined") {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestUSLRefusesBadCurves(t *testing.T) {
	for want, users := range map[string][]float64{"only 2 load levels": {1, 1, 2, 2}, "point 2": {1, -2, 3, 4}, "3 loads": {1, 2, 3}} {
		if _, err := USL(users, []float64{1, 2, 3, 4}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
