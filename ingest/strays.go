package ingest

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/internal/units"
)

// One stamp from a clock that was not yet set would stretch a log over years and make every rate nearly zero.

const (
	farSeconds   = 180 * units.Day
	enoughStamps = 5
)

// A timeRange is where a log's times lie, with a wide margin.
type timeRange struct{ low, high float64 }

func (r timeRange) holds(t float64) bool { return t >= r.low && t <= r.high }

// usualTimes leaves out only times that are both few, 1% on either side, and far from all the rest.
func usualTimes(times []float64) timeRange {
	always := timeRange{math.Inf(-1), math.Inf(1)}
	if len(times) < enoughStamps {
		return always
	}
	if first, last := timesort.Range(times); last-first < farSeconds {
		return always
	}
	sorted := slices.Sorted(slices.Values(times))
	few := 1 + len(sorted)/100
	low, high := sorted[few], sorted[len(sorted)-1-few]
	margin := max(farSeconds, 100*(high-low))
	if len(sorted) < 50 { // a handful of lines may be a collection from different years
		margin = max(margin, 10*365*units.Day)
	}
	return timeRange{low - margin, high + margin}
}

func strayTime(t float64) *Error {
	shown := fmt.Sprintf("%g s", t)
	if column.IsWallClock(t) {
		shown = time.Unix(int64(t), 0).UTC().Format(time.DateOnly)
	}
	return &Error{Cause: "the time " + shown + " is far from those of the other rows"}
}

// A jump is a batch's first request, or one that is far in time from the one before.
type jump struct {
	row  int
	line int64
}

// dropStrays turns a batch's stray requests into bad rows.
func (s *sink) dropStrays(b *batch) {
	if b.Len() == 0 {
		return
	}
	if len(b.jumps) > 1 || b.Len() < enoughStamps {
		usual := usualTimes(b.Arrival)
		recent := timeRange{s.lastArrival - farSeconds, s.lastArrival + farSeconds}
		if b.Len() < enoughStamps && s.file.Rows.Good > 100 {
			usual = recent
		}
		b.keep = b.keep[:0]
		for _, t := range b.Arrival {
			b.keep = append(b.keep, usual.holds(t) || s.file.Rows.Good > 0 && recent.holds(t))
		}
		b.countStrays()
		b.applyKeep()
		b.userCounts = slices.DeleteFunc(b.userCounts, func(l userCount) bool { return !usual.holds(float64(l.second)) })
	}
	if b.Len() > 0 {
		s.lastArrival = b.Arrival[b.Len()-1]
	}
}

func (b *batch) countStrays() {
	var line int64
	jumps := b.jumps
	for row, keep := range b.keep {
		if len(jumps) > 0 && jumps[0].row == row {
			line, jumps = jumps[0].line, jumps[1:]
		}
		if !keep {
			b.rows.Good--
			b.rows.Count(strayTime(b.Arrival[row]), line, nil)
		}
	}
}

// skipStray counts a record that only the whole log could show to be stray.
func (r *reading) skipStray(file string, t float64) error {
	err := diag.Locate(strayTime(t), file, 0)
	if r.Strict {
		err.Remedy = "without --strict such rows are skipped"
		return err
	}
	if r.log.Skipped++; r.log.FirstSkipped == "" {
		r.log.FirstSkipped = err.Error()
	}
	return nil
}
