package ingest

import (
	"bytes"
	"cmp"
	"regexp"
	"strconv"
	"time"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/textfile"
)

// The CSV and TSV of Windows' perfmon, typeperf and relog.

var (
	// People retype the first cell, but not the counters' paths.
	perfmonHeader = regexp.MustCompile(`(?mi)\(PDH-|^"?[\w ]*"?[,;\t]"?\\\\[\w.-]+\\[^\\\n]+\\[%\pL][^\\\n]* `)
	perfmonBias   = regexp.MustCompile(`\((-?\d{1,3})\)\s*$`)
)

func probePerfmon(s *source) (parser, int) {
	if !perfmonHeader.Match(s.head[:min(len(s.head), 400)]) {
		return nil, 0
	}
	return parserFunc{"perfmon", readPerfmon}, certain
}

// A perfmonColumn is a counter of interest. Its series gets offset + factor × the value.
type perfmonColumn struct {
	series
	index          int
	factor, offset float64
}

type perfmon struct {
	columns []*perfmonColumn
	dates   dates.Parser
	points  int
}

func readPerfmon(s *source) error {
	split := rowSplitter{separator: ','}
	if first, _, _ := cutRecord(s.head[perfmonHeader.FindIndex(s.head)[0]:], 0); bytes.Contains(first, []byte{'\t'}) {
		split.separator = '\t'
	} else if bytes.Count(first, []byte{';'}) > bytes.Count(first, []byte{','}) {
		split.separator = ';'
	}
	var p *perfmon
	err := s.eachRecord(0, 0, func(_ int64, line []byte) (err error) {
		cells := split.cells(line, maxColumns)
		switch {
		case p == nil && perfmonHeader.Match(line):
			if p, err = newPerfmon(s, cells); err != nil {
				return fatal{err}
			}
			return errNotARow
		case p == nil || len(cells) == 1 || !hasDigit(cells[0]) || cells[0][0] == '(': // typeperf's own remarks
			return errNotARow
		}
		return p.add(cells)
	})
	if err != nil || p == nil {
		return cmp.Or(err, s.unrecognised())
	}
	var all []*series
	for _, c := range p.columns {
		all = append(all, &c.series)
	}
	return s.addSeries(all)
}

func newPerfmon(s *source, header [][]byte) (*perfmon, error) {
	p := &perfmon{dates: dates.Parser{Zone: s.dates.Zone, Order: cmp.Or(s.dates.Order, perfmonOrder(s))}}
	if m := perfmonBias.FindSubmatch(header[0]); m != nil && p.dates.Zone == nil {
		minutesWest, _ := strconv.Atoi(string(m[1]))
		p.dates.Zone = time.FixedZone("", -60*minutesWest)
	} else {
		s.assumeUTC()
	}
	var candidates []candidate
	for _, name := range header {
		candidates = append(candidates, candidate{name: textfile.Printable(string(name), 500)})
	}
	if err := s.useChoices(candidates); err != nil {
		return nil, err
	}
	var chosen columns
	s.applyChoices(candidates, &chosen)
	p.columns = chooseCounters(candidates, &chosen)
	if len(p.columns) == 0 {
		return nil, &Error{Cause: "no counter of processors, disks or requests is recognised",
			Remedy: `record \Processor(_Total)\% Processor Time, or give a counter's position with --column utilization=N`}
	}
	return p, nil
}

// perfmonOrder is month first in every locale, unless a spreadsheet has rewritten the dates.
func perfmonOrder(s *source) dates.Order {
	for _, line := range s.sample() {
		day, _ := cutWord(bytes.TrimLeft(line.text, `"`))
		if t, err := (dates.Parser{}).Parse(day); err == nil && (t.Order == dates.DayFirst || bytes.Contains(day, []byte{'.'})) {
			return dates.DayFirst
		}
	}
	return dates.MonthFirst
}

func (p *perfmon) add(cells [][]byte) error {
	t, err := p.dates.Parse(cells[0])
	if err != nil || !t.HasDate {
		bad := badValue("1", cells[0], "is not a date and time")
		bad.Remedy = "a spreadsheet drops the date when it saves such a file, so use the original"
		return bad
	}
	if p.points += len(p.columns); p.points > maxHeld {
		return fatal{overLimit(maxHeld, "counter samples")}
	}
	for _, c := range p.columns {
		if c.index < len(cells) {
			if v, ok := parseEither(cells[c.index]); ok && v >= 0 {
				c.add(t.Seconds, max(0, c.offset+c.factor*v))
			}
		}
	}
	return nil
}
