package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/callgraph"
	"github.com/loadline/loadline/plan/internal/solve"
)

// Layers says where the time goes in a model with calls, and what each single change would buy.
type Layers struct {
	// Ceiling is the highest throughput, and Bottleneck its cause.
	Ceiling    float64 `json:"ceiling"`
	Bottleneck string  `json:"bottleneck" empty:"null"`
	// Stations are as in a prediction, and have their Time.
	Stations []oplaws.StationPerf `json:"stations" key:"Name"`
	Calls    []Edge               `json:"calls"`
	// Path divides the critical path of a request among the stations, the largest part first.
	// It is empty if the model is overloaded.
	Path []PathPart `json:"critical_path"`
	// Changes are ranked by the ceiling that they give, and then by the response.
	Changes []Change `json:"changes"`
}

// An Edge is the calls from one station to another.
type Edge struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Times is their mean number for each visit to From.
	Times float64 `json:"times"`
}

// A PathPart is the time for which one station holds up the mean request.
type PathPart struct {
	Station string  `json:"station"`
	Own     float64 `json:"own"`
	Wait    float64 `json:"wait"`
	Share   float64 `json:"share"` // of the whole path
}

// A Change is what doubling one station's servers, or its speed, would buy.
type Change struct {
	Set     Settings `json:"set"`
	Label   string   `json:"label"`
	Ceiling float64  `json:"ceiling"`
	// Response is the mean at the same load; +Inf if the model is still overloaded.
	Response float64 `json:"response"`
	// Next is the station that then gives way first.
	Next string `json:"next" empty:"null"`
}

const (
	// mostChanged bounds the stations whose changes are tried: those nearest their limit, or longest on the path.
	mostChanged = 8
	// leastGain is the least relative change in a ceiling or a response that short simulations can tell from chance.
	leastGain = 0.015
)

// Explain returns the layers of the model after the changes, or nil if it has no calls. If predicted
// is not nil, it is the prediction for the same changes, with which the figures then agree.
func Explain(ctx context.Context, m *Model, set Settings, predicted *oplaws.Perf, o Options) (*Layers, error) {
	if !m.Layered() {
		return nil, nil
	}
	m, _, err := m.With(set)
	if err != nil {
		return nil, err
	}
	e := solve.Effort{Seed: o.Seed, Peaks: predicted == nil}.Quick()
	before, present, err := tryChange(ctx, m, nil, e)
	if err != nil {
		return nil, err
	}
	p := cmp.Or(predicted, &present.Perf)
	l := &Layers{Ceiling: p.Throughput, Bottleneck: p.Bottleneck, Stations: p.Stations, Calls: edgesOf(m), Path: pathOf(p)}
	if p.Stable || !(p.BacklogGrowth > 0) {
		if l.Ceiling, err = solve.Ceiling(ctx, m, solve.Effort{}); err != nil {
			return nil, err
		}
	}
	e.Peaks = false
	candidates := l.candidates(m)
	l.Changes, err = sideBySide(o, len(candidates), func(i int) (Change, error) {
		c, _, err := tryChange(ctx, m, Settings{candidates[i]}, e)
		c.Ceiling, c.Response = carryOver(c.Ceiling, before.Ceiling, l.Ceiling), carryOver(c.Response, before.Response, p.Response.Mean)
		return c, err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(l.Changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(b.Ceiling, a.Ceiling), cmp.Compare(a.Response, b.Response))
	})
	return l, nil
}

func tryChange(ctx context.Context, m *Model, set Settings, e solve.Effort) (Change, *solve.Solution, error) {
	changed, _, err := m.With(set)
	if err != nil {
		return Change{}, nil, err
	}
	s, err := solve.Solve(ctx, changed, e)
	if err != nil {
		return Change{}, nil, err
	}
	c := Change{Set: set, Label: set.String(), Ceiling: s.Throughput, Response: s.Response.Mean, Next: s.Bottleneck}
	if s.Stable || !(s.BacklogGrowth > 0) {
		c.Ceiling, err = solve.Ceiling(ctx, changed, e)
	}
	return c, s, err
}

// carryOver moves a precise figure by the ratio of two short simulations, which share their luck.
func carryOver(after, before, precise float64) float64 {
	switch ratio := after / before; {
	case !numeric.Finite(precise) || !numeric.Finite(before) || math.IsNaN(ratio):
		return after
	case math.Abs(ratio-1) < leastGain:
		return precise
	default:
		return precise * ratio
	}
}

// candidates doubles the servers and the speed of the stations that matter most.
func (l *Layers) candidates(m *Model) (settings []Setting) {
	t, _ := m.Traffic() // the model has been validated
	weights := m.Occupancy(t).Loads(m.Mix(t))
	if most := slices.Max(weights); most > 0 {
		for k := range weights {
			weights[k] /= most
		}
	}
	for _, part := range l.Path {
		weights[m.StationIndex(part.Station)] += part.Share
	}
	for _, k := range byFalling(weights)[:min(mostChanged, len(weights))] {
		s := m.Stations[k]
		twice := func(knob Knob) Setting {
			return Setting{Control: Control{Target: s.Name, Knob: knob}, Value: 2, Multiple: true}
		}
		if weights[k] > 0 && s.Queues() && 2*s.Servers <= s.Most(KnobServers) {
			settings = append(settings, Setting{Control: twice(KnobServers).Control, Value: 2 * s.Size()})
		}
		if weights[k] > 0 && !s.OnlyCalls() {
			settings = append(settings, twice(KnobSpeed))
		}
	}
	return settings
}

func pathOf(p *oplaws.Perf) (path []PathPart) {
	total := 0.0
	for _, s := range p.Stations {
		if t := s.Time; p.Stable && t != nil && t.PathOwn+t.PathWait > 0 {
			path, total = append(path, PathPart{Station: s.Name, Own: t.PathOwn, Wait: t.PathWait}), total+t.PathOwn+t.PathWait
		}
	}
	for i, part := range path {
		path[i].Share = (part.Own + part.Wait) / total
	}
	slices.SortStableFunc(path, func(a, b PathPart) int { return cmp.Compare(b.Share, a.Share) })
	return path
}

// edgesOf lists each station's callees in the order in which it first calls them.
func edgesOf(m *Model) (edges []Edge) {
	t, _ := m.Traffic() // the model has been validated
	graph, _ := m.Graph()
	mix := m.Mix(t)
	for k, s := range m.Stations {
		first, visits := len(edges), 0.0
		for class, share := range mix {
			visits += share * t[class][k]
		}
		for class, share := range mix {
			callgraph.Each(graph.Calls(k, class), share*t[class][k]/visits, func(callee int, times float64) {
				name := m.Stations[callee].Name
				if i := slices.IndexFunc(edges[first:], func(e Edge) bool { return e.To == name }); i >= 0 {
					edges[first+i].Times += times
				} else if times > 0 {
					edges = append(edges, Edge{s.Name, name, times})
				}
			})
		}
	}
	return edges
}

// byFalling returns the indices of the values, the greatest first.
func byFalling(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return order
}
