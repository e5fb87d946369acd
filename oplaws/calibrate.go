package oplaws

import (
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
)

const (
	leastCalibrated = 500     // requests below which a replay is mostly noise
	searchReplay    = 30_000  // requests replayed for each candidate pool
	finalReplay     = 120_000 // and for the chosen one
	mostServers     = 100_000
)

// calibrate recovers the distribution of service times when stamps are too coarse to follow single
// requests: it adjusts that distribution until a replay of the log gives the logged durations.
func (r *Recovery) calibrate(all []stay, f facts) {
	counts := countsByStep(all, f.clock)
	f.clock.clump, f.clock.steadiness = numeric.HiddenClumps(counts), 1-math.Sqrt(numeric.HiddenPace(counts))
	all = probe(all)
	stays := admitted(all)
	r.Calibrated, r.Method = true, "calibrated to the logged durations"
	r.Servers, r.ServersFrom = f.servers, Given
	if f.servers == 0 {
		r.Servers, r.ServersFrom = serversFromLoad(stays, f.clock)
	}
	if refused := len(all) - len(stays); r.Capacity == 0 && refused > 0 {
		if r.Capacity = capacityFromLoss(all, r.Servers, f.clock); r.Capacity == 0 {
			r.warnOfRefusals(refused)
		}
	}
	if r.Capacity == 0 {
		all = stays
	}
	replay := newReplay(all, f.clock, max(finalReplay/2, min(finalReplay, 4*len(all))))
	replay.fit(r.Servers, r.Capacity, 8)
	if waitOf(replay.waits()).Probability > 0.8 && replay.meanService() < 0.4*meanDuration(stays) {
		replay.assumeExponential()
		replay.matchMean(r.Servers, r.Capacity, meanDuration(stays))
		r.Warnings.Addf("service-shape-unknown", "%s: nearly every request waited, and the stamps are too coarse to take the wait out, so only the mean service time is known; its shape is taken as exponential, and the ranges allow for others. A quieter log, or finer stamps, would tell", f.name)
	}
	replay.fitWithin(r.Servers, float64(len(stays))/float64(len(all)))
	waits := replay.waits()
	r.record(stays, func(i int) (float64, float64) { return replay.serviceFor(stays[i]), waits[i*len(waits)/len(stays)] })
	// Time outside the pool cannot be seen here, and usually is a few percent of service.
	r.Doubt = 0.017 * numeric.Mean(r.Service)
	clumps := ""
	if f.clock.clump > 1 {
		// The looser the clumps, the less of each duration is waiting.
		replay = newReplay(all, clock{stampStep: f.clock.stampStep}, max(searchReplay, len(all)))
		replay.fit(r.Servers, r.Capacity, 2)
		r.Doubt = math.Hypot(r.Doubt, (replay.meanService()-numeric.Mean(r.Service))/3)
		clumps = fmt.Sprintf(", and that requests come in tight clumps of about %s, as their counts suggest", units.Number(units.Round(f.clock.clump, 2)))
	}
	if r.ServersFrom == LowerLimit {
		r.Rivals = []Rival{{min(mostServers, 20*r.Servers+100), meanDuration(stays) / max(tie, numeric.Mean(r.Service))}}
	}
	r.Warnings.Addf("coarse-stamps", "time stamps step by %s, too coarse to follow single requests; service times were calibrated, assuming a first-come pool with no time outside it%s. Log finer stamps (nginx $msec, Apache %%{usec}t) to be sure", units.Seconds(f.clock.stampStep), clumps)
}

// stamp returns the middle of the clock step in which a stay was logged.
func (c clock) stamp(s stay) float64 {
	if c.stampedAtEnd {
		return s.end() + c.stampStep/2
	}
	return s.arrival + c.stampStep/2
}

