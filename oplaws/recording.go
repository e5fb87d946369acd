package oplaws

import (
	"math"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/oplaws/internal/recovery"
)

// A Recording is a log in bounded memory: exact totals of every request, and the requests
// themselves for as much of the time as the budget allows.
type Recording struct {
	Log *record.Log

	// Requests are sorted by arrival, then by duration. They are all of the log's requests
	// unless Partial is set, and otherwise all of those that arrived inside Stretches.
	Requests  record.Requests
	Partial   bool
	Stretches []Span // in order of time; one that covers the log unless Partial
	// Busiest lists the Stretches that were kept only for being busy. The others are spread
	// evenly, so they alone are a fair sample of the log.
	Busiest []Span

	// Span runs from the first arrival to the last completion.
	Span Span
	// All, Classes and Hosts count every request; the last two follow Log.Classes and Log.Hosts.
	All            Tally
	Classes, Hosts []Tally
	// Windows are of equal width, aligned to multiples of it, and cover Span without gaps.
	Windows []Window
	// Runs is set where several were laid end to end; see SplitRuns.
	Runs []Run

	excerpt *excerpt // set in the result of Work
	// abandonedLost says that the totals count abandoned requests as refused.
	abandonedLost bool
	resized       bool // some of the hosts served only a part of the log
}

// A Span is a time from Start to End, in seconds on the log's clock.
type Span struct {
	Start, End float64
}

// Seconds returns the length of the span.
func (s Span) Seconds() float64 { return s.End - s.Start }

// Totals are sums over requests. They merge by addition.
type Totals struct {
	Arrivals int64   // every request, the refused ones too
	Refused  int64   // turned away
	Failed   int64   // completed with an error
	Timed    int64   // completed with a known duration
	Response float64 // seconds, summed over the timed requests
	// Abandoned counts the requests whose clients gave up. They are among the failed.
	Abandoned int64
}

// A Tally is totals with the percentiles of the response time, which are NaN without timed requests.
// The percentiles are exact (R's type 7) unless the recording is partial, and then within 1%.
type Tally struct {
	Totals
	P50, P90, P95, P99, Max float64
}

// A Window holds the totals of the requests that arrived in its span.
type Window struct {
	Span
	Totals
	// Completions counts the requests, refused ones aside, that ended in the span.
	// A request without a duration ends as it arrives.
	Completions int64
	// ClassArrivals follows Log.Classes; it is nil in a window without arrivals.
	ClassArrivals []uint32
}

func resolutionOf(log *record.Log) recovery.Resolution {
	return recovery.Resolution{Stamp: log.StampResolution, Duration: log.DurationResolution, AtEnd: log.StampedAtEnd}
}

// studiedVisits takes the requests that recovery works on: all, or segments spread over a long log.
func studiedVisits(rec *Recording) []recovery.Visit {
	r := &rec.Requests
	if len(r.Duration) == 0 {
		return nil
	}
	visits := make([]recovery.Visit, 0, min(r.Len(), recovery.StudyLimit))
	kept := 0
	for _, segment := range recovery.SpreadSegments(r.Len(), recovery.StudyLimit, func(i int) float64 { return r.Arrival[i] }) {
		afterGap := true
		for i := segment[0]; i < segment[1]; i++ {
			for ; kept+1 < len(rec.Stretches) && r.Arrival[i] >= rec.Stretches[kept+1].Start; kept++ {
				afterGap = afterGap || rec.Stretches[kept+1].Start > rec.Stretches[kept].End
			}
			s := recovery.Visit{
				Arrival: r.Arrival[i], Duration: r.Duration[i], Class: r.Class[i],
				Wait: optional(r.Wait, i), Service: optional(r.Service, i),
				Refused: r.Outcome[i] == record.Refused, Failed: r.Outcome[i] != record.Served, AfterGap: afterGap,
			}
			if rec.abandonedLost && r.Outcome[i] == record.Abandoned {
				s.Refused, s.Abandoned = true, true
			}
			if len(r.Host) > 0 {
				s.Host = r.Host[i]
			}
			if len(r.User) > 0 {
				s.User = r.User[i]
			}
			if s.Refused && math.IsNaN(s.Duration) {
				s.Duration = 0
			}
			if !math.IsNaN(s.Duration) {
				visits, afterGap = append(visits, s), false
			}
		}
	}
	return visits
}

func optional[T float32 | float64](column []T, i int) T {
	if len(column) == 0 {
		return T(math.NaN())
	}
	return column[i]
}
