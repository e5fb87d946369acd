package learn

import (
	"math"
	"slices"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
)

func (s *Study) ModelDuring(windows []oplaws.Window, span oplaws.Span) *model.Model {
	m := s.Model.Clone()
	counts := make([]int, len(m.Classes))
	for _, w := range windows {
		for class, n := range w.ClassArrivals {
			counts[s.ClassOf[class]] += int(n)
		}
	}
	perRequest := s.Measured.Counts.ArrivalRate * s.Measured.Counts.Seconds / s.Measured.Counts.Arrivals // above 1 if sampled
	for class, n := range counts {
		c := &m.Classes[class]
		c.Rate, c.Samples, c.Rhythm = float64(n)*perRequest/span.Seconds(), n, nil
	}
	m.SeenAtThisLoad()
	if m.Rhythm.Stretches = rhythmOfWindows(windows, 1).Stretches; !s.Recording.Partial {
		m.Rhythm = fit.FitRhythm(within(s.Recording.Requests.Arrival, span), s.Recording.Log.StampResolution)
	}
	return m
}

func (s *Study) buildRhythms() {
	rec := s.Recording
	switch s.Model.Rhythm = s.Rhythm; {
	case rec.All.Arrivals == 0:
		s.Model.Rhythm = rhythmOfPeriods(s.Measured.Periods)
	case rec.Partial:
		// The totals know the whole shape of the load, but wide windows blur the bursts that the
		// kept requests show. Either loss flattens the rhythm, so the sharper one is the truer.
		whole := rhythmOfWindows(rec.Windows, solve.Clumpiness(s.Rhythm.ClumpSizes)).Stretches
		if rec.Windows[0].Seconds() <= 1 || sharpness(whole) > sharpness(s.Rhythm.Stretches) {
			s.Model.Rhythm.Stretches = whole
		}
	case len(s.Rhythm.ClumpSizes) <= 1 && s.Rhythm.Gaps == nil:
		s.separateRhythms()
	}
}

// sharpness is the mean over time of the level's sixth power, which its peaks decide.
func sharpness(stretches []fit.Stretch) float64 {
	seconds, total := 1e-12, 0.0
	for _, s := range stretches {
		seconds, total = seconds+s.Seconds, total+s.Seconds*math.Pow(s.Level, 6)
	}
	return total / seconds
}

// arrivalsOf returns the arrival times. Of a partial recording it gives the stretches that are a
// fair sample, moved together.
func arrivalsOf(rec *oplaws.Recording) []float64 {
	if !rec.Partial {
		return rec.Requests.Arrival
	}
	joined, elapsed := make([]float64, 0, rec.Requests.Len()), 0.0
	for _, stretch := range rec.Stretches {
		if slices.Contains(rec.Busiest, stretch) {
			continue
		}
		for _, t := range within(rec.Requests.Arrival, stretch) {
			joined = append(joined, t-stretch.Start+elapsed)
		}
		elapsed += stretch.Seconds()
	}
	return joined
}

func within(sorted []float64, span oplaws.Span) []float64 {
	from, _ := slices.BinarySearch(sorted, span.Start)
	to, _ := slices.BinarySearch(sorted, span.End)
	return sorted[from:to]
}

// rhythmOfWindows counts in units of a clump, so that chance among clumps does not pass for bursts.
func rhythmOfWindows(windows []oplaws.Window, clump float64) fit.Rhythm {
	if len(windows) < 4 {
		return fit.Rhythm{}
	}
	whole := windows[1 : len(windows)-1]
	counts := make([]int64, len(whole))
	for i, w := range whole {
		counts[i] = int64(math.Round(float64(w.Arrivals) / clump))
	}
	return fit.RhythmFromCounts(counts, whole[0].Seconds())
}

func rhythmOfPeriods(periods []oplaws.Period) fit.Rhythm {
	var counts []int64
	for _, p := range periods {
		if numeric.Finite(p.Throughput) {
			counts = append(counts, int64(p.Throughput*periods[0].Seconds))
		}
	}
	return fit.RhythmFromCounts(counts, periods[0].Seconds)
}

