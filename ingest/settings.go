package ingest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/textfile"
)

// settings are Options, checked and parsed.
type settings struct {
	Options
	dates        dates.Parser
	encoding     encoding.Encoding
	durationUnit float64 // seconds; 0 where not given
	start        float64 // NaN where not given
	choices      []*columnChoice
	pattern      *pattern
	window       window
}

// A columnChoice is one --column flag.
type columnChoice struct {
	flag     string
	field    field
	name     string
	position int     // from 1; 0 where name is not a number
	unit     float64 // 0 where not given
	used     bool
	offered  []string // the names in a file that lacked it
}

func newSettings(opts Options) (*settings, error) {
	s := &settings{Options: opts, start: math.NaN()}
	for _, step := range []func() error{s.checkWords, s.checkNumbers, s.parseClock, s.parseText, s.parseColumns, s.parseFormat} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func badFlag(flag string, cause any) *Error {
	return &Error{Cause: fmt.Sprintf("%s: %v", flag, cause)}
}

func (s *settings) checkWords() error {
	for _, o := range []struct {
		flag    string
		value   *string
		allowed []string
	}{
		{"--stamp", &s.Stamp, []string{"start", "end"}},
		{"--date-order", &s.DateOrder, []string{"dmy", "mdy"}},
		{"--decimal", &s.Decimal, []string{"point", "comma"}},
	} {
		if *o.value = strings.ToLower(*o.value); *o.value != "" && !slices.Contains(o.allowed, *o.value) {
			return badFlag(o.flag, quote(*o.value)+" is neither "+strings.Join(o.allowed, " nor "))
		}
	}
	return nil
}

func (s *settings) checkNumbers() error {
	if !(s.Interval >= 0 && s.Interval <= maxSeconds) {
		return badFlag("--interval", "the time between samples must be above zero, such as 5s")
	}
	if !(s.SampleRate >= 0 && s.SampleRate <= 1) {
		return badFlag("--sample-rate", "the share of requests logged must be above 0 and at most 1, such as 0.1")
	}
	return nil
}

func (s *settings) parseClock() (err error) {
	switch s.DateOrder {
	case "dmy":
		s.dates.Order = dates.DayFirst
	case "mdy":
		s.dates.Order = dates.MonthFirst
	}
	if s.Timezone != "" {
		if s.dates.Zone, err = dates.ParseZone(s.Timezone); err != nil {
			return badFlag("--timezone", err)
		}
	}
	start, err := parseMoment("--start", s.Start, s.dates)
	if err != nil {
		return err
	}
	if start.kind == timeOfDay {
		return badFlag("--start", quote(s.Start)+" has no date; write it like 2024-03-05T10:00:00")
	}
	if start.kind != unset {
		s.start = start.seconds
	}
	s.window, err = newWindow(s.From, s.To, s.dates)
	return err
}

func (s *settings) parseText() (err error) {
	if s.Encoding != "" {
		if s.encoding, err = textfile.Lookup(s.Encoding); err != nil {
			return badFlag("--encoding", err)
		}
	}
	if s.DurationUnit != "" {
		if s.durationUnit = unitNamed(s.DurationUnit); s.durationUnit == 0 {
			return badFlag("--duration-unit", quote(s.DurationUnit)+" is not a unit; use ns, us, ms, s, min or h")
		}
	}
	return nil
}

func (s *settings) parseColumns() error {
	for _, flag := range s.Columns {
		fieldName, name, _ := strings.Cut(flag, "=")
		c := &columnChoice{flag: flag, field: fieldNamed(fieldName), name: strings.TrimSpace(name)}
		if c.field == noField || c.name == "" {
			return badFlag("--column", quote(flag)+" is not FIELD=NAME[:UNIT]; the fields are "+strings.Join(fieldNames[1:], ", "))
		}
		if i := strings.LastIndexByte(c.name, ':'); i > 0 {
			if c.unit = unitNamed(c.name[i+1:]); c.unit > 0 {
				c.name = c.name[:i]
			}
		}
		if n, err := strconv.Atoi(c.name); err == nil {
			if c.position = n; n < 1 {
				return badFlag("--column", quote(flag)+": positions are counted from 1")
			}
		}
		s.choices = append(s.choices, c)
	}
	return nil
}

func (s *settings) parseFormat() (err error) {
	if strings.ContainsAny(s.Format, "$%") {
		if s.pattern, err = compilePattern(s.Format); err != nil {
			return badFlag("--log-format", err)
		}
		return nil
	}
	if s.Format = strings.ToLower(strings.TrimSpace(s.Format)); s.Format != "" && !slices.Contains(Formats(), s.Format) {
		return badFlag("--log-format", quote(s.Format)+" is neither a pattern nor one of "+strings.Join(Formats(), ", "))
	}
	return nil
}

// checkColumnsUsed refuses a --column that fitted no file: the answer would not be what was asked for.
func (r *reading) checkColumnsUsed() error {
	for _, c := range r.choices {
		if !c.used {
			return c.missing(r.files[0].name())
		}
	}
	return nil
}

func (c *columnChoice) missing(file string) *Error {
	err := &Error{File: file, Cause: fmt.Sprintf("--column %s: there is no column %s", c.flag, quote(c.name)),
		Remedy: "this format has no named columns, but --log-format takes a pattern"}
	if len(c.offered) > 0 {
		err.Remedy = "the columns are " + listed(c.offered)
	}
	return err
}

// listed joins names for a message.
func listed(names []string) string {
	return textfile.Printable(strings.Join(names, ", "), 400)
}
