package format

import (
	"bytes"
	"errors"
	"time"

	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
)

// Cells holds the text of each field of one line; nil where the line lacks it.
type Cells [column.RequestFieldCount][]byte

// A Splitter finds the fields of a line. The cells may point into the line or into the
// splitter, and last until the next call. It returns diag.ErrForeign for a line of some other format.
type Splitter interface {
	Split(line []byte, c *Cells) error
}

// SplitFunc is a splitter that needs no state.
type SplitFunc func(line []byte, c *Cells) error

func (f SplitFunc) Split(line []byte, c *Cells) error { return f(line, c) }

// New serves as a Layout.NewSplitter.
func (f SplitFunc) New() Splitter { return f }

// A StampRule says which end of a request a format's stamp marks, and how surely.
type StampRule uint8

const (
	UsuallyStart StampRule = iota
	UsuallyEnd
	AlwaysStart
	AlwaysEnd
)

// A Layout describes a file that has one request on each line. It is the parser of most formats.
type Layout struct {
	Format string
	column.Columns
	Candidates  []column.Candidate // what --column chose from
	NewSplitter func() Splitter

	Stamp         StampRule
	Prefixed      bool   // lines may start with a collector's prefix
	Separator     byte   // of a table, whose quoted fields may hold line ends
	SkipLines     int64  // a table's title and header
	InOrder       bool   // the splitter remembers earlier lines, so one must see them all
	ZeroIsOK      bool   // status 0 is success, not "no response"
	HostServes    bool   // the host column is the instance that served, whatever its name
	abandoned     bool   // Options.Abandoned
	UntimedOK     bool   // a failed request may have no duration
	LocalNumbers  bool   // in free text, whose decimal mark may be a comma
	ServiceOnly   bool   // durations leave out the wait for a worker
	GRPC          bool   // statuses are gRPC's
	Others        Others // are left out, if there is a column.Marker
	stampUnused   bool   // --stamp has no time to speak of
	unitByDialect bool
	guessed       column.Field   // whose column has none of the usual names
	upstreamTimes bool           // durations are an upstream's: lists, or dashes where there was none
	URLOrLabel    bool           // the URL's place may hold a plain label
	Zone          *time.Location // of stamps that state none, where the format fixes it
	FixedClass    string         // the class of every request, where lines have none
	Advice        string         // how to get durations, where there are none

	// GuessUnit settles the unit of bare durations where nothing states it. By default they are seconds.
	GuessUnit func(s *Source, l *Layout, c *column.Column, values [][]byte) error
	// Prepare runs once the format has been chosen, before Learn.
	Prepare func(s *Source) error

	column.Spelling
	covered   float64 // seconds from the first stamp of the head to the last
	FirstLine []byte  // of a request
	atEnd     bool    // what the stamp marks in this file
}

// Set adds a column that the format itself defines.
func (l *Layout) Set(f column.Field, name string, unit float64) {
	l.Columns[f] = column.Column{Name: name, Unit: unit}
}

// SplitLine strips a collector's prefix, whose time stands in where the line has none, and splits the rest.
func (l *Layout) SplitLine(split Splitter, line []byte, c *Cells) error {
	*c = Cells{}
	if line = trimMarks(line); len(line) == 0 {
		return diag.ErrNotARow
	}
	if l.Prefixed {
		if line, c[column.Stamp] = text.StripPrefix(line); len(line) == 0 {
			return diag.ErrNotARow
		}
	}
	if err := split.Split(line, c); err != nil {
		return err
	}
	return l.CheckMarker(c)
}

// trimMarks takes away what a crash, or joining files, leaves before a line.
func trimMarks(line []byte) []byte {
	if line[0] == 0 || line[0] == 0xef {
		return bytes.TrimLeft(line, "\x00\ufeff")
	}
	return line
}

