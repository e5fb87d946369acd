package column

import (
	"bytes"
	"errors"
	"math"
	"time"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/units"
)

// A Spelling is the way in which one file writes numbers and times.
type Spelling struct {
	Comma     bool // the decimal mark
	Dates     dates.Parser
	Origin    float64 // added to times that are not dates
	TimeOfDay bool    // stamps have no date, so midnight must be noticed
	Epoch     bool    // numeric stamps count from 1970
}

// Duration reads a length of time from a column.
func (sp *Spelling) Duration(text []byte, c *Column) (float64, error) {
	if v, ok := ParseNumber(text, sp.Comma); ok && v >= 0 && v*c.Unit < MaxDuration {
		return InSeconds(v, c.Unit), nil
	}
	if v, ok := Sixtieths(text); ok && c.Sixtieths {
		return v * c.Unit, nil
	}
	v, ok := ParseDuration(text, c.Unit, sp.Comma)
	switch {
	case ok && v >= 0 && v <= MaxDuration:
		return v, nil
	case ok && v < 0:
		return 0, diag.BadValue(c.Name, text, "is negative")
	case ok:
		return 0, diag.BadValue(c.Name, text, "is too long for a duration")
	}
	return 0, NotA("number", text, c)
}

// CountsFromEpoch reports a column of seconds, or of a smaller unit, since 1970.
func (sp *Spelling) CountsFromEpoch(c *Column) bool { return c.Unit > 0 && c.Unit <= 1 && sp.Epoch }

// The years 1990 and 2100, roughly, in seconds since 1970.
const firstEpoch, lastEpoch = 6.3e8, 4.1e9

func isEpoch(seconds float64) bool { return IsWallClock(seconds) && seconds < lastEpoch }

// Number reads a number from a column; a blank is NaN.
func (sp *Spelling) Number(text []byte, c *Column) (float64, error) {
	if IsBlank(text) {
		return math.NaN(), nil
	}
	v, ok := ParseNumber(text, sp.Comma)
	if !ok || v > 1e18 {
		return 0, NotA("number", text, c)
	}
	if v < 0 {
		return 0, diag.BadValue(c.Name, text, "is negative")
	}
	return v, nil
}

// NotA is the error for a value that is missing, or is not of the kind.
func NotA(kind string, text []byte, c *Column) error {
	if len(text) == 0 {
		return &diag.Error{Column: c.Name, Cause: "the value is missing"}
	}
	return diag.BadValue(c.Name, text, "is not a "+kind)
}

// A StampReader reads the stamps of one file, in the order of its lines.
type StampReader struct {
	*Spelling
	previous, days float64
	dateText       []byte // the last date read, which a busy log repeats
	date           dates.Time
}

// Read returns a stamp in seconds.
func (k *StampReader) Read(text []byte, c *Column) (float64, error) {
	if k.CountsFromEpoch(c) {
		if v, ok := ParseNumber(text, k.Comma); ok && isEpoch(v*c.Unit) {
			return InSeconds(v, c.Unit) + k.Origin, nil
		}
	}
	if c.Unit > 0 {
		v, ok := ParseDuration(text, c.Unit, k.Comma)
		if c.Unit == units.Day && v > spreadsheetEpoch {
			return k.spreadsheetDate(v), nil
		}
		if ok && (math.Abs(v) > 1e11 || k.Epoch && (!IsWallClock(v) || v > lastEpoch)) {
			return 0, diag.BadValue(c.Name, text, "is not on the same clock as the other rows")
		}
		if ok {
			return v + k.Origin, nil
		}
	}
	t, err := k.parseDate(text)
	switch {
	case errors.Is(err, dates.ErrAmbiguous):
		return 0, AmbiguousDate(c.Name, text)
	case err != nil || c.Unit > 0 && !k.Epoch || t.HasDate == k.TimeOfDay:
		return 0, NotA("time", text, c)
	case k.TimeOfDay:
		return k.afterMidnights(t.Seconds) + k.Origin, nil
	case !IsWallClock(t.Seconds) && k.Epoch:
		return 0, diag.BadValue(c.Name, text, "is not on the same clock as the other rows")
	}
	return t.Seconds, nil
}

