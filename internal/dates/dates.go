// Package dates reads dates and times in the spellings that logs and spreadsheets use.
package dates

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	_ "time/tzdata" // zone names must work where the system has no database
)

// An Order says how to read a date such as 03/04/2024.
type Order uint8

// The orders of day and month.
const (
	Unknown Order = iota
	DayFirst
	MonthFirst
)

// The reasons why text cannot be read.
var (
	ErrSyntax    = errors.New("is not a date or time")
	ErrAmbiguous = errors.New("could have the day or the month first")
)

// A Time is an instant, and what its text said about it.
type Time struct {
	Seconds  float64 // since the epoch, or since midnight where there was no date
	HasDate  bool
	HasClock bool
	HasZone  bool
	Order    Order // the order that the text itself proves, as 25/03/2024 does
}

// A Parser reads dates. The zero value takes UTC where no zone is written,
// and refuses dates whose order is in doubt.
type Parser struct {
	Zone  *time.Location
	Order Order
}

// civil is a date and time as written.
type civil struct {
	year, month, day     int
	hour, minute, second int
	fraction             float64
	offset               int // seconds east of UTC
	Time
}

// Parse reads a date, a time of day or both. It does not allocate.
func (p Parser) Parse(text []byte) (Time, error) {
	var c civil
	if !c.readCommon(text) {
		c = civil{}
		if err := c.readAny(text, p.Order); err != nil {
			return Time{}, err
		}
	}
	if c.hour > 24 || c.minute > 59 || c.second > 60 || c.HasDate && !c.validDate() {
		return Time{}, ErrSyntax
	}
	whole := int64(c.hour*3600 + c.minute*60 + c.second - c.offset)
	switch {
	case !c.HasDate:
	case c.HasZone || p.Zone == nil:
		whole += 86400 * daysSinceEpoch(c.year, c.month, c.day)
	default:
		whole = time.Date(c.year, time.Month(c.month), c.day, c.hour, c.minute, c.second, 0, p.Zone).Unix()
	}
	c.Seconds = float64(whole) + c.fraction
	return c.Time, nil
}

func (c *civil) validDate() bool {
	if c.year < 1 || c.year > 9999 || c.month < 1 || c.month > 12 || c.day < 1 {
		return false
	}
	return c.day <= 28 || c.day <= time.Date(c.year, time.Month(c.month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// daysSinceEpoch is Howard Hinnant's days_from_civil, for years from 1 on.
func daysSinceEpoch(year, month, day int) int64 {
	if month <= 2 {
		year, month = year-1, month+12
	}
	return int64(365*year + year/4 - year/100 + year/400 + (153*(month-3)+2)/5 + day - 719469)
}

// readCommon is the fast path for 2024-03-05T10:00:00.25Z and 05/Mar/2024:10:00:00 +0000.
func (c *civil) readCommon(b []byte) bool {
	switch {
	case len(b) >= 19 && b[4] == '-' && b[7] == '-' && (b[10] == 'T' || b[10] == ' '):
		c.year, c.month, c.day = pair(b)*100+pair(b[2:]), pair(b[5:]), pair(b[8:])
		b = b[11:]
	case len(b) >= 20 && b[2] == '/' && b[6] == '/' && b[11] == ':':
		c.year, c.month, c.day = pair(b[7:])*100+pair(b[9:]), monthNamed(b[3:6]), pair(b)
		b = b[12:]
	default:
		return false
	}
	c.hour, c.minute, c.second = pair(b), pair(b[3:]), pair(b[6:])
	if b[2] != ':' || b[5] != ':' || c.year|c.month|c.day|c.hour|c.minute|c.second < 0 {
		return false
	}
	c.HasDate, c.HasClock = true, true
	b = c.readFraction(b[8:])
	if len(b) > 0 && b[0] == ' ' {
		b = b[1:]
	}
	if len(b) == 1 && b[0] == 'Z' {
		c.HasZone = true
		return true
	}
	return len(c.readOffset(b)) == 0
}

// pair returns the value of two digits, or a number so negative that sums with it stay negative.
func pair(b []byte) int {
	if !isDigit(b[0]) || !isDigit(b[1]) {
		return -1 << 20
	}
	return int(b[0]-'0')*10 + int(b[1]-'0')
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func (c *civil) readFraction(b []byte) []byte {
	if len(b) < 2 || b[0] != '.' && b[0] != ',' || !isDigit(b[1]) {
		return b
	}
	value, digits, rest := number(b[1:])
	c.fraction = float64(value) / math.Pow10(min(digits, maxDigits))
	return rest
}

// readOffset consumes +01, +0100 or +01:00.
func (c *civil) readOffset(b []byte) []byte {
	if len(b) < 2 || b[0] != '+' && b[0] != '-' {
		return b
	}
	value, digits, rest := number(b[1:])
	hours, minutes := value, int64(0)
	if digits == 4 {
		hours, minutes = value/100, value%100
	} else if len(rest) > 2 && rest[0] == ':' {
		minutes, _, rest = number(rest[1:])
	}
	if digits == 0 || hours > 14 || minutes > 59 {
		return b
	}
	c.offset, c.HasZone = int(hours*3600+minutes*60), true
	if b[0] == '-' {
		c.offset = -c.offset
	}
	return rest
}

const maxDigits = 15

// number consumes digits. Its value is that of the first maxDigits.
func number(b []byte) (value int64, digits int, rest []byte) {
	for ; digits < len(b) && isDigit(b[digits]); digits++ {
		if digits < maxDigits {
			value = value*10 + int64(b[digits]-'0')
		}
	}
	return value, digits, b[digits:]
}

// EpochUnit returns the seconds in one unit of a number that counts seconds, milliseconds,
// microseconds or nanoseconds since 1970. It is false unless the date would be from 1990 to 2100.
func EpochUnit(value float64) (float64, bool) {
	for _, unit := range [...]float64{1, 1e-3, 1e-6, 1e-9} {
		if s := value * unit; s >= 6.3e8 && s < 4.1e9 {
			return unit, true
		}
	}
	return 0, false
}

// ParseZone reads a zone's name, such as Europe/Berlin, or an offset such as +05:30.
func ParseZone(name string) (*time.Location, error) {
	var c civil
	offset := strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(name), "UTC"), "GMT")
	if len(c.readOffset([]byte(offset))) == 0 {
		return time.FixedZone(name, c.offset), nil
	}
	if seconds, ok := zoneOffsets[strings.ToLower(name)]; ok && name != "CET" && name != "EET" {
		return time.FixedZone(name, seconds), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("%q is not a time zone; write it like Europe/Berlin, UTC or +05:30", name)
	}
	return zone, nil
}
