package sim

import (
	"context"
	"math"
	"slices"
)

// A splitLane runs the two halves of a lone cycle side by side. The second starts empty, in a calm stretch
// that ends the first. It is used only if both then have about as many present; otherwise the first runs on.
type splitLane struct {
	*weightedLane
	startAt func(stretch int) *weightedLane
}

// A split is where a cycle's second half takes over.
type split struct {
	stretch       int     // that both run; it counts on from cycle to cycle
	starts, until float64 // seconds from now to its start and its end
}

func (l *splitLane) advance(ctx context.Context, s batchLength) (*totals, error) {
	at, found := l.findSplit(s.seconds)
	if !found {
		return l.weightedLane.advance(ctx, s)
	}
	var before, after *totals
	var presentInSecond float64
	first, second, rest := l.weightedLane, l.startAt(at.stretch), batchLength{s.requests, s.seconds - at.until}
	err := inParallel(ctx, 2, func(ctx context.Context, half int) (err error) {
		if half == 0 {
			before, err = first.advance(ctx, batchLength{s.requests, at.until})
		} else if _, err = second.advance(ctx, batchLength{s.requests, at.until - at.starts}); err == nil {
			presentInSecond = second.backlog()
			after, err = second.advance(ctx, rest)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	// A backlog of n that is lost would have added about n² to the sum of the numbers that requests find.
	const slight = 1.0 / 256 // of that sum, which is at least one for each request
	if lost := first.backlog() - presentInSecond; lost*lost <= slight*float64(before.requests+after.requests) {
		l.weightedLane = second
	} else if after, err = first.advance(ctx, rest); err != nil {
		return nil, err
	}
	before.merge(after)
	return before, nil
}

// findSplit looks for the calmest stretch that cuts the next seconds into halves of about equal work.
func (l *splitLane) findSplit(seconds float64) (best split, found bool) {
	const mostShare = 0.65 // of the requests, in either half
	stretches := l.sys.sources[0].stretches
	if seconds < l.sys.cycle()/2 {
		return split{}, false
	}
	requests := l.left * l.sys.rateIn(l.stretch)
	total, calmest := 0.0, math.Inf(1)
	for i, st := range stretches {
		total += st.Seconds * l.sys.rateIn(i)
	}
	for at := (split{l.stretch + 1, l.left, 0}); at.stretch < l.stretch+len(stretches); at.stretch, at.starts = at.stretch+1, at.until {
		rate, length := l.sys.rateIn(at.stretch), stretches[at.stretch%len(stretches)].Seconds
		at.until, requests = at.starts+length, requests+length*rate
		even := max(requests, total-requests+length*rate) < mostShare*total
		if even && at.until < seconds && rate < calmest && length*rate >= settlingRounds*l.sys.population() {
			best, calmest, found = at, rate, true
		}
	}
	return best, found
}

// rateIn returns the open requests a second in a stretch that all sources share.
func (sys *system) rateIn(stretch int) (rate float64) {
	for _, s := range sys.sources {
		rate += s.clumpRate * s.meanSize * s.stretches[stretch%len(s.stretches)].Level
	}
	return rate
}

// startingAt returns a system whose runs start in a stretch that all sources share.
func (sys *system) startingAt(stretch int) *system {
	moved := *sys
	moved.sources = slices.Clone(sys.sources)
	for i := range moved.sources {
		moved.sources[i].calmest = stretch
	}
	return &moved
}