// countsByStep counts the stays that arrived in each step, leaving out the broken steps around gaps.
// It gives nothing for a fine clock or a sparse log.
func countsByStep(stays []stay, c clock) (counts []float64) {
	if c.stampStep <= 0.02 {
		return nil
	}
	for len(stays) > 0 {
		length := 1 + slices.IndexFunc(stays[1:], func(s stay) bool { return s.afterGap })
		if length == 0 {
			length = len(stays)
		}
		run, origin := stays[:length], math.Floor(c.stamp(stays[0])/c.stampStep)
		if steps := math.Floor(run[length-1].arrival/c.stampStep) - origin; steps > 2 && steps < float64(4*length) {
			inRun := make([]float64, int(steps))
			for _, s := range run {
				if k := math.Round(s.arrival/c.stampStep) - origin; k >= 0 && k < steps {
					inRun[int(k)]++
				}
			}
			counts = append(counts, inRun[1:]...)
		}
		stays = stays[length:]
	}
	return counts
}

// serversFromLoad sizes the pool by how much slower the busier steps of the clock were:
// the smaller the pool, the more a few extra arrivals cost.
func serversFromLoad(stays []stay, c clock) (int, Origin) {
	stamps, durations := make([]float64, len(stays)), make([]float64, len(stays))
	for i, s := range stays {
		stamps[i], durations[i] = c.stamp(s), s.duration
	}
	seen, noise := loadSensitivity(stamps, durations, c.stampStep)
	replay := newReplay(stays, c, max(searchReplay, len(stays)))
	known := map[int]float64{}
	sensitivity := func(servers int) float64 {
		if _, ok := known[servers]; !ok {
			replay.fit(servers, 0, 2)
			known[servers] = replay.loadSensitivity()
		}
		return known[servers]
	}
	noise = math.Hypot(1.4*noise, 0.08*seen) // the replay is as noisy as the log, and not exact
	least := numeric.FirstTrue(1, mostServers, func(m int) bool { return sensitivity(m) <= max(seen, 0)+2.5*noise })
	if least <= mostServers && seen > 4*noise && sensitivity(least) > seen-2.5*noise && sensitivity(least+1) < seen-2.5*noise {
		return least, Inferred
	}
	return min(least, mostServers), LowerLimit
}

// loadSensitivity is the covariance of a request's duration, relative to the mean, with the
// requests stamped in its step and the one before, in standard deviations of that count.
func loadSensitivity(stamps, durations []float64, step float64) (value, noise float64) {
	type bucket struct{ count, sum float64 }
	buckets := map[int64]bucket{}
	for i, t := range stamps {
		k := int64(math.Floor(t / step))
		buckets[k] = bucket{buckets[k].count + 1, buckets[k].sum + durations[i]}
	}
	keys := make([]int64, 0, len(buckets))
	for k := range buckets {
		keys = append(keys, k)
	}
	slices.Sort(keys)
	n, mean := float64(len(stamps)), numeric.Mean(durations)
	load := func(k int64) float64 { return buckets[k].count + buckets[k-1].count }
	var meanLoad, spread, square float64
	for _, k := range keys {
		meanLoad += load(k) * buckets[k].count / n
	}
	for _, k := range keys {
		b, x := buckets[k], load(k)-meanLoad
		term := x * (b.sum - b.count*mean) / n
		value, square, spread = value+term, square+term*term, spread+x*x*b.count/n
	}
	scale := mean*math.Sqrt(spread) + 1e-12
	return value / scale, math.Sqrt(max(0, square-value*value/float64(len(keys)))) / scale
}

// capacityFromLoss finds the limit on requests present at which a replay refuses as many as the log did.
func capacityFromLoss(all []stay, servers int, c clock) int {
	loss := 1 - float64(len(admitted(all)))/float64(len(all))
	if loss*float64(len(all)) < leastGroup {
		return 0
	}
	replay := newReplay(all, c, max(searchReplay, len(all)))
	miss := func(capacity int) float64 {
		replay.fit(servers, capacity, 2)
		return math.Log((replay.loss() + 1e-9) / loss)
	}
	capacity := numeric.FirstTrue(servers, mostServers, func(k int) bool { return miss(k) <= 0 })
	if capacity > servers && miss(capacity-1) < -miss(capacity) {
		capacity--
	}
	if math.Abs(miss(capacity)) > math.Ln2 {
		return 0
	}
	return capacity
}
