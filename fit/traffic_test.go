package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 77)) }

// play draws arrivals with a rhythm and mean rate for some seconds.
func play(rhythm Rhythm, rate, seconds float64, r *rand.Rand) []float64 {
	stretches, gaps := rhythm.Stretches, rhythm.Gaps
	if stretches == nil {
		stretches = []Stretch{{seconds, 1}}
	}
	if gaps == nil {
		gaps = dist.Exponential{Average: 1}
	}
	length, volume := totals(stretches)
	size, _ := numeric.ClumpMoments(rhythm.ClumpSizes)
	rate *= length / volume / size
	var times []float64
	due := gaps.Sample(r)
	for i, now := 0, 0.0; now < seconds; i++ {
		s := stretches[i%len(stretches)]
		mass := min(s.Seconds, seconds-now) * s.Level * rate
		for ; due < mass; due += gaps.Sample(r) {
			times = appendClump(times, now+due/(s.Level*rate), rhythm, r)
		}
		due -= mass
		now += s.Seconds
	}
	slices.Sort(times)
	return times
}

func appendClump(times []float64, t float64, rhythm Rhythm, r *rand.Rand) []float64 {
	times = append(times, t)
	u := r.Float64()
	for i := 0; i < len(rhythm.ClumpSizes)-1 && u >= rhythm.ClumpSizes[i]; i++ {
		u -= rhythm.ClumpSizes[i]
		if rhythm.ClumpGap != nil {
			t += rhythm.ClumpGap.Sample(r)
		}
		times = append(times, t)
	}
	return times
}

// respond passes arrivals through four FIFO servers with exponential service.
func respond(arrivals []float64, service float64, r *rand.Rand) (mean, p95 float64) {
	var free [4]float64
	responses := make([]float64, len(arrivals))
	for i, t := range arrivals {
		next := slices.Index(free[:], slices.Min(free[:]))
		free[next] = max(t, free[next]) + service*r.ExpFloat64()
		responses[i] = free[next] - t
	}
	some := spreadOver(responses, 50000)
	slices.Sort(some)
	return stat.Mean(responses, nil), some[len(some)*95/100]
}

// onOff has bursts of mean length on, ratio times as high as the lulls between them.
func onOff(on, off, ratio, seconds float64, r *rand.Rand) (rhythm Rhythm) {
	for now := 0.0; now < seconds; {
		lull, burst := off*r.ExpFloat64(), on*r.ExpFloat64()
		lull = min(lull, seconds-now)
		burst = min(burst, seconds-now-lull)
		rhythm.Stretches = append(rhythm.Stretches, Stretch{lull, 1}, Stretch{burst, ratio})
		now += lull + burst + 1e-9
	}
	return rhythm
}

func sinusoid(period, swing float64) (rhythm Rhythm) {
	for i := range 100 {
		rhythm.Stretches = append(rhythm.Stretches, Stretch{period / 100, 1 + swing*math.Sin(float64(i)*math.Pi/50)})
	}
	return rhythm
}

// stamp imitates a log with a stepping clock that stamps each request's end, and gives its precise duration.
func stamp(arrivals []float64, step, meanDuration float64, r *rand.Rand) []float64 {
	stamped := make([]float64, len(arrivals))
	for i, t := range arrivals {
		duration := meanDuration * r.ExpFloat64()
		stamped[i] = 1.7e9 + math.Floor((t+duration)/step)*step - duration
	}
	slices.Sort(stamped)
	return stamped
}

// A traffic is a true process at 33 requests a second, and a service time that strains four servers at twice that.
type traffic struct {
	name    string
	rhythm  Rhythm
	service float64
}

const trafficRate, trafficSeconds = 33, 840

func traffics(r *rand.Rand) []traffic {
	pages := Rhythm{ClumpSizes: []float64{0.3, 0, 0.1, 0.2, 0.1, 0.1, 0, 0.2}, ClumpGap: dist.Exponential{Average: 0.005}}
	burstyPages := pages
	burstyPages.Stretches = onOff(10, 30, 3, trafficSeconds, r).Stretches
	return []traffic{
		{"poisson", Rhythm{}, 0.048},
		{"bursts of 1 s, 3x", onOff(1, 4, 3, trafficSeconds, r), 0.028},
		{"bursts of 3 s, 3x", onOff(3, 12, 3, trafficSeconds, r), 0.026},
		{"bursts of 2 s, 8x", onOff(2, 10, 8, trafficSeconds, r), 0.016},
		{"bursts of 20 s, 3x", onOff(20, 60, 3, trafficSeconds, r), 0.026},
		{"bursts of 2 s, 1.5x", onOff(2, 4, 1.5, trafficSeconds, r), 0.042},
		{"bursts of 15 s, 1.3x", onOff(15, 30, 1.3, trafficSeconds, r), 0.044},
		{"slow sinusoid", sinusoid(420, 0.5), 0.035},
		{"fast sinusoid", sinusoid(20, 0.5), 0.035},
		{"page loads", pages, 0.04},
		{"page loads in bursts", burstyPages, 0.022},
		{"slow page loads", Rhythm{ClumpSizes: []float64{0, 0, 0, 0, 0, 1}, ClumpGap: dist.Exponential{Average: 0.02}}, 0.04},
		{"batches", Rhythm{ClumpSizes: []float64{0.5, 0.25, 0.125, 0.125}}, 0.044},
		{"paced", Rhythm{Gaps: dist.Uniform{Min: 0.9, Max: 1.1}}, 0.05},
		{"paced steps", Rhythm{Gaps: dist.Erlang{K: 8, Average: 1}, Stretches: []Stretch{{280, 0.5}, {280, 1}, {280, 1.5}}}, 0.034},
	}
}