// separateRhythms gives a rhythm of its own to each class whose share of the requests shifts.
// A busy stretch of slow requests matters more than one of quick ones.
func (s *Study) separateRhythms() {
	shifts := s.shiftingClasses(&s.Recording.Requests)
	if !slices.Contains(shifts, true) {
		return
	}
	requests, rest := &s.Recording.Requests, len(shifts)
	times := make([][]float64, rest+1)
	for i, t := range requests.Arrival {
		group := s.ClassOf[requests.Class[i]]
		if !shifts[group] {
			group = rest
		}
		times[group] = append(times[group], t)
	}
	span := oplaws.Span{Start: requests.Arrival[0], End: requests.Arrival[requests.Len()-1] + s.Recording.Log.StampResolution}
	rhythms := make([]fit.Rhythm, len(times))
	for group := range times {
		var ok bool
		if rhythms[group], ok = alignedRhythm(times[group], span, s.Recording.Log.StampResolution); !ok {
			return
		}
	}
	alignEdges(rhythms, times, span.Seconds())
	for class, own := range shifts {
		if own {
			s.Model.Classes[class].Rhythm = &rhythms[class]
		}
	}
	s.Model.Rhythm = rhythms[rest]
}

// shiftingClasses tests each class's share in blocks of the log against a constant one.
func (s *Study) shiftingClasses(requests *record.Requests) []bool {
	const (
		blocks       = 40
		least        = 200 // requests, so that a block holds five
		beyondChance = 2.3 // a variance that a constant share gives in 1 of 100,000 logs (chi-squared, 39 degrees)
		notable      = 0.1 // the relative deviation of a share that moves a wait
	)
	counts := make([][blocks]float64, len(s.Model.Classes))
	start := func(block int) int { return (block*requests.Len() + blocks - 1) / blocks }
	for block := range blocks {
		logged := make([]int, len(s.ClassOf))
		for _, class := range requests.Class[start(block):start(block+1)] {
			logged[class]++
		}
		for class, n := range logged {
			counts[s.ClassOf[class]][block] += float64(n)
		}
	}
	shifts := make([]bool, len(counts))
	for class := range counts {
		var m numeric.Moments
		for _, n := range counts[class] {
			m.Add(n)
		}
		chance := m.Mean() * (1 - m.Mean()*blocks/float64(requests.Len()))
		shifts[class] = m.Mean()*blocks >= least && m.Variance() > beyondChance*chance && math.Sqrt(m.Variance()-chance) > notable*m.Mean()
	}
	return shifts
}

// alignedRhythm fits a rhythm that lasts exactly as long as the log, so that those of several
// classes stay in step. It fails where the fit kept only parts of a long log.
func alignedRhythm(times []float64, span oplaws.Span, resolution float64) (fit.Rhythm, bool) {
	if len(times) < LeastClassSize {
		return fit.Rhythm{}, true
	}
	r := fit.FitRhythm(times, resolution)
	first, last := times[0], times[len(times)-1]
	if len(r.Stretches) == 0 {
		r.Stretches = []fit.Stretch{{Seconds: last - first + 1e-6, Level: 1}}
	}
	fitted := 0.0
	for _, stretch := range r.Stretches {
		fitted += stretch.Seconds
	}
	if math.Abs(fitted-(last-first)) > 0.02*fitted+2*resolution {
		return r, false
	}
	// A silence at either end counts only if it is far longer than the class's usual gap.
	silent := 10 * (last - first) / float64(len(times))
	var before, after []fit.Stretch
	if first-span.Start > silent {
		before, span.Start = []fit.Stretch{{Seconds: tidy(first - span.Start)}}, first
	}
	if span.End-last > silent {
		after, span.End = []fit.Stretch{{Seconds: tidy(span.End - last)}}, last
	}
	for i := range r.Stretches {
		r.Stretches[i].Seconds = units.Round(r.Stretches[i].Seconds*(span.Seconds()+1e-6)/fitted, 7)
	}
	if r.Stretches = slices.Concat(before, r.Stretches, after); len(r.Stretches) == 1 {
		r.Stretches = nil
	}
	return r, true
}
