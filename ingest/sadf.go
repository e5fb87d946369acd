package ingest

import (
	"bytes"
	"slices"
)

// The output of "sadf -d": rows between semicolons, under a header for each activity.

func probeSadf(s *source) (parser, int) {
	if !s.headHas("hostname;interval;timestamp") {
		return nil, 0
	}
	return parserFunc{"sadf", readSadf}, certain
}

type sadf struct {
	machine
	source *source
	header []string
}

func readSadf(s *source) error {
	p := &sadf{source: s}
	split := rowSplitter{separator: ';'}
	err := s.eachRecord(0, 0, func(_ int64, line []byte) error { return p.add(split.cells(line, maxColumns)) })
	if err != nil {
		return err
	}
	return p.finish(s)
}

func (p *sadf) add(cells [][]byte) error {
	if bytes.HasSuffix(cells[0], []byte("hostname")) && len(cells) > 1 && string(cells[1]) == "interval" {
		p.header = headerOf(cells)
		return errNotARow
	}
	if len(cells) < 4 || p.header == nil {
		return errForeign
	}
	isCPU, isDisk := slices.Contains(p.header, "%idle"), slices.Contains(p.header, "DEV")
	if !isCPU && !isDisk || string(cells[1]) == "-1" || string(cells[1]) == "0" { // another activity, a restart or a comment
		return errIgnored
	}
	row := figures{p.header, cells}
	interval := row.value("interval")
	if !(interval > 0) {
		return badValue("interval", cells[1], "is not a number")
	}
	end, err := p.source.machineTime(cells[2])
	if err != nil {
		return err
	}
	return p.addRow(row, string(cells[0]), end, interval)
}

// addRow adds a row of sar's, in any of its layouts.
func (m *machine) addRow(row figures, host string, end, interval float64) error {
	if slices.Contains(row.header, "DEV") {
		d, err := row.disk(row.text("DEV"))
		if err != nil {
			return err
		}
		return m.addDisk(host, end, interval, d)
	}
	shares, err := row.cpu()
	if err != nil {
		return err
	}
	return m.addCPU(host, end, interval, row.text("CPU"), shares)
}
