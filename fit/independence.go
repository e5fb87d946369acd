package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Dispersion is the variance over the mean of counts in windows of some length. It is 1 for Poisson arrivals.
type Dispersion struct {
	Seconds float64 `json:"seconds"`
	Index   float64 `json:"index"`
	// Local compares only neighbouring windows (the Allan factor), so bursts raise it and slow drift does not.
	Local float64 `json:"local"`
}

func dispersions(s series) (all []Dispersion) {
	for ; len(s.counts) >= 10 && floats.Sum(s.counts) > 0; s = s.doubled().doubled() {
		mean, variance := stat.MeanVariance(s.counts, nil)
		local, _, _ := s.allan()
		all = append(all, Dispersion{s.width, variance / mean, local})
	}
	return all
}

// countsTest compares the counts with the Poisson distribution of the same mean.
func countsTest(s series) *Test {
	if floats.Sum(s.counts) == 0 {
		return nil
	}
	counts := &sample{sorted: slices.Sorted(slices.Values(s.counts)), n: float64(len(s.counts))}
	poisson := distuv.Poisson{Lambda: stat.Mean(s.counts, nil)}
	var seen, expected []float64
	for z := -4.0; z <= 6; z += 0.25 {
		edge := math.Floor(poisson.Lambda + z*poisson.StdDev())
		seen, expected = append(seen, float64(counts.atMost(edge))), append(expected, counts.n*poisson.CDF(edge))
	}
	return pearson(append(seen, counts.n), append(expected, counts.n), 1)
}

// runsTest counts runs of gaps on one side of the median (Wald and Wolfowitz, 1940).
func runsTest(gaps []float64) *Test {
	some := spreadOver(gaps, 5001)
	slices.Sort(some)
	median := some[len(some)/2]
	runs, long, n := 0.0, 0.0, float64(len(gaps))
	for i, gap := range gaps {
		if gap > median {
			long++
		}
		if i == 0 || (gap > median) != (gaps[i-1] > median) {
			runs++
		}
	}
	mean := 2*long*(n-long)/n + 1
	variance := (mean - 1) * (mean - 2) / (n - 1)
	if variance <= 0 {
		return nil
	}
	z := (runs - mean) / math.Sqrt(variance)
	return &Test{Statistic: z, P: math.Erfc(math.Abs(z) / math.Sqrt2)}
}

// autocorrelation also returns the Ljung-Box test, Q = n(n+2)·Σ r(k)²/(n-k).
func autocorrelation(gaps []float64) ([]float64, *Test) {
	mean := stat.Mean(gaps, nil)
	centred := slices.Clone(gaps)
	floats.AddConst(-mean, centred)
	n, squares := float64(len(gaps)), floats.Dot(centred, centred)
	if squares <= 1e-12*n*mean*mean {
		return nil, nil
	}
	lags, q := make([]float64, min(10, len(gaps)/4)), 0.0
	for i := range lags {
		lags[i] = floats.Dot(centred[i+1:], centred[:len(gaps)-i-1]) / squares
		q += n * (n + 2) * lags[i] * lags[i] / (n - float64(i+1))
	}
	return lags, chiSquaredTest(q, len(lags))
}

// poissonWaitFactor feeds the gaps, over and over, to one exponential server that is busy half of
// the time (Lindley's recursion). With Poisson arrivals the mean wait would equal the mean service time.
func poissonWaitFactor(gaps []float64) float64 {
	r := rand.New(rand.NewPCG(5, 5))
	service := stat.Mean(gaps, nil) / 2
	var wait, total, jobs float64
	for jobs < 100000 {
		for _, gap := range gaps {
			wait = max(0, wait+service*r.ExpFloat64()-gap)
			total += wait
			jobs++
		}
	}
	if total == 0 {
		return 1
	}
	return service * jobs / total
}
