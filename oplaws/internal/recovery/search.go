package recovery

import (
	"math"
	"slices"
	"sort"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
)

// A poolSearch tries candidate pools against the same visits.
type poolSearch struct {
	timeline
	Resolution  Resolution
	peak        int // the most visits ever present
	sortedFound []int
	// The walks made so far, by servers. They are apart so that both kinds can be tried at once.
	inTurn, sharing map[int]walk
}

func newPoolSearch(visits []Visit, c Resolution) poolSearch {
	t := newTimeline(probe(visits))
	sorted := slices.Clone(t.found)
	slices.Sort(sorted)
	return poolSearch{t, c, sorted[len(sorted)-1] + 1, sorted, map[int]walk{}, map[int]walk{}}
}

func (q poolSearch) walk(servers int, shared bool) walk {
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
		w = walkFIFO(q.visits, servers, q.Resolution)
	}
	walks[servers] = w
	return w
}

func (q poolSearch) try(servers int, shared bool) candidate {
	p := candidate{servers: servers, shared: shared, origin: Inferred}
	p.match, p.matched = matchGroups(q.visits, q.walk(servers, shared), q.Resolution, !shared)
	return p
}

// services returns the service times that a pool implies, without the time outside it.
func (q poolSearch) services(p candidate) []float64 {
	w := q.walk(p.servers, p.shared)
	services := slices.Clone(w.service)
	for i, queued := range w.queued {
		if !queued {
			services[i] -= p.match.outside
		}
	}
	return services
}

func (q poolSearch) meanService(p candidate) float64 { return max(Tie, numeric.Mean(q.services(p))) }

// How much of the durations' dependence on the crowd a pool may leave in the service times.
const (
	roughly = 0.35
	closely = 0.1
)

// Standard errors past which a difference is not chance, and past which it is plain.
const beyondChance, plainly = 3, 5

// explains reports that requests took longer when they found more present, and that under this
// pool their service times no longer do.
func (q poolSearch) explains(p candidate, leftover float64) bool {
	services, levels := q.services(p), q.crowdLevels(p.servers)
	// Square roots keep a few very slow requests from drowning the rest.
	var before, noise float64
	wait := parallel.Beside(func() {
		before, noise = dependence(q.visits, levels, func(i int) float64 { return math.Sqrt(q.visits[i].Duration) })
	})
	after, _ := dependence(q.visits, levels, func(i int) float64 { return math.Sqrt(max(0, services[i])) })
	seen, _ := q.delays(p.servers, p.shared)
	wait()
	// Many sizes are tried, so each test asks for more standard errors than a single one would.
	const dependent, delayed = 2.5, 4
	slower := before > dependent*noise || seen.excess > delayed*seen.noise
	return slower && (!seen.usable || seen.excess > -beyondChance*seen.noise) && after <= leftover*before+noise
}

// crowdLevels groups the visits by how many they found present, with an edge at the pool's size.
func (q poolSearch) crowdLevels(servers int) []int {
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

// delays returns how much longer the visits that found the pool full really took, and how much
// longer the pool says that they should have.
func (q poolSearch) delays(servers int, shared bool) (seen contrast, implied float64) {
	w := q.walk(servers, shared)
	seen = contrastOf(q.visits, w.queued, func(i int) float64 { return q.visits[i].Duration })
	return seen, seen.excess - meanContrast(q.visits, w).excess
}
