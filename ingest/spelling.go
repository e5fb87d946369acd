package ingest

import (
	"bytes"
	"errors"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/units"
)

// A spelling is the way in which one file writes numbers and times.
type spelling struct {
	comma     bool // the decimal mark
	parser    dates.Parser
	origin    float64 // added to times that are not dates
	timeOfDay bool    // stamps have no date, so midnight must be noticed
	epoch     bool    // numeric stamps count from 1970
}

// span reads a length of time from a column.
func (sp *spelling) span(text []byte, c *column) (float64, error) {
	if v, ok := parseNumber(text, sp.comma); ok && v >= 0 && v*c.unit < maxSeconds {
		return inSeconds(v, c.unit), nil
	}
	v, ok := parseSpan(text, c.unit, sp.comma)
	switch {
	case ok && v >= 0 && v <= maxSeconds:
		return v, nil
	case ok && v < 0:
		return 0, badValue(c.name, text, "is negative")
	case ok:
		return 0, badValue(c.name, text, "is too long for a duration")
	}
	return 0, notA("number", text, c)
}

// number reads a number from a column; a blank is NaN.
func (sp *spelling) number(text []byte, c *column) (float64, error) {
	if isBlank(text) {
		return math.NaN(), nil
	}
	v, ok := parseNumber(text, sp.comma)
	if !ok || v > 1e18 {
		return 0, notA("number", text, c)
	}
	if v < 0 {
		return 0, badValue(c.name, text, "is negative")
	}
	return v, nil
}

func notA(kind string, text []byte, c *column) error {
	if len(text) == 0 {
		return &Error{Column: c.name, Cause: "the value is missing"}
	}
	return badValue(c.name, text, "is not a "+kind)
}

// A clock reads the stamps of one file, in the order of its lines.
type clock struct {
	*spelling
	previous, days float64
}

func (k *clock) read(text []byte, c *column) (float64, error) {
	if c.unit > 0 && c.unit <= 1 && k.epoch {
		if v, ok := parseNumber(text, k.comma); ok && isWallClock(v*c.unit) && v*c.unit < 4.1e9 {
			return inSeconds(v, c.unit) + k.origin, nil
		}
	}
	if c.unit > 0 {
		v, ok := parseSpan(text, c.unit, k.comma)
		if c.unit == units.Day && v > spreadsheetEpoch {
			return k.spreadsheetDate(v), nil
		}
		if ok && (math.Abs(v) > 1e11 || k.epoch && (!isWallClock(v) || v > 4.1e9)) {
			return 0, badValue(c.name, text, "is not on the same clock as the other rows")
		}
		if ok {
			return v + k.origin, nil
		}
	}
	t, err := k.parser.Parse(text)
	switch {
	case errors.Is(err, dates.ErrAmbiguous):
		return 0, ambiguousDate(c.name, text)
	case err != nil || c.unit > 0 && !k.epoch || t.HasDate == k.timeOfDay:
		return 0, notA("time", text, c)
	case k.timeOfDay:
		return k.afterMidnights(t.Seconds) + k.origin, nil
	case !isWallClock(t.Seconds) && k.epoch:
		return 0, badValue(c.name, text, "is not on the same clock as the other rows")
	}
	return t.Seconds, nil
}

// spreadsheetEpoch is 1970 in seconds since day 0 of a spreadsheet's serial dates.
const spreadsheetEpoch = 25569 * units.Day

func (k *clock) spreadsheetDate(seconds float64) float64 {
	return inZone(math.Round((seconds-spreadsheetEpoch)*1e3)/1e3, k.parser.Zone)
}

// afterMidnights puts a time of day on the day that is nearest to the previous time.
func (k *clock) afterMidnights(seconds float64) float64 {
	if jump := seconds - k.previous; jump < -units.Day/2 {
		k.days++
	} else if jump > units.Day/2 && k.days > 0 {
		return seconds + (k.days-1)*units.Day
	}
	k.previous = seconds
	return seconds + k.days*units.Day
}

func ambiguousDate(column string, text []byte) *Error {
	err := badValue(column, text, dates.ErrAmbiguous.Error())
	err.Remedy = "say which with --date-order dmy or --date-order mdy"
	return err
}

// A sampledColumn is a column, its values in the head of the file, and their lines.
type sampledColumn struct {
	*column
	values [][]byte
	lines  []int64
}

