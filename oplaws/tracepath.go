package oplaws

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/calltree"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/oplaws/internal/recovery"
	"gonum.org/v1/gonum/floats"
)

// visitTotals are sums over the visits to one station.
type visitTotals struct {
	StationTime
	waitBelow    float64
	visits, work []float64 // by class
}

func (s *visitTotals) add(other *visitTotals) {
	s.Own, s.Wait, s.Calls, s.waitBelow = s.Own+other.Own, s.Wait+other.Wait, s.Calls+other.Calls, s.waitBelow+other.waitBelow
	s.PathOwn, s.PathWait = s.PathOwn+other.PathOwn, s.PathWait+other.PathWait
	floats.Add(s.visits, other.visits)
	floats.Add(s.work, other.work)
}

// totals gives the visits that were not studied their times, and sums up each station's.
func (t tracer) totals() []visitTotals {
	const mostParts, leastPart = 8, 1 << 16 // fixed, so that the sums are the same on any number of cores
	visits := t.Traces.Tree.Visits
	bounds := calltree.Bounds(visits, max(leastPart, len(visits)/mostParts))
	parts := make([][]visitTotals, len(bounds)-1)
	parallel.Each(len(parts), func(k int) {
		parts[k] = make([]visitTotals, len(t.stations))
		for station := range parts[k] {
			parts[k][station] = visitTotals{visits: make([]float64, len(t.Classes)), work: make([]float64, len(t.Classes))}
		}
		const cached = 256 // visits that are gone over several times
		path := criticalPath{Traces: t.Traces, slack: resolutionOf(t.rec.Log).Jitter()}
		for from := bounds[k]; from < bounds[k+1]; {
			to := calltree.Boundary(visits[:bounds[k+1]], from+cached)
			t.estimate(from, to)
			path.find(from, to)
			path.addTo(parts[k], from, to)
			from = to
		}
	})
	for _, part := range parts[1:] {
		for station := range part {
			parts[0][station].add(&part[station])
		}
	}
	return parts[0]
}

// estimate gives visits that were not studied their station's proportions.
func (t tracer) estimate(from, to int) {
	out := t.Traces
	for i := from; i < to; i++ {
		if out.Studied[i] {
			continue
		}
		v := &out.Tree.Visits[i]
		usual := &t.stations[v.Station]
		if out.Own[i], out.Wait[i], out.Network[i] = usual.own, usual.wait, usual.network; usual.untraced || !v.Untraced {
			out.Own[i] *= v.Residence / usual.residence
		}
	}
}

// A criticalPath tells, of some whole requests, the visits that they waited for and the waiting on the path below each visit.
type criticalPath struct {
	*Traces
	slack float64
	steps []pathStep
	calls []int32
}

type pathStep struct {
	on        bool
	waitBelow float64
}

// find goes back from the end of each visit, to the call that ended last, then to the
// last that ended before that one was sent, and so on.
func (p *criticalPath) find(from, to int) {
	visits := p.Tree.Visits
	p.steps = append(p.steps[:0], make([]pathStep, to-from)...)
	for i := to - 1; i >= from; i-- {
		calls := p.Tree.Calls(i)
		if len(calls) > 1 {
			p.calls = append(p.calls[:0], calls...)
			calls = p.calls
			slices.SortStableFunc(calls, func(a, b int32) int { return cmp.Compare(visits[b].Answered(), visits[a].Answered()) })
		}
		until := math.Inf(1)
		for _, call := range calls {
			if v := &visits[call]; int(call) < to && !v.Detached && v.Answered() <= until+p.slack {
				step := &p.steps[int(call)-from]
				step.on, until = true, v.Sent()
				p.steps[i-from].waitBelow += p.Wait[call] + step.waitBelow
			}
		}
	}
	for i := from; i < to; i++ {
		caller, called := p.Tree.Caller(i)
		p.steps[i-from].on = !called || caller < from || p.steps[i-from].on && p.steps[caller-from].on
	}
}

func (p *criticalPath) addTo(totals []visitTotals, from, to int) {
	for i := from; i < to; i++ {
		v, own, wait, step := &p.Tree.Visits[i], p.Own[i], p.Wait[i], p.steps[i-from]
		sum := &totals[v.Station]
		sum.Own, sum.Wait, sum.Calls = sum.Own+own, sum.Wait+wait, sum.Calls+callingTime(v)
		if sum.waitBelow += step.waitBelow; step.on {
			sum.PathOwn, sum.PathWait = sum.PathOwn+own, sum.PathWait+wait
		}
		sum.visits[v.Class]++
		sum.work[v.Class] += own
	}
}

func callingTime(v *record.Visit) float64 {
	if calling := v.End - v.Arrival - v.Residence; calling > recovery.Tie {
		return calling
	}
	return 0
}
