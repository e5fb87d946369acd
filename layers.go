package loadline

import (
	"context"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/words"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

// layers works out the layers of a system with calls. It returns nil for any other system.
func (s *System) layers(ctx context.Context, set plan.Settings, predicted *oplaws.Perf, o plan.Options) (*plan.Layers, error) {
	if s.model == nil {
		return nil, nil
	}
	return plan.Explain(ctx, s.model, set, predicted, o)
}

// explain works out the layers, and adds to the verdict what would help most.
func (a *Answer) explain(ctx context.Context, set plan.Settings, predicted *oplaws.Perf) (*plan.Layers, error) {
	l, err := a.System.layers(ctx, set, predicted, a.System.options.solving())
	a.sayLayers(l)
	return l, err
}

func (a *Answer) sayLayers(l *plan.Layers) {
	if l != nil {
		a.saySymptom(l)
		a.sayBestChange(l)
	}
}

// lookingFull is the utilisation from which a reader would take a station for the bottleneck.
const lookingFull = 0.7

// saySymptom names a pool that looks full mostly because it waits for its callees.
func (a *Answer) saySymptom(l *plan.Layers) {
	waitsForCause := func(name string) bool { return callsReach(l.Calls, name, l.Bottleneck, map[string]bool{}) }
	for _, s := range l.Stations {
		if t := s.Time; t != nil && t.Held && t.Calls > t.Own && s.Utilization >= lookingFull && waitsForCause(s.Name) {
			a.say("Although %s is %s busy too, that is mostly from waiting on its calls; the cause is %s.", s.Name, words.Percent(s.Utilization), l.Bottleneck)
			return
		}
	}
}

func callsReach(calls []plan.Edge, from, to string, tried map[string]bool) bool {
	tried[from] = true
	return slices.ContainsFunc(calls, func(e plan.Edge) bool {
		return e.From == from && (e.To == to || !tried[e.To] && callsReach(calls, e.To, to, tried))
	})
}

func (a *Answer) sayBestChange(l *plan.Layers) {
	if len(l.Changes) == 0 || !numeric.Finite(l.Ceiling) || l.Changes[0].Ceiling <= l.Ceiling {
		return
	}
	best := l.Changes[0]
	gain := "any load"
	if numeric.Finite(best.Ceiling) {
		gain = words.Percent(best.Ceiling/l.Ceiling-1) + " more"
	}
	switch best.Next {
	case "":
	case l.Bottleneck:
		gain += ", and " + best.Next + " still gives way first"
	default:
		gain += ", until " + best.Next + " gives way"
	}
	change := best.Set[0]
	a.say("The one change that helps most is %s: it can then take %s.", a.amount(change.Control, change.Value, oplaws.Perf{}), gain)
}
