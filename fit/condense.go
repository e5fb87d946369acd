package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// maxStretches leaves room for one stretch of silence within the promised 300.
	maxStretches = 299
	runStretches = 10
	// capacities is the number of service rates, from the mean level to the peak, at which runs are compared.
	capacities = 6
)

// A strain is what some stretches do to a fluid queue: their length and volume, then for each
// capacity the volume above it and the integral of the backlog. Strains add up.
type strain [2 + 2*capacities]float64

func (s *strain) add(other *strain, times float64) {
	for i, v := range other {
		s[i] += times * v
	}
}

// A run is a few consecutive stretches.
type run struct {
	at        int
	stretches []Stretch
	strain    strain
}

// condense merges like neighbours if that is enough. Otherwise it keeps the runs of stretches that
// together strain a queue as the whole series does.
// The busiest run is always kept, shortened if it would otherwise count for far more than its share.
func condense(stretches []Stretch) []Stretch {
	if merged := mergeAlike(stretches, 0.05); len(merged) <= maxStretches {
		return merged
	}
	stretches = mergeAlike(stretches, 0.005)
	rates := testRates(stretches)
	var runs []run
	var whole strain
	for chunk := range slices.Chunk(stretches, runStretches) {
		r := run{len(runs), chunk, strainOf(chunk, rates)}
		whole.add(&r.strain, 1)
		runs = append(runs, r)
	}
	// In rising order of the volume above the highest capacity, so that an even pick spans them all.
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(a.strain[2*capacities], b.strain[2*capacities]) })
	busiest, others := runs[len(runs)-1], runs[:len(runs)-1]
	var best []run
	least := math.Inf(1)
	for factor := 1.0; least > 0.01 && factor > 0.5/float64(len(runs)); factor /= 2 {
		kept, miss := choose(busiest.shortened(factor, rates), spreadOver(others, 400), &whole)
		if miss < 0.8*least {
			best, least = kept, miss
		}
	}
	slices.SortFunc(best, func(a, b run) int { return a.at - b.at })
	return arrange(best, strainOf(stretches, rates), rates)
}

// mergeAlike joins neighbours, the most alike first, until few enough are left or
// that would lose more than some share of the variance in level.
func mergeAlike(stretches []Stretch, share float64) []Stretch {
	seconds, volume := totals(stretches)
	budget := 0.0
	for _, s := range stretches {
		budget += share * s.Seconds * (s.Level - volume/seconds) * (s.Level - volume/seconds)
	}
	stretches = slices.Clone(stretches)
	for limit := budget / float64(8*len(stretches)); limit < budget && len(stretches) > maxStretches; limit *= 1.5 {
		kept, spare := stretches[:1], len(stretches)-maxStretches
		for _, b := range stretches[1:] {
			a := &kept[len(kept)-1]
			both := a.Seconds + b.Seconds
			loss := a.Seconds * b.Seconds / both * (a.Level - b.Level) * (a.Level - b.Level)
			if loss > min(limit, budget) || spare == 0 {
				kept = append(kept, b)
				continue
			}
			*a = Stretch{both, (a.Seconds*a.Level + b.Seconds*b.Level) / both}
			budget -= loss
			spare--
		}
		stretches = kept
	}
	return stretches
}

// arrange joins the runs in an order in which backlogs carry over from one to the next as they do in the whole series.
func arrange(runs []run, whole strain, rates [capacities]float64) []Stretch {
	var joined []Stretch
	measure := func() float64 {
		joined = joined[:0]
		// Two laps, so that the end of the cycle carries over into its start.
		for i := range 2 * len(runs) {
			joined = append(joined, runs[i%len(runs)].stretches...)
		}
		s := strainOf(joined, rates)
		return mismatch(&s, &whole)
	}
	r := rand.New(rand.NewPCG(6, 6))
	least := measure()
	for try := 0; try < 150 && least > 0.003; try++ {
		i, j := r.IntN(len(runs)), r.IntN(len(runs))
		runs[i], runs[j] = runs[j], runs[i]
		if miss := measure(); miss < least {
			least = miss
		} else {
			runs[i], runs[j] = runs[j], runs[i]
		}
	}
	measure()
	return joined[:len(joined)/2]
}

func (r run) shortened(factor float64, rates [capacities]float64) run {
	stretches := slices.Clone(r.stretches)
	for i := range stretches {
		stretches[i].Seconds *= factor
	}
	return run{r.at, stretches, strainOf(stretches, rates)}
}

// spreadOver returns a copy of at most n evenly spaced items.
func spreadOver[T any](items []T, n int) []T {
	picked := make([]T, min(n, len(items)))
	for i := range picked {
		picked[i] = items[(2*i+1)*len(items)/(2*len(picked))]
	}
	return picked
}

// testRates lie between the mean level and the peak, closer together near the mean.
func testRates(stretches []Stretch) (rates [capacities]float64) {
	seconds, volume := totals(stretches)
	mean := volume / seconds
	peak := slices.MaxFunc(stretches, func(a, b Stretch) int { return cmp.Compare(a.Level, b.Level) }).Level
	for i := range rates {
		rates[i] = mean * math.Pow(peak/mean, float64(i+1)/(capacities+1))
	}
	return rates
}

// strainOf counts the time to drain what is left at the end as if arrivals went on at the run's lowest level.
func strainOf(stretches []Stretch, rates [capacities]float64) (s strain) {
	s[0], s[1] = totals(stretches)
	for i, rate := range rates {
		var above, area, backlog float64
		lowest := 0.8 * rate
		for _, stretch := range stretches {
			growth, seconds := stretch.Level-rate, stretch.Seconds
			if growth < 0 {
				seconds = min(seconds, backlog/-growth)
			}
			above += max(0, growth) * seconds
			area += (backlog + growth*seconds/2) * seconds
			backlog += growth * seconds
			lowest = min(lowest, stretch.Level)
		}
		s[2+2*i], s[3+2*i] = above, area+backlog*backlog/(2*(rate-lowest))
	}
	return s
}

// choose adds an even pick of the pool to the first run, then swaps runs while that lessens the mismatch.
func choose(first run, pool []run, whole *strain) ([]run, float64) {
	const picks = maxStretches/runStretches - 1
	total := first.strain
	for i := range picks {
		from := (2*i + 1) * len(pool) / (2 * picks)
		pool[i], pool[from] = pool[from], pool[i]
		total.add(&pool[i].strain, 1)
	}
	miss := mismatch(&total, whole)
	for range 3 {
		for i := range picks {
			for j := picks; j < len(pool) && miss > 1e-4; j++ {
				trial := total
				trial.add(&pool[i].strain, -1)
				trial.add(&pool[j].strain, 1)
				if m := mismatch(&trial, whole); m < miss {
					total, miss, pool[i], pool[j] = trial, m, pool[j], pool[i]
				}
			}
		}
	}
	return append(pool[:picks], first), miss
}

// mismatch sums the squared relative differences of two strains, second for second.
// The volume counts most, since every level is scaled by it.
func mismatch(part, whole *strain) float64 {
	miss := 0.0
	for i := 1; i < len(part); i++ {
		a, b := part[i]*whole[0], whole[i]*part[0]
		if a+b <= 0 {
			continue
		}
		off := 2 * (a - b) / (a + b)
		if i == 1 {
			off *= 10
		}
		miss += off * off
	}
	return miss
}
