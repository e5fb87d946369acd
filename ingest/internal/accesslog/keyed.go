package accesslog

import (
	"bytes"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/warn"
)

// What JSON lines, logfmt and LTSV share: each line is a set of keys and values.

const keyedAdvice = `log each request's duration under a key such as "duration_ms" (in nginx, "request_time":$request_time), ` +
	`or name the key that holds it with --column duration=KEY:UNIT`

// A walker calls visit for each key of a line, or returns diag.ErrForeign.
type walker interface {
	Walk(line []byte, visit func(key, value []byte)) error
}

// keyedValues gathers the values of each key, in the order the keys first appear.
type keyedValues struct {
	keys       text.Names
	candidates []column.Candidate
}

func (k *keyedValues) add(key, value []byte) {
	i := int(k.keys.Number(key))
	if i == len(k.candidates) {
		k.candidates = append(k.candidates, column.Candidate{Name: string(key)})
	}
	k.candidates[i].Values = append(k.candidates[i].Values, value)
}

func (k *keyedValues) hasKey(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { _, ok := k.keys.Index[key]; return ok })
}

type keyValue struct{ key, value []byte }

// The marks of a request in a line. Those with the highest sum are taken for the requests,
// since an application's other lines may have a time and a duration too.
const (
	marksHTTP  = 1 // a status and a URL
	marksTimed = 2
)

// maxKeys is how many keys of one line are looked at.
const maxKeys = 1000

// sampleKeys returns the keys of the sampled lines, by the sum of their marks.
func sampleKeys(s *format.Source, w walker) (lines [marksHTTP + marksTimed + 1][][]keyValue) {
	meanings := map[string]column.Field{}
	for _, line := range s.Sample() {
		var pairs []keyValue
		var has [column.FieldCount]bool
		err := w.Walk(line.Inner, func(key, value []byte) {
			f, known := meanings[string(key)]
			if !known && len(meanings) < limit.Columns {
				m, _ := column.MeaningOf(string(key))
				f, meanings[string(key)] = m.Field, m.Field
				if s.Choices.Names(string(key), column.Duration) {
					f, meanings[string(key)] = column.Duration, column.Duration
				}
			}
			if len(pairs) < maxKeys {
				pairs, has[f] = append(pairs, keyValue{bytes.Clone(key), text.UnescapeJSON(nil, value)}), true
			}
		})
		if err == nil {
			marks := marksTimed*numeric.OneIf(has[column.Duration] || has[column.End]) +
				marksHTTP*numeric.OneIf(has[column.Status] && (has[column.URL] || has[column.Request]))
			lines[marks] = append(lines[marks], pairs)
		}
	}
	return lines
}

// keyedLayout returns nil unless the lines hold a time.
func keyedLayout(s *format.Source, name string, newWalker func() walker) *format.Layout {
	lines := sampleKeys(s, newWalker())
	best := len(lines) - 1
	for best > 0 && len(lines[best]) == 0 {
		best--
	}
	http := best&marksHTTP != 0
	l := layoutOfKeys(s, name, lines[best], http)
	// A usual name on a few lines must not displace an unusual one on all of them.
	if untimed := lines[best&^marksTimed]; l != nil && len(untimed) > len(lines[best]) && !l.Columns[column.Duration].Chosen {
		if other := layoutOfKeys(s, name, untimed, http); other != nil && other.Timed() {
			l = other
		} else if http {
			l.Prepare = warnOfUntimedLines
		}
	}
	if l != nil {
		l.NewSplitter = func() format.Splitter {
			p := newKeyedSplitter(l, newWalker(), http)
			if _, isJSON := p.walker.(*text.JSONScanner); isJSON && hasTemplates(l) {
				return &jsonSplitter{keyedSplitter: p}
			}
			return p
		}
	}
	return l
}

func warnOfUntimedLines(s *format.Source) error {
	s.Log.Warnings.Addf(warn.UntimedLines, "most lines of %s that have a URL and a status lack the duration, and were left out; "+
		"if another key holds it, give --column duration=KEY:UNIT", diag.Printable(s.Name))
	return nil
}

