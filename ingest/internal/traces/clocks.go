package traces

import (
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
)

// A link is the calls from one process to another.
type link struct {
	caller, callee process
	called         bool // there is a caller
	spanned        bool // there is a caller, or a client's span
}

// margins are the times by which a callee's spans start after, and end before, those of its caller.
type margins struct{ before, after []float64 }

// shift returns what to add to the callee's clock: nothing if its spans lie inside their callers', and
// otherwise what makes the least delay equal both ways, as NTP does (RFC 5905, section 8).
func (m *margins) shift() float64 {
	least := func(values []float64) float64 {
		const stray = 0.05 // of the values
		slices.Sort(values)
		return numeric.Quantile(values, stray)
	}
	before := least(m.before)
	if len(m.after) == 0 {
		return max(0, -before)
	}
	if after := least(m.after); before < 0 || after < 0 {
		return (after - before) / 2
	}
	return 0
}

// clocks holds what shows the offsets between the processes' clocks.
type clocks struct {
	links  map[link]*margins
	joined []link // in the order of their first calls
	last   link   // that needs no more margins
}

// observeClock takes note of a traced visit. A root's link has no caller.
func (a *assembly) observeClock(v *visit) {
	const enough = 1000 // calls on one link
	l := link{callee: v.process}
	if v.caller != none {
		l.caller, l.called = a.processOf(int(v.caller)), true
	}
	if l.spanned = v.caller != none || v.sent != 0; l == a.last && len(a.joined) > 0 {
		return
	}
	m := a.links[l]
	if m == nil {
		m = new(margins)
		a.links[l], a.joined = m, append(a.joined, l)
	}
	switch {
	case !l.spanned || len(m.before) >= enough:
		a.last = l
	case v.sent == 0:
		m.before = append(m.before, v.start-a.visits[v.caller].Arrival)
	case v.detached || v.end-v.start > v.answered-v.sent:
		m.before = append(m.before, v.start-v.sent)
	default:
		m.before, m.after = append(m.before, v.start-v.sent), append(m.after, v.answered-v.end)
	}
}

// setClocks moves each process's times to the clock of the first root. All its spans move alike,
// so that their overlaps, which show its workers, stay as they are.
func (a *assembly) setClocks() {
	offsets, skewed := map[process]float64{}, false
	for _, l := range a.joined {
		if _, known := offsets[l.callee]; known {
			continue
		}
		offset := 0.0 // a client at the root keeps its own time, as its request does
		if l.called {
			offset = offsets[l.caller]
		}
		if l.spanned = true; a.links[l] != nil {
			offset += a.links[l].shift()
		}
		offsets[l.callee], skewed = offset, skewed || offset != 0
	}
	if !skewed {
		return
	}
	parallel.Ranges(len(a.visits), func(from, to int) {
		for i := from; i < to; i++ {
			v, callers := &a.visits[i], 0.0
			if v.Caller > 0 {
				callers = offsets[a.processOf(i-int(v.Caller))]
			}
			own := callers
			if !v.Untraced {
				own = offsets[a.processOf(i)]
			}
			sent, answered := v.Sent()+callers, v.Answered()+callers
			if v.Arrival, v.End = v.Arrival+own, v.End+own; v.Paired {
				v.Before = v.Arrival - sent
			}
			if v.Paired && !v.Detached {
				v.After = answered - v.End
			}
		}
	})
}
