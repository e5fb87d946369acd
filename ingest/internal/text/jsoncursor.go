package text

import (
	"bytes"

	"github.com/loadline/loadline/internal/ascii"
)

// ValueEnd returns the index after the JSON value that starts at an index, or -1 if the text ends first.
// It only pairs quotes and brackets, and leaves the checking to whoever reads the value.
func ValueEnd(b []byte, at int) int {
	for depth := 0; at < len(b); at++ {
		switch b[at] {
		case '"':
			if at = StringEnd(b, at+1); at < 0 {
				return -1
			}
			if depth == 0 {
				return at + 1
			}
		case '[', '{':
			depth++
		case ']', '}':
			if depth == 0 {
				return at
			}
			if depth--; depth == 0 {
				return at + 1
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return at
			}
		}
	}
	return -1
}

// A JSONCursor reads one JSON object or list from front to back, several times as fast as encoding/json.
// Whatever a loop over Keys or Items does not read is skipped. After an error, all loops end.
type JSONCursor struct {
	text  []byte
	at    int
	err   error
	found foundValue     // by FieldsLike
	key   [keyBytes]byte // the last key of Fields
}

const keyBytes = 32

// Reset puts the cursor at the start of another text.
func (c *JSONCursor) Reset(text []byte) {
	c.text, c.at, c.err, c.found = text, skipSpace(text, 0), nil, foundValue{}
}

// Offset returns how much of the text has been read.
func (c *JSONCursor) Offset() int { return c.at }

// NewJSONCursor returns a cursor at the start of the text.
func NewJSONCursor(text []byte) *JSONCursor { return &JSONCursor{text: text, at: skipSpace(text, 0)} }

// Err returns ErrBadJSON if the text was not what the calls expected.
func (c *JSONCursor) Err() error { return c.err }

func (c *JSONCursor) fail() { c.err, c.at = ErrBadJSON, len(c.text) }

func (c *JSONCursor) peek() byte {
	if c.at < len(c.text) {
		return c.text[c.at]
	}
	return 0
}

// Keys yields the keys of an object, with the cursor at each one's value. The loop must not be left early.
func (c *JSONCursor) Keys(yield func(key []byte) bool) {
	for more := c.enter('{', '}'); more; more = c.advance('}') {
		key := c.readKey()
		start := c.at
		if c.err != nil || !yield(key) {
			return
		}
		if c.at == start {
			c.Raw()
		}
	}
}

// Fields is like Keys, but yields them in lower case and without underscores, since exporters write
// traceId, traceID and trace_id. A key lasts until the next is read.
func (c *JSONCursor) Fields(yield func(key []byte) bool) { c.fields(c.enter('{', '}'), yield) }

func (c *JSONCursor) fields(more bool, yield func(key []byte) bool) {
	for ; more; more = c.skipComma() || c.advance('}') {
		key := c.readField()
		start := c.at
		if c.err != nil || !yield(key) {
			return
		}
		if c.at == start {
			c.Raw()
		}
	}
}

func (c *JSONCursor) readKey() []byte {
	end := -1
	if c.peek() == '"' {
		end = StringEnd(c.text, c.at+1)
	}
	if end < 0 {
		c.fail()
		return nil
	}
	key := c.text[c.at+1 : end]
	if c.at = skipSpace(c.text, end+1); c.peek() != ':' {
		c.fail()
		return nil
	}
	c.at = skipSpace(c.text, c.at+1)
	return key
}

// readField takes a key of letters alone, as most are, a word at a time. It may look past the text's end.
func (c *JSONCursor) readField() []byte {
	if rest := c.text[c.at:]; len(rest) > 0 && rest[0] == '"' && cap(rest) >= len(`"":`)+keyBytes {
		text := (*[keyBytes + 2]byte)(rest[1:cap(rest)])
		for at := 0; at < keyBytes; at += ascii.WordBytes {
			w := ascii.WordAt(text[:], at)
			w.Lower().Put(c.key[at:])
			if ends := w.NotLetters(); ends != 0 {
				if at += ends.First(); text[at] != '"' || text[at+1] != ':' || at+len(`"":`) > len(rest) {
					break
				}
				c.at = skipSpace(c.text, c.at+at+len(`"":`))
				return c.key[:at]
			}
		}
	}
	key, n := c.readKey(), 0
	for _, b := range key[:min(len(key), keyBytes)] {
		if b != '_' {
			c.key[n] = b | 0x20
			n++
		}
	}
	return c.key[:n]
}

// skipComma is the part of advance that is short enough to inline: a comma, and at once a key.
func (c *JSONCursor) skipComma() bool {
	if at := c.at + 1; at < len(c.text) && c.text[at-1] == ',' && c.text[at] == '"' {
		c.at = at
		return true
	}
	return false
}

// Items puts the cursor at each item of a list in turn. The loop must not be left early.
func (c *JSONCursor) Items(yield func() bool) {
	for more := c.enter('[', ']'); more; more = c.advance(']') {
		start := c.at
		if !yield() {
			return
		}
		if c.at == start {
			c.Raw()
		}
	}
}

// enter steps into an object or a list, and reports whether it holds anything. Null holds nothing.
func (c *JSONCursor) enter(opening, closing byte) bool {
	if c.peek() != opening {
		if string(c.Raw()) != "null" {
			c.fail()
		}
		return false
	}
	if c.at = skipSpace(c.text, c.at+1); c.peek() == closing {
		c.at++
		return false
	}
	return true
}

// advance steps over the comma or the bracket after a value, and reports whether another value follows.
func (c *JSONCursor) advance(closing byte) bool {
	switch c.at = skipSpace(c.text, c.at); c.peek() {
	case ',':
		c.at = skipSpace(c.text, c.at+1)
		return true
	case closing:
		c.at++
	default:
		c.fail()
	}
	return false
}

// Raw reads a value as it is written.
func (c *JSONCursor) Raw() []byte {
	start, end := c.at, ValueEnd(c.text, c.at)
	if end <= start {
		c.fail()
		return nil
	}
	c.at = end
	return c.text[start:end]
}

// Text reads what a string stands for, or any other value as it is written: exporters differ on
// whether they put numbers in quotes. Null is empty. The result may be a part of the cursor's text.
func (c *JSONCursor) Text() []byte {
	if v := &c.found; c.at == v.start && v.end > 0 {
		c.at = v.end
		return c.text[v.start+v.quotes : v.end-v.quotes]
	}
	if text, start := c.text, c.at+1; c.peek() == '"' {
		for at := start; at+ascii.WordBytes <= len(text); at += ascii.WordBytes {
			w := ascii.WordAt(text, at)
			if ends := w.FirstEqual('"') | w.FirstEqual('\\'); ends != 0 {
				if at += ends.First(); text[at] != '"' {
					break
				}
				c.at = at + 1
				return text[start:at]
			}
		}
	}
	return JSONText(c.Raw())
}

// JSONText is like JSONCursor.Text, for a whole value.
func JSONText(raw []byte) []byte {
	switch {
	case len(raw) < 2 || raw[0] != '"':
		if string(raw) == "null" {
			return nil
		}
		return raw
	case bytes.IndexByte(raw, '\\') >= 0:
		return UnescapeJSON(nil, raw[1:len(raw)-1])
	}
	return raw[1 : len(raw)-1]
}