// learnClock settles whether a column holds dates or numbers, and how to read them.
func (s *source) learnClock(sp *spelling, c sampledColumn) error {
	var numbers []float64
	given := 0
	for _, text := range c.values {
		if v, ok := parseNumber(text, sp.comma); ok {
			numbers = append(numbers, v)
		}
		if !isBlank(text) {
			given++
		}
	}
	sample := candidate{values: c.values}
	if 2*len(numbers) < given && sample.most(looksLikeDate) {
		c.unit = 0
		return s.learnDates(sp, c)
	}
	middle := median(numbers)
	if unit, ok := dates.EpochUnit(middle); ok && c.unit == 0 {
		c.unit = unit
	} else if c.unit == 0 {
		c.unit = 1
		if isSerialDate(c.name, numbers) {
			return &Error{File: s.name, Column: c.name, Cause: "the numbers could be seconds or a spreadsheet's serial dates",
				Remedy: "say which by adding :s or :d to the name in --column, as in --column arrival=NAME:d"}
		}
	}
	if sp.epoch = isWallClock(inSeconds(middle, c.unit)); !sp.epoch && !math.IsNaN(s.start) {
		sp.origin = s.start
	}
	return s.checkNotRounded(c)
}

// isSerialDate spots days since 1900: fractional numbers of this century that span little.
func isSerialDate(name string, numbers []float64) bool {
	if _, unit := splitName(name); unit > 0 || len(numbers) < 2 {
		return false
	}
	low, high := slices.Min(numbers), slices.Max(numbers)
	return low > 36526 && high < 55000 && high-low < 2 && high != math.Trunc(high)
}

// checkNotRounded refuses stamps that a spreadsheet has saved as 1.70963E+12.
func (s *source) checkNotRounded(c sampledColumn) error {
	rounded := func(v []byte) bool {
		i := bytes.IndexAny(v, "Ee")
		return i > 0 && i <= 8 && bytes.IndexByte(v, '+') == i+1
	}
	if sample := (candidate{values: c.values}); c.unit < 1 && sample.most(rounded) {
		return &Error{File: s.name, Line: c.lines[0], Column: c.name, Cause: quote(c.values[0]) + " has lost its last digits",
			Remedy: "use the original file, or format the column as a whole number before saving"}
	}
	return nil
}

func (s *source) learnDates(sp *spelling, c sampledColumn) error {
	doubtful, zoneless, dated := -1, false, false
	proved := map[dates.Order]int{}
	for i, text := range c.values {
		t, err := dates.Parser{}.Parse(text)
		if errors.Is(err, dates.ErrAmbiguous) {
			if t, err = (dates.Parser{Order: dates.DayFirst}).Parse(text); doubtful < 0 {
				doubtful = i
			}
		}
		if err == nil {
			proved[t.Order]++
			zoneless, dated = zoneless || !t.HasZone, dated || t.HasDate
		}
	}
	switch day, month := proved[dates.DayFirst], proved[dates.MonthFirst]; {
	case sp.parser.Order != dates.Unknown:
	case day > month:
		sp.parser.Order = dates.DayFirst
	case month > day:
		sp.parser.Order = dates.MonthFirst
	case doubtful >= 0:
		return locate(ambiguousDate(c.name, c.values[doubtful]), s.name, c.lines[doubtful])
	}
	if sp.timeOfDay, sp.epoch = !dated, dated; sp.timeOfDay && !math.IsNaN(s.start) {
		sp.origin = midnightBefore(s.start, s.dates.Zone)
	}
	if zoneless && dated && sp.parser.Zone == nil {
		s.assumeUTC()
	}
	return nil
}

func (r *reading) assumeUTC() {
	if r.dates.Zone == nil {
		r.assume("times without a zone are read as UTC (--timezone overrides)")
	}
}

// median returns the middle value, or 0 of none. It sorts the values.
func median(values []float64) float64 { return quantile(values, 0.5) }

func quantile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[int(p*float64(len(values)-1)+0.5)]
}

// parseEither reads a number from a program that writes no digit grouping, whichever its decimal mark.
func parseEither(text []byte) (float64, bool) {
	return parseNumber(text, bytes.IndexByte(text, ',') >= 0)
}

// parseAnyDate is for comparing dates before their order and zone are settled.
func parseAnyDate(text []byte) (float64, bool) {
	t, err := dates.Parser{}.Parse(text)
	if errors.Is(err, dates.ErrAmbiguous) {
		t, err = dates.Parser{Order: dates.DayFirst}.Parse(text)
	}
	return t.Seconds, err == nil
}
