package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/search"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

// Hours returns the model for each hour of the day that the log covers, on its busiest day.
func (s *Study) Hours(zone *time.Location) ([]Hour, error) {
	if s.Model == nil {
		return nil, s.NoModel
	}
	if n := len(s.Recording.Runs); n > 1 {
		return nil, fmt.Errorf("--by hour needs one unbroken log, and this holds %d separate runs; pick one with --from and --to", n)
	}
	rec := s.learned.Recording
	if len(rec.Windows) == 0 || rec.Windows[0].Seconds() > model.SecondsInHour {
		return s.Model.Hours(zone)
	}
	if !s.Model.Open() || rec.Span.Seconds() <= model.SecondsInHour {
		return nil, model.ErrShortForHours
	}
	var day model.BusiestHours
	for windows := rec.Windows; len(windows) > 0; {
		start, clock := model.HourOf(windows[0].Start, zone)
		n := slices.IndexFunc(windows, func(w oplaws.Window) bool { return w.Start >= start+model.SecondsInHour })
		if n < 0 {
			n = len(windows)
		}
		these := windows[:n]
		span := oplaws.Span{Start: max(start, rec.Span.Start), End: min(start+model.SecondsInHour, rec.Span.End)}
		count := 0.0
		for _, w := range these {
			count += float64(w.Arrivals)
		}
		day.Offer(clock, span.Seconds(), count, func() *Model { return s.learned.ModelDuring(these, span) })
		windows = windows[n:]
	}
	return day.Hours(), nil
}

// A Schedule is the servers or instances that each hour of the day needs.
type Schedule struct {
	For      Control `json:"for"`
	Feasible bool    `json:"feasible"`
	// Value is what the peak needs, and Result the performance in that hour.
	Value  float64    `json:"value"`
	Result Prediction `json:"result"`
	Hours  []Shift    `json:"hours"`
	// ServerHours is the sum over Hours, and Saved is how many fewer that is than sizing all for the peak.
	ServerHours float64   `json:"server_hours"`
	Saved       float64   `json:"server_hours_saved"`
	Warnings    warn.List `json:"-"`
}

// A Shift is one hour of a schedule.
type Shift struct {
	Hour        int     `json:"hour"`
	Rate        float64 `json:"rate"`
	Value       float64 `json:"value"` // NaN if no number meets the SLOs
	Utilization float64 `json:"utilization"`
	Checks      []Check `json:"checks"`
}

// SizeByHour sizes each hour by itself, so that the SLOs hold within every hour.
func SizeByHour(ctx context.Context, hours []Hour, g Goal, o Options) (*Schedule, error) {
	if g.For.Knob != KnobServers && g.For.Knob != KnobInstances {
		return nil, errors.New("--by hour sizes servers or instances")
	}
	if slices.ContainsFunc(g.Set, func(s Setting) bool { return s.Knob == KnobLoad && !s.Multiple }) {
		return nil, errors.New("--by hour takes each hour's own rate; give the load as a multiple, such as load=2x")
	}
	var warnings warn.List
	if err := pinStation(&g, hours, &warnings); err != nil {
		return nil, err
	}
	sizings, err := sizeEach(ctx, hours, g, o)
	if err != nil {
		return nil, err
	}
	s := &Schedule{For: g.For, Feasible: true}
	peakRate := -1.0
	for i, h := range hours {
		shift := Shift{Hour: h.Hour, Value: float64(1 + g.Spare)}
		if sized := sizings[i]; sized != nil {
			r := sized.Result
			changed, _, _ := h.Model.With(g.Set) // sizeWithin has accepted these
			shift = Shift{h.Hour, changed.Rate(), sized.Value, r.Utilization, r.Checks}
			if s.Feasible && (!sized.Feasible || sized.Value > s.Value || sized.Value == s.Value && shift.Rate > peakRate) {
				s.For, s.Feasible, s.Value, s.Result, s.Warnings, peakRate = sized.For, sized.Feasible, sized.Value, r, sized.Warnings, shift.Rate
			}
		}
		s.Hours, s.ServerHours = append(s.Hours, shift), s.ServerHours+shift.Value
	}
	s.Saved = s.Value*float64(len(hours)) - s.ServerHours
	s.Warnings.Add(warnings...)
	return s, nil
}

// sizeEach sizes the hours side by side. An hour without load gets nil.
func sizeEach(ctx context.Context, hours []Hour, g Goal, o Options) ([]*Sizing, error) {
	work := solve.Effort{Work: solve.FullWork}.Shared(max(len(hours), 3)).Work
	return sideBySide(o, len(hours), func(i int) (sizing *Sizing, err error) {
		if h := hours[i]; h.Model != nil {
			if sizing, err = sizeWithin(ctx, h.Model, g, Options{Seed: o.Seed}, work); err != nil {
				return nil, fmt.Errorf("%02d:00: %w", h.Hour, err)
			}
		}
		return sizing, nil
	})
}

// pinStation names the busiest hour's bottleneck, so that every hour sizes the same station.
func pinStation(g *Goal, hours []Hour, warnings *warn.List) error {
	var busiest *Model
	for _, h := range hours {
		if h.Model != nil && (busiest == nil || h.Model.Rate() > busiest.Rate()) {
			busiest = h.Model
		}
	}
	if busiest == nil {
		return model.ErrShortForHours
	}
	q, found, err := search.New(busiest, *g, Options{})
	if err == nil {
		g.For, *warnings = q.Range.Control, found
	}
	return err
}
