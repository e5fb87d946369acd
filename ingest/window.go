package ingest

import (
	"cmp"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/units"
)

type momentKind uint8

const (
	unset momentKind = iota
	date
	timeOfDay
	offset // seconds on a log's own clock
)

// A moment is a time given in a flag.
type moment struct {
	flag    string
	kind    momentKind
	seconds float64
}

func parseMoment(flag, text string, parser dates.Parser) (moment, error) {
	if text = strings.TrimSpace(text); text == "" {
		return moment{}, nil
	}
	if v, err := units.ParseSeconds(text); err == nil {
		if unit, ok := dates.EpochUnit(v); ok {
			return moment{flag, date, inSeconds(v, unit)}, nil
		}
		return moment{flag, offset, v}, nil
	}
	t, err := parser.Parse([]byte(text))
	switch {
	case errors.Is(err, dates.ErrAmbiguous):
		return moment{}, badFlag(flag, quote(text)+" "+err.Error()+"; write it like 2024-03-05, or give --date-order")
	case err != nil:
		return moment{}, badFlag(flag, quote(text)+" "+err.Error()+"; write it like 2024-03-05T10:00:00, 10:00 or 90s")
	case t.HasDate:
		return moment{flag, date, t.Seconds}, nil
	}
	return moment{flag, timeOfDay, t.Seconds}, nil
}

// A window is the time filter. Its ends are fixed once the first record shows the log's clock.
type window struct {
	from, to    moment
	zone        *time.Location
	active      bool
	anchored    bool
	low, high   float64
	first, last float64 // the range of the times offered
}

func newWindow(from, to string, parser dates.Parser) (w window, err error) {
	if w.from, err = parseMoment("--from", from, parser); err != nil {
		return w, err
	}
	if w.to, err = parseMoment("--to", to, parser); err != nil {
		return w, err
	}
	if w.from.kind == w.to.kind && (w.to.kind == date || w.to.kind == offset) && w.from.seconds >= w.to.seconds {
		return w, badFlag("--from", "it must be earlier than --to")
	}
	w.zone = cmp.Or(parser.Zone, time.UTC)
	w.active = w.from.kind != unset || w.to.kind != unset
	return w, nil
}

// anchor fixes the ends, given the first time in the log. In a log with dates, a time of day
// falls on the day of that time and an offset counts from it.
func (w *window) anchor(first float64, wall bool) error {
	if w.anchored {
		return nil
	}
	for _, m := range []moment{w.from, w.to} {
		if m.kind == date && !wall {
			return badFlag(m.flag, "this log has no dates; give seconds on its own clock, or place it with --start")
		}
	}
	w.anchored, w.first, w.last = true, first, first
	w.low, w.high = w.place(w.from, wall, math.Inf(-1)), w.place(w.to, wall, math.Inf(1))
	if w.to.kind == timeOfDay && w.high <= w.low {
		w.high += units.Day
	}
	return nil
}

func (w *window) place(m moment, wall bool, open float64) float64 {
	switch {
	case m.kind == unset:
		return open
	case m.kind == offset && wall:
		return w.first + m.seconds
	case m.kind == timeOfDay && wall:
		year, month, day := time.Unix(int64(w.first), 0).In(w.zone).Date()
		whole, fraction := math.Modf(m.seconds)
		return float64(time.Date(year, month, day, 0, 0, int(whole), 0, w.zone).Unix()) + fraction
	}
	return m.seconds
}

func (w *window) holds(t float64) bool {
	w.first, w.last = min(w.first, t), max(w.last, t)
	return t >= w.low && t < w.high
}

// seen describes the range of the times that were offered.
func (w *window) seen(wall bool) string {
	show := units.Seconds
	if wall {
		show = func(t float64) string { return time.Unix(int64(t), 0).In(w.zone).Format(time.RFC3339) }
	}
	return show(w.first) + " to " + show(w.last)
}

// inWindow notes the kind of clock that a record has, and applies the time filter to it.
func (r *reading) inWindow(file string, t float64) (bool, error) {
	wall := isWallClock(t)
	r.clocks.note(file, wall)
	if !r.window.active {
		return true, nil
	}
	if err := r.window.anchor(t, wall); err != nil {
		return false, err
	}
	if r.window.holds(t) {
		return true, nil
	}
	r.outside++
	r.log.Ignored++
	return false, nil
}

// isWallClock tells a date from an offset: no log runs for twenty years.
func isWallClock(t float64) bool { return t >= 6.3e8 }
