package ingest

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/loadline/loadline/internal/dates"
)

// Our own tables: requests, visits, counters, systems, a sample and a load curve.

const tableAdvice = "add a column named duration or end, or name the one that holds it with --column duration=NAME:UNIT"

func probeTable(s *source) (parser, int) {
	t := s.table()
	if len(t.candidates) == 0 {
		return nil, 0
	}
	score := lastResort
	if t.known >= 2 && t.separator != ' ' {
		score = certain
	}
	return parserFunc{"csv", t.read}, score
}

// read chooses the shape by the columns.
func (t *table) read(s *source) error {
	c := s.chooseColumns(t.candidates)
	if t.headerless {
		t.nameByFile(s, &c)
	}
	if err := s.useChoices(t.candidates); err != nil {
		return err
	}
	timed := c.hasAny(arrivalField, startField, endField, stampField, dateField)
	switch {
	case c.has(systemField) && !timed:
		return t.readSystems(s, c[systemField].index)
	case c.has(usersField) && c.has(throughputField) && (!timed || c[usersField].chosen || !c.has(utilizationField)):
		return t.readLoadCurve(s, c)
	case t.holdsVisits(c):
		return t.readVisits(s, c)
	case t.holdsCounters(c):
		return t.readCounters(s, c)
	case timed:
		return t.requests(s, c).read(s)
	case c.has(serviceField) && !c[durationField].chosen:
		return t.readSample(s, c[serviceField])
	case c.has(durationField):
		return t.readSample(s, c[durationField])
	case len(t.candidates) == 1:
		return t.readLoneColumn(s)
	}
	return t.unknownShape(s)
}

func (t *table) unknownShape(s *source) error {
	if err := s.wrongOutput(); err != nil {
		return err
	}
	err := &Error{File: s.name, Line: max(t.skipLines, 1), kind: errUnrecognised,
		Cause:  "none of the columns " + listed(t.names()) + " is known to hold a time",
		Remedy: "name them, as in --column arrival=NAME --column duration=NAME:ms, or give --log-format"}
	if t.headerless {
		first, _, _ := cutRecord(bytes.TrimSpace(s.head), 0)
		err.Cause = "the format of " + quote(first) + " is not recognised, and there is no header"
		err.Remedy = "name its columns by position, as in --column arrival=1 --column duration=2:ms, or give --log-format"
	}
	return err
}

var (
	utilizationInName = regexp.MustCompile(`(?i)util|cpu`)
	durationInName    = regexp.MustCompile(`(?i)response|latenc|duration`)
)

// nameByFile lets a file's name say what its two nameless columns are, so that
// one set of --column flags serves response times and utilisations side by side.
func (t *table) nameByFile(s *source, c *columns) {
	if len(t.candidates) != 2 || !t.candidates[0].most(looksLikeTime) {
		return
	}
	first, second := column{name: "1"}, column{name: "2", index: 1}
	name := s.file.stem()
	switch {
	case durationInName.MatchString(name) && !c.hasAny(timeFields...) && t.candidates[0].most(isEpoch):
		c[stampField], c[durationField] = first, second
		s.assume("files without a header that are named for response times hold a time and then seconds (--column overrides)")
	case !durationInName.MatchString(name) && utilizationInName.MatchString(name) && t.evenlySpaced(0):
		unit := c[utilizationField].unit
		*c = columns{stampField: first, utilizationField: second}
		c[utilizationField].unit = unit
		s.assume("%s holds a time and then the CPU's utilisation, as its name suggests", printableName(name))
	case c.has(durationField):
		c[utilizationField] = column{}
	}
}

// evenlySpaced reports whether a column's times mostly advance by one step, as samples do and requests don't.
func (t *table) evenlySpaced(index int) bool {
	gaps := t.gaps(index)
	usual, even := median(gaps), 0
	for _, gap := range gaps {
		even += countIf(math.Abs(gap-usual) <= usual/20)
	}
	return len(gaps) > 0 && 10*even >= 8*len(gaps) && usual > 0
}

func (t *table) gaps(index int) []float64 {
	var gaps []float64
	previous := math.NaN()
	for _, text := range t.candidates[index].values {
		at, ok := parseEither(text)
		if unit, dated := dates.EpochUnit(at); dated {
			at *= unit
		} else if !ok {
			at, ok = parseAnyDate(text)
		}
		if ok && !math.IsNaN(previous) {
			gaps = append(gaps, math.Abs(at-previous))
		}
		if ok {
			previous = at
		}
	}
	return gaps
}

func (t *table) holdsVisits(c columns) bool {
	if !c.has(requestField) || !c.has(stationField) || !c.hasAny(timeFields...) {
		return false
	}
	var requests names
	ids := t.candidates[c[requestField].index].values
	for _, id := range ids {
		requests.number(id)
	}
	key, _ := splitName(c[stationField].name)
	return key == "station" || c[stationField].chosen || requests.len() < len(ids)
}

func (t *table) holdsCounters(c columns) bool {
	counts := []field{arrivalsField, completionsField, busyField, utilizationField, throughputField}
	switch {
	case !c.hasAny(counts...):
		return false
	case c.has(intervalField) || slices.ContainsFunc(counts, func(f field) bool { return c[f].chosen }):
		return true
	case c.has(arrivalField):
		return false
	case c.has(stationField):
		return true
	}
	return c.has(stampField) && (!c.has(durationField) || t.evenlySpaced(c[stampField].index)) || c.has(dateField) && !c.has(durationField)
}

func (t *table) requests(s *source, c columns) *layout {
	l := t.layout("csv")
	l.columns, l.advice, l.zeroIsOK = c, tableAdvice, true
	l.drop(usersField)
	l.columns[stationField] = column{}
	for _, f := range []field{userField, classField} {
		if l.has(f) && !slices.ContainsFunc(t.candidates[c[f].index].values, func(v []byte) bool { return !isBlank(v) }) {
			l.drop(f)
		}
	}
	if l.settleRequestColumns(); !l.timed() && !l.has(serviceField) {
		l.findOtherDuration(false)
	}
	if key, _ := splitName(c[durationField].name); key == "timetaken" && c[durationField].unit == 0 {
		l.guessUnit = guessW3CUnit
	}
	if t.headerless && len(s.files) > 1 {
		l.fixedClass = s.file.stem()
	}
	return l
}

// readLoneColumn takes dates for arrivals, and any other numbers for a sample of durations.
func (t *table) readLoneColumn(s *source) error {
	only := t.candidates[0]
	_, unit := splitName(only.name)
	switch {
	case only.most(isEpoch) || only.most(looksLikeDate) && !only.most(looksLikeSpan):
		return t.requests(s, columns{arrivalField: {name: only.name}}).read(s)
	case only.most(looksLikeSpan):
		return t.readSample(s, column{name: only.name, unit: unit})
	}
	return s.unrecognised()
}
