package format

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
)

// EvenlySpaced reports whether a column's times mostly advance by one step, as samples do and requests don't.
func (t *Table) EvenlySpaced(index int) bool {
	gaps := t.gaps(index)
	usual, even := column.Median(gaps), 0
	for _, gap := range gaps {
		even += numeric.OneIf(math.Abs(gap-usual) <= usual/20)
	}
	return len(gaps) > 0 && 10*even >= 8*len(gaps) && usual > 0
}

// IsSampled is a stricter test, for a table with no other sign of being samples. Several rows may share
// each time, and a script's pause between samples may be off by a second.
func (t *Table) IsSampled(index int) (step float64, ok bool) {
	const enoughSteps = 4
	var steps, sizes []float64 // sizes counts the rows before each step
	rows := 1.0
	for _, gap := range t.gaps(index) {
		if gap == 0 {
			rows++
			continue
		}
		steps, sizes, rows = append(steps, gap), append(sizes, rows), 1
	}
	step, size := column.Median(steps), column.Median(sizes)
	slack, even := step/20, 0
	if step >= 5 {
		slack = max(slack, 1)
	}
	for i, gap := range steps {
		even += numeric.OneIf(math.Abs(gap-step) <= slack && sizes[i] == size)
	}
	// A steady stream of requests with whole-second stamps also has the same rows each second.
	return step, len(steps) >= enoughSteps && 10*even >= 8*len(steps) && (step > 1 || step == 1 && size == 1)
}

func (t *Table) gaps(index int) []float64 {
	var gaps []float64
	previous := math.NaN()
	for _, text := range t.Candidates[index].Values {
		if at, ok := column.Instant(text); ok {
			if !math.IsNaN(previous) {
				gaps = append(gaps, math.Abs(at-previous))
			}
			previous = at
		}
	}
	return gaps
}

// SpellingOf learns the decimal mark from the given columns, and gives those of durations their units.
func (t *Table) SpellingOf(s *Source, numbers []*column.Column, durations ...*column.Column) (*column.Spelling, error) {
	var sample []sampledColumn
	for _, c := range slices.Concat(numbers, durations) {
		if c.Name != "" {
			sample = append(sample, t.Sampled(c))
		}
	}
	for _, c := range durations {
		c.Unit = cmp.Or(c.Unit, s.DurationUnit, 1)
	}
	comma, err := s.learnDecimalMark(t.Separator, sample)
	return &column.Spelling{Comma: comma, Dates: s.Dates}, err
}

// ReadSample reads one column as a sample of durations.
func (t *Table) ReadSample(s *Source, c column.Column) error {
	s.ReadAs = "sample"
	sp, err := t.SpellingOf(s, nil, &c)
	if err != nil {
		return err
	}
	return t.EachRow(s, func(cells [][]byte) error {
		if len(s.Log.Sample) >= limit.Held {
			return diag.Fatal(diag.OverLimit(limit.Held, "values in a sample"))
		}
		v, err := sp.Duration(cells[c.Index], &c)
		if err == nil {
			s.Log.Sample = append(s.Log.Sample, v)
			s.NoteResolution(math.NaN(), v)
		}
		return err
	})
}

// Find returns the index of the column with a name, whatever its case, spacing and unit, or -1.
func (t *Table) Find(name string) int {
	if t.Keys == nil {
		for _, c := range t.Candidates {
			key, _ := column.SplitName(c.Name)
			t.Keys = append(t.Keys, key)
		}
	}
	key, _ := column.SplitName(name)
	return slices.Index(t.Keys, key)
}

// HasAll reports whether Find finds each of the names.
func (t *Table) HasAll(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return t.Find(name) < 0 })
}

// Names returns the columns' names.
func (t *Table) Names() []string {
	var all []string
	for _, c := range t.Candidates {
		all = append(all, c.Name)
	}
	return all
}

// Sampled returns a column with its first values.
func (t *Table) Sampled(c *column.Column) sampledColumn {
	return sampledColumn{c, t.Candidates[c.Index].Values, t.lines}
}

// EachRow reads the whole table, but for empty rows and repeats of the header. Short rows are padded.
func (t *Table) EachRow(s *Source, parse func(cells [][]byte) error) error {
	split := t.rowSplitter()
	return s.EachRecord(t.Separator, t.SkipLines, func(line []byte) error {
		cells := split.Cells(line, len(t.Candidates))
		if split.isNotData(cells) {
			return diag.ErrNotARow
		}
		for len(cells) < len(t.Candidates) {
			cells = append(cells, nil)
		}
		return parse(cells)
	})
}

// Layout starts the layout of a table of requests.
func (t *Table) Layout(format string) *Layout {
	l := &Layout{Format: format, Separator: t.Separator, SkipLines: t.SkipLines, Candidates: t.Candidates}
	l.NewSplitter = func() Splitter { return t.blockSplitter(l) }
	return l
}

// Bind gives a field the column with the first of the names that the table has, unless --column chose one.
func (t *Table) Bind(l *Layout, f column.Field, unit float64, names ...string) {
	for _, name := range names {
		if i := t.Find(name); i >= 0 && !l.Columns[f].Chosen {
			_, stated := column.SplitName(t.Candidates[i].Name)
			l.Columns[f] = column.Column{Name: t.Candidates[i].Name, Index: i, Unit: cmp.Or(stated, unit)}
			return
		}
	}
}
