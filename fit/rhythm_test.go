package fit

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/loadline/loadline/fit/dist"
)

// queueError compares the mean and p95 response under two rhythms, over whole cycles of each.
func queueError(fitted, truth Rhythm, rate, service float64) (mean, p95 float64) {
	measure := func(rhythm Rhythm) (mean, p95 float64) {
		seconds := 2500.0
		if cycle, _ := totals(rhythm.Stretches); cycle > 0 {
			seconds = cycle * math.Ceil(seconds/cycle)
		}
		return respond(play(rhythm, rate, seconds, seeded(8)), service, seeded(9))
	}
	mean, p95 = measure(fitted)
	trueMean, trueP95 := measure(truth)
	return mean/trueMean - 1, p95/trueP95 - 1
}

func TestRhythmsPredictTwiceTheLoad(t *testing.T) {
	r := seeded(1)
	for _, c := range traffics(r) {
		arrivals := play(c.rhythm, trafficRate, trafficSeconds, r)
		for _, step := range []float64{0.001, 1} {
			got := FitRhythm(stamp(arrivals, step, 0.04*math.Floor(step), r), step)
			if step == 1 && c.rhythm.ClumpSizes != nil {
				continue // whole seconds hide clumps
			}
			if (got.ClumpSizes == nil) != (c.rhythm.ClumpSizes == nil) || (got.Gaps == nil) != (c.rhythm.Gaps == nil) {
				t.Errorf("%s, step %g: clumps %v, pace %v", c.name, step, got.ClumpSizes, got.Gaps)
			}
			if mean, p95 := queueError(got, c.rhythm, 2*trafficRate, c.service); math.Abs(mean) > 0.15 || math.Abs(p95) > 0.2 {
				t.Errorf("%s, step %g: the mean is off by %.2f and p95 by %.2f", c.name, step, mean, p95)
			}
		}
	}
}

func TestNoiseIsNotARhythm(t *testing.T) {
	for seed := range 60 {
		r := seeded(seed)
		rate := []float64{0.05, 2, 30, 3000}[seed%4]
		arrivals := play(Rhythm{}, rate, []float64{200, 3000, 20000}[seed%3]/rate, r)
		for _, step := range []float64{0.001, 1} {
			if got := FitRhythm(stamp(arrivals, step, 0.05, r), step); !reflect.DeepEqual(got, Rhythm{}) {
				t.Errorf("%d Poisson arrivals at %g/s, step %g, gave %v", len(arrivals), rate, step, got)
			}
		}
	}
}

func TestLongLogsAreCondensed(t *testing.T) {
	r := seeded(2)
	truth := onOff(2, 8, 3, 10000, r)
	got := FitRhythm(play(truth, trafficRate, 10000, r), 0)
	seconds, volume := totals(got.Stretches)
	if len(got.Stretches) > 300 || math.Abs(volume/seconds-1) > 1e-3 {
		t.Errorf("%d stretches of mean level %g", len(got.Stretches), volume/seconds)
	}
	if mean, _ := queueError(got, truth, 2*trafficRate, 0.026); math.Abs(mean) > 0.1 {
		t.Errorf("the mean response is off by %.2f", mean)
	}
}

func TestSilenceDoesNotHideBursts(t *testing.T) {
	r := seeded(3)
	arrivals := play(onOff(3, 12, 3, 600, r), trafficRate, 600, r)
	for _, t := range arrivals {
		arrivals = append(arrivals, t+1e6)
	}
	got := FitRhythm(arrivals, 0)
	_, high := levelRange(got.Stretches)
	if peak := high * float64(len(arrivals)) / 1e6; peak < 60 || peak > 90 || len(got.Stretches) < 50 {
		t.Errorf("%d stretches with a peak of %g/s, want about 150 and 70/s", len(got.Stretches), peak)
	}
}

func TestRhythmFromCounts(t *testing.T) {
	got := RhythmFromCounts([]int64{1010, 990, 1000, 3000, 1020, 980}, 60)
	if want := []Stretch{{180, 0.75}, {60, 2.25}, {120, 0.75}}; !slices.Equal(got.Stretches, want) {
		t.Errorf("got %v, want %v", got.Stretches, want)
	}
	for _, counts := range [][]int64{nil, {5}, {0, 0, 0}, {1010, 990, 1000}} {
		if got := RhythmFromCounts(counts, 60); !reflect.DeepEqual(got, Rhythm{}) {
			t.Errorf("%v gave %v", counts, got)
		}
	}
}

