package oplaws

import (
	"math"

	"github.com/loadline/loadline/internal/numeric"
)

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

// tooOrderlyFor reports that requests kept their turns at so many servers. Had they shared
// processors, short ones would often have overtaken long ones.
func (q inquiry) tooOrderlyFor(shared pool, servers int) bool {
	inTurn, sharing := q.walk(servers, false), q.walk(shared.servers, true)
	spread, _ := unevenness(sharing.service)
	uneven := spread > 0.15 && spread*numeric.Mean(sharing.service) > 1.5*q.clock.jitter()
	return uneven && inTurn.possible() && inTurn.waiters >= max(5*leastGroup, sharing.waiters*2/5)
}
