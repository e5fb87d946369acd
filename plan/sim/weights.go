package sim

import (
	"context"
	"errors"
	"slices"

	"github.com/loadline/loadline/fit"
)

// MaxWeight bounds Model.Weights, so that weighted counts fit a histogram.
const MaxWeight = 200

func checkWeights(m Model, o Options) error {
	if len(o.WaitScales) > 0 && (len(o.WaitScales) != len(m.Weights) || !positive(o.WaitScales...)) {
		return errors.New("wait scales must be above 0, one for each weight")
	}
	if len(m.Weights) == 0 {
		return nil
	}
	if o.Horizon != nil || !slices.ContainsFunc(m.Sources, func(s Source) bool { return s.Rate > 0 }) ||
		len(m.Weights) < 2 || slices.Min(m.Weights) < 1 || slices.Max(m.Weights) > MaxWeight {
		return errors.New("weights run from 1 to 200, and need a steady-state run and a source with two or more stretches")
	}
	asLong := func(a, b fit.Stretch) bool { return a.Seconds == b.Seconds }
	for _, s := range m.Sources {
		if len(s.Rhythm.Stretches) != len(m.Weights) || !slices.EqualFunc(s.Rhythm.Stretches, m.Sources[0].Rhythm.Stretches, asLong) {
			return errors.New("with weights, every source needs one stretch for each, of the same lengths")
		}
	}
	return nil
}

// A weightedLane counts what happens in each stretch as many times as its weight.
type weightedLane struct {
	lane
	sys     *system
	scales  []float64
	stretch int
	left    float64 // seconds of it
}

func newWeightedLane(sys *system, l lane, scales []float64) *weightedLane {
	if len(scales) == 0 {
		scales = slices.Repeat([]float64{1}, len(sys.weights))
	}
	first := sys.sources[0].calmest % len(sys.weights)
	return &weightedLane{l, sys, scales, first, sys.sources[0].stretches[first].Seconds}
}

func (w *weightedLane) advance(ctx context.Context, s batchLength) (*totals, error) {
	total := w.sys.newTotals()
	for left := s.seconds; left > 0; {
		w.scaleWaits(w.scales[w.stretch])
		weight, seconds := w.take(left)
		t, err := w.lane.advance(ctx, batchLength{s.requests, seconds})
		if err != nil {
			return nil, err
		}
		total.mergeTimes(t, weight)
		left -= seconds
	}
	return total, nil
}

// take moves on by up to most seconds, over stretches of one weight and scale.
func (w *weightedLane) take(most float64) (weight int, seconds float64) {
	weights, stretches := w.sys.weights, w.sys.sources[0].stretches
	scale := w.scales[w.stretch]
	for weight = weights[w.stretch]; weights[w.stretch] == weight && w.scales[w.stretch] == scale; w.left = stretches[w.stretch].Seconds {
		if seconds+w.left > most {
			w.left -= most - seconds
			return weight, most
		}
		seconds += w.left
		w.stretch = (w.stretch + 1) % len(weights)
	}
	return weight, seconds
}

// waitScale is the part of a lane that multiplies the waits that it records.
type waitScale struct{ extra float64 }

func (w *waitScale) scaleWaits(by float64) { w.extra = by - 1 }

// scaleStations does so for the totals of an engine's batch, whose requests have had theirs scaled.
func (w *waitScale) scaleStations(t *totals) {
	for k := range t.stations {
		s := &t.stations[k]
		s.presence += w.extra * s.wait
		s.wait += w.extra * s.wait
		s.offPathWait += w.extra * s.offPathWait
	}
	for i := range t.classes {
		t.classes[i].presence += t.classes[i].wait.sum * w.extra / (1 + w.extra)
	}
}
