package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A chain is a hidden Markov model of counts (Rabiner, 1989). In each bin the rate stays as it is,
// or leaves for another state picked by its weight, so that a step costs time linear in the states.
type chain struct {
	states []state
	noise  float64 // variance over mean of the counts in one state
}

type state struct {
	rate   float64 // mean count in a bin
	leave  float64 // probability, for each bin
	weight float64 // sums to 1 over the states
	share  float64 // of all bins
}

// jump times another state's weight is the probability of moving there.
func (s state) jump() float64 { return s.leave / (1 - s.weight) }

const maxStates = 12

// fitChain starts with many states and merges them one by one, keeping the chain with the best
// likelihood after a charge for each state. One state means a constant rate.
// The score is that likelihood, less the charges.
func fitChain(w *workspace, counts []float64, noise float64) (best chain, bestScore float64) {
	charge := stateCharge(len(counts))
	mean := floats.Sum(counts) / float64(len(counts))
	best = chain{[]state{{rate: mean}}, noise}
	bestScore = (mean*math.Log(mean)-mean)*float64(len(counts))/noise - charge
	c := startingChain(counts, noise)
	peak := math.Inf(-1)
	for rounds := 10; len(c.states) > 1; rounds = 4 + 12/len(c.states) {
		score := c.train(w, rounds) - charge*float64(len(c.states))
		if score > bestScore {
			best, bestScore = chain{slices.Clone(c.states), noise}, score
		}
		if peak = max(peak, score); score < peak-10*charge {
			break
		}
		c.mergeNearest()
	}
	if len(best.states) > 1 {
		bestScore = best.train(w, 60/len(best.states)) - charge*float64(len(best.states))
	}
	return best, bestScore
}

// stateCharge is the log likelihood that a state must add: Schwarz's criterion for two parameters.
func stateCharge(bins int) float64 { return max(7, math.Log(float64(bins))) }

// startingChain spreads half of the states over the usual counts and half over their whole range.
func startingChain(counts []float64, noise float64) chain {
	sorted := slices.Sorted(slices.Values(counts))
	lo, hi := math.Sqrt(sorted[0]), math.Sqrt(sorted[len(sorted)-1])
	c := chain{noise: noise}
	for i := range maxStates / 2 {
		at := float64(i) / (maxStates/2 - 1)
		root := lo + (hi-lo)*at
		for _, rate := range []float64{root * root, sorted[int((0.1+0.85*at)*float64(len(sorted)))]} {
			c.states = append(c.states, state{rate + 0.01*float64(i+1), 0.05, 1.0 / maxStates, 1.0 / maxStates})
		}
	}
	return c
}

// mergeNearest joins the two states whose union loses least (Ward's rule, on the root of the rate).
func (c *chain) mergeNearest() {
	slices.SortFunc(c.states, func(a, b state) int { return cmp.Compare(a.rate, b.rate) })
	at, least := 0, math.Inf(1)
	for i, b := range c.states[1:] {
		a := c.states[i]
		apart := math.Sqrt(a.rate) - math.Sqrt(b.rate)
		if loss := a.share * b.share / (a.share + b.share) * apart * apart; loss < least {
			at, least = i, loss
		}
	}
	a, b := c.states[at], c.states[at+1]
	share := a.share + b.share
	leaving := a.share*a.jump() + b.share*b.jump()
	weight := a.weight + b.weight
	merged := state{(a.share*a.rate + b.share*b.rate) / share, max(1e-7, leaving*(1-weight)/share), weight, share}
	c.states = slices.Replace(c.states, at, at+2, merged)
}

// A workspace holds a series by its distinct counts, and the tables that a pass over it fills.
type workspace struct {
	distinct []float64
	symbols  []int32   // for each bin, an index into distinct
	odds     []float64 // by distinct count and state: likelihood, as a share of the best state's
	offsets  []float64 // by distinct count: the best state's log likelihood
	belief   []float64 // by bin and state: probability given the counts so far
}

func newWorkspace(counts []float64) *workspace {
	w := &workspace{}
	w.load(counts)
	return w
}

func (w *workspace) load(counts []float64) {
	w.distinct, w.symbols = w.distinct[:0], w.symbols[:0]
	index := map[int64]int32{}
	for _, count := range counts {
		symbol, seen := index[int64(count)]
		if !seen {
			symbol = int32(len(w.distinct))
			index[int64(count)] = symbol
			w.distinct = append(w.distinct, count)
		}
		w.symbols = append(w.symbols, symbol)
	}
}

// weigh fills in the Poisson likelihoods, less the terms that all states share, tempered by the noise.
func (c chain) weigh(w *workspace) {
	k := len(c.states)
	w.odds = slices.Grow(w.odds[:0], k*len(w.distinct))[:k*len(w.distinct)]
	w.offsets = w.offsets[:0]
	var logs [maxStates]float64
	for j, s := range c.states {
		logs[j] = math.Log(s.rate)
	}
	for i, count := range w.distinct {
		row := w.odds[i*k : (i+1)*k]
		for j, s := range c.states {
			row[j] = (count*logs[j] - s.rate) / c.noise
		}
		top := floats.Max(row)
		for j := range row {
			row[j] = math.Exp(max(row[j]-top, -60))
		}
		w.offsets = append(w.offsets, top)
	}
}

// moves returns each state's probability of staying, its jump and its weight.
func (c chain) moves() (stay, jump, weight [maxStates]float64) {
	for j, s := range c.states {
		stay[j], jump[j], weight[j] = 1-s.leave, s.jump(), s.weight
	}
	return stay, jump, weight
}

