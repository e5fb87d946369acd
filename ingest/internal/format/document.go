package format

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/warn"
)

// A JSONWalk streams the items of the long lists in JSON documents, so that only one item is held as text.
type JSONWalk struct {
	Lists  []string                // the keys of those lists; "" is a list that is the whole document
	Bare   bool                    // each document is itself an item
	Item   func(text []byte) error // the text lasts until it returns, and may not be valid JSON
	Scalar func(key, value string) // optional; called for the values outside those lists

	// Skim, if set, is offered each line that is a document. If it reads and counts all the items, the walk goes on to the next.
	Skim func(line []byte) bool

	source  *Source
	count   func(err error, line int64, text []byte) error // a row; an error ends the walk
	in      io.Reader                                      // what follows unread; nil at the end
	lastKey string                                         // spares a copy of a key that every line has
	buffer  []byte
	unread  []byte
	line    int64 // of the start of unread
}

var errNotJSON = errors.New("the JSON from here on is not valid")

// Run walks each document in the file. If the file ends early, what came before counts.
func (w *JSONWalk) Run(s *Source) error {
	w.source, w.line = s, 1
	w.count = func(err error, line int64, text []byte) error { return cmp.Or(s.Canceled(), s.parsed(err, line, text)) }
	if !s.HasJSONLines() {
		w.in = s.Reader()
		return w.explain(w.documents())
	}
	chunks := s.DocumentChunks()
	var buffer []byte
	for {
		chunk, err := chunks.Next(&buffer)
		if err == nil {
			err = w.lines(chunk)
		}
		if err != nil || chunk == nil {
			return s.ReadError(err, w.line)
		}
	}
}

// HasJSONLines reports that the text has a JSON document on each of several lines.
func (s *Source) HasJSONLines() bool {
	first, rest, _ := text.CutRecord(s.Head, 0)
	return len(bytes.TrimSpace(rest)) > 0 && json.Valid(first)
}

// RunChunk walks some of those lines, and returns their number. It does not touch the source, so that
// several walks can run side by side. Lines count from the chunk's first.
func (w *JSONWalk) RunChunk(chunk []byte, rows *RowCounts) (lines int64, err error) {
	w.line = 1
	w.count = func(err error, line int64, text []byte) error {
		rows.Count(err, line, text)
		return nil
	}
	err = w.lines(chunk)
	return w.line - 1, err
}

// Line returns the line on which the present item starts.
func (w *JSONWalk) Line() int64 { return w.line }

