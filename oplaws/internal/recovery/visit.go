package recovery

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
)

// A Visit is one request's time at one station.
type Visit struct {
	Arrival, Duration float64
	Wait, Service     float32 // as the log states them, or NaN
	User              uint32
	Class, Host       uint16
	Failed            bool // ended in any way but an answer
	Abandoned         bool // gave up in the queue; it also counts as Refused
	Refused           bool
	AfterGap          bool // requests were left out between the previous visit and this one
}

// End returns the time of completion.
func (s Visit) End() float64 { return s.Arrival + s.Duration }

// A Resolution is the steps, in seconds, in which a log writes its stamps and its durations.
type Resolution struct {
	Stamp, Duration float64
	AtEnd           bool // stamps mark completions
}

// Tie absorbs the rounding of epoch seconds in a float64.
const Tie = 1e-6

// Jitter is the difference in time that rounding alone can cause.
func (c Resolution) Jitter() float64 { return 1.5*max(c.Stamp, c.Duration) + Tie }

// TooCoarseFor reports that stamps cannot tell which of the visits overlapped.
func (c Resolution) TooCoarseFor(visits []Visit) bool {
	const leastSteps = 4 // in a mean duration; with fewer, rounding reorders most neighbours
	return c.Stamp > MeanDuration(visits)/leastSteps
}

// These limits keep the time to measure a log from growing with its length.
const (
	StudyLimit    = 240_000 // visits whose service times are recovered
	probeLimit    = 48_000  // visits on which each candidate pool is tried
	studySegments = 12
)

// SpreadSegments picks segments of n sorted arrivals, limit in all, as index ranges. One is taken
// from each equal part of the log, and the densest is among them, since waiting shows there.
// Single requests are never sampled: that would hide who waited for whom.
func SpreadSegments(n, limit int, arrival func(i int) float64) [][2]int {
	if n <= limit {
		return [][2]int{{0, n}}
	}
	length, part := limit/studySegments, n/studySegments
	segments := make([][2]int, studySegments)
	densest, shortest := 0, math.Inf(1)
	for k := range segments {
		middle := k*part + (part-length)/2
		segments[k] = [2]int{middle, middle + length}
		for from := k * part; from+length <= (k+1)*part; from += length/4 + 1 {
			if span := arrival(from+length-1) - arrival(from); span < shortest {
				densest, shortest = from, span
			}
		}
	}
	segments[densest/part] = [2]int{densest, densest + length}
	return segments
}

// probe cuts visits down to segments that are few enough to walk many times.
func probe(visits []Visit) []Visit {
	if len(visits) <= probeLimit {
		return visits
	}
	kept := make([]Visit, 0, probeLimit)
	for _, segment := range SpreadSegments(len(visits), probeLimit, func(i int) float64 { return visits[i].Arrival }) {
		kept = append(kept, visits[segment[0]:segment[1]]...)
	}
	return kept
}

// busiestSegments is like probe, but keeps the segments in which arrivals are densest, as a queue shows there first.
func busiestSegments(visits []Visit) []Visit {
	if len(visits) <= probeLimit {
		return visits
	}
	const length = probeLimit / studySegments
	segments := slices.Collect(slices.Chunk(visits[:len(visits)/length*length], length))
	seconds := func(s []Visit) float64 { return s[length-1].Arrival - s[0].Arrival }
	slices.SortStableFunc(segments, func(a, b []Visit) int { return cmp.Compare(seconds(a), seconds(b)) })
	segments = segments[:studySegments]
	slices.SortStableFunc(segments, func(a, b []Visit) int { return cmp.Compare(a[0].Arrival, b[0].Arrival) })
	return slices.Concat(segments...)
}

func arrivalsOf(visits []Visit) []float64 {
	arrivals := make([]float64, len(visits))
	for i, s := range visits {
		arrivals[i] = s.Arrival
	}
	return arrivals
}

// Admitted leaves out the refused visits.
func Admitted(visits []Visit) []Visit {
	isRefused := func(s Visit) bool { return s.Refused }
	if !slices.ContainsFunc(visits, isRefused) {
		return visits
	}
	return slices.DeleteFunc(slices.Clone(visits), isRefused)
}

// MeanDuration is NaN for no visits.
func MeanDuration(visits []Visit) float64 {
	sum := 0.0
	for _, s := range visits {
		sum += s.Duration
	}
	return numeric.Ratio(sum, float64(len(visits)))
}

func classCount(visits []Visit) int {
	count := 0
	for _, s := range visits {
		count = max(count, int(s.Class)+1)
	}
	return count
}

// FoundOnArrival counts, for each visit, the admitted ones present when it arrived.
func FoundOnArrival(visits []Visit) []int {
	found := make([]int, len(visits))
	var present numeric.TimeHeap
	for i, s := range visits {
		present.DropUntil(s.Arrival + Tie)
		found[i] = len(present)
		if !s.Refused {
			present.Push(s.End())
		}
	}
	return found
}
