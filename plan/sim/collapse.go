package sim

import "errors"

// errCollapsed ends a steady-state run early. To go on would only pile up millions of attempts.
var errCollapsed = errors.New("retries keep the queue growing")

// A collapse is the point past which a station's queue never shrinks again, as long as no request
// is answered in time: each then makes all its attempts, and those are more than the station can serve.
type collapse struct {
	station int
	present float64 // there; never, if retries can swamp no station
}

// findCollapse looks at the station that retries would load most.
func (sys *system) findCollapse() collapse {
	c, storm, timeout := collapse{present: never}, 1.0, 0.0
	for k := range sys.stations {
		if s := &sys.stations[k]; !s.bounded() && s.stormLoad > storm {
			c.station, storm = k, s.stormLoad
		}
	}
	for _, class := range sys.classes {
		timeout = max(timeout, class.timeout)
	}
	// relief is the seconds of work by which a rhythm's quiet stretches shorten the queue.
	relief, growth := 0.0, storm-1
	for _, s := range sys.sources {
		if s.cycle > 0 {
			spare, excess := s.balance(storm)
			relief, growth = max(relief, spare), min(growth, (excess-spare)/s.cycle)
		}
	}
	if timeout > 0 && growth > 0 {
		// A walk with drift d and variance v falls back by x with chance exp(-2dx/v). This allows a v of 50.
		const margin, chance = 2, 500
		c.present = margin*(timeout+relief)*sys.stations[c.station].stormRate/storm + chance/growth
	}
	return c
}

// balance returns the seconds of work that one cycle leaves spare, and those that it leaves undone, at a mean load.
func (s *source) balance(load float64) (spare, excess float64) {
	for _, st := range s.stretches {
		spare, excess = spare+st.Seconds*max(0, 1-load*st.Level), excess+st.Seconds*max(0, load*st.Level-1)
	}
	return spare, excess
}

// hasCollapsed is asked at intervals, and looks at the time since it was last asked.
func (e *engine) hasCollapsed() bool {
	answered := e.answered
	if e.answered = false; answered || e.collapse.present == never {
		return false
	}
	present := 0
	for _, n := range e.instances(&e.stations[e.collapse.station]) {
		present += n.present
	}
	return float64(present) > e.collapse.present
}
