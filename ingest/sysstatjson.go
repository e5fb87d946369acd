package ingest

import (
	"encoding/json"
	"math"
	"regexp"
	"strconv"
)

// The JSON of "iostat -o JSON", "mpstat -o JSON" and "sadf -j".

func probeSysstatJSON(s *source) (parser, int) {
	if s.firstByte() != '{' || !s.headHas(`"sysstat"`, `"statistics"`) {
		return nil, 0
	}
	return parserFunc{"iostat", readSysstatJSON}, certain
}

// strayComma matches what some versions leave before or after the items of a list.
var strayComma = regexp.MustCompile(`([\[{,]\s*),|,(\s*[\]}])`)

type sysstatJSON struct {
	machine
	source  *source
	host    string
	date    string // for mpstat, whose stamps have no date
	clock   sarClock
	reports []report
}

func readSysstatJSON(s *source) error {
	text, err := s.document()
	if err != nil {
		return err
	}
	s.head, s.rest = strayComma.ReplaceAll(text, []byte("$1$2")), emptyReader()
	p := &sysstatJSON{source: s}
	w := jsonWalk{lists: []string{"statistics"}, item: p.add, scalar: func(key, value string) {
		switch key {
		case "nodename":
			p.host = value
		case "date":
			p.date = value
		case "number-of-cpus":
			p.processors, _ = strconv.Atoi(value)
		}
	}}
	if err := w.run(s); err != nil {
		return err
	}
	return p.addReports(s, p.reports)
}

// jsonFigures are figures whose names vary with the version.
type jsonFigures map[string]looseText

func (f jsonFigures) value(names ...string) float64 {
	for _, name := range names {
		if v, ok := parseEither([]byte(f[name])); ok && v >= 0 && v < 1e15 {
			return v
		}
	}
	return math.NaN()
}

func (p *sysstatJSON) add(item []byte) error {
	var sample struct {
		Timestamp json.RawMessage
		Average   jsonFigures   `json:"avg-cpu"`
		Load      []jsonFigures `json:"cpu-load"`
		Disk      []jsonFigures
	}
	if err := json.Unmarshal(item, &sample); err != nil {
		return err
	}
	r := report{host: p.host, sinceBoot: len(p.reports) == 0}
	var err error
	if r.end, err = p.time(sample.Timestamp, &r); err != nil {
		return err
	}
	for _, cpu := range append(sample.Load, sample.Average) {
		if idle := cpu.value("idle"); !math.IsNaN(idle) && !allDigits([]byte(cpu["cpu"])) {
			shares := sharesOf(idle, cpu.value("iowait"), cpu.value("steal"))
			r.cpu = &shares
		}
	}
	for _, d := range sample.Disk {
		r.disks = append(r.disks, diskOf(string(d["disk_device"]+d["disk-device"]), d.value))
	}
	p.reports = append(p.reports, r)
	return nil
}

// time reads iostat's stamp, which is text, or sadf's, which is an object.
func (p *sysstatJSON) time(stamp json.RawMessage, r *report) (float64, error) {
	var parts struct{ Date, Time, UTC, TZ looseText }
	var text looseText
	if json.Unmarshal(stamp, &parts) == nil {
		p.source.format, r.sinceBoot = "sadf", false
		if text = parts.Date + " " + parts.Time + " " + parts.TZ; parts.UTC == "1" {
			text += "Z"
		}
	} else if json.Unmarshal(stamp, &text) != nil || text == "" {
		return math.NaN(), nil
	}
	if seconds, rest, ok := cutSarTime([]byte(text + " ")); ok && len(rest) == 0 {
		midnight, err := p.source.machineTime([]byte(p.date))
		p.clock.advance(seconds)
		p.source.format, r.sinceBoot = "sar", false
		return midnight + p.clock.current, err
	}
	if text == "  " {
		return 0, errIgnored
	}
	return p.source.machineTime([]byte(text))
}
