package ingest

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
)

// The text of vmstat, with or without the stamps of -t.

var vmstatHeader = regexp.MustCompile(`(?m)^.{0,30}\br +b .*\bus +sy +id\b`)

func probeVmstat(s *source) (parser, int) {
	if !s.headHas(" us ", " id") || !vmstatHeader.Match(s.opening()) {
		return nil, 0
	}
	return parserFunc{"vmstat", readVmstat}, certain
}

type vmstat struct {
	source  *source
	header  []string // from "r" on, without the zone
	zone    string
	clock   sarClock // for stamps without a date
	reports []report
}

func readVmstat(s *source) error {
	p := &vmstat{source: s}
	if err := s.eachRecord(0, 0, func(_ int64, line []byte) error { return p.add(bytes.Fields(line)) }); err != nil {
		return err
	}
	return new(machine).addReports(s, p.reports)
}

func (p *vmstat) add(cells [][]byte) error {
	words := headerOf(cells)
	if first := slices.Index(words, "r"); first >= 0 && slices.Contains(words, "id") {
		p.header = words[first:]
		if last := p.header[len(p.header)-1]; last[0] < 'a' {
			p.header, p.zone = p.header[:len(p.header)-1], last
		}
		return errNotARow
	}
	if p.header == nil || slices.ContainsFunc(words, func(w string) bool { return strings.Contains(w, "--") }) || len(cells) == 0 {
		return errNotARow
	}
	if len(p.reports) >= maxHeld {
		return fatal{overLimit(maxHeld, "counter samples")}
	}
	stamp, cells := p.cutStamp(cells)
	shares, err := figures{p.header, cells}.cpu()
	if err != nil {
		return err
	}
	r := report{end: math.NaN(), sinceBoot: len(p.reports) == 0, cpu: &shares}
	if seconds, rest, ok := cutSarTime(append(stamp, ' ')); ok && len(rest) == 0 && bytes.Count(stamp, []byte{':'}) == 2 {
		p.clock.advance(seconds)
		r.end = p.source.startDay(0) + p.clock.current
	} else if len(stamp) > 0 {
		if r.end, err = p.source.machineTime(stamp); err != nil {
			return err
		}
	}
	p.reports = append(p.reports, r)
	return nil
}

// cutStamp finds the stamp after the figures, or before them, where a script put it.
func (p *vmstat) cutStamp(cells [][]byte) (stamp []byte, rest [][]byte) {
	extra := len(cells) - len(p.header)
	switch {
	case extra <= 0:
		return nil, cells
	case !allDigits(cells[0]) || isEpoch(cells[0]):
		return bytes.Join(cells[:extra], []byte{' '}), cells[extra:]
	}
	stamp = bytes.Join(cells[len(p.header):], []byte{' '})
	if zoned := joinDate(nil, stamp, []byte(p.zone)); p.source.Timezone == "" && looksLikeDate(zoned) {
		stamp = zoned
	}
	return stamp, cells[:len(p.header)]
}