// lines walks a document on each line, so that a damaged one costs only itself.
func (w *JSONWalk) lines(chunk []byte) error {
	for ; len(chunk) > 0; w.line++ {
		var line []byte
		line, chunk, _ = text.CutRecord(chunk, 0)
		if w.Skim != nil && len(line) > 0 && (line[0] == '{' || line[0] == '[') && w.Skim(line) {
			continue
		}
		w.unread = line
		err := w.documents()
		if err != nil && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, errNotJSON)) {
			err = w.count(text.ErrBadJSON, w.line, line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func valueTooLong() error { return diag.OverLimit(limit.DocumentBytes, "bytes in one JSON value") }

func (w *JSONWalk) explain(err error) error {
	s := w.source
	switch cut := errors.Is(err, io.ErrUnexpectedEOF); {
	case cut && s.Rows.Good > 0 && s.Damage == nil && !s.Strict:
		s.Log.Warnings.Addf(warn.TruncatedFile, "%s ends in the middle of its JSON; what came before was read", s.Name)
		return nil
	case cut && s.Rows.Good > 0 && s.Damage != nil:
		return nil
	case cut:
		return &diag.Error{File: s.Name, Line: w.line, Cause: "the JSON is cut short", Remedy: "export it again"}
	case errors.Is(err, errNotJSON):
		return &diag.Error{File: s.Name, Line: w.line, Cause: err.Error() + ": " + diag.Quote(w.unread[:min(len(w.unread), 40)]), Remedy: "export it again"}
	}
	return s.ReadError(err, w.line)
}

func (w *JSONWalk) documents() error {
	for {
		c, err := w.peek()
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil
		case err != nil:
		case c != '{' && c != '[':
			err = errNotJSON
		case w.Bare:
			err = w.item()
		default:
			err = w.value("", 1)
		}
		if err != nil {
			return err
		}
	}
}

// value walks whatever comes next. The items of a list have the list's key.
func (w *JSONWalk) value(key string, depth int) error {
	opening, err := w.peek()
	switch {
	case err != nil:
		return err
	case opening != '{' && opening != '[':
		return w.scalar(key)
	case depth > limit.JSONDepth:
		return text.ErrDeepJSON
	}
	w.unread = w.unread[1:]
	for first := true; ; first = false {
		c, err := w.peek()
		switch {
		case err != nil:
			return err
		case c == '}' && opening == '{' || c == ']' && opening == '[':
			w.unread = w.unread[1:]
			return nil
		case !first:
			err = w.expect(',')
		}
		if err == nil {
			err = w.member(key, opening, depth)
		}
		if err != nil {
			return err
		}
	}
}

func (w *JSONWalk) member(key string, opening byte, depth int) error {
	if opening == '[' && slices.Contains(w.Lists, key) {
		return w.item()
	}
	if opening == '{' {
		name, err := w.take()
		if err != nil {
			return err
		}
		if name = text.JSONText(name); string(name) != w.lastKey {
			w.lastKey = string(name)
		}
		key = w.lastKey
		if err := w.expect(':'); err != nil {
			return err
		}
	}
	return w.value(key, depth+1)
}

func (w *JSONWalk) scalar(key string) error {
	raw, err := w.take()
	if err == nil && w.Scalar != nil && string(raw) != "null" {
		w.Scalar(key, string(text.JSONText(raw)))
	}
	return err
}

func (w *JSONWalk) item() error {
	raw, err := w.take()
	if err != nil {
		return err
	}
	if err = w.Item(raw); err != nil {
		if wrong := (*json.UnmarshalTypeError)(nil); errors.As(err, &wrong) {
			err = &diag.Error{Column: wrong.Field, Cause: "the format does not have " + diag.Quote(wrong.Value) + " here"}
		}
	}
	return w.count(err, w.line, raw)
}

func (w *JSONWalk) expect(mark byte) error {
	c, err := w.peek()
	if err == nil && c != mark {
		return errNotJSON
	} else if err == nil {
		w.unread = w.unread[1:]
	}
	return err
}

// peek skips white space, and returns the next byte.
func (w *JSONWalk) peek() (byte, error) {
	for {
		for i, c := range w.unread {
			if c > ' ' {
				w.unread = w.unread[i:]
				return c, nil
			}
			w.line += int64(numeric.OneIf(c == '\n'))
		}
		w.unread = nil
		if err := w.fill(); err != nil {
			return 0, err
		}
	}
}

// take returns the next value, whole.
func (w *JSONWalk) take() ([]byte, error) {
	_, err := w.peek()
	for ; err == nil; err = w.fill() {
		if end := text.ValueEnd(w.unread, 0); end == 0 {
			return nil, errNotJSON
		} else if end > 0 {
			raw := w.unread[:end]
			w.unread, w.line = w.unread[end:], w.line+int64(bytes.Count(raw, []byte{'\n'}))
			return raw, nil
		}
	}
	return nil, err
}

const readBytes = 256 << 10

// fill at least doubles what is unread, so that a long value is scanned a bounded number of times.
func (w *JSONWalk) fill() error {
	held := len(w.unread)
	switch {
	case w.in == nil:
		return io.ErrUnexpectedEOF
	case held >= limit.DocumentBytes:
		return valueTooLong()
	}
	size := min(max(readBytes, 2*held), limit.DocumentBytes)
	if size > len(w.buffer) {
		w.buffer = make([]byte, size)
	}
	copy(w.buffer, w.unread)
	n, err := io.ReadFull(w.in, w.buffer[held:size])
	if w.unread = w.buffer[:held+n]; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		w.in, err = nil, nil
	}
	return err
}

// LooseText is a JSON string, or the text of a number or boolean: exporters differ on which they write.
type LooseText string

func (t *LooseText) UnmarshalJSON(raw []byte) error {
	*t = LooseText(text.JSONText(raw))
	return nil
}

// Number returns NaN where the text is missing or is not a number.
func (t LooseText) Number() float64 {
	if v, ok := column.ParseNumber([]byte(t), false); ok {
		return v
	}
	return math.NaN()
}
