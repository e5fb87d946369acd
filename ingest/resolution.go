package ingest

import "github.com/loadline/loadline/internal/column"

// A resolution holds the steps of a log's stamps and durations.
type resolution struct {
	stamp, duration column.Resolution
	// A spreadsheet drops the seconds when it saves dates as it shows them.
	onMinute, offMinute int64
}

func (r *resolution) observeStamp(seconds float64) {
	if r.stamp.Observe(seconds); r.stamp.Level > 0 {
		return
	}
	if int64(seconds)%60 == 0 {
		r.onMinute++
	} else {
		r.offMinute++
	}
}

// noteResolution observes a batch's times, and counts the requests that lack a duration.
func (b *batch) noteResolution() {
	rest := b.stamps
	for ; len(rest) > 0 && b.resolution.stamp.Level == 0; rest = rest[1:] {
		b.resolution.observeStamp(rest[0])
	}
	b.resolution.stamp.ObserveAll(rest)
	b.untimed = int64(b.resolution.duration.ObserveAll(b.Duration))
}

func (r *resolution) merge(other resolution) {
	r.stamp.Merge(other.stamp)
	r.duration.Merge(other.duration)
	r.onMinute += other.onMinute
	r.offMinute += other.offMinute
}

func (r *resolution) stampStep(wallClock bool) float64 {
	if wallClock && r.stamp.Level == 0 && r.offMinute == 0 && r.onMinute >= 100 {
		return 60
	}
	return r.stamp.Seconds()
}

func (r *reading) resolutionOf(format string) *resolution {
	if r.resolutions[format] == nil {
		if r.resolutions == nil {
			r.resolutions = map[string]*resolution{}
		}
		r.resolutions[format] = new(resolution)
	}
	return r.resolutions[format]
}