func (k *StampReader) parseDate(text []byte) (dates.Time, error) {
	if len(text) > 0 && bytes.Equal(text, k.dateText) {
		return k.date, nil
	}
	t, err := k.Dates.Parse(text)
	if err == nil {
		k.date, k.dateText = t, append(k.dateText[:0], text...)
	}
	return t, err
}

// spreadsheetEpoch is 1970 in seconds since day 0 of a spreadsheet's serial dates.
const spreadsheetEpoch = 25569 * units.Day

func (k *StampReader) spreadsheetDate(seconds float64) float64 {
	return inZone(math.Round((seconds-spreadsheetEpoch)*1e3)/1e3, k.Dates.Zone)
}

// afterMidnights puts a time of day on the day that is nearest to the previous time.
func (k *StampReader) afterMidnights(seconds float64) float64 {
	if jump := seconds - k.previous; jump < -units.Day/2 {
		k.days++
	} else if jump > units.Day/2 && k.days > 0 {
		return seconds + (k.days-1)*units.Day
	}
	k.previous = seconds
	return seconds + k.days*units.Day
}

// AmbiguousDate is the error for a date such as 03/04/2024.
func AmbiguousDate(column string, text []byte) *diag.Error {
	err := diag.BadValue(column, text, dates.ErrAmbiguous.Error())
	err.Remedy = "say which with --date-order dmy or --date-order mdy"
	return err
}

// ParseAnyDate is for comparing dates before their order and zone are settled.
func ParseAnyDate(text []byte) (float64, bool) {
	t, err := dates.Parser{}.Parse(text)
	if errors.Is(err, dates.ErrAmbiguous) {
		t, err = dates.Parser{Order: dates.DayFirst}.Parse(text)
	}
	return t.Seconds, err == nil
}

// IsWallClock tells a date from an offset: no log runs for twenty years.
func IsWallClock(t float64) bool { return t >= firstEpoch }

// Instant reads a date or a number, in seconds, well enough to compare it with others of its file.
func Instant(text []byte) (float64, bool) {
	at, ok := ParseEither(text)
	if !ok {
		return ParseAnyDate(text)
	}
	if unit, dated := dates.EpochUnit(at); dated {
		at *= unit
	}
	return at, true
}

// The serial numbers that a spreadsheet gives to the years 2000 and 2050.
const firstSerialDate, lastSerialDate = 36526, 55000

// IsSerialDate reports whether a number could be a spreadsheet's date.
func IsSerialDate(days float64) bool { return days > firstSerialDate && days < lastSerialDate }

// JoinDate appends a date and a time of day. Either may be a spreadsheet's number: a serial date, or a fraction of a day.
func JoinDate(dst, date, clock []byte) []byte {
	if IsBlank(clock) { // not midnight
		return dst
	}
	if days, ok := serialDay(date); ok {
		dst = time.Unix(int64(days*units.Day-spreadsheetEpoch), 0).UTC().AppendFormat(dst, time.DateOnly)
	} else {
		dst = append(dst, date...)
	}
	if dst = append(dst, ' '); bytes.IndexByte(clock, ':') < 0 {
		if day, ok := ParseEither(clock); ok && day >= 0 && day < 1 {
			millis := min(math.Round(day*units.Day*1e3), units.Day*1e3-1)
			return time.UnixMilli(int64(millis)).UTC().AppendFormat(dst, "15:04:05.000")
		}
	}
	return append(dst, clock...)
}

func serialDay(date []byte) (float64, bool) {
	if len(date) != len("45356") {
		return 0, false
	}
	days, ok := ParseNumber(date, false)
	return days, ok && IsSerialDate(days)
}
