package recovery

import (
	"math"
	"sync"

	"github.com/loadline/loadline/internal/timesort"
)

// A timeline holds visits in order of arrival and of departure, to share processors among them.
type timeline struct {
	visits []Visit
	byEnd  func() []uint32
	found  []int
}

func newTimeline(visits []Visit) timeline {
	byEnd := func() []uint32 { return timesort.Order(len(visits), func(i int) float64 { return visits[i].End() }) }
	return timeline{visits, sync.OnceValue(byEnd), FoundOnArrival(visits)}
}

// share integrates each visit's share of m processors, min(1, m/n), over its duration.
// While more than m are present the processors work at crowdedSpeed.
func (t timeline) share(servers int, crowdedSpeed float64) walk {
	n := len(t.visits)
	w := walk{servers: servers, service: make([]float64, n), queued: make([]bool, n)}
	var now, served float64
	present, next := 0, 0
	advance := func(to float64) {
		if present > servers {
			served += (to - now) * crowdedSpeed * float64(servers) / float64(present)
		} else if present > 0 {
			served += to - now
		}
		now = to
	}
	for _, leaving := range t.byEnd() {
		end := t.visits[leaving].End()
		for ; next < n && t.visits[next].Arrival <= end; next++ {
			advance(t.visits[next].Arrival)
			w.service[next] = -served
			present++
		}
		advance(end)
		w.service[leaving] += served
		present--
	}
	for i, found := range t.found {
		if w.queued[i] = found >= servers; w.queued[i] {
			w.waiters++
		}
	}
	return w
}

// crowdedSpeed finds how fast shared processors work when crowded: warm caches speed them up,
// contention slows them. What a request finds on arrival cannot affect the work it brings, so
// the right speed gives equal work to those who found a crowd and those who did not.
func (t timeline) crowdedSpeed(servers int) float64 {
	const (
		trial       = 1.2 // a second speed, to find the slope
		leastErrors = 2   // standard errors by which the speed must differ from 1
		mostChange  = 0.3 // more than this is a wrong pool, not a speed
	)
	at1 := meanContrast(t.visits, t.share(servers, 1))
	atTrial := meanContrast(t.visits, t.share(servers, trial))
	slope := (atTrial.byWork - at1.byWork) / (trial - 1)
	if !at1.usable || slope <= 0 || math.Abs(at1.byWork) < leastErrors*at1.byWorkNoise {
		return 1
	}
	return min(max(1-shrink(at1.byWork, at1.byWorkNoise)/slope, 1-mostChange), 1+mostChange)
}

// shrink pulls an estimate towards 0 by as much as its noise warrants (positive-part James-Stein).
func shrink(estimate, noise float64) float64 {
	if math.Abs(estimate) <= noise {
		return 0
	}
	return estimate * (1 - noise*noise/(estimate*estimate))
}
