package ingest

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/loadline/loadline/internal/textfile"
)

// The W3C extended format of IIS and CloudFront. Each "#Fields:" line holds until the next.

const w3cAdvice = `in IIS Manager, under Logging, Select Fields, tick "Time Taken (time-taken)"`

type w3c struct {
	fields   map[string]field
	order    []field // of the current #Fields line
	protocol int     // the position of cs-protocol, or -1
	date     []byte  // from the #Date line, for rows that have none
}

func w3cFields(line []byte) ([][]byte, bool) {
	list, ok := bytes.CutPrefix(line, []byte("#Fields:"))
	return bytes.Fields(list), ok
}

func probeW3C(s *source) (parser, int) {
	l := &layout{format: "w3c", stamp: alwaysEnd, inOrder: true, zone: time.UTC, advice: w3cAdvice, guessUnit: guessW3CUnit}
	var headers [][]byte
	if s.headHas("#Fields:") {
		for _, line := range numberedLines(s.headLines()) {
			if i := bytes.Index(line, []byte("#Fields:")); i >= 0 {
				headers, l.prefixed = append(headers, line[i:]), l.prefixed || i > len(textfile.BOM)
			}
		}
	} else if len(s.sample()) > 0 {
		header, format := defaultFields(s.sample()[0].text)
		headers, l.format = [][]byte{header}, format
		l.prepare = func(s *source) error {
			s.assume("the log has no #Fields line, so it is read with the default fields (add the line to override)")
			return nil
		}
	}
	for _, line := range headers {
		fields, _ := w3cFields(line)
		for _, name := range fields[:min(len(fields), maxTokens)] {
			if len(l.candidates) < maxColumns && !slices.ContainsFunc(l.candidates, func(c candidate) bool { return c.name == string(name) }) {
				l.candidates = append(l.candidates, candidate{name: string(name)})
			}
		}
	}
	if l.columns = s.chooseColumns(l.candidates); !l.has(stampField) {
		return nil, 0
	}
	if s.headHas("x-edge-") || s.Format == "cloudfront" {
		l.format = "cloudfront"
	} else if s.headHas("Microsoft") || s.Format == "iis" {
		l.format = "iis"
	}
	if !l.has(dateField) {
		l.set(dateField, "#Date", 0)
	}
	l.settleRequestColumns()
	l.newSplitter = func() splitter {
		p := &w3c{fields: l.byName()}
		p.directive(headers[0])
		return p
	}
	return l, certain
}

// byName returns the field of each column's name.
func (l *layout) byName() map[string]field {
	fields := map[string]field{}
	for f := range requestFieldCount {
		if l.has(f) {
			fields[l.columns[f].name] = f
		}
	}
	return fields
}

// guessW3CUnit follows the standard, in which time-taken is seconds with decimals, and IIS, which writes whole milliseconds.
func guessW3CUnit(_ *source, l *layout, c *column, values [][]byte) error {
	if c.unit = 1; l.format != "cloudfront" && (candidate{values: values}).most(allDigits) {
		c.unit = 1e-3
	}
	return nil
}

var errShifted = errors.New("the line has more fields than #Fields names, perhaps from a space inside one")

func (p *w3c) split(line []byte, c *cells) error {
	if line[0] == '#' {
		p.directive(line)
		return errNotARow
	}
	separator := byte(' ')
	if bytes.IndexByte(line, '\t') >= 0 {
		separator = '\t'
	}
	c[dateField] = p.date
	for i, f := range p.order {
		if len(line) == 0 {
			if slices.Contains(p.order[i:], durationField) {
				return errCutShort
			}
			break
		}
		end := bytes.IndexByte(line, separator)
		if line[0] == '"' && separator == ' ' {
			end = quoteEnd(line, 0)
		} else if end < 0 {
			end = len(line)
		}
		if i == p.protocol && bytes.HasPrefix(line, []byte("ws")) {
			return errLongLived
		}
		c[f], line = unquote(line[:end]), line[min(end+1, len(line)):]
		for separator == ' ' && len(line) > 0 && line[0] == ' ' {
			line = line[1:]
		}
	}
	if len(line) > 0 && separator == ' ' && !looksLikeStatus(c[statusField]) {
		return errShifted
	}
	return nil
}

func (p *w3c) directive(line []byte) {
	if date, ok := bytes.CutPrefix(line, []byte("#Date: ")); ok {
		day, _ := cutWord(date)
		p.date = bytes.Clone(day)
	}
	if fields, ok := w3cFields(line); ok {
		p.order, p.protocol = p.order[:0], -1
		for i, name := range fields {
			if p.order = append(p.order, p.fields[string(name)]); string(name) == "cs-protocol" {
				p.protocol = i
			}
		}
	}
}
