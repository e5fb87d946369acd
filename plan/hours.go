package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/warn"
)

// An Hour is a model under the load of one hour of the day.
type Hour struct {
	Hour  int    // from 0 to 23
	Model *Model // nil if nothing arrived
}

const hour = 3600

var errShortForHours = errors.New("--by hour needs an arrival rate that is known for more than an hour: a longer log, or a rhythm whose stretches last that long")

// Hours returns the model for each hour of the day that the log covers, on its busiest day.
func (s *Study) Hours(zone *time.Location) ([]Hour, error) {
	if s.Model == nil {
		return nil, s.NoModel
	}
	rec := s.Recording
	if len(rec.Windows) == 0 || rec.Windows[0].Seconds() > hour {
		return s.Model.Hours(zone)
	}
	if !s.Model.open() || rec.Span.Seconds() <= hour {
		return nil, errShortForHours
	}
	var day busiestHours
	for windows := rec.Windows; len(windows) > 0; {
		start, clock := hourOf(windows[0].Start, zone)
		n := slices.IndexFunc(windows, func(w oplaws.Window) bool { return w.Start >= start+hour })
		if n < 0 {
			n = len(windows)
		}
		these := windows[:n]
		span := oplaws.Span{Start: max(start, rec.Span.Start), End: min(start+hour, rec.Span.End)}
		count := 0.0
		for _, w := range these {
			count += float64(w.Arrivals)
		}
		day.offer(clock, span.Seconds(), count, func() *Model { return s.modelDuring(these, span) })
		windows = windows[n:]
	}
	return day.hours(), nil
}

func hourOf(t float64, zone *time.Location) (start float64, clock int) {
	local := time.Unix(int64(math.Floor(t)), 0).In(zone)
	return math.Floor(t) - float64(local.Minute()*60+local.Second()), local.Hour()
}

// busiestHours keeps, for each hour of the day, the day on which it was busiest.
type busiestHours [24]struct {
	rate  float64
	model func() *Model
}

func (b *busiestHours) offer(clock int, seconds, count float64, model func() *Model) {
	const leastSeconds = 600 // a sliver of an hour at the log's end says little about it
	if seconds >= leastSeconds && (b[clock].model == nil || count/seconds > b[clock].rate) {
		b[clock].rate, b[clock].model = count/seconds, model
	}
}

func (b *busiestHours) hours() (hours []Hour) {
	for clock, h := range b {
		switch {
		case h.rate > 0:
			hours = append(hours, Hour{clock, h.model()})
		case h.model != nil:
			hours = append(hours, Hour{Hour: clock})
		}
	}
	return hours
}

func (s *Study) modelDuring(windows []oplaws.Window, span oplaws.Span) *Model {
	m := s.Model.clone()
	counts := make([]int, len(m.Classes))
	for _, w := range windows {
		for class, n := range w.ClassArrivals {
			counts[s.classOf[class]] += int(n)
		}
	}
	perRequest := s.Measured.Counts.ArrivalRate * s.Measured.Counts.Seconds / s.Measured.Counts.Arrivals // above 1 if sampled
	for class, n := range counts {
		c := &m.Classes[class]
		c.Rate, c.Samples, c.Rhythm = float64(n)*perRequest/span.Seconds(), n, nil
	}
	m.seenAtThisLoad()
	if m.Rhythm.Stretches = rhythmOfWindows(windows, 1).Stretches; !s.Recording.Partial {
		m.Rhythm = fit.FitRhythm(within(s.Recording.Requests.Arrival, span), s.Recording.Log.StampResolution)
	}
	return m
}

// seenAtThisLoad keeps a busy hour of the log from counting as an extrapolation of its mean.
func (m *Model) seenAtThisLoad() {
	if m.Evidence != nil {
		e := *m.Evidence
		e.Load = max(e.Load, m.Load())
		m.Evidence = &e
	}
}

// Hours cuts the model's own rhythm into hours, starting at midnight or when its log began.
func (m *Model) Hours(zone *time.Location) ([]Hour, error) {
	m = m.clone()
	if len(m.Classes) == 1 {
		m.Rhythm, m.Classes[0].Rhythm = m.rhythmOf(m.Classes[0]), nil
	}
	seconds, volume := 0.0, 0.0
	for _, s := range m.Rhythm.Stretches {
		seconds, volume = seconds+s.Seconds, volume+s.Seconds*s.Level
	}
	if !m.open() || seconds <= hour || seconds > 1e8 {
		return nil, errShortForHours
	}
	origin := 0.0
	if m.Evidence == nil {
		zone = time.UTC
	} else if origin = m.Evidence.Start; math.Abs(seconds/m.Evidence.Seconds-1) > 0.05 {
		return nil, errors.New("this model keeps only samples of its log's rhythm, not the time of day; run --by hour on the log")
	}
	if slices.ContainsFunc(m.Classes, func(c Class) bool { return c.Rhythm != nil }) {
		return nil, errors.New("--by hour needs one rhythm for all the classes of a model file; run it on the log")
	}
	var day busiestHours
	for start, _ := hourOf(origin, zone); start < origin+seconds; start += hour {
		part, length, work := cutStretches(m.Rhythm.Stretches, start-origin, start-origin+hour)
		_, clock := hourOf(start, zone)
		day.offer(clock, length, work, func() *Model {
			during := m.clone()
			during.Rhythm.Stretches = part
			for i := range during.Classes {
				during.Classes[i].Rate *= work / length * seconds / volume
			}
			during.seenAtThisLoad()
			return during
		})
	}
	return day.hours(), nil
}

func cutStretches(stretches []fit.Stretch, from, to float64) (part []fit.Stretch, seconds, volume float64) {
	start := 0.0
	for _, s := range stretches {
		if length := min(to, start+s.Seconds) - max(from, start); length > 1e-6 {
			part, seconds, volume = append(part, fit.Stretch{Seconds: length, Level: s.Level}), seconds+length, volume+length*s.Level
		}
		start += s.Seconds
	}
	if len(part) == 1 {
		part = nil
	}
	return part, seconds, volume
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
	if err := g.pinStation(hours, &warnings); err != nil {
		return nil, err
	}
	s := &Schedule{For: g.For, Feasible: true}
	peakRate := -1.0
	for i, h := range hours {
		o.report(i, len(hours))
		shift := Shift{Hour: h.Hour, Value: float64(1 + g.Spare)}
		if h.Model != nil {
			sized, err := sizeWithin(ctx, h.Model, g, Options{Seed: o.Seed}, fullWork/3)
			if err != nil {
				return nil, fmt.Errorf("%02d:00: %w", h.Hour, err)
			}
			r := sized.Result
			changed, _, _ := h.Model.With(g.Set) // sizeWithin has accepted these
			shift = Shift{h.Hour, changed.rate(), sized.Value, r.Utilization, r.Checks}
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

// pinStation names the busiest hour's bottleneck, so that every hour sizes the same station.
func (g *Goal) pinStation(hours []Hour, warnings *warn.List) error {
	var busiest *Model
	for _, h := range hours {
		if h.Model != nil && (busiest == nil || h.Model.rate() > busiest.rate()) {
			busiest = h.Model
		}
	}
	if busiest == nil {
		return errShortForHours
	}
	q, found, err := newQuest(busiest, *g, Options{})
	if err == nil {
		g.For, *warnings = q.dial.Control, found
	}
	return err
}
