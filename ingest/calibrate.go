package ingest

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/loadline/loadline/internal/dates"
)

// calibrationRows is how many rows of the head a layout is calibrated on.
const calibrationRows = 3000

// calibrate settles, from the head of the file, what the format leaves open:
// the spelling of numbers and dates, the units, and the end of a request that is stamped.
func (l *layout) calibrate(s *source) error {
	rows, lines := l.headRows(s)
	sample := func(f field) sampledColumn {
		c := sampledColumn{column: &l.columns[f], lines: lines}
		for _, row := range rows {
			c.values = append(c.values, row[f])
		}
		return c
	}
	l.parser = dates.Parser{Zone: cmp.Or(s.dates.Zone, l.zone), Order: s.dates.Order}
	if err := l.learnNumbers(s, sample); err != nil {
		return err
	}
	if err := l.learnTimes(s, rows, sample); err != nil {
		return err
	}
	for _, f := range spanFields {
		if l.has(f) {
			if err := l.learnUnit(s, f, sample(f).values); err != nil {
				return err
			}
		}
	}
	if !l.has(stationField) && !mostlyDistinct(sample(requestField).values) {
		l.drop(requestField)
	}
	l.inOrder = l.inOrder || l.timeOfDay
	l.learnStamp(s, rows)
	return nil
}

// mostlyDistinct tells ids, even if each is logged twice, from names.
func mostlyDistinct(values [][]byte) bool {
	var distinct names
	for _, v := range values {
		distinct.number(v)
	}
	return 3*distinct.len() > len(values)
}

// headRows returns copies of the cells of the first rows, and their lines.
func (l *layout) headRows(s *source) (rows []cells, lines []int64) {
	split := l.newSplitter()
	text := s.headLines()
	rows = make([]cells, 0, min(calibrationRows, bytes.Count(text, []byte{'\n'})+1))
	for line := int64(1); len(text) > 0 && len(rows) < calibrationRows; {
		record, rest, n := cutRecord(text, quotingAt(line, l.skipLines, l.separator))
		var c cells
		if line > l.skipLines && len(record) > 0 && l.splitLine(split, record, &c) == nil {
			for f := range c {
				c[f] = bytes.Clone(c[f])
			}
			if len(rows) == 0 {
				l.firstLine = record
			}
			rows, lines = append(rows, c), append(lines, line)
		}
		text, line = rest, line+n
	}
	return rows, lines
}

func (l *layout) learnNumbers(s *source, sample func(field) sampledColumn) (err error) {
	if l.separator == 0 {
		l.comma = s.Decimal == "comma"
		return nil
	}
	var numeric []sampledColumn
	for _, f := range slices.Concat(timeFields, spanFields) {
		if l.has(f) {
			numeric = append(numeric, sample(f))
		}
	}
	l.comma, err = s.learnDecimalMark(l.separator, numeric)
	return err
}

func (l *layout) learnTimes(s *source, rows []cells, sample func(field) sampledColumn) error {
	for _, f := range timeFields {
		if !l.has(f) {
			continue
		}
		c := sample(f)
		if l.has(dateField) && !l.joinDates(rows, c) {
			l.columns[dateField] = column{}
		}
		if err := s.learnClock(&l.spelling, c); err != nil {
			return err
		}
	}
	return nil
}

// joinDates puts each row's date before its time, and reports whether that makes sense of them.
func (l *layout) joinDates(rows []cells, c sampledColumn) bool {
	joined := candidate{}
	for i, row := range rows {
		joined.values = append(joined.values, joinDate(nil, row[dateField], c.values[i]))
	}
	if len(rows) > 0 && !joined.most(looksLikeDate) {
		return false
	}
	copy(c.values, joined.values)
	return true
}
