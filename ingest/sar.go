package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/units"
)

// The text of sar and mpstat. Only the banner has the date, and a header bears the time of the previous sample.

var (
	sarHeader = regexp.MustCompile(`(?m)^\d\d\D{1,3}\d\d\D{1,3}\d\d.* (%idle|DEV .*%util|%util +DEV)`)
	// Linux 6.1.0 (web1) 	03/05/24 	_x86_64_	(4 CPU)
	sysstatBanner = regexp.MustCompile(`^Linux \S+ \((.*?)\)\s+(.+?)(?:\s+_\w+_)?(?:\s+\((\d+) CPU\))?\s*$`)
	// SunOS web1 5.10 Generic sun4v 03/05/2024
	unixBanner = regexp.MustCompile(`^(?:SunOS|AIX|HP-UX) (\S+) .*\s(\d\d/\d\d/\d+)()$`)
	sarTime    = regexp.MustCompile(`^(\d\d?)\D{1,3}(\d\d)\D{1,3}(\d\d)(?:秒|초)?(?:[ \x{202f}]?([AaPp])[Mm])?(?: [A-Z]{1,3}[TC])?,?\s`)
)

func probeSar(s *source) (parser, int) {
	if !s.headHas("%idle") && !s.headHas("%util") && !bytes.HasPrefix(s.head, []byte("Linux ")) || !sarHeader.Match(s.head) {
		return nil, 0
	}
	return parserFunc{"sar", readSar}, certain
}

// machineTime reads a stamp or a date that a program wrote in the machine's locale. Of the locales
// that could be meant, C and American English put the month first, and are told by two-digit years or AM and PM.
func (s *source) machineTime(text []byte) (float64, error) {
	if v, ok := parseNumber(text, false); ok && isWallClock(v) && v < 1e10 {
		return v, nil
	}
	parser := s.dates
	t, err := parser.Parse(text)
	if errors.Is(err, dates.ErrAmbiguous) {
		if s.localeOrder == dates.Unknown {
			s.guessLocaleOrder(text)
		}
		parser.Order = s.localeOrder
		t, err = parser.Parse(text)
	}
	if err != nil || !t.HasDate {
		return 0, badValue("", text, dates.ErrSyntax.Error())
	}
	if s.localeOrder = cmp.Or(t.Order, s.localeOrder); !t.HasZone {
		s.assumeUTC()
	}
	return t.Seconds, nil
}

func (s *source) guessLocaleOrder(text []byte) {
	first := "day"
	date, _ := cutWord(text)
	if s.localeOrder = dates.DayFirst; len(date) <= len("03/05/24") || s.headHas("AM") || s.headHas("PM") {
		first, s.localeOrder = "month", dates.MonthFirst
	}
	s.assume("the date %s has the %s first (--date-order overrides)", printableName(string(date)), first)
}

// A banner is the first line of sysstat's text.
type banner struct {
	host     string
	midnight float64 // NaN without a banner
}

// readBanner reports whether the line is one.
func (s *source) readBanner(line []byte, b *banner, m *machine) bool {
	match := sysstatBanner.FindSubmatch(line)
	if match == nil {
		match = unixBanner.FindSubmatch(line)
	}
	if match == nil {
		return false
	}
	b.host = string(match[1])
	m.processors, _ = strconv.Atoi(string(match[3]))
	if midnight, err := s.machineTime(match[2]); err == nil {
		b.midnight = midnight
	}
	return true
}

type sar struct {
	machine
	banner
	source *source
	header []string
	clock  *sarClock            // of the current activity; nil if it is of no interest
	clocks map[string]*sarClock // each activity goes through the day anew
}

type sarClock struct{ previous, current float64 }

// advance moves to a time of day, which is on the next day if it is much earlier.
func (c *sarClock) advance(timeOfDay float64) {
	t := timeOfDay + units.Day*math.Floor(orZero(c.current)/units.Day)
	if t < c.current-2*3600 {
		t += units.Day
	}
	if t != c.current {
		c.previous, c.current = c.current, t
	}
}

func readSar(s *source) error {
	p := &sar{source: s, banner: banner{midnight: math.NaN()}, clocks: map[string]*sarClock{}}
	if err := s.eachRecord(0, 0, func(_ int64, line []byte) error { return p.add(line) }); err != nil {
		return err
	}
	return p.finish(s)
}

func (p *sar) add(line []byte) error {
	timeOfDay, rest, ok := cutSarTime(line)
	if !ok {
		if p.source.readBanner(line, &p.banner, &p.machine) {
			clear(p.clocks)
			p.clock = nil
			return errNotARow
		}
		return errIgnored // averages, in any language
	}
	cells := bytes.Fields(rest)
	switch {
	case len(cells) == 0 || bytes.Contains(rest, []byte("RESTART")) || string(cells[0]) == "COM":
		return errIgnored
	case !slices.ContainsFunc(cells, func(cell []byte) bool { return isDigit(cell[0]) }):
		p.startActivity(headerOf(cells), timeOfDay)
		return errNotARow
	case p.clock == nil:
		return errIgnored
	}
	p.clock.advance(timeOfDay)
	interval := cmp.Or(p.source.Interval, p.clock.current-p.clock.previous)
	if !(interval > 0) {
		return errIgnored
	}
	return p.addRow(figures{p.header, cells}, p.host, p.source.startDay(orZero(p.midnight))+p.clock.current, interval)
}

func (p *sar) startActivity(header []string, timeOfDay float64) {
	p.header, p.clock = header, nil
	for _, mark := range []string{"%idle", "DEV"} {
		if !slices.Contains(header, mark) || header[0] == "NODE" || mark == "DEV" && !slices.Contains(header, "tps") {
			continue
		}
		if p.clocks[mark] == nil {
			p.clocks[mark] = &sarClock{math.NaN(), math.NaN()}
		}
		p.clock = p.clocks[mark]
		p.clock.advance(timeOfDay)
	}
}

// startDay returns the midnight before --start or, without that flag, the given one.
func (s *source) startDay(midnight float64) float64 {
	if !math.IsNaN(s.start) {
		return midnightBefore(s.start, s.dates.Zone)
	}
	return midnight
}

func cutSarTime(line []byte) (seconds float64, rest []byte, ok bool) {
	m := sarTime.FindSubmatch(line[:min(len(line), 32)])
	if m == nil {
		return 0, nil, false
	}
	var parts [3]int
	for i := range parts {
		parts[i], _ = strconv.Atoi(string(m[i+1]))
	}
	if len(m[4]) > 0 {
		parts[0] = parts[0]%12 + 12*countIf(m[4][0]|0x20 == 'p')
	}
	return float64(parts[0]*3600 + parts[1]*60 + parts[2]), line[len(m[0]):], true
}