// forward fills in the beliefs, starting from those before the first bin, and returns the log likelihood.
func (c chain) forward(w *workspace, before []float64) float64 {
	c.weigh(w)
	k := len(c.states)
	w.belief = slices.Grow(w.belief[:0], k*len(w.symbols))[:k*len(w.symbols)]
	stay, jump, weight := c.moves()
	logSum, product := 0.0, 1.0
	moving := floats.Dot(before, jump[:k])
	for t, symbol := range w.symbols {
		now, odds := w.belief[t*k:][:k], w.odds[int(symbol)*k:][:k]
		total, next := 0.0, 0.0
		for j, b := range before[:k] {
			p := (b*stay[j] + weight[j]*math.Abs(moving-b*jump[j])) * odds[j]
			now[j] = p
			total += p
			next += p * jump[j]
		}
		scale := 1 / total
		for j := range now {
			now[j] *= scale
		}
		before, moving = now, next*scale
		logSum += w.offsets[symbol]
		if product *= total; product < 1e-200 {
			logSum, product = logSum+math.Log(product), 1
		}
	}
	return logSum + math.Log(product)
}

func (c chain) shares() []float64 {
	shares := make([]float64, len(c.states))
	for j, s := range c.states {
		shares[j] = s.share
	}
	return shares
}

// train runs rounds of Baum-Welch, and returns the log likelihood at the start of the last.
func (c chain) train(w *workspace, rounds int) float64 {
	likelihood := math.Inf(-1)
	for range rounds {
		last := likelihood
		likelihood = c.forward(w, c.shares())
		c.update(c.backward(w), float64(len(w.symbols)))
		if math.Abs(likelihood-last) < 0.02 {
			break
		}
	}
	return likelihood
}

// A stateTotals holds the expected bins, arrivals, exits and entries of each state, given all counts.
type stateTotals [maxStates]struct{ bins, count, exits, entries float64 }

func (c chain) backward(w *workspace) *stateTotals {
	k := len(c.states)
	stay, jump, weight := c.moves()
	var sums stateTotals
	var ahead, future [maxStates]float64
	for j := range future {
		future[j] = 1
	}
	for t := len(w.symbols) - 1; t >= 0; t-- {
		before, symbol := c.beliefBefore(w, t), w.symbols[t]
		odds, count := w.odds[int(symbol)*k:][:k], w.distinct[symbol]
		before = before[:len(future[:k])] // which spares the loops their checks of the bounds
		var pull, moving, total float64
		for j, b := range before {
			ahead[j] = odds[j] * future[j]
			pull += weight[j] * ahead[j]
			moving += b * jump[j]
		}
		for j, b := range before {
			future[j] = stay[j]*ahead[j] + jump[j]*math.Abs(pull-weight[j]*ahead[j])
			total += b * future[j]
		}
		scale := 1 / total
		for j, b := range before {
			future[j] *= scale
			stayed := b * stay[j] * ahead[j] * scale
			entered := weight[j] * math.Abs(moving-b*jump[j]) * ahead[j] * scale
			s := &sums[j]
			s.bins += stayed + entered
			s.count += (stayed + entered) * count
			s.exits += b*future[j] - stayed
			s.entries += entered
		}
	}
	return &sums
}

func (c chain) beliefBefore(w *workspace, t int) []float64 {
	if t == 0 {
		return c.shares()
	}
	return w.belief[(t-1)*len(c.states):][:len(c.states)]
}

// update re-estimates the states. Weights take one step of Hunter's (2004) iteration for choice models.
func (c chain) update(sums *stateTotals, bins float64) {
	const tiny = 1e-6
	offers, weights := 0.0, 0.0
	for j, s := range c.states {
		offers += (sums[j].exits + tiny) / (1 - s.weight)
	}
	for j, old := range c.states {
		s := sums[j]
		c.states[j] = state{
			rate:   max(tiny, (s.count+tiny*old.rate)/(s.bins+tiny)),
			leave:  min(0.99, (s.exits+0.01)/(s.bins+0.1)),
			weight: (s.entries + tiny) / (offers - (s.exits+tiny)/(1-old.weight)),
			share:  (s.bins + tiny) / bins,
		}
		weights += c.states[j].weight
	}
	for j, s := range c.states {
		c.states[j].weight = (s.weight/weights + 1e-4) / (1 + 1e-4*float64(len(c.states)))
	}
}

// drawSojourns draws a path of states given the counts, by filtering forward and sampling backward
// (Chib, 1996). It works a block at a time to keep memory flat.
func (c chain) drawSojourns(counts []float64, r *rand.Rand) []sojourn {
	var sojourns []sojourn
	var w workspace
	before := c.shares()
	for block := range slices.Chunk(counts, 1<<14) {
		w.load(block)
		c.forward(&w, before)
		path := c.drawPath(&w, r)
		for t, j := range path {
			if len(sojourns) == 0 || sojourns[len(sojourns)-1].state != j {
				sojourns = append(sojourns, sojourn{state: j})
			}
			sojourns[len(sojourns)-1].bins++
			sojourns[len(sojourns)-1].count += block[t]
		}
		clear(before)
		before[path[len(path)-1]] = 1
	}
	return sojourns
}

func (c chain) drawPath(w *workspace, r *rand.Rand) []int {
	stay, jump, weight := c.moves()
	path := make([]int, len(w.symbols))
	var cumulative [maxStates]float64
	for t := len(path) - 1; t >= 0; t-- {
		total := 0.0
		for j, p := range c.beliefBefore(w, t+1) {
			switch {
			case t == len(path)-1:
			case path[t+1] == j:
				p *= stay[j]
			default:
				p *= jump[j] * weight[path[t+1]]
			}
			total += p
			cumulative[j] = total
		}
		for u := r.Float64() * total; cumulative[path[t]] < u; {
			path[t]++
		}
	}
	return path
}
