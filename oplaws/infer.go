package oplaws

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
)

// A pool is a guess at what serves the stays, with how well it explains them.
type pool struct {
	servers int
	shared  bool
	origin  Origin
	match   match
	matched bool // there were enough stays in both groups to compare
}

// misfit ranks pools. A shift counts against one, as a wrong size can pose as time outside it.
func (p pool) misfit() float64 {
	if !p.matched {
		return math.Inf(1)
	}
	return p.match.distance + p.match.noise/2 + 0.1*p.match.outside/(p.match.typical+tie)
}

// An inquiry tries pools against the same stays.
type inquiry struct {
	timeline
	clock clock
	peak  int // the most stays ever present
}

func newInquiry(stays []stay, c clock) inquiry {
	t := newTimeline(probe(stays))
	return inquiry{t, c, slices.Max(t.found) + 1}
}

func (q inquiry) walk(servers int, shared bool) walk {
	if shared {
		return q.share(servers, 1)
	}
	return walkFIFO(q.stays, servers, q.clock)
}

func (q inquiry) try(servers int, shared bool) pool {
	p := pool{servers: servers, shared: shared, origin: Inferred}
	p.match, p.matched = matchGroups(q.stays, q.walk(servers, shared), q.clock, !shared)
	return p
}

// infer finds the pool from arrivals and completions alone, or else a lower limit on its size.
func (q inquiry) infer() pool {
	least := numeric.FirstTrue(1, q.peak, func(m int) bool { return q.walk(m, false).possible() })
	if q.saturatedAt(least) {
		return pool{servers: least, origin: Inferred}
	}
	fifo, shared := q.best(least, false), q.best(1, true)
	fifoFits := fifo.matched && fifo.match.close() && q.slowsDown(fifo)
	sharedFits := shared.matched && q.slowsDown(shared) && shared.match.distance <= 0.2+shared.match.noise
	switch {
	case fifoFits && (!sharedFits || fifo.misfit() <= shared.misfit()+0.01):
		return fifo
	case sharedFits:
		return shared
	}
	return pool{servers: q.lowerLimit(least), origin: LowerLimit}
}

// saturatedAt reports that nearly everyone queued, so that there is no group to compare with,
// and that the order of completions still fixes the size.
func (q inquiry) saturatedAt(servers int) bool {
	w := q.walk(servers, false)
	if free := len(q.stays) - w.waiters; free > max(2*leastGroup+servers, len(q.stays)/200) || w.waiters < 10*leastGroup {
		return false
	}
	if servers > 1 {
		return q.walk(servers-1, false).impossible >= leastGroup+5*w.impossible
	}
	// Several servers with constant service also finish in order; uneven service would not.
	var service numeric.Moments
	for _, s := range w.service {
		service.Add(s)
	}
	return service.Variance() < 0.01*service.Mean()*service.Mean() || q.serialCorrelation(w) > -0.05
}

// serialCorrelation is negative when one walk's server stands for several that work in step.
func (q inquiry) serialCorrelation(w walk) float64 {
	mean := numeric.Mean(w.service)
	var product, square float64
	for i := 1; i < len(w.service); i++ {
		product += (w.service[i] - mean) * (w.service[i-1] - mean)
		square += (w.service[i] - mean) * (w.service[i] - mean)
	}
	return product / square
}

// best tries the sizes next to the least possible one, and next to the size at which the queued
// stays' service stops looking too short.
func (q inquiry) best(least int, shared bool) pool {
	balanced := numeric.FirstTrue(least, q.peak, func(m int) bool {
		w := q.walk(m, shared)
		c := meanContrast(q.stays, w)
		return w.waiters < leastGroup || (c.usable && c.excess > 0)
	})
	var best pool
	for m := least; m <= balanced; m++ {
		if (shared || m > least+1) && m < balanced-2 {
			continue
		}
		if p := q.try(m, shared); p.misfit() < best.misfit() {
			best = p
		}
	}
	return best
}

// delays returns how much longer the stays that found the pool full really took, and how much
// longer the pool says that they should have.
func (q inquiry) delays(servers int, shared bool) (seen contrast, implied float64) {
	w := q.walk(servers, shared)
	seen = contrastOf(q.stays, w.queued, func(i int) float64 { return q.stays[i].duration })
	return seen, seen.excess - meanContrast(q.stays, w).excess
}

// slowsDown reports that requests really took longer when they found the pool full.
func (q inquiry) slowsDown(p pool) bool {
	seen, implied := q.delays(p.servers, p.shared)
	return seen.usable && seen.excess > 4*seen.noise && seen.excess > implied/2
}

// lowerLimit is the least size that the log does not rule out: at any smaller one, requests that
// found it full should have been slower than they were.
func (q inquiry) lowerLimit(least int) int {
	return numeric.FirstTrue(least, q.peak-1, func(m int) bool {
		seen, implied := q.delays(m, false)
		if !seen.usable {
			return q.walk(m, false).waiters < leastGroup
		}
		return implied-seen.excess < 3*seen.noise
	})
}

// slowsWhenBusy reports that requests took clearly longer when many others were present.
func (q inquiry) slowsWhenBusy() bool {
	levels := slices.Clone(q.found)
	slices.Sort(levels)
	seen, _ := q.delays(levels[len(levels)*3/4]+1, false)
	return seen.usable && seen.excess > 0.2 && seen.excess > 5*seen.noise
}

// confirm picks the discipline for a stated size, and reports whether the log agrees with it.
func (q inquiry) confirm(servers int) (p pool, agrees bool) {
	w := q.walk(servers, false)
	fifo, shared := q.try(servers, false), q.try(servers, true)
	fifo.origin, shared.origin = Given, Given
	inOrder := float64(w.impossible) <= 2+0.05*float64(w.waiters)
	switch {
	case inOrder && (!fifo.matched || fifo.misfit() <= shared.misfit()+0.02):
		return fifo, !fifo.matched || fifo.match.close()
	case !shared.matched:
		return shared, w.waiters < leastGroup
	}
	return shared, shared.match.distance <= 0.2+shared.match.noise && q.slowsDown(shared)
}
