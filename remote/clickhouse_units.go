package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/units"
)

// typical returns the middle one of some values of a column, leaving out blanks and zeros.
func (t *table) typical(ctx context.Context, c column) (string, error) {
	var values []string
	sql := fmt.Sprintf("SELECT %s FROM %s WHERE %[1]s NOT IN ('', '-', '0') LIMIT 101", c.words(), t.name)
	err := t.rows(ctx, sql, func(row []byte) error {
		var cells [1]string
		if json.Unmarshal(row, &cells) != nil {
			return errUnexpectedRow
		}
		values = append(values, cells[0])
		return nil
	})
	if len(values) == 0 {
		return "", err
	}
	slices.SortFunc(values, func(a, b string) int {
		x, _ := units.ParseNumber(a)
		y, _ := units.ParseNumber(b)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	})
	return values[len(values)/2], err
}

// learnUnits settles what the types and the flags leave open.
func (t *table) learnUnits(ctx context.Context, durationUnit string) error {
	for _, c := range []*column{&t.arrival, &t.start, &t.end, &t.stamp} {
		if c.present() {
			if err := t.learnClock(ctx, c); err != nil {
				return err
			}
		}
	}
	unit, known := units.SecondsIn(durationUnit)
	if durationUnit != "" && !known {
		return fmt.Errorf("--duration-unit: %q is not a unit; use ns, us, ms, s, min or h", durationUnit)
	}
	for _, c := range []*column{&t.duration, &t.service, &t.wait} {
		if c.unit = cmp.Or(c.unit, unit); c.present() {
			if err := t.learnSpan(ctx, c); err != nil {
				return err
			}
		}
	}
	return t.learnURLs(ctx)
}

func (t *table) learnClock(ctx context.Context, c *column) error {
	if c.isDateTime() {
		c.unit, t.log.WallClock = 1, true
		return nil
	}
	if !c.isNumber() && !c.isText() {
		return fmt.Errorf("column %q is a %s, which holds no time of day; name another with --column", c.name, c.kind)
	}
	sample, err := t.typical(ctx, *c)
	if err != nil {
		return err
	}
	value, notNumber := units.ParseNumber(sample)
	if c.dated = notNumber != nil && sample != ""; c.dated {
		c.unit, t.log.WallClock = 1, true
		t.assume("dates in column %s that name no zone are UTC", c.name)
		return nil
	}
	epochUnit, _ := dates.EpochUnit(value)
	c.unit = cmp.Or(c.unit, epochUnit, 1)
	if unit, isDate := dates.EpochUnit(value * c.unit); isDate && unit == 1 {
		t.log.WallClock = true
	}
	return nil
}

// learnSpan takes bare numbers for seconds, as in a file, unless they are whole: a table keeps
// those in ms, µs or ns, and a wrong guess would be off a thousandfold.
func (t *table) learnSpan(ctx context.Context, c *column) error {
	switch {
	case !c.isNumber() && !c.isText():
		return fmt.Errorf("column %q is a %s, which is not a duration; name another with --column", c.name, c.kind)
	case c.unit > 0:
		return nil
	case strings.Contains(c.kind, "Int") && t.log.WallClock:
		return fmt.Errorf("nothing says what unit the whole numbers in column %q are in; "+
			"give it with --duration-unit, or as in --column duration=NAME:ms", c.name)
	}
	c.unit = 1
	sample, err := t.typical(ctx, *c)
	if value, _ := units.ParseNumber(sample); value >= 5 && t.log.WallClock {
		t.log.Warnings.Addf("duration-unit", "column %s names no unit, so it is read as seconds; "+
			"if it holds milliseconds, give --duration-unit ms", c.name)
	}
	return err
}

// learnURLs notices a column of classes that holds URLs, whose ids must be folded.
func (t *table) learnURLs(ctx context.Context) error {
	c := cmp.Or(t.class, t.url)
	if !c.present() {
		return nil
	}
	sample, err := t.typical(ctx, c)
	t.class, t.url = c, column{}
	if strings.HasPrefix(sample, "/") || strings.Contains(sample, " /") || strings.Contains(sample, "://") {
		t.class, t.url = column{}, c
	}
	return err
}

// noteResolution finds the steps in which the table's stamps and durations were written.
func noteResolution(log *ingest.Log, r *ingest.Requests) {
	log.StampResolution = stepOf(r.Len(), func(i int) float64 {
		if log.StampedAtEnd {
			return r.Arrival[i] + r.Duration[i]
		}
		return r.Arrival[i]
	})
	log.DurationResolution = stepOf(len(r.Duration), func(i int) float64 { return r.Duration[i] })
}

// stepOf returns the coarsest power of ten, from 1 s to 1 µs, that divides all n values, or 0.
func stepOf(n int, value func(int) float64) float64 {
	for i, ticks := 0, 1.0; n > 0 && ticks <= 1e6; {
		if i == n {
			return 1 / ticks
		}
		if v := value(i) * ticks; math.Abs(v-math.Round(v)) <= 3e-16*math.Abs(v)+1e-10 {
			i++
		} else {
			ticks *= 10
		}
	}
	return 0
}
