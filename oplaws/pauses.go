package oplaws

import (
	"math"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// Pauses are times in which no request ended though several were at work, as in a collection of garbage.
type Pauses struct {
	PerRequest, Seconds float64 // how often, and the mean length
}

const (
	// missedInPause is how many requests should have ended in a silence for it to be a pause: by chance, e⁻⁵ of them.
	missedInPause = 5
	// Those that chance would give are taken off, and so many must be left.
	leastPauses = 10
)

// findPauses integrates, between completions, the rate at which the layers say that requests end.
// One request is left out of the count, since a slow one alone makes a silence. On an event
// loop any long request does, and the model has that already.
func (l *layerer) findPauses(found *Layers) (pauses Pauses) {
	if found.InTurn || l.Fleet != nil || l.sampleRate < 1 || l.facts.Resolution.TooCoarseFor(l.admitted) {
		return pauses
	}
	cpu := numeric.Mean(found.CPU)
	alone := cpu + numeric.Mean(found.Wait)
	fastest := found.Cores / cpu
	if found.Hidden > 0 {
		fastest = min(fastest, 1/(found.Hidden*(alone-cpu)))
	}
	if found.Workers > 0 {
		fastest = min(fastest, float64(found.Workers-1)/alone)
	}
	ends := make([]float64, len(l.admitted))
	for i, v := range l.admitted {
		ends[i] = v.End()
	}
	timesort.Sort(ends)
	var lengths numeric.Moments
	arrived, now, chances := 0, l.admitted[0].Arrival, 0.0
	for ended, end := range ends {
		missed, silent := 0.0, 0.0
		pass := func(to float64) {
			if present := arrived - ended; present > 0 {
				missed, silent = missed+(to-now)*min(float64(present-1)/alone, fastest), silent+to-now
			}
			now = to
		}
		for ; arrived < len(l.admitted) && l.admitted[arrived].Arrival <= end; arrived++ {
			pass(l.admitted[arrived].Arrival)
		}
		if pass(end); missed > missedInPause {
			lengths.Add(silent)
		}
		chances += min(1, missed)
	}
	if count := float64(lengths.N) - chances*math.Exp(-missedInPause); count >= leastPauses {
		// About as many again are missed, as they fall when few requests are present.
		pauses = Pauses{min(0.5, 2*count/float64(len(ends))), lengths.Mean()}
	}
	return pauses
}
