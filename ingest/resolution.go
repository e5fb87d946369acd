package ingest

import "math"

// ticksPerSecond lists the steps in which times get written, from the coarsest.
var ticksPerSecond = [...]float64{1, 10, 100, 1e3, 1e4, 1e5, 1e6}

// A step is the coarsest of those steps that fits every value seen.
type step struct {
	level int // index into ticksPerSecond; past its end where no step shows
	seen  bool
}

func (s *step) observe(seconds float64) {
	s.seen = true
	tolerance := math.Abs(seconds) * 3e-16 // what parsing and scaling may have rounded away
	for ; s.level < len(ticksPerSecond); s.level++ {
		ticks := seconds * ticksPerSecond[s.level]
		if math.Abs(ticks-math.RoundToEven(ticks)) <= tolerance*ticksPerSecond[s.level]+1e-10 {
			return
		}
	}
}

func (s step) seconds() float64 {
	if !s.seen || s.level == len(ticksPerSecond) {
		return 0
	}
	return 1 / ticksPerSecond[s.level]
}

func (s *step) merge(other step) {
	s.level, s.seen = max(s.level, other.level), s.seen || other.seen
}

// A resolution holds the steps of a log's stamps and durations.
type resolution struct {
	stamp, duration step
	// A spreadsheet drops the seconds when it saves dates as it shows them.
	onMinute, offMinute int64
}

func (r *resolution) observeStamp(seconds float64) {
	if r.stamp.observe(seconds); r.stamp.level > 0 {
		return
	}
	if int64(seconds)%60 == 0 {
		r.onMinute++
	} else {
		r.offMinute++
	}
}

func (r *resolution) merge(other resolution) {
	r.stamp.merge(other.stamp)
	r.duration.merge(other.duration)
	r.onMinute += other.onMinute
	r.offMinute += other.offMinute
}

func (r *resolution) stampStep(wallClock bool) float64 {
	if wallClock && r.stamp.level == 0 && r.offMinute == 0 && r.onMinute >= 100 {
		return 60
	}
	return r.stamp.seconds()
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

// elapsed returns to minus from, without the digits that subtracting large stamps makes up.
func elapsed(from, to float64) float64 {
	ticks := 1e9
	if math.Abs(to) > 1e6 {
		ticks = 1e6
	} else if math.Abs(to) < 1e3 {
		ticks = 1e12
	}
	return math.RoundToEven((to-from)*ticks) / ticks
}
