package oplaws

import (
	"math"
	"slices"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/numeric"
)

// A stay is one request's time at one station.
type stay struct {
	arrival, duration float64
	wait, service     float32 // as the log states them, or NaN
	user              uint32
	class, host       uint16
	refused           bool
	afterGap          bool // requests were left out between the previous stay and this one
}

func (s stay) end() float64 { return s.arrival + s.duration }

// A clock is how finely a log tells time.
type clock struct {
	stampStep, durationStep float64
	stampedAtEnd            bool
	// Within a step, unseen, requests may come in clumps of a mean size, or with a steadiness
	// that runs from 0 (at random) to 1 (at a fixed pace).
	clump, steadiness float64
}

func clockOf(log *ingest.Log) clock {
	return clock{stampStep: log.StampResolution, durationStep: log.DurationResolution, stampedAtEnd: log.StampedAtEnd}
}

// tie absorbs the rounding of epoch seconds in a float64.
const tie = 1e-6

// jitter is the difference in time that rounding alone can cause.
func (c clock) jitter() float64 { return 1.5*max(c.stampStep, c.durationStep) + tie }

// tooCoarseFor reports that stamps cannot tell which of the stays overlapped.
func (c clock) tooCoarseFor(stays []stay) bool { return c.stampStep > meanDuration(stays)/4 }

const (
	studyLimit = 240_000 // stays whose service times are recovered
	probeLimit = 48_000  // stays on which each candidate pool is tried
	studyRuns  = 12
)

// studiedStays takes the requests that recovery works on: all, or runs spread over a long log.
func studiedStays(rec *Recording) []stay {
	r := &rec.Requests
	if len(r.Duration) == 0 {
		return nil
	}
	stays := make([]stay, 0, min(r.Len(), studyLimit))
	stretch := 0
	for _, run := range spreadRuns(r.Arrival, studyLimit) {
		afterGap := true
		for i := run[0]; i < run[1]; i++ {
			for ; stretch+1 < len(rec.Stretches) && r.Arrival[i] >= rec.Stretches[stretch+1].Start; stretch++ {
				afterGap = afterGap || rec.Stretches[stretch+1].Start > rec.Stretches[stretch].End
			}
			s := stay{
				arrival: r.Arrival[i], duration: r.Duration[i], class: r.Class[i],
				wait: optional(r.Wait, i), service: optional(r.Service, i),
				refused: r.Outcome[i] == ingest.Refused, afterGap: afterGap,
			}
			if len(r.Host) > 0 {
				s.host = r.Host[i]
			}
			if len(r.User) > 0 {
				s.user = r.User[i]
			}
			if s.refused && math.IsNaN(s.duration) {
				s.duration = 0
			}
			if !math.IsNaN(s.duration) {
				stays, afterGap = append(stays, s), false
			}
		}
	}
	return stays
}

func optional(column []float32, i int) float32 {
	if len(column) == 0 {
		return float32(math.NaN())
	}
	return column[i]
}

// spreadRuns picks runs of consecutive arrivals, limit in all, as index ranges. One run is taken
// from each equal part of the log, and the densest run is among them, since waiting shows there.
// Single requests are never sampled: that would hide who waited for whom.
func spreadRuns(arrivals []float64, limit int) [][2]int {
	n := len(arrivals)
	if n <= limit {
		return [][2]int{{0, n}}
	}
	length, part := limit/studyRuns, n/studyRuns
	runs := make([][2]int, studyRuns)
	densest, shortest := 0, math.Inf(1)
	for k := range runs {
		middle := k*part + (part-length)/2
		runs[k] = [2]int{middle, middle + length}
		for from := k * part; from+length <= (k+1)*part; from += length/4 + 1 {
			if span := arrivals[from+length-1] - arrivals[from]; span < shortest {
				densest, shortest = from, span
			}
		}
	}
	runs[densest/part] = [2]int{densest, densest + length}
	return runs
}

// probe cuts stays down to runs that are few enough to walk many times.
func probe(stays []stay) []stay {
	if len(stays) <= probeLimit {
		return stays
	}
	kept := make([]stay, 0, probeLimit)
	for _, run := range spreadRuns(arrivalsOf(stays), probeLimit) {
		kept = append(kept, stays[run[0]:run[1]]...)
	}
	return kept
}

func arrivalsOf(stays []stay) []float64 {
	arrivals := make([]float64, len(stays))
	for i, s := range stays {
		arrivals[i] = s.arrival
	}
	return arrivals
}

// admitted leaves out the refused stays.
func admitted(stays []stay) []stay {
	isRefused := func(s stay) bool { return s.refused }
	if !slices.ContainsFunc(stays, isRefused) {
		return stays
	}
	return slices.DeleteFunc(slices.Clone(stays), isRefused)
}

func meanDuration(stays []stay) float64 {
	sum := 0.0
	for _, s := range stays {
		sum += s.duration
	}
	return numeric.Ratio(sum, float64(len(stays)))
}

func classCount(stays []stay) int {
	count := 0
	for _, s := range stays {
		count = max(count, int(s.class)+1)
	}
	return count
}

// foundOnArrival counts, for each stay, the admitted ones present when it arrived.
func foundOnArrival(stays []stay) []int {
	found := make([]int, len(stays))
	var present timeHeap
	for i, s := range stays {
		present.dropUntil(s.arrival + tie)
		found[i] = len(present)
		if !s.refused {
			present.push(s.end())
		}
	}
	return found
}
