package ingest

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/textfile"
)

// The CSV and TSV of Windows' perfmon, typeperf and relog.

var (
	perfmonBias = regexp.MustCompile(`\((-?\d{1,3})\)\s*$`)
	// \\HOST\Object(instance)\Counter
	perfmonPath = regexp.MustCompile(`^(?:\\\\([^\\]+))?\\([^\\(]+)(?:\((.*)\))?\\(.+)$`)

	// The names are translated; these cover the commonest languages.
	perfmonProcessor = regexp.MustCompile(`^(.*(processor|prozessor|processeur|procesador|processador|процессор).*)$`)
	perfmonBusy      = regexp.MustCompile(`^(% processor (time|utility)|prozessorzeit \(%\)|% temps processeur|% de tiempo de procesador|% tempo (de )?processa?d?ore?|% загруженности процессора)$`)
	perfmonDisk      = regexp.MustCompile(`^(physicaldisk|physikalischer datenträger|disque physique|disco f[ií]sico|физический диск)$`)
	perfmonIdle      = regexp.MustCompile(`^(% idle time|leerlaufzeit \(%\)|% d.inactivité|% de tiempo inactivo|% tempo ocioso|процент времени бездействия)$`)
	perfmonRequests  = []string{"total method requests/sec", "requests/sec", "batch requests/sec"} // the best first
)

func probePerfmon(s *source) (parser, int) {
	if !bytes.Contains(s.head[:min(len(s.head), 200)], []byte("(PDH-")) {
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
	if first, _, _ := cutRecord(s.head[bytes.Index(s.head, []byte("(PDH-")):], 0); bytes.Contains(first, []byte{'\t'}) {
		split.separator = '\t'
	} else if bytes.Count(first, []byte{';'}) > bytes.Count(first, []byte{','}) {
		split.separator = ';'
	}
	var p *perfmon
	err := s.eachRecord(0, 0, func(_ int64, line []byte) (err error) {
		cells := split.cells(line, maxColumns)
		switch {
		case p == nil && bytes.HasPrefix(cells[0], []byte("(PDH-")):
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
	p.choose(candidates, &chosen)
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

func (p *perfmon) choose(candidates []candidate, chosen *columns) {
	processors := map[string]*names{}
	bestRequests := len(perfmonRequests)
	for i, c := range candidates {
		m := perfmonPath.FindStringSubmatch(c.name)
		if m == nil {
			continue
		}
		host, object, instance, counter := m[1], strings.ToLower(m[2]), m[3], strings.ToLower(m[4])
		total := instance == "" || strings.EqualFold(strings.Trim(instance, "_"), "total")
		isCPU := perfmonProcessor.MatchString(object) && perfmonBusy.MatchString(counter)
		switch rank := slices.Index(perfmonRequests, counter); {
		case chosen.has(utilizationField) && chosen[utilizationField].index == i, isCPU && total && !chosen.has(utilizationField):
			p.want(i, cpuStation, host, shareBusy, percent)
		case isCPU && !strings.Contains(instance, "_"):
			processors[host] = cmp.Or(processors[host], new(names))
			processors[host].numberString(strings.TrimPrefix(instance, "0,"))
		case chosen.has(throughputField) && chosen[throughputField].index == i:
			p.want(i, systemStation, host, completionRate, 1)
		case rank >= 0 && total && !chosen.has(throughputField) && rank <= bestRequests:
			if rank < bestRequests {
				p.columns = slices.DeleteFunc(p.columns, func(c *perfmonColumn) bool { return c.station == systemStation })
			}
			bestRequests = rank
			p.want(i, systemStation, host, completionRate, 1)
		case perfmonDisk.MatchString(object) && (!total || !hasSingleDisks(candidates)):
			p.wantDisk(i, host, instance, counter, total)
		}
	}
	for _, c := range p.columns {
		if c.station == cpuStation && processors[c.host] != nil {
			c.servers = processors[c.host].len()
		}
	}
}

func hasSingleDisks(candidates []candidate) bool {
	return slices.ContainsFunc(candidates, func(c candidate) bool {
		m := perfmonPath.FindStringSubmatch(c.name)
		return m != nil && perfmonDisk.MatchString(strings.ToLower(m[2])) && m[3] != "_Total"
	})
}

func (p *perfmon) want(index int, station, host string, m measure, factor float64) *perfmonColumn {
	c := &perfmonColumn{series: series{station: station, host: host, measure: m}, index: index, factor: factor}
	c.device = station != cpuStation && station != systemStation
	p.columns = append(p.columns, c)
	return c
}

// wantDisk takes busy time from "% Idle Time", since "% Disk Time" counts overlapping requests twice.
func (p *perfmon) wantDisk(index int, host, disk, counter string, total bool) {
	if total {
		disk = "disk"
	}
	switch {
	case perfmonIdle.MatchString(counter):
		p.want(index, disk, host, shareBusy, -percent).offset = 1
	case counter == "disk transfers/sec":
		p.want(index, disk, host, completionRate, 1)
	case counter == "avg. disk sec/transfer":
		p.want(index, disk, host, meanResponse, 1)
	}
}

func (p *perfmon) add(cells [][]byte) error {
	t, err := p.dates.Parse(cells[0])
	if err != nil || !t.HasDate {
		return badValue("1", cells[0], dates.ErrSyntax.Error())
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
