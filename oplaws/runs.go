package oplaws

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/units"
)

// A Run is one load test among several in a recording.
type Run struct {
	Span
	// Moved is the seconds by which it was brought forward, to follow the run before it.
	Moved float64
}

// loadTools are the formats in which every request belongs to a test.
var loadTools = []string{"jmeter", "k6", "locust", "hey", "vegeta", "gatling", "pgbench", "ab"}

func (r *Recording) isLoadTest() bool {
	return slices.ContainsFunc(strings.Split(r.Log.Format, "+"), func(format string) bool { return slices.Contains(loadTools, format) })
}

// SplitRuns returns the recording with its runs told apart and the silences between them taken out,
// since no rate should average over those. A recording of one run is returned as it is.
func (r *Recording) SplitRuns() *Recording {
	if len(r.Runs) > 0 || r.excerpt != nil {
		return r
	}
	runs := r.findRuns()
	if len(runs) < 2 {
		return r
	}
	joined := r.Join(runs)
	joined.Log.Assumptions = append(slices.Clone(joined.Log.Assumptions),
		fmt.Sprintf("the input holds %d separate runs, which are laid end to end (--from and --to pick one)", len(runs)))
	return joined
}

// activity yields the times in which something was under way, in order of their start, each with its requests.
func (r *Recording) activity(yield func(Span, float64) bool) {
	switch {
	case r.Partial:
		for _, w := range r.Windows {
			if w.Arrivals > 0 && !yield(w.Span, float64(w.Arrivals)) {
				return
			}
		}
	case r.Requests.Len() > 0:
		for i, t := range r.Requests.Arrival {
			span := Span{t, t}
			if len(r.Requests.Duration) > 0 && r.Requests.Duration[i] > 0 {
				span.End += r.Requests.Duration[i]
			}
			if !yield(span, 1) {
				return
			}
		}
	default:
		for _, c := range r.testCounters() {
			if c.Completions > 0 && !yield(spanOf(c), c.Completions) {
				return
			}
		}
	}
}

// testCounters returns a load test's own totals in order of time, less any row that bridges two runs.
func (r *Recording) testCounters() (rows []record.Counter) {
	const longest = 60 // seconds; tools write totals every second or few
	for _, c := range r.Log.Counters {
		if r.isLoadTest() && c.Station == wholeSystem && c.Interval <= longest {
			rows = append(rows, c)
		}
	}
	slices.SortStableFunc(rows, func(a, b record.Counter) int { return cmp.Compare(a.End, b.End) })
	return rows
}

// Silences part runs if they are far longer than chance would give, and than any silence within a run.
const (
	leastSilence     = 5  // seconds
	silenceOverMean  = 30 // mean gaps between arrivals; random ones pass it once in 10¹³
	silenceOverInner = 3
	notableSilence   = leastSilence / float64(silenceOverInner) // a shorter one has no say
	mostRuns         = 200
)

// A piece is a time of activity between two silences.
type piece struct {
	Span
	requests float64
}

func (r *Recording) findRuns() []Span {
	if r.neverSilent() {
		return nil
	}
	var silences []float64
	whole := r.cutAt(math.Inf(1), func(seconds float64) { silences = append(silences, seconds) })
	if len(whole) == 0 {
		return nil
	}
	slices.Sort(silences)
	slices.Reverse(silences)
	silences = append(silences, notableSilence)
	pieces := whole
	active := whole[len(whole)-1].End - whole[0].Start
	for k, silence := range silences[:min(mostRuns, len(silences)-1)] {
		if active -= silence; silence >= silenceOverInner*silences[k+1] && silence > silenceOverMean*active/totalRequests(whole) {
			if finer := r.cutAt(silence, nil); r.areRuns(finer) {
				pieces = finer
			}
		}
	}
	runs := make([]Span, len(pieces))
	for i, p := range pieces {
		runs[i] = p.Span
	}
	return runs
}

// neverSilent is a quick way to rule out several runs in a busy log.
func (r *Recording) neverSilent() bool {
	arrivals := r.Requests.Arrival
	for i := 1; i < len(arrivals); i++ {
		if arrivals[i]-arrivals[i-1] > notableSilence {
			return false
		}
	}
	return len(arrivals) > 0 && len(r.Log.RunStarts) == 0 && !r.Partial
}

// cutAt cuts the activity at silences of the given length, and where the reader began another run.
// It tells see of the other silences that matter.
func (r *Recording) cutAt(silence float64, see func(seconds float64)) (pieces []piece) {
	starts := r.Log.RunStarts
	for span, requests := range r.activity {
		n := len(pieces) - 1
		begins := false
		for len(starts) > 0 && span.Start >= starts[0] {
			begins, starts = true, starts[1:]
		}
		if n < 0 || begins || span.Start-pieces[n].End >= silence {
			pieces = append(pieces, piece{span, requests})
			continue
		}
		if gap := span.Start - pieces[n].End; see != nil && gap > notableSilence {
			see(gap)
		}
		pieces[n].End, pieces[n].requests = max(pieces[n].End, span.End), pieces[n].requests+requests
	}
	return pieces
}

func totalRequests(pieces []piece) (total float64) {
	for _, p := range pieces {
		total += p.requests
	}
	return total
}

// areRuns tells runs from the bursts of one log. Most requests must lie in pieces that could be a
// test by themselves: threads that tick together leave silences too, with one request each between.
func (r *Recording) areRuns(pieces []piece) bool {
	const leastRequests, leastSeconds, leastTurns, mostStrays = 30, 2, 3, 0.1
	var tests []piece
	for _, p := range pieces {
		if p.requests >= max(leastRequests, leastTurns*float64(r.usersIn(p.Span))) && p.Seconds() >= leastSeconds {
			tests = append(tests, p)
		}
	}
	if totalRequests(tests) < (1-mostStrays)*totalRequests(pieces) {
		return false
	}
	return r.isLoadTest() || len(tests) > 1 && r.areSeparateOnAServer(pieces)
}

// usersIn counts the threads of a load test that asked in a span, unless each request has a new one.
func (r *Recording) usersIn(span Span) int {
	if !r.isLoadTest() || 2*int64(r.Log.Users) > r.All.Arrivals {
		return 0
	}
	users := slices.Clone(r.requestsIn(span).User)
	slices.Sort(users)
	return len(slices.Compact(users))
}

// longestTest is the most seconds for which a piece of a server's log may be a load test.
const longestTest = 2 * 3600

// areSeparateOnAServer is stricter, as nights, weekends and outages are part of a server's load. Its
// pieces must be a few samples of a much longer time, or each be steady at a rate of its own.
func (r *Recording) areSeparateOnAServer(pieces []piece) bool {
	const (
		mostPieces   = 12
		mostlySilent = 0.85 // more than an office's nights and weekends
		missingDays  = 0.5
		otherRate    = 1.25
	)
	if len(pieces) > mostPieces {
		return false
	}
	var silent, days, slowest, fastest = 0.0, 0.0, math.Inf(1), 0.0
	steady := true
	for i, p := range pieces {
		if i > 0 {
			gap := p.Start - pieces[i-1].End
			if silent += gap; gap > units.Day {
				days += gap
			}
		}
		slowest, fastest = min(slowest, p.requests/p.Seconds()), max(fastest, p.requests/p.Seconds())
		steady = steady && p.Seconds() <= longestTest && !r.Partial && steadyRate(r.requestsIn(p.Span).Arrival, p.Span)
	}
	seconds := pieces[len(pieces)-1].End - pieces[0].Start
	return silent > mostlySilent*seconds || days > missingDays*seconds || steady && fastest > otherRate*slowest
}
