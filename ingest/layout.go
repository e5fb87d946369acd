package ingest

import (
	"bytes"
	"errors"
	"time"
)

// cells holds the text of each field of one line; nil where the line lacks it.
type cells [requestFieldCount][]byte

// A splitter finds the fields of a line. The cells may point into the line or into the
// splitter, and last until the next call. It returns errForeign for a line of some other format.
type splitter interface {
	split(line []byte, c *cells) error
}

// splitFunc is a splitter that needs no state.
type splitFunc func(line []byte, c *cells) error

func (f splitFunc) split(line []byte, c *cells) error { return f(line, c) }

func (f splitFunc) new() splitter { return f }

// A stampRule says which end of a request a format's stamp marks, and how surely.
type stampRule uint8

const (
	usuallyStart stampRule = iota
	usuallyEnd
	alwaysStart
	alwaysEnd
)

// A layout describes a file that has one request on each line. It is the parser of most formats.
type layout struct {
	format string
	columns
	candidates  []candidate // what --column chose from
	newSplitter func() splitter

	stamp           stampRule
	prefixed        bool           // lines may start with a collector's prefix
	separator       byte           // of a table, whose quoted fields may hold line ends
	skipLines       int64          // a table's title and header
	inOrder         bool           // the splitter remembers earlier lines, so one must see them all
	zeroIsOK        bool           // status 0 is success, not "no response"
	untimedOK       bool           // a failed request may have no duration
	serviceOnly     bool           // durations leave out the wait for a worker
	guessedDuration bool           // the duration's column has none of the usual names
	upstreamTimes   bool           // durations are an upstream's: lists, or dashes where there was none
	urlOrLabel      bool           // the URL's place may hold a plain label
	zone            *time.Location // of stamps that state none, where the format fixes it
	fixedClass      string         // the class of every request, where lines have none
	advice          string         // how to get durations, where there are none

	// guessUnit settles the unit of bare durations where nothing states it. By default they are seconds.
	guessUnit func(s *source, l *layout, c *column, values [][]byte) error
	// prepare runs once the format has been chosen, before the layout is calibrated.
	prepare func(s *source) error

	spelling
	firstLine []byte // of a request
	atEnd     bool   // what the stamp marks in this file
}

// set adds a column that the format itself defines.
func (l *layout) set(f field, name string, unit float64) {
	l.columns[f] = column{name: name, unit: unit}
}

// splitLine strips a collector's prefix, whose time stands in where the line has none, and splits the rest.
func (l *layout) splitLine(split splitter, line []byte, c *cells) error {
	*c = cells{}
	if line[0] == 0 || line[0] == 0xef {
		if line = bytes.TrimLeft(line, "\x00\ufeff"); len(line) == 0 {
			return errNotARow
		}
	}
	if l.prefixed {
		if line, c[stampField] = stripPrefix(line); len(line) == 0 {
			return errNotARow
		}
	}
	return split.split(line, c)
}

// score returns how many of the sampled lines the layout can split.
// It also settles whether they are read better with or without a prefix.
func (l *layout) score(s *source) int {
	split := l.newSplitter()
	fits := func(line []byte, prefixed bool) bool {
		var c cells
		l.prefixed = prefixed
		err := l.splitLine(split, line, &c)
		return err == nil || errors.Is(err, errLongLived)
	}
	bare, stripped := 0, 0
	for _, line := range s.sample() {
		ok := fits(line.text, false)
		bare += countIf(ok)
		stripped += countIf(line.prefixed && fits(line.text, true) || !line.prefixed && ok)
	}
	l.prefixed = stripped > bare
	return max(bare, stripped)
}

func (l *layout) read(s *source) error {
	if l.candidates != nil {
		if err := s.useChoices(l.candidates); err != nil {
			return err
		}
	}
	if l.prepare != nil {
		if err := l.prepare(s); err != nil {
			return err
		}
	}
	l.noteGuessedDuration(s)
	if !s.ByHost {
		l.columns[hostField] = column{}
	}
	if err := l.calibrate(s); err != nil {
		return err
	}
	if s.format = l.format; l.serviceOnly || l.has(serviceField) && !l.timed() && !l.has(waitField) {
		s.log.ServiceOnly = true
	}
	if !l.timed() && !l.has(serviceField) {
		s.log.DurationAdvice = l.advice
	} else if l.has(stampField) && l.atEnd || l.has(endField) && !l.has(arrivalField) {
		s.log.StampedAtEnd = true
	}
	return s.scanRequests(l)
}

// timed reports whether the columns give the whole of a request's duration.
func (l *layout) timed() bool {
	return l.has(durationField) || l.has(arrivalField) && l.has(endField)
}