func TestArrivalKinds(t *testing.T) {
	r := seeded(4)
	for _, c := range []struct {
		rhythm Rhythm
		kind   Kind
		model  string
	}{
		{Rhythm{}, Poisson, "M"},
		{sinusoid(840, 0.5), Drifting, "M"},
		{onOff(3, 12, 3, trafficSeconds, r), Bursty, "G"},
		{Rhythm{ClumpSizes: []float64{0, 0, 0, 1}}, Bursty, "G"},
		{Rhythm{Gaps: dist.Deterministic{Value: 1}}, Paced, "D"},
	} {
		arrivals := play(c.rhythm, 20, trafficSeconds, r)
		for _, step := range []float64{0.001, 1} {
			got, err := Arrivals(stamp(arrivals, step, 0, r), Options{})
			if err != nil || got.Kind != c.kind || got.Model != c.model || got.Warnings.Has("coarse-clock") != (step == 1) {
				t.Errorf("step %g: got %s, %s (%s), %v, %v; want %s, %s", step, got.Kind, got.Model, got.Reason, got.Warnings, err, c.kind, c.model)
			}
			if (got.Counts.P > 0.001) != (c.kind == Poisson) || (math.Abs(got.WaitFactor-1) < 0.1) != (c.kind == Poisson) {
				t.Errorf("%s, step %g: counts p = %g, wait factor %g", c.kind, step, got.Counts.P, got.WaitFactor)
			}
		}
	}
	if got, _ := Arrivals(play(Rhythm{}, 1, 500, r), Options{ClosedLoop: true, Quick: true}); got.Kind != ClosedLoop {
		t.Errorf("looping users gave %s", got.Kind)
	}
}

func TestFivePercentOfPoissonLogsAreRejected(t *testing.T) {
	var rejected [3]int
	for seed := range 600 {
		times := play(Rhythm{}, 1, 1000, seeded(seed))
		gaps := sampleGaps(times, 0)
		_, ljungBox := autocorrelation(gaps)
		for i, test := range []*Test{countsTest(countArrivals(times, 4, 0)), runsTest(gaps), ljungBox} {
			if test.P < 0.05 {
				rejected[i]++
			}
		}
	}
	if slices.Min(rejected[:]) < 15 || slices.Max(rejected[:]) > 48 {
		t.Errorf("the counts, runs and Ljung-Box tests reject %v of 600", rejected)
	}
}

func TestArrivalsRefusesBadTimes(t *testing.T) {
	for want, times := range map[string][]float64{
		"only 2 arrivals": {1, 2}, "same time": make([]float64, 20), "finite": append(make([]float64, 20), math.NaN()),
	} {
		if _, err := Arrivals(times, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func checkOddLog(t *testing.T, seed int) {
	times := slices.Repeat(oddValues(seed), 1+seed%7)
	for i := 1; i < len(times); i++ {
		times[i] += times[i-1]
	}
	got, err := Arrivals(times, Options{Resolution: []float64{0, 0.001, 1}[seed%3]})
	if err != nil {
		return
	}
	if _, err := json.Marshal([]any{got, got.Rhythm.Stretches, got.Rhythm.ClumpSizes}); err != nil || len(got.Rhythm.Stretches) > 300 {
		t.Errorf("seed %d: %d stretches, %v", seed, len(got.Rhythm.Stretches), err)
	}
}

func TestOddLogsGiveFiniteAnswers(t *testing.T) {
	for seed := range 40 {
		checkOddLog(t, seed)
	}
}

// BenchmarkRhythmAccuracy reports the mean error of predictions over eight logs, in percent, and its root mean square at 2x.
func BenchmarkRhythmAccuracy(b *testing.B) {
	const logs = 8
	for i, c := range traffics(seeded(0)) {
		for _, step := range []float64{0.001, 1} {
			b.Run(fmt.Sprint(c.name, "/", step), func(b *testing.B) {
				errors := map[string]float64{}
				for seed := range logs {
					r := seeded(seed)
					truth := traffics(r)[i].rhythm
					got := FitRhythm(stamp(play(truth, trafficRate, trafficSeconds, r), step, 0.04*math.Floor(step), r), step)
					var mean, p95 float64
					for _, load := range []float64{1, 1.5, 2} {
						mean, p95 = queueError(got, truth, load*trafficRate, c.service)
						errors[fmt.Sprintf("mean@%gx", load)] += 100 * mean / logs
					}
					errors["p95@2x"] += 100 * p95 / logs
					errors["rms@2x"] = math.Hypot(errors["rms@2x"], 100*mean/math.Sqrt(logs))
				}
				for unit, v := range errors {
					b.ReportMetric(v, unit)
				}
			})
		}
	}
}

func BenchmarkFitRhythm(b *testing.B) {
	r := seeded(1)
	for name, rhythm := range map[string]Rhythm{"poisson": {}, "bursts": onOff(2, 8, 3, 20000, r), "daily": sinusoid(20000, 0.8)} {
		arrivals := stamp(play(rhythm, 100, 20000, r), 0.001, 0, r)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				FitRhythm(arrivals, 0.001)
			}
		})
	}
}
