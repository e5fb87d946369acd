package oplaws

import (
	"math"
	"slices"
	"sort"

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

// An inquiry tries pools against the same stays.
type inquiry struct {
	timeline
	clock       clock
	peak        int // the most stays ever present
	sortedFound []int
	walks       map[walkKey]walk
}

type walkKey struct {
	servers int
	shared  bool
}

func newInquiry(stays []stay, c clock) inquiry {
	t := newTimeline(probe(stays))
	sorted := slices.Clone(t.found)
	slices.Sort(sorted)
	return inquiry{t, c, sorted[len(sorted)-1] + 1, sorted, map[walkKey]walk{}}
}

func (q inquiry) walk(servers int, shared bool) walk {
	w, known := q.walks[walkKey{servers, shared}]
	switch {
	case known:
	case shared:
		w = q.share(servers, 1)
	default:
		w = walkFIFO(q.stays, servers, q.clock)
	}
	q.walks[walkKey{servers, shared}] = w
	return w
}

func (q inquiry) try(servers int, shared bool) pool {
	p := pool{servers: servers, shared: shared, origin: Inferred}
	p.match, p.matched = matchGroups(q.stays, q.walk(servers, shared), q.clock, !shared)
	return p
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
	inTurn, sharing := q.candidates(least, false), q.candidates(1, true)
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

// tooOrderlyFor reports that requests kept their turns at so many servers. Had they shared
// processors, short ones would often have overtaken long ones.
func (q inquiry) tooOrderlyFor(shared pool, servers int) bool {
	inTurn, sharing := q.walk(servers, false), q.walk(shared.servers, true)
	spread, _ := unevenness(sharing.service)
	uneven := spread > 0.15 && spread*numeric.Mean(sharing.service) > 1.5*q.clock.jitter()
	return uneven && inTurn.possible() && inTurn.waiters >= max(5*leastGroup, sharing.waiters*2/5)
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

// services returns the service times that a pool implies, without the time outside it.
func (q inquiry) services(p pool) []float64 {
	w := q.walk(p.servers, p.shared)
	services := slices.Clone(w.service)
	for i, queued := range w.queued {
		if !queued {
			services[i] -= p.match.outside
		}
	}
	return services
}

func (q inquiry) meanService(p pool) float64 { return max(tie, numeric.Mean(q.services(p))) }

// A cliff is how sharply the order of completions fixes a pool's size: with m servers a request
// overtakes up to m-1 others, and never m.
type cliff int

const (
	noCliff cliff = iota
	slight        // service times this even could hide more servers
	sheer
)

func (q inquiry) cliffAt(servers int) cliff {
	w := q.walk(servers, false)
	if servers == 1 {
		// Several servers finish in order too if they all take the same time, but they then work in step.
		if spread, correlation := unevenness(w.service); w.waiters >= 10*leastGroup && spread > 0.3 && correlation > -0.03 {
			return sheer
		}
		return noCliff
	}
	switch fewer := q.walk(servers-1, false); {
	case fewer.impossible < leastGroup+10*w.impossible:
		return noCliff
	case fewer.impossible*3*servers < fewer.waiters:
		return slight
	}
	return sheer
}

// unevenness returns the coefficient of variation of the values, and their correlation at lag 1.
func unevenness(values []float64) (spread, correlation float64) {
	mean := numeric.Mean(values)
	var product, square float64
	for i := 1; i < len(values); i++ {
		product += (values[i] - mean) * (values[i-1] - mean)
		square += (values[i] - mean) * (values[i] - mean)
	}
	return math.Sqrt(square/float64(len(values))) / mean, product / square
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

// How much of the durations' dependence on the crowd a pool may leave in the service times.
const (
	roughly = 0.35
	closely = 0.1
)

// explains reports that requests took longer when they found more present, and that under this
// pool their service times no longer do.
func (q inquiry) explains(p pool, leftover float64) bool {
	services, levels := q.services(p), q.crowdLevels(p.servers)
	before, noise := dependence(q.stays, levels, func(i int) float64 { return q.stays[i].duration })
	after, _ := dependence(q.stays, levels, func(i int) float64 { return services[i] })
	seen, _ := q.delays(p.servers, p.shared)
	slower := before > 2.5*noise || seen.excess > 4*seen.noise
	return slower && (!seen.usable || seen.excess > -3*seen.noise) && after <= leftover*before+noise
}

// crowdLevels groups the stays by how many they found present, with an edge at the pool's size.
func (q inquiry) crowdLevels(servers int) []int {
	edges := []int{servers}
	for _, share := range []float64{0.1, 0.3, 0.5, 0.7, 0.9, 0.97} {
		edges = append(edges, q.sortedFound[int(share*float64(len(q.sortedFound)))]+1)
	}
	slices.Sort(edges)
	levelOf, levels := make([]int, q.peak), make([]int, len(q.found))
	for found := range levelOf {
		levelOf[found] = sort.SearchInts(edges, found+1)
	}
	for i, found := range q.found {
		levels[i] = levelOf[found]
	}
	return levels
}

// delays returns how much longer the stays that found the pool full really took, and how much
// longer the pool says that they should have.
func (q inquiry) delays(servers int, shared bool) (seen contrast, implied float64) {
	w := q.walk(servers, shared)
	seen = contrastOf(q.stays, w.queued, func(i int) float64 { return q.stays[i].duration })
	return seen, seen.excess - meanContrast(q.stays, w).excess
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
