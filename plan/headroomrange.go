package plan

import (
	"context"
	"math"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

// addRanges compares the model's ceiling with its rivals'. Every limit on the load lies near a
// fixed share of the ceiling, so all of them are as uncertain as that is.
func (h *Headroom) addRanges(ctx context.Context, m *Model, e solve.Effort) error {
	if !numeric.Finite(h.Saturation) || !numeric.Finite(h.XMax) {
		return nil
	}
	// A rival's trend shows only under the load in question.
	full, _, err := m.With(Settings{{Control: Control{Knob: KnobLoad}, Value: min(max(1, h.Saturation), mostRoom), Multiple: true}})
	if err != nil {
		full = m // more users than a model may have
	}
	own, err := solve.Ceiling(ctx, full, e)
	if err != nil {
		return err
	}
	rivals := full.AllRivals()
	distances := make([]float64, len(rivals))
	for i, r := range rivals {
		ceiling, err := solve.Ceiling(ctx, full.As(r), e)
		if err != nil {
			return err
		}
		distances[i] = math.Log(min(ceiling/own, mostRoom))
	}
	h.room = solve.ReachOf(chanceInWork(m, h.Bottleneck), rivals, distances)
	if h.AtLeast {
		h.room[1].Whole = math.Inf(1)
	}
	h.SaturationRange, h.XMaxRange = new(h.around(h.Saturation, 0)), new(h.around(h.XMax, 0))
	h.Undecided = h.undecided(m)
	return nil
}

// mostRoom stands for a ceiling that nothing bounds.
const mostRoom = 1000

// around returns the range of a load whose own search adds a relative error.
func (h *Headroom) around(load, searchError float64) oplaws.Interval {
	return oplaws.Interval{load * math.Exp(-math.Hypot(h.room[0].Whole, searchError)), load * math.Exp(math.Hypot(h.room[1].Whole, searchError))}
}

func (h *Headroom) limitAt(load float64) *Limit {
	if math.IsNaN(load) {
		return nil
	}
	if load == 0 {
		return &Limit{}
	}
	return &Limit{Load: load, Range: h.around(load, model.Z90*searchError)}
}

// chanceInWork returns the relative half-width of a 90% range for the bottleneck's mean work, from its samples.
func chanceInWork(m *Model, bottleneck string) float64 {
	k := max(0, m.StationIndex(bottleneck))
	t, _ := m.Traffic() // the model has been validated
	mix := m.Mix(t)
	total, variance := m.WeightedDemand(t, mix, k), solve.Drift*solve.Drift
	for class, w := range m.Stations[k].Work {
		if w.Samples > 0 && total > 0 {
			part := mix[class] * m.Demand(t, class, k) / total
			variance += part * part * (1 + dist.SCV(w.Service)) / float64(w.Samples)
		}
	}
	return model.Z90 * math.Sqrt(variance)
}

// undecided returns a warning if the room is too uncertain to plan by, with the measurement that would settle it.
func (h *Headroom) undecided(m *Model) *warn.Warning {
	r := h.SaturationRange
	if r[1] <= solve.WideAmount*r[0] {
		return nil
	}
	// A test at this share of the least room is safe, and would show the limit if it is there.
	const safeShare = 0.8
	tested, _, err := m.With(Settings{{Control: Control{Knob: KnobLoad}, Value: max(1, safeShare*r[0]), Multiple: true}})
	if err != nil {
		tested = m
	}
	times := func(v float64) string { return units.Number(units.Round(v, 2)) + " times" }
	return &solve.Undecided(tested, "the load at which it saturates could be "+solve.Between(*r, times), h.room.Cause(0), safeShare)[0]
}
