package ingest

import (
	"bytes"
	"slices"
	"strings"
)

// The output of "sadf -d": rows between semicolons, under a header for each activity.
// A spreadsheet may since have changed the separator and the case.

func probeSadf(s *source) (parser, int) {
	for _, line := range numberedLines(s.head[:min(len(s.head), 4096)]) {
		if !bytes.Contains(bytes.ToLower(line), []byte("hostname")) {
			continue
		}
		for _, separator := range []byte(";,\t|") {
			p := &sadf{source: s, rowSplitter: rowSplitter{separator: separator}}
			names := sadfNames(p.cells(line, maxColumns))
			if slices.Contains(names, "interval") && slices.Contains(names, "timestamp") && (line[0] == '#' || slices.Contains(names, "%idle") || slices.Contains(names, "DEV")) {
				return p, certain
			}
		}
	}
	return nil, 0
}

type sadf struct {
	machine
	rowSplitter
	source *source
	header []string
}

func (p *sadf) read(s *source) error {
	s.format = "sadf"
	if err := s.eachRecord(0, 0, func(_ int64, line []byte) error { return p.add(p.cells(line, maxColumns)) }); err != nil {
		return err
	}
	return p.finish(s)
}

func (p *sadf) add(cells [][]byte) error {
	if slices.ContainsFunc(cells, func(cell []byte) bool { return bytes.EqualFold(cell, []byte("interval")) }) {
		if bytes.Contains(bytes.Join(cells, nil), []byte("[...]")) {
			return fatal{&Error{Cause: "sadf -h puts any number of processors and disks on one line", Remedy: "run sadf -d again without -h"}}
		}
		p.header = sadfNames(cells)
		return errNotARow
	}
	if p.header == nil || len(bytes.Join(cells, nil)) == 0 {
		return errNotARow
	}
	row := figures{p.header, cells}
	interval := row.value("interval")
	switch {
	case len(cells) < 4:
		return errCutShort
	case !slices.Contains(p.header, "%idle") && !slices.Contains(p.header, "DEV"):
		return errIgnored
	case interval == 0 || string(row.text("interval")) == "-1": // a restart or a comment
		return errIgnored
	case !(interval > 0):
		return badValue("interval", row.text("interval"), "is not a number")
	}
	end, err := p.source.machineTime(row.text("timestamp"))
	if err != nil {
		return err
	}
	return p.addRow(row, string(row.text("hostname")), end, interval)
}

// sadfNames returns a header's names in sar's own case.
func sadfNames(cells [][]byte) []string {
	names := headerOf(cells)
	for i, name := range names {
		if names[i] = strings.ToLower(strings.TrimLeft(name, "# ")); names[i] == "cpu" || names[i] == "dev" {
			names[i] = strings.ToUpper(names[i])
		}
	}
	return names
}