// CheckMarker returns diag.ErrIgnored for a row that is marked as one of the others.
func (l *Layout) CheckMarker(c *Cells) error {
	if c[column.Marker] != nil && l.Others.Match != nil && l.Others.Match(c[column.Marker]) {
		return diag.ErrIgnored
	}
	return nil
}

// Score returns how many of the sampled lines the layout can split.
// It also settles whether they are read better with or without a prefix.
func (l *Layout) Score(s *Source) int {
	split := l.NewSplitter()
	fits := func(line []byte, prefixed bool) bool {
		var c Cells
		l.Prefixed = prefixed
		err := l.SplitLine(split, line, &c)
		return err == nil || errors.Is(err, diag.ErrLongLived) || errors.Is(err, diag.ErrIgnored) && c[column.Marker] != nil
	}
	bare, stripped := 0, 0
	for _, line := range s.Sample() {
		ok := fits(line.Text, false)
		bare += numeric.OneIf(ok)
		stripped += numeric.OneIf(line.Prefixed && fits(line.Text, true) || !line.Prefixed && ok)
	}
	l.Prefixed = stripped > bare
	return max(bare, stripped)
}

// namesInstances reports that the host column surely holds the instance that served each request.
// Elsewhere a "host" may be a site, a client or a load generator.
func (l *Layout) namesInstances() bool {
	c := l.Columns[column.Host]
	return l.HostServes || c.Chosen || column.NamesInstance(c.Name)
}

// Read learns what the layout leaves open, and then reads the file.
func (l *Layout) Read(s *Source) error {
	if l.Candidates != nil {
		if err := s.UseChoices(l.Candidates); err != nil {
			return err
		}
		if s.Filter != nil && l.Has(column.Class) && !l.Has(column.URL) { // a pattern may match either
			l.Columns[column.URL] = s.Choices.Choose(l.Candidates)[column.URL]
		}
	}
	if l.Prepare != nil {
		if err := l.Prepare(s); err != nil {
			return err
		}
	}
	if err := l.askForDuration(s); err != nil {
		return err
	}
	l.noteGuesses(s)
	l.abandoned = s.Abandoned
	if !s.ByHost && (!s.FindHosts || !l.namesInstances()) {
		l.Columns[column.Host] = column.Column{}
	}
	if err := l.Learn(s); err != nil {
		return err
	}
	if s.ReadAs = l.Format; l.ServiceOnly || l.Has(column.Service) && !l.Timed() && !l.HasAny(column.Wait, column.Start) {
		s.Log.ServiceOnly = true
	}
	if !l.Timed() && !l.Has(column.Service) {
		s.Log.DurationAdvice = l.Advice
	} else if l.Has(column.Stamp) && l.atEnd || l.Has(column.End) && !l.Has(column.Arrival) {
		s.Log.StampedAtEnd = true
	}
	return s.AddRequests(l)
}

// Timed reports whether the columns give the whole of a request's duration.
func (l *Layout) Timed() bool {
	return l.Has(column.Duration) || l.Has(column.Arrival) && l.Has(column.End)
}

// OnlyClass is the class of a log that has no others.
const OnlyClass = "all"

// OrElse returns the text, or the fallback if it is empty.
func OrElse(text, fallback []byte) []byte {
	if len(text) == 0 {
		return fallback
	}
	return text
}

// A Place is the position of a field in a line.
type Place struct {
	Field    column.Field
	Position int
}

// Places lists the columns by position.
func (l *Layout) Places() []Place {
	var places []Place
	for f := range column.RequestFieldCount {
		if l.Has(f) {
			places = append(places, Place{Field: f, Position: l.Columns[f].Index})
		}
	}
	return places
}

// ByName returns the field of each column's name.
func (l *Layout) ByName() map[string]column.Field {
	fields := map[string]column.Field{}
	for f := range column.RequestFieldCount {
		if l.Has(f) {
			fields[l.Columns[f].Name] = f
		}
	}
	return fields
}