func layoutOfKeys(s *format.Source, name string, lines [][]keyValue, http bool) *format.Layout {
	var keys keyedValues
	for _, p := range slices.Concat(lines...) {
		keys.add(p.key, p.value)
	}
	if len(keys.candidates) == 0 {
		return nil
	}
	l := &format.Layout{Format: name, Stamp: format.UsuallyEnd, Advice: keyedAdvice, GuessUnit: guessKeyedUnit, Candidates: keys.candidates, ZeroIsOK: !http}
	l.Columns = s.Choices.Choose(l.Candidates)
	if http {
		keepAccessLogColumns(l)
	}
	l.Drop(column.Users, column.Station)
	if column.IsSynonym(l.Columns[column.Request].Name, "traceid") {
		l.Drop(column.Request) // one trace may make many requests
	}
	if l.Has(column.Service) && keys.hasKey("dyno") { // Heroku's router calls the whole duration "service"
		l.Columns[column.Duration], l.Columns[column.Service] = l.Columns[column.Service], column.Column{}
	}
	l.SettleNamed(s)
	if !l.Timed() && !l.Has(column.Service) && (http || l.Has(column.Status)) {
		l.FindOtherDuration(false)
	}
	if !l.HasAny(column.TimeFields...) && !takePrefixTime(l, s) {
		return nil
	}
	// Any program's log has times; without some mark of a request its lines are not arrivals.
	if !l.HasAny(column.Duration, column.Service, column.Status, column.URL, column.Arrival) && !l.Columns[column.Stamp].Chosen && s.Format == "" {
		return nil
	}
	return l
}

// takePrefixTime uses the time that a collector put before each line, if there is one.
func takePrefixTime(l *format.Layout, s *format.Source) bool {
	if slices.ContainsFunc(s.Sample(), func(line text.SampleLine) bool { _, stamp := text.StripPrefix(line.Text); return stamp != nil }) {
		l.Set(column.Stamp, "time of the prefix", 0)
	}
	return l.Has(column.Stamp)
}

type keyedSplitter struct {
	walker
	layout *format.Layout
	wanted [32][]wantedKey // by their length, which spares hashing
	http   bool
	visit  func(key, value []byte)

	cells     *format.Cells
	logger    []byte
	unescaped []byte
}

type wantedKey struct {
	key   string
	field column.Field
}

func newKeyedSplitter(l *format.Layout, w walker, http bool) *keyedSplitter {
	p := &keyedSplitter{walker: w, layout: l, http: http}
	for key, f := range l.ByName() {
		slot := &p.wanted[len(key)%len(p.wanted)]
		*slot = append(*slot, wantedKey{key, f})
	}
	p.visit = p.take
	return p
}

func (p *keyedSplitter) take(key, value []byte) {
	if string(key) == "logger" {
		p.logger = value
	}
	for _, w := range p.wanted[len(key)%len(p.wanted)] {
		if w.key != string(key) {
			continue
		}
		if bytes.IndexByte(value, '\\') >= 0 {
			start := len(p.unescaped)
			p.unescaped = text.UnescapeJSON(p.unescaped, value)
			value = p.unescaped[start:]
		}
		p.cells[w.field] = value
	}
}

func (p *keyedSplitter) Split(line []byte, c *format.Cells) error {
	p.cells, p.logger, p.unescaped = c, nil, p.unescaped[:0]
	if err := p.Walk(line, p.visit); err != nil {
		return err
	}
	switch l := p.layout; {
	case l.Format == "caddy" && p.logger != nil && !bytes.HasPrefix(p.logger, []byte("http.log.access")):
		return diag.ErrIgnored
	case l.Has(column.Duration) && c[column.Duration] == nil && c[column.End] == nil, p.http && c[column.Status] == nil:
		return diag.ErrIgnored
	case c[column.Stamp] == nil && c[column.Arrival] == nil && c[column.End] == nil:
		return diag.ErrIgnored
	case l.Format == "envoy" && l.Has(column.URL) && column.IsBlank(c[column.URL]) && string(c[column.Status]) == "0":
		return diag.ErrLongLived
	}
	return nil
}
