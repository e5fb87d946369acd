package column

import "math"

// ticksPerSecond lists the steps in which times get written, from the coarsest.
var ticksPerSecond = [...]float64{1, 10, 100, 1e3, 1e4, 1e5, 1e6}

// A Resolution is the coarsest of those steps that fits every value seen.
type Resolution struct {
	Level int // index into ticksPerSecond; past its end where no step shows
	seen  bool
}

// Observe takes a value into account.
func (s *Resolution) Observe(seconds float64) {
	s.seen = true
	for s.Level < len(ticksPerSecond) && !onTick(seconds, ticksPerSecond[s.Level]) {
		s.Level++
	}
}

// ObserveAll takes the values into account, and returns how many it left out for being NaN.
func (s *Resolution) ObserveAll(values []float64) (unknown int) {
	for ; len(values) > 0; values = values[1:] {
		if math.IsNaN(values[0]) {
			unknown++
		} else if s.Observe(values[0]); s.Level < len(ticksPerSecond) {
			values = values[leadingOnTick(values[1:], ticksPerSecond[s.Level]):]
		}
	}
	return unknown
}

func leadingOnTick(values []float64, perSecond float64) int {
	for i, seconds := range values {
		if !onTick(seconds, perSecond) {
			return i
		}
	}
	return len(values)
}

func onTick(seconds, perSecond float64) bool {
	const rounded = 3e-16 // what parsing and scaling may have rounded away
	ticks := math.Abs(seconds * perSecond)
	whole := float64(ticks+0x1p52) - 0x1p52 // the sum has no room for a fraction
	return math.Abs(ticks-whole) <= ticks*rounded+1e-10
}

// Seconds returns the step, or 0 where none shows.
func (s Resolution) Seconds() float64 {
	if !s.seen || s.Level == len(ticksPerSecond) {
		return 0
	}
	return 1 / ticksPerSecond[s.Level]
}

// Merge takes the values that another has seen into account.
func (s *Resolution) Merge(other Resolution) {
	s.Level, s.seen = max(s.Level, other.Level), s.seen || other.seen
}

// Elapsed returns to minus from, without the digits that subtracting large stamps makes up.
func Elapsed(from, to float64) float64 {
	ticks := 1e9
	if math.Abs(to) > 1e6 {
		ticks = 1e6
	} else if math.Abs(to) < 1e3 {
		ticks = 1e12
	}
	return math.RoundToEven((to-from)*ticks) / ticks
}
