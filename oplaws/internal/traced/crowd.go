package traced

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/oplaws/internal/recovery"
)

// Where a span starts when a worker takes the request, no more spans overlap than there are workers.
// That alone may be chance, or a limit further up. A full pool also hands over: as one span ends,
// the next starts, and it had been sent earlier.

// A stay is an interval in which a visit may have had a worker.
type stay struct {
	Interval
	visit   int
	resumed bool // it follows a call
}

// A crowd is stays in the order of their starts, with the number under way at each start.
type crowd struct {
	*instance
	stays   []stay
	atWork  []int     // that stay included
	levels  []int     // how many starts found each number at work
	ends    []float64 // in order
	slack   float64   // by which an end may be stamped after the start that it made room for
	network float64   // the least usual gap
}

func (in *instance) crowdOfSpans() *crowd { return in.newCrowd(in.spanStays(), in.meanSpan) }

func (in *instance) spanStays() []stay {
	stays := make([]stay, len(in.visits))
	for i := range in.visits {
		stays[i] = stay{Interval: Interval{in.visits[i].Start, in.visits[i].End}, visit: i}
	}
	return stays
}

func (in *instance) crowdOfWork() *crowd { return in.newCrowd(in.ownStays(), in.meanOwn) }

// ownStays leaves out the moments between calls, for which many servers take no worker.
func (in *instance) ownStays() []stay {
	const moment = 0.1 // of a visit's own time
	stays := make([]stay, 0, len(in.visits))
	for i := range in.visits {
		for k, own := range in.visits[i].Own {
			if k == 0 || own.seconds() > moment*in.meanOwn {
				stays = append(stays, stay{own, i, k > 0})
			}
		}
	}
	sortStays(stays)
	return stays
}

func sortStays(stays []stay) {
	slices.SortFunc(stays, func(a, b stay) int { return cmp.Or(cmp.Compare(a.From, b.From), a.visit-b.visit) })
}

func (in *instance) newCrowd(stays []stay, mean float64) *crowd {
	const tidying = 0.01 // of a stay
	c := &crowd{instance: in, stays: stays, slack: max(in.Resolution.Jitter(), tidying*mean), network: in.leastGap()}
	c.atWork, c.ends = make([]int, 0, len(stays)), make([]float64, 0, len(stays))
	var present numeric.TimeHeap
	for _, s := range stays {
		present.DropUntil(s.From + c.slack)
		present.Push(s.To)
		if len(present) >= len(c.levels) {
			c.levels = append(c.levels, make([]int, len(present)+1-len(c.levels))...)
		}
		c.levels[len(present)]++
		c.atWork, c.ends = append(c.atWork, len(present)), append(c.ends, s.To)
	}
	timesort.Sort(c.ends)
	return c
}

// within reports that the starts above a level are no more than disorder in the stamps gives.
func (c *crowd) within(servers int) bool {
	const strays = 0.03 // of the starts at the level
	above := 0
	for _, n := range c.levels[min(servers+1, len(c.levels)):] {
		above += n
	}
	return above == 0 || float64(above) <= strays*float64(c.levels[servers])
}

// most is the highest number at work, strays aside.
func (c *crowd) most() int {
	servers := len(c.levels) - 1
	for servers > 1 && (c.within(servers-1) || servers > 2 && c.within(servers-2)) {
		servers--
	}
	return servers
}

// limit returns the number of workers, if the stays hand over at that number more often than chance would.
func (c *crowd) limit() (servers int, found bool) {
	const mostChance = 1e-5 // several services, readings and lags are tried
	servers = c.most()
	rate := float64(len(c.visits)) / c.seconds()
	// The lags are shares of the mean time between arrivals. Bursts may double the rate while the pool is full.
	for _, share := range []float64{0.003, 0.02, 0.1} {
		lag, handovers := max(share/rate, c.slack), 0
		for k := range c.stays {
			if since, waited := c.sinceEnd(k); c.atWork[k] == servers && waited && since <= lag {
				handovers++
			}
		}
		byChance := distuv.Poisson{Lambda: float64(c.levels[servers]) * -math.Expm1(-2*rate*(lag+c.slack))}
		if handovers > 0 && byChance.Survival(float64(handovers-1)) < mostChance {
			return servers, true
		}
	}
	return servers, false
}

// sinceEnd returns the time from the last end to the start of a visit, and whether the visit may
// have been waiting for most of its gap by then.
func (c *crowd) sinceEnd(k int) (seconds float64, waited bool) {
	s := c.stays[k]
	last := sort.SearchFloat64s(c.ends, s.From+c.slack) - 1
	if last >= 0 && c.ends[last] == s.To {
		last--
	}
	if last < 0 || s.resumed {
		return 0, false
	}
	seconds = max(0, s.From-c.ends[last])
	gap := c.visits[s.visit].Gap
	return seconds, math.IsNaN(gap) || gap-c.network > 2*seconds+c.Resolution.Jitter()
}

// queued tells the visits that found every worker taken.
func (c *crowd) queued(servers int) []bool {
	queued := make([]bool, len(c.visits))
	for k, s := range c.stays {
		// Two workers may come free within the slack.
		if _, waited := c.sinceEnd(k); waited && c.atWork[k] >= servers-numeric.OneIf(c.visits[s.visit].Gap-c.network > 2*c.slack) {
			queued[s.visit] = true
		}
	}
	return queued
}

func (in *instance) hasGaps() bool { return len(in.gaps) > len(in.visits)/2 }

// leastGap is the gap of a visit that did not wait, even where nearly all did.
func (in *instance) leastGap() float64 {
	const unqueued = 0.05
	if len(in.gaps) > 0 {
		return numeric.Quantile(in.gaps, unqueued)
	}
	return 0
}

// longestNetwork is the gap past which one is taken for a wait: far above the least, both for a network and for a worker's time.
func (in *instance) longestNetwork() float64 {
	const networkSpread, leastWait = 3, 0.05
	return networkSpread*max(0, in.leastGap()) + leastWait*in.meanOwn + in.Resolution.Jitter()
}

// arrival is when a visit reached the service, if all its gap beyond the least was a wait.
func (v *Visit) arrival(network float64) float64 {
	if v.Gap > network {
		return v.Start - (v.Gap - network)
	}
	return v.Start
}

// arrivals returns the visits from arrival to end, in the order of arrival, as a log's requests and as stays.
func (in *instance) arrivals() (requests []recovery.Visit, stays []stay) {
	network := in.leastGap()
	stays = in.spanStays()
	for i := range stays {
		stays[i].From = in.visits[i].arrival(network)
	}
	sortStays(stays)
	requests = make([]recovery.Visit, len(stays))
	for k, s := range stays {
		requests[k] = unstated(s.From, s.seconds(), in.visits[s.visit].Class)
	}
	return requests, stays
}
