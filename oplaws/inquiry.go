package oplaws

import (
	"math"
	"slices"
	"sort"

	"github.com/loadline/loadline/internal/numeric"
)

// An inquiry tries pools against the same stays.
type inquiry struct {
	timeline
	clock       clock
	peak        int // the most stays ever present
	sortedFound []int
	// The walks made so far, by servers. They are apart so that both kinds can be tried at once.
	inTurn, sharing map[int]walk
}

func newInquiry(stays []stay, c clock) inquiry {
	t := newTimeline(probe(stays))
	sorted := slices.Clone(t.found)
	slices.Sort(sorted)
	return inquiry{t, c, sorted[len(sorted)-1] + 1, sorted, map[int]walk{}, map[int]walk{}}
}

func (q inquiry) walk(servers int, shared bool) walk {
	walks := q.inTurn
	if shared {
		walks = q.sharing
	}
	w, known := walks[servers]
	switch {
	case known:
	case shared:
		w = q.share(servers, 1)
	default:
		w = walkFIFO(q.stays, servers, q.clock)
	}
	walks[servers] = w
	return w
}

func (q inquiry) try(servers int, shared bool) pool {
	p := pool{servers: servers, shared: shared, origin: Inferred}
	p.match, p.matched = matchGroups(q.stays, q.walk(servers, shared), q.clock, !shared)
	return p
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

// How much of the durations' dependence on the crowd a pool may leave in the service times.
const (
	roughly = 0.35
	closely = 0.1
)

// explains reports that requests took longer when they found more present, and that under this
// pool their service times no longer do.
func (q inquiry) explains(p pool, leftover float64) bool {
	services, levels := q.services(p), q.crowdLevels(p.servers)
	// Square roots keep a few very slow requests from drowning the rest.
	before, noise := dependence(q.stays, levels, func(i int) float64 { return math.Sqrt(q.stays[i].duration) })
	after, _ := dependence(q.stays, levels, func(i int) float64 { return math.Sqrt(max(0, services[i])) })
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
