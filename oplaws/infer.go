package oplaws

import (
	"math"
	"slices"
	"sync"

	"github.com/loadline/loadline/internal/numeric"
)

// A pool is a guess at what serves the stays, with how well it explains them.
type pool struct {
	servers int
	shared  bool
	origin  Origin
	match   match
	matched bool // there were enough stays in both groups to compare
	// doubtful says that another pool would explain the log nearly as well.
	doubtful bool
}

// misfit ranks pools. A shift counts against one, as a wrong size can pose as time outside it.
func (p pool) misfit() float64 {
	if !p.matched {
		return math.Inf(1)
	}
	return p.match.distance + p.match.noise/2 + 0.1*p.match.outside/(p.match.typical+tie)
}

// infer finds the pool from arrivals and completions alone, or else a lower limit on its size.
func (q inquiry) infer() pool {
	least := numeric.FirstTrue(1, q.peak, func(m int) bool { return q.walk(m, false).possible() })
	cliff := q.cliffAt(least)
	saturated := q.saturatedAt(least)
	if saturated && cliff > noCliff {
		p := q.try(least, false)
		p.doubtful = cliff < sheer
		return p
	}
	if cliff == sheer && least > 1 {
		if p := q.try(least, false); p.matched && p.match.close() && q.explains(p, closely) {
			return p
		}
	}
	var sharing []pool
	var beside sync.WaitGroup
	beside.Go(func() { sharing = q.candidates(1, true) })
	inTurn := q.candidates(least, false)
	beside.Wait()
	fifo, shared := bestOf(inTurn), bestOf(sharing)
	fifoFits := fifo.matched && fifo.match.close() && q.explains(fifo, roughly)
	sharedFits := shared.matched && q.explains(shared, roughly)
	switch {
	case fifoFits && (!sharedFits || fifo.misfit() <= shared.misfit()+0.01 || q.tooOrderlyFor(shared, fifo.servers)):
		if p := inTurn[0]; cliff == sheer && p.matched && p.match.close() && q.explains(p, roughly) {
			return p
		}
		// Uneven time outside the pool reorders arrivals, which passes for one more server.
		if fifo.servers > 1 {
			smaller := q.try(fifo.servers-1, false)
			smaller.match.outside = 0
			inTurn = append(inTurn, smaller)
		}
		fifo.doubtful = fifo.rivalled(inTurn) || !q.explains(fifo, closely) || q.walk(fifo.servers, false).waiters > len(q.stays)*95/100
		return fifo
	case sharedFits:
		// Several instances behind one log also slow down smoothly as they fill.
		shared.doubtful = shared.servers > 1 || shared.rivalled(append(sharing, inTurn...))
		return shared
	case saturated:
		return pool{servers: least, origin: Inferred, doubtful: true}
	}
	return pool{servers: q.lowerLimit(least), origin: LowerLimit}
}

// rivalsOf returns the pools of one server fewer and one more, if the log allows them.
func (q inquiry) rivalsOf(p pool) (rivals []Rival) {
	for _, servers := range []int{p.servers - 1, p.servers + 1} {
		if servers == 0 {
			continue
		}
		if other := q.try(servers, p.shared); !p.matched || (other.matched && other.match.close()) {
			rivals = append(rivals, Rival{servers, q.meanService(other) / q.meanService(p)})
		}
	}
	return rivals
}

// saturatedAt reports a pool that explains the log although nearly everyone queued for it,
// so that there is hardly a group to compare them with.
func (q inquiry) saturatedAt(servers int) bool {
	w := q.walk(servers, false)
	return w.waiters >= max(10*leastGroup, len(q.stays)*9/10) && q.explains(pool{servers: servers}, roughly)
}

// candidates tries the sizes next to the least possible one, and next to the size at which the
// queued stays' service stops looking too short.
func (q inquiry) candidates(least int, shared bool) (pools []pool) {
	balanced := numeric.FirstTrue(least, q.peak, func(m int) bool {
		w := q.walk(m, shared)
		c := meanContrast(q.stays, w)
		return w.waiters < leastGroup || (c.usable && c.excess > 0)
	})
	for m := least; m <= balanced; m++ {
		if (!shared && m <= least+1) || m >= balanced-2 {
			pools = append(pools, q.try(m, shared))
		}
	}
	return pools
}

func bestOf(pools []pool) (best pool) {
	for _, p := range pools {
		if p.misfit() < best.misfit() {
			best = p
		}
	}
	return best
}

// rivalled reports that another pool fits nearly as well.
func (p pool) rivalled(others []pool) bool {
	return slices.ContainsFunc(others, func(o pool) bool {
		return (o.servers != p.servers || o.shared != p.shared) && o.misfit() < p.misfit()+0.005+p.match.noise/3
	})
}

// lowerLimit is the least size that the log does not rule out: at any smaller one, requests that
// found it full should have been slower than they were.
func (q inquiry) lowerLimit(least int) int {
	least = max(least, q.sortedFound[len(q.found)/2]+1)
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
	seen, _ := q.delays(q.sortedFound[len(q.found)*3/4]+1, false)
	return seen.usable && seen.excess > 0.1 && seen.excess > 5*seen.noise
}

// confirm picks the discipline for a stated size, and reports whether the log agrees with it.
func (q inquiry) confirm(servers int) (p pool, agrees bool) {
	w := q.walk(servers, false)
	fifo, shared := q.try(servers, false), q.try(servers, true)
	fifo.origin, shared.origin = Given, Given
	inOrder := float64(w.impossible) <= 2+0.05*float64(w.waiters)
	switch {
	case inOrder && (!fifo.matched || fifo.misfit() <= shared.misfit()+0.02 || q.tooOrderlyFor(shared, servers)):
		return fifo, !fifo.matched || fifo.match.close()
	case !shared.matched:
		return shared, w.waiters < leastGroup
	}
	return shared, q.explains(shared, roughly) || q.tooFewToTell(servers)
}

// tooFewToTell reports that sharing so many servers would slow requests by less than the noise.
func (q inquiry) tooFewToTell(servers int) bool {
	seen, implied := q.delays(servers, true)
	return implied < 5*seen.noise && math.Abs(implied-seen.excess) < 3*seen.noise
}
