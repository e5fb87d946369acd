package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// Grafana's CSV: a time and a column for each series, or in old versions Series;Time;Value.
// A series is known by its name, by the unit on its values, or by the panel's title in the file's name.

var grafanaFileName = regexp.MustCompile(`-data-(as-\w+-)?\d|^grafana`)

func probeGrafana(s *source) (parser, int) {
	t := s.table()
	if len(t.candidates) < 2 || t.headerless {
		return nil, 0
	}
	if t.hasAll("Series", "Time", "Value") {
		return parserFunc{"grafana", t.readGrafana}, certain
	}
	if !strings.EqualFold(t.candidates[0].name, "Time") {
		return nil, 0
	}
	c := s.chooseColumns(t.candidates)
	ours := c.hasAny(stationField, intervalField, arrivalsField, busyField, arrivalField, endField, startField, statusField, requestField) ||
		c.hasAny(durationField, serviceField) && !slices.ContainsFunc(t.candidates[1:], isLoadSeries)
	key, _ := splitName(c[completionsField].name)
	isSeries := !slices.ContainsFunc(t.candidates[1:], func(c candidate) bool { return c.most(func(v []byte) bool { return !hasDigit(v) && !isGap(v) }) })
	dated := t.candidates[0].most(isEpoch) || t.candidates[0].most(looksLikeDate)
	if s.Format == "grafana" || isSeries && dated && (grafanaFileName.MatchString(s.file.stem()) || !ours && key != "completions" && t.evenlySpaced(0)) {
		return parserFunc{"grafana", t.readGrafana}, certain
	}
	return nil, 0
}

func isLoadSeries(c candidate) bool {
	m, _ := measureNamed(c.name)
	return m == shareBusy || m == completionRate
}

func isGap(v []byte) bool {
	return isBlank(v) || slices.Contains([]string{"null", "undefined", "NaN", "N/A"}, string(v))
}

// A panelSeries is a series as a panel displays it.
type panelSeries struct {
	series
	name string
	unit float64 // percent, or 1 once durations are in seconds; 0 where the values have none
	rate bool    // the values had a unit such as req/s
}

type panel struct {
	*spelling
	byName map[string]*panelSeries
	all    []*panelSeries
	points int
}

func (t *table) readGrafana(s *source) (err error) {
	time, name, value := &column{name: "Time", index: max(0, t.find("Time"))}, t.find("Series"), t.find("Value")
	var numbers []*column
	for i, c := range t.candidates {
		if i != time.index && i != name {
			numbers = append(numbers, &column{name: c.name, index: i})
		}
	}
	p := &panel{byName: map[string]*panelSeries{}}
	if p.spelling, err = t.spellingOf(s, numbers); err != nil {
		return err
	}
	if err := cmp.Or(s.useChoices(t.candidates), s.learnClock(p.spelling, t.sampled(time))); err != nil {
		return err
	}
	clock := clock{spelling: p.spelling}
	err = t.eachRow(s, func(cells [][]byte) error {
		at, err := clock.read(cells[time.index], time)
		if err == nil && name >= 0 && value >= 0 {
			return p.add(string(cells[name]), at, cells[value])
		}
		for i := 0; err == nil && i < len(numbers); i++ {
			err = p.add(numbers[i].name, at, cells[numbers[i].index])
		}
		return err
	})
	if err != nil {
		return err
	}
	return p.finish(s, t)
}

func (p *panel) add(name string, at float64, text []byte) error {
	if isGap(text) {
		return nil
	}
	x := p.byName[name]
	if x == nil {
		if len(p.all) == maxColumns {
			return fatal{overLimit(maxColumns, "series")}
		}
		x = &panelSeries{name: name}
		p.byName[name], p.all = x, append(p.all, x)
	}
	number, suffix := cutSuffix(text)
	v, ok := parseNumber(number, p.comma)
	if !ok {
		return badValue(name, text, "is not a number")
	}
	if p.points++; p.points > maxHeld {
		return fatal{overLimit(maxHeld, "counter samples")}
	}
	x.add(at, v*x.applySuffix(suffix))
	return nil
}

// applySuffix notes the unit that Grafana displayed, and returns the factor that it stands for.
func (x *panelSeries) applySuffix(suffix []byte) float64 {
	if unit := unitNamed(string(suffix)); unit == percent {
		x.unit = percent
		return 1
	} else if unit > 0 && string(suffix) != "M" {
		x.unit = 1
		return unit
	}
	factor := 1.0
	prefix, rest := cutWord(suffix)
	if known, ok := map[string]float64{"K": 1e3, "k": 1e3, "M": 1e6, "Mil": 1e6}[string(prefix)]; ok {
		factor, suffix = known, rest
	}
	if bytes.HasSuffix(suffix, []byte("/m")) || bytes.HasSuffix(suffix, []byte("/min")) || string(suffix) == "rpm" {
		factor /= 60
	}
	x.rate = x.rate || bytes.HasPrefix(suffix, []byte("req")) || bytes.HasPrefix(suffix, []byte("ops")) || bytes.HasPrefix(suffix, []byte("rp"))
	return factor
}

