package recovery

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
)

// A candidate is a pool that might have served the visits, with how well it explains them.
type candidate struct {
	servers int
	shared  bool
	origin  Origin
	match   match
	matched bool // there were enough visits in both groups to compare
	// doubtful says that another pool would explain the log nearly as well.
	doubtful bool
}

// misfit ranks pools. A shift counts against one, as a wrong size can pose as time outside it.
func (p candidate) misfit() float64 {
	if !p.matched {
		return math.Inf(1)
	}
	const shiftWeight = 0.1 // a shift of a whole typical service counts as this much distance
	return p.match.distance + p.match.noise/2 + shiftWeight*p.match.outside/(p.match.typical+Tie)
}

// Differences in misfit that are too small to choose by. Taking turns is the commoner design, so
// sharing must fit better by a margin, and by more where the user has named a number of workers.
const (
	sharingMargin       = 0.01
	statedSharingMargin = 0.02
	rivalMargin         = 0.005
)

// infer finds the pool from arrivals and completions alone, or else a lower limit on its size.
func (q poolSearch) infer() candidate {
	least := q.leastPossible()
	order := q.orderEvidenceAt(least)
	saturated := q.saturatedAt(least)
	if saturated && order > noEvidence {
		p := q.try(least, false)
		p.doubtful = order < strongEvidence
		return p
	}
	if order == strongEvidence && least > 1 {
		if p := q.try(least, false); p.matched && p.match.close() && q.explains(p, closely) {
			return p
		}
	}
	var sharing []candidate
	wait := parallel.Beside(func() { sharing = q.candidates(1, true) })
	inTurn := q.candidates(least, false)
	wait()
	fifo, shared := bestOf(inTurn), bestOf(sharing)
	fifoFits := fifo.matched && fifo.match.close() && q.explains(fifo, roughly)
	sharedFits := shared.matched && q.explains(shared, roughly)
	switch {
	case fifoFits && (!sharedFits || fifo.misfit() <= shared.misfit()+sharingMargin || q.tooOrderlyFor(shared, fifo.servers)):
		if p := inTurn[0]; order == strongEvidence && p.matched && p.match.close() && q.explains(p, roughly) {
			return p
		}
		// Uneven time outside the pool reorders arrivals, which passes for one more server.
		if fifo.servers > 1 {
			smaller := q.try(fifo.servers-1, false)
			smaller.match.outside = 0
			inTurn = append(inTurn, smaller)
		}
		const mostWaiters = 95 // percent, past which too few are left to compare them with
		fifo.doubtful = fifo.rivalled(inTurn) || !q.explains(fifo, closely) || q.walk(fifo.servers, false).waiters > len(q.visits)*mostWaiters/100
		return fifo
	case sharedFits:
		// Several instances behind one log also slow down smoothly as they fill.
		shared.doubtful = shared.servers > 1 || shared.rivalled(append(sharing, inTurn...))
		return shared
	case saturated:
		return candidate{servers: least, origin: Inferred, doubtful: true}
	}
	return candidate{servers: q.lowerLimit(least), origin: LowerLimit}
}

// rivalsOf returns the pools of one server fewer and one more, if the log allows them.
func (q poolSearch) rivalsOf(p candidate) (rivals []Rival) {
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
func (q poolSearch) saturatedAt(servers int) bool {
	w := q.walk(servers, false)
	const nearlyAll = 90 // percent
	return w.waiters >= max(manyWaiters, len(q.visits)*nearlyAll/100) && q.explains(candidate{servers: servers}, roughly)
}

// candidates tries the sizes next to the least possible one, and next to the size at which the
// queued visits' service stops looking too short.
func (q poolSearch) candidates(least int, shared bool) (pools []candidate) {
	balanced := numeric.FirstTrue(least, q.peak, func(m int) bool {
		w := q.walk(m, shared)
		c := meanContrast(q.visits, w)
		return w.waiters < leastGroup || (c.usable && c.excess > 0)
	})
	for m := least; m <= balanced; m++ {
		if (!shared && m <= least+1) || m >= balanced-2 {
			pools = append(pools, q.try(m, shared))
		}
	}
	return pools
}

func bestOf(pools []candidate) (best candidate) {
	for _, p := range pools {
		if p.misfit() < best.misfit() {
			best = p
		}
	}
	return best
}

// rivalled reports that another pool fits nearly as well.
func (p candidate) rivalled(others []candidate) bool {
	return slices.ContainsFunc(others, func(o candidate) bool {
		return (o.servers != p.servers || o.shared != p.shared) && o.misfit() < p.misfit()+rivalMargin+p.match.noise/3
	})
}

// lowerLimit is the least size that the log does not rule out: at any smaller one, requests that
// found it full should have been slower than they were.
func (q poolSearch) lowerLimit(least int) int {
	least = max(least, q.sortedFound[len(q.found)/2]+1)
	return numeric.FirstTrue(least, q.peak-1, func(m int) bool {
		seen, implied := q.delays(m, false)
		if !seen.usable {
			return q.walk(m, false).waiters < leastGroup
		}
		return implied-seen.excess < beyondChance*seen.noise
	})
}

// slowsWhenBusy reports that requests took clearly longer when many others were present.
func (q poolSearch) slowsWhenBusy() bool {
	seen, _ := q.delays(q.sortedFound[len(q.found)*3/4]+1, false)
	const leastSlowdown = 0.1 // less would not move a prediction out of its range
	return seen.usable && seen.excess > leastSlowdown && seen.excess > plainly*seen.noise
}

// confirm picks the discipline for a stated size, and reports whether the log agrees with it.
func (q poolSearch) confirm(servers int) (p candidate, agrees bool) {
	w := q.walk(servers, false)
	fifo, shared := q.try(servers, false), q.try(servers, true)
	fifo.origin, shared.origin = Given, Given
	switch {
	case q.inOrderAt(servers) && (!fifo.matched || fifo.misfit() <= shared.misfit()+statedSharingMargin || q.tooOrderlyFor(shared, servers)):
		return fifo, !fifo.matched || fifo.match.close()
	case !shared.matched:
		return shared, w.waiters < leastGroup
	}
	return shared, q.explains(shared, roughly) || q.tooFewToTell(servers)
}

// tooFewToTell reports that sharing so many servers would slow requests by less than the noise.
func (q poolSearch) tooFewToTell(servers int) bool {
	seen, implied := q.delays(servers, true)
	return implied < plainly*seen.noise && math.Abs(implied-seen.excess) < beyondChance*seen.noise
}
