package accesslog

import (
	"bytes"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
)

// A template is the tokens after the date as one line had them. Nearly all lines of a log are alike
// in that, and following it takes half as long as finding the tokens and then the fields among them.
// A line that strays from it in any way is split in the general way, which gives the same cells.
type template struct {
	slots []slot
	whole bool // no token may follow the last
}

// A slot is one token: a space, perhaps a key, and a value that is bare or stands between marks.
type slot struct {
	key              string // with its = or :
	opening, closing byte   // 0 for a bare value
	field            column.Field
	fits             func([]byte) bool
}

// learn describes the line that was last split in the general way. It leaves no slots if it cannot.
func (t *template) learn(p *commonLog, request int) {
	t.slots, t.whole = t.slots[:0], len(p.tokens) < p.needed
	for _, token := range p.tokens {
		var s slot
		if key, _, found := bytes.Cut(token, []byte(`="`)); found && token[0] != '"' && token[0] != '[' {
			s.key = string(key) + "="
		}
		t.slots = append(t.slots, s)
	}
	ok := t.assign(request, column.URL, "") && t.assign(request+1, column.Status, "")
	for _, at := range p.places {
		i, key := at.position, ""
		if at.key != "" {
			if i = indexOfKey(at.key, p.tokens); i >= 0 {
				key = string(p.tokens[i][:len(at.key)+1])
			}
		} else if i == lastPosition {
			i = len(t.slots) - 1
			t.slots[i].fits = at.fits
		}
		ok = ok && t.assign(i, at.field, key)
	}
	for i := range t.slots {
		s := &t.slots[i]
		switch value := p.tokens[i][len(s.key):]; {
		case bytes.HasPrefix(value, []byte(`"`)):
			s.opening, s.closing = '"', '"'
			ok = ok && i >= request && (s.key == "" || s.key[len(s.key)-1] == '=')
		case bytes.HasPrefix(value, []byte("[")) && s.key == "":
			s.opening, s.closing = '[', ']'
		}
	}
	if !ok {
		t.slots = t.slots[:0]
	}
}

// assign refuses a slot that is missing or taken, a field that has one already, and a value under another key.
func (t *template) assign(i int, f column.Field, key string) bool {
	if i < 0 || i >= len(t.slots) || t.slots[i].field != column.None || t.slots[i].key != "" && t.slots[i].key != key {
		return false
	}
	t.slots[i].field, t.slots[i].key = f, key
	return !slices.ContainsFunc(t.slots[:i], func(s slot) bool { return s.field == f }) &&
		!slices.ContainsFunc(t.slots[i+1:], func(s slot) bool { return s.field == f })
}

// split fills in the cells from what follows the date, and reports whether that fits. If not, some may be filled.
func (t *template) split(line []byte, c *format.Cells) bool {
	at := 0
	for i := range t.slots {
		s := &t.slots[i]
		if at+1+len(s.key) >= len(line) || line[at] != ' ' || line[at+1] == ':' {
			return false
		}
		at++
		for k := range len(s.key) {
			if line[at+k] != s.key[k] {
				return false
			}
		}
		at += len(s.key)
		start, end := at, 0
		if s.opening == 0 {
			end = text.PlainEnd(line, at)
			if at = end; end == start || line[start] == '[' || line[end-1] == ',' || line[end-1] == ':' {
				return false
			}
		} else {
			if start++; start+1 < len(line) && line[start] == '-' && line[start+1] == s.closing {
				end = start + 1
			} else {
				end = start + bytes.IndexByte(line[start:], s.closing)
			}
			if end < start || line[at] != s.opening || line[end-1] == '\\' {
				return false
			}
			at = end + 1
		}
		if s.field != column.None {
			if c[s.field] = line[start:end]; s.fits != nil && !s.fits(line[start:end]) {
				return false
			}
		}
	}
	ended := at == len(line) || !t.whole && line[at] == ' ' && !text.ContinuesList(line, at)
	return ended && len(c[column.Status]) == 3 && ascii.AllDigits(c[column.Status])
}