func (p *panel) finish(s *source, t *table) error {
	var chosen columns
	s.applyChoices(t.candidates, &chosen)
	if len(s.choices) == 0 && len(p.all) > 0 && !slices.ContainsFunc(p.all, func(x *panelSeries) bool { return x.rawLabels() == nil }) {
		return p.finishRaw(s)
	}
	var known []*series
	var unused []string
	for _, x := range p.all {
		if x.identify(s, &chosen); x.measure == unknownMeasure {
			unused = append(unused, x.name)
			continue
		}
		if err := s.settle(&x.series, x.name, x.unit); err != nil {
			return err
		}
		known = append(known, &x.series)
	}
	if len(known) == 0 {
		return s.fail(nameTheSeries, "this looks like samples over time, but nothing says what %s measures", listed(unused))
	}
	if len(unused) > 0 {
		s.assume("the series %s are not used (--column names them)", listed(unused))
	}
	setFullMachine(known)
	return s.addSeries(known)
}

var (
	defaultLegend = regexp.MustCompile(`^([\w:]*)(\{.*\})?$`)
	legendLabel   = regexp.MustCompile(`(\w+)="([^"]*)"`)
	// notIdle matches the queries that turn idle time into work.
	notIdle = regexp.MustCompile(`(?i)![=~]|\b1(00)? *- *[(a-z]|no[nt].?idle`)
)

// rawLabels returns the labels of a running total or a processor's mode that is shown as Prometheus gave it, or nil.
func (x *panelSeries) rawLabels() map[string]string {
	m := defaultLegend.FindStringSubmatch(x.name)
	if m == nil || x.unit != 0 || x.rate {
		return nil
	}
	labels := map[string]string{"__name__": m[1]}
	for _, label := range legendLabel.FindAllStringSubmatch(m[2], -1) {
		labels[label[1]] = label[2]
	}
	if labels["mode"] == "" && (!isRunningTotal(labels["__name__"]) || m[2] == "") {
		return nil
	}
	return labels
}

func (p *panel) finishRaw(s *source) error {
	raw := newPrometheus(s)
	for _, x := range p.all {
		if err := raw.addLabelled(&x.series, x.rawLabels()); err != nil && !errors.Is(err, errIgnored) {
			return locate(err, s.name, 0)
		}
	}
	return raw.finish()
}

func (x *panelSeries) identify(s *source, chosen *columns) {
	if _, unit := splitName(x.name); x.unit == 0 {
		x.unit = unit
	}
	for f, c := range chosen {
		if c.name == x.name || strings.EqualFold(c.name, "Value") {
			x.measure, x.unit = measureChosen(field(f)), cmp.Or(x.unit, c.unit)
			return
		}
	}
	words := wordsOf(x.name)
	own, named := measureNamed(x.name)
	titled, _ := measureNamed(s.file.stem())
	switch {
	case len(words) > 0 && len(words) <= 2 && modeNamed(words[len(words)-1]) != unknownMeasure && (titled == shareBusy || own == shareBusy || x.unit == percent):
		x.measure = modeNamed(words[len(words)-1])
	case own == shareBusy && len(words) > 2 && modeNamed(words[len(words)-1]) != unknownMeasure && !notIdle.MatchString(x.name):
		x.measure, x.host = modeNamed(words[len(words)-1]), strings.Join(words[:len(words)-1], " ")
	case own == shareBusy && slices.Contains(words, "idle") && !notIdle.MatchString(x.name):
		x.measure, x.host = modeIdle, x.name
	case named:
		x.measure = own
	case x.rate:
		x.measure = completionRate
	default:
		x.measure, x.host = titled, x.name
	}
	if x.measure == shareBusy && (slices.Contains(words, "disk") || slices.Contains(words, "io")) {
		x.station = "disk"
	}
	if key, _ := splitName(x.name); x.measure == completionRate && !x.rate && x.unit == 0 && key == "requests" {
		s.assume("%s is a rate per second (a column named completions holds counts)", printableName(x.name))
	}
}

// setFullMachine tells modes in percent from modes in shares, by their largest value.
func setFullMachine(all []*series) {
	full := 1.0
	for _, x := range all {
		if x.measure >= modeIdle && len(x.values) > 0 && slices.Max(x.values) > 1.05 {
			full = 100
		}
	}
	for _, x := range all {
		if x.measure >= modeIdle {
			x.full = full
		}
	}
}
