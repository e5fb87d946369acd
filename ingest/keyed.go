package ingest

import (
	"bytes"
	"slices"
)

// What JSON lines, logfmt and LTSV share: each line is a set of keys and values.

const keyedAdvice = `log each request's duration under a key such as "duration_ms" (in nginx, "request_time":$request_time), ` +
	`or name the key that holds it with --column duration=KEY:UNIT`

// A walker calls visit for each key of a line, or returns errForeign.
type walker interface {
	walk(line []byte, visit func(key, value []byte)) error
}

// keyedValues gathers the values of each key, in the order the keys first appear.
type keyedValues struct {
	keys       names
	candidates []candidate
}

func (k *keyedValues) add(key, value []byte) {
	i := int(k.keys.number(key))
	if i == len(k.candidates) {
		k.candidates = append(k.candidates, candidate{name: string(key)})
	}
	k.candidates[i].values = append(k.candidates[i].values, value)
}

func (k *keyedValues) hasKey(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { _, ok := k.keys.index[key]; return ok })
}

type keyValue struct{ key, value []byte }

// sampleKeys gathers the keys of the sampled lines that look most like requests, since an
// application's other lines may have a time and a duration too. It also reports
// whether those lines had both a status and a URL.
func sampleKeys(s *source, w walker) (keys keyedValues, http bool) {
	meanings := map[string]field{}
	var best [][]keyValue
	bestMarks := 0
	for _, line := range s.sample() {
		var pairs []keyValue
		var has [fieldCount]bool
		err := w.walk(line.inner, func(key, value []byte) {
			f, known := meanings[string(key)]
			if !known && len(meanings) < maxColumns {
				m, _ := meaningOf(string(key))
				f, meanings[string(key)] = m.field, m.field
			}
			if len(pairs) < 1000 {
				pairs, has[f] = append(pairs, keyValue{bytes.Clone(key), unescapeJSON(nil, value)}), true
			}
		})
		marks := 2*countIf(has[durationField] || has[endField]) + countIf(has[statusField] && (has[urlField] || has[requestField]))
		if err == nil && marks > bestMarks {
			best, bestMarks = nil, marks
		}
		if err == nil && marks == bestMarks {
			best = append(best, pairs)
		}
	}
	for _, p := range slices.Concat(best...) {
		keys.add(p.key, p.value)
	}
	return keys, bestMarks%2 == 1
}

// keyedLayout returns nil unless the lines hold a time.
func keyedLayout(s *source, format string, newWalker func() walker) (*layout, *keyedValues) {
	keys, http := sampleKeys(s, newWalker())
	if len(keys.candidates) == 0 {
		return nil, nil
	}
	l := &layout{format: format, stamp: usuallyEnd, advice: keyedAdvice, guessUnit: guessKeyedUnit, candidates: keys.candidates, zeroIsOK: !http}
	l.columns = s.chooseColumns(l.candidates)
	if http {
		l.keepAccessLogColumns()
	}
	l.drop(usersField, stationField)
	if m, _ := meaningOf(l.columns[requestField].name); m.rank%100 == vocabulary["traceid"].rank {
		l.drop(requestField) // one trace may make many requests
	}
	if l.has(serviceField) && keys.hasKey("dyno") { // Heroku's router calls the whole duration "service"
		l.columns[durationField], l.columns[serviceField] = l.columns[serviceField], column{}
	}
	l.settleRequestColumns()
	if !l.timed() && !l.has(serviceField) && (http || l.has(statusField)) {
		l.findOtherDuration(false)
	}
	if !l.hasAny(timeFields...) && !l.takePrefixTime(s) {
		return nil, nil
	}
	// Any program's log has times; without some mark of a request its lines are not arrivals.
	if !l.hasAny(durationField, serviceField, statusField, urlField, arrivalField) && !l.columns[stampField].chosen && s.Format == "" {
		return nil, nil
	}
	l.newSplitter = func() splitter { return newKeyedSplitter(l, newWalker(), http) }
	return l, &keys
}

// takePrefixTime uses the time that a collector put before each line, if there is one.
func (l *layout) takePrefixTime(s *source) bool {
	if slices.ContainsFunc(s.sample(), func(line sampleLine) bool { _, stamp := stripPrefix(line.text); return stamp != nil }) {
		l.set(stampField, "time of the prefix", 0)
	}
	return l.has(stampField)
}

type keyedSplitter struct {
	walker
	layout  *layout
	fields  map[string]field
	lengths uint64 // a bit for the length of each wanted key, to spare most look-ups
	http    bool
	visit   func(key, value []byte)

	cells     *cells
	logger    []byte
	unescaped []byte
}

func newKeyedSplitter(l *layout, w walker, http bool) *keyedSplitter {
	p := &keyedSplitter{walker: w, layout: l, fields: l.byName(), http: http}
	for key := range p.fields {
		p.lengths |= 1 << (len(key) % 64)
	}
	p.visit = p.take
	return p
}

func (p *keyedSplitter) take(key, value []byte) {
	if string(key) == "logger" {
		p.logger = value
	}
	if p.lengths&(1<<(len(key)%64)) == 0 {
		return
	}
	if f, ok := p.fields[string(key)]; ok {
		if bytes.IndexByte(value, '\\') >= 0 {
			start := len(p.unescaped)
			p.unescaped = unescapeJSON(p.unescaped, value)
			value = p.unescaped[start:]
		}
		p.cells[f] = value
	}
}

func (p *keyedSplitter) split(line []byte, c *cells) error {
	p.cells, p.logger, p.unescaped = c, nil, p.unescaped[:0]
	if err := p.walk(line, p.visit); err != nil {
		return err
	}
	switch l := p.layout; {
	case l.format == "caddy" && p.logger != nil && !bytes.HasPrefix(p.logger, []byte("http.log.access")):
		return errIgnored
	case l.has(durationField) && c[durationField] == nil && c[endField] == nil, p.http && c[statusField] == nil:
		return errIgnored
	case c[stampField] == nil && c[arrivalField] == nil && c[endField] == nil:
		return errIgnored
	case l.format == "envoy" && l.has(urlField) && isBlank(c[urlField]) && string(c[statusField]) == "0":
		return errLongLived
	}
	return nil
}
