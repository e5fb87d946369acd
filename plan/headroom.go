package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/learn"
	"github.com/loadline/loadline/plan/internal/search"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/warn"
)

// Headroom is how much more a measured system can carry. Loads are multiples of the log's, or of
// its users in a closed loop. NaN marks what the log cannot tell.
type Headroom struct {
	// Bottleneck saturates first, when the load at the peak is Saturation times what it
	// was. Next follows at NextSaturation.
	Bottleneck     string  `json:"bottleneck" empty:"null"`
	Saturation     float64 `json:"saturation"`
	Next           string  `json:"next" empty:"null"`
	NextSaturation float64 `json:"next_saturation"`
	// MeanSaturation is the load at which the bottleneck saturates on average over the whole log.
	MeanSaturation float64 `json:"mean_saturation"`
	// AtLeast says that the bottleneck may have more servers than the log shows, and so more room.
	AtLeast bool `json:"at_least"`

	// Undecided is set if they are too wide to plan by, and names the measurement that would settle it.
	Undecided *warn.Warning `json:"-"`

	// SaturationRange and XMaxRange are the 90% ranges of Saturation and XMax.
	SaturationRange *oplaws.Interval `json:"saturation_range,omitempty"`
	XMaxRange       *oplaws.Interval `json:"x_max_range,omitempty"`

	// P95Doubles is the load at which the 95th percentile of response is twice what it was.
	P95Doubles *Limit `json:"p95_doubles"`
	// SLO is the most load at which the SLOs hold; 0 if they fail at any.
	SLO *Limit `json:"slo,omitempty"`

	// The bottleneck bounds: see oplaws.Bounds.
	RMin  float64 `json:"r_min"`
	XMax  float64 `json:"x_max"`
	NStar float64 `json:"n_star"`
	MStar float64 `json:"m_star"`

	room solve.Reach // of the logarithm of the ceiling
}

// Headroom finds the loads at which the system saturates, slows down, and breaks the SLOs if any are given.
func (s *Study) Headroom(ctx context.Context, slos []SLO, o Options) (*Headroom, error) {
	h := s.saturation()
	if s.Model == nil {
		if len(slos) > 0 {
			return nil, s.NoModel
		}
		return h, nil
	}
	if err := h.addBounds(s.Model); err != nil {
		return nil, err
	}
	e, m := learn.Effort(o), s.Model
	if s.learned.Measured.Loop != nil || len(s.Measured.Levels) > 1 {
		m = m.Clone()
		m.HoldCrowding()
		if err := h.ofTest(ctx, m, s.learned.Measured.Levels, e); err != nil {
			return nil, err
		}
	} else if err := h.followService(ctx, m, e); err != nil {
		return nil, err
	}
	var rangeErr error
	wait := parallel.Beside(func() { rangeErr = h.addRanges(ctx, m, e) })
	doubles, holds, err := s.loadLimits(ctx, slos, e, h)
	if wait(); cmp.Or(rangeErr, err) != nil {
		return nil, cmp.Or(rangeErr, err)
	}
	h.P95Doubles, h.SLO = h.limitAt(doubles), h.limitAt(holds)
	return h, nil
}

// loadLimits returns the loads at which p95 doubles and at which the SLOs break, or NaN for one that is not sought.
func (s *Study) loadLimits(ctx context.Context, slos []SLO, e solve.Effort, h *Headroom) (doubles, holds float64, err error) {
	doubles, holds = math.NaN(), math.NaN()
	present := s.learned.Solution
	if present == nil {
		if present, err = solve.Solve(ctx, s.Model, e); err != nil {
			return 0, 0, err
		}
	}
	if p95 := present.Overall.Response.At(0.95); present.Stable && p95 > 0 {
		doubles, err = s.doublingLimit(ctx, p95, e, h)
	}
	if err == nil && len(slos) > 0 {
		e.Work = solve.FullWork
		holds, err = s.loadLimit(ctx, slos, false, e, h)
	}
	return doubles, holds, err
}

// searchError is that of a limit on the load, when it is found with short simulations.
const searchError = 0.015

// saturation applies the utilisation law to each station's peak.
func (s *Study) saturation() *Headroom {
	nan := math.NaN()
	h := &Headroom{Saturation: nan, NextSaturation: nan, MeanSaturation: nan, RMin: nan, XMax: nan, NStar: nan, MStar: nan}
	type room struct {
		station    oplaws.StationPerf
		peak, mean float64
	}
	var rooms []room
	for _, station := range s.learned.Measured.Stations {
		background := 0.0
		if i := slices.IndexFunc(s.learned.Measured.Resources, func(r *oplaws.Resource) bool { return r.Station == station.Name }); i >= 0 {
			background = s.learned.Measured.Resources[i].Background
		}
		// Those refused for a full queue would have brought work too.
		offered := func(utilization, loss float64) float64 {
			if s.learned.Sheds() && loss < 1 {
				return background + (utilization-background)/(1-loss)
			}
			return utilization
		}
		mean := offered(station.Utilization, s.learned.Measured.Loss)
		peak := max(mean, offered(station.PeakUtilization, s.learned.Measured.Peak.Loss))
		if peak > background {
			rooms = append(rooms, room{station, (1 - background) / (peak - background), (1 - background) / (mean - background)})
		}
	}
	slices.SortStableFunc(rooms, func(a, b room) int { return cmp.Compare(a.peak, b.peak) })
	if len(rooms) > 0 {
		first := rooms[0]
		h.Bottleneck, h.Saturation, h.MeanSaturation = first.station.Name, first.peak, first.mean
		h.AtLeast = first.station.ServersFrom == oplaws.LowerLimit
	}
	if len(rooms) > 1 {
		h.Next, h.NextSaturation = rooms[1].station.Name, rooms[1].peak
	}
	return h
}

func (h *Headroom) addBounds(m *Model) error {
	curve, err := Bounds(context.Background(), m, []Settings{{{Control: Control{Knob: KnobUsers}, Value: 1, Multiple: false}}})
	if err != nil {
		return err
	}
	h.RMin, h.XMax, h.NStar = curve.RMin, curve.XMax, curve.NStar
	h.takeLayers(m, curve)
	return nil
}

// loadLimit judges the SLOs in the busiest hour too, unless overall is set.
func (s *Study) loadLimit(ctx context.Context, slos []SLO, overall bool, e solve.Effort, h *Headroom) (float64, error) {
	q, _, err := search.New(s.Model, Goal{For: Control{Knob: KnobLoad}, SLOs: slos}, Options{Seed: e.Seed})
	if err != nil {
		return 0, err
	}
	if q.Overall = overall; numeric.Finite(h.Saturation) {
		q.Range.Start = 0.9 * h.Saturation
	}
	if !s.Model.LoadIsUsers() && numeric.Finite(h.MeanSaturation) {
		// What still holds this far past saturation is held by refusals, and holds at any load.
		q.Range.Worst = 10 * max(1, h.MeanSaturation)
	}
	load, err := q.Range.Edge(1.12, 0.012, q.Passes(ctx, e))
	switch {
	case err != nil:
		return 0, err
	case math.IsNaN(load):
		load = 0
	case load == q.Range.Worst:
		load = math.Inf(1)
	}
	return load, nil
}
