package traces

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
)

// A syntax says where a format's documents keep their items, and the shape of one.
type syntax struct {
	lists []string // as in format.JSONWalk
	bare  bool
	item  func(*batch) *text.JSONShape
}

// An item is a place in the text of a batch, and the line that it came from.
type item struct {
	end  int
	line int64
}

const (
	batchBytes = 512 << 10
	maxWorkers = 8 // beyond that, cutting the file is the limit
)

// A reader cuts a file into batches, parses them side by side, and adds them to the table in order.
type reader struct {
	syntax
	source     *format.Source
	sourceLock sync.Mutex // the walk counts rows too
	lines      int64      // of the batches that have been added, if they are whole lines
}

func (x syntax) read(s *format.Source) error {
	r := &reader{syntax: x, source: s}
	if !s.HasJSONLines() {
		return r.readItems()
	}
	chunks := s.DocumentChunks()
	return r.run(x.parseLines, func(b *batch) bool {
		b.text, b.err = chunks.Next(&b.text)
		return b.text != nil || b.err != nil
	})
}

// readItems cuts the items out of documents of any length.
func (r *reader) readItems() error {
	var b *batch // being filled
	var walked error
	fill, stop := iter.Pull(func(full func(struct{}) bool) {
		walk := &format.JSONWalk{Lists: r.lists, Bare: r.bare}
		walk.Item = func(text []byte) error {
			b.text = append(slices.Grow(b.text, max(0, batchBytes-len(b.text))), text...)
			if b.items = append(b.items, item{len(b.text), walk.Line()}); len(b.text) >= batchBytes && !full(struct{}{}) {
				return diag.Fatal(context.Canceled)
			}
			return nil
		}
		walked = walk.Run(r.source)
	})
	defer stop()
	err := r.run((*batch).parseItems, func(next *batch) bool {
		r.sourceLock.Lock()
		defer r.sourceLock.Unlock()
		b = next
		fill()
		return len(b.items) > 0
	})
	return cmp.Or(err, walked)
}

func (r *reader) run(parse func(*batch), take func(*batch) bool) error {
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	batches := make([]*batch, parallel.JobsFor(workers))
	for i := range batches {
		b := new(batch)
		batches[i], b.item, b.line = b, r.item(b), r.lineShape(b)
	}
	pipeline := parallel.Pipeline[batch]{
		Take:    func(_ int, b *batch) bool { b.reset(); return take(b) },
		Work:    func(_ int, b *batch) { parse(b) },
		Deliver: r.deliver,
	}
	return pipeline.Run(workers, batches)
}

func (r *reader) deliver(b *batch) error {
	r.sourceLock.Lock()
	defer r.sourceLock.Unlock()
	s := r.source
	if err := s.Absorb(b.rows, r.lines); err != nil {
		return err
	}
	if r.lines += b.lines; b.err != nil {
		return s.ReadError(b.err, r.lines+1)
	}
	if err := format.Collect[spanTable](s).add(s, b); err != nil {
		return diag.Locate(err, s.Name, 0)
	}
	return nil
}

func (b *batch) parseItems() {
	from := 0
	for _, it := range b.items {
		b.parseItem(b.text[from:it.end], it.line)
		from = it.end
	}
}

// lineShape is that of a document whose items lie no deeper than in its own lists.
func (x syntax) lineShape(b *batch) *text.JSONShape {
	if x.bare {
		return x.item(b)
	}
	count := func() { b.rows.Good++ }
	line := &text.JSONShape{Fields: text.JSONFields{}, Others: &text.JSONShape{Into: &b.value, End: func() {
		b.nested, b.value = b.nested || bytes.IndexAny(b.value, "{[") == 0, nil
	}}}
	for _, key := range x.lists {
		if key == "" {
			line.Items, line.Each = x.item(b), count
		} else {
			line.Fields[strings.ToLower(strings.ReplaceAll(key, "_", ""))] = &text.JSONShape{Items: x.item(b), Each: count}
		}
	}
	return line
}

func (x syntax) parseLines(b *batch) {
	walk := &format.JSONWalk{Lists: x.lists, Bare: x.bare}
	walk.Item = func(item []byte) error {
		b.parseItem(item, walk.Line())
		return nil
	}
	walk.Skim = func(line []byte) bool {
		spans, rows := len(b.spans), b.rows
		if b.faults = b.faults[:0]; b.line.Read(line) == len(line) && len(b.faults) == 0 && !b.nested {
			b.rows.Good += int64(numeric.OneIf(x.bare))
			return true
		}
		b.rows = rows
		b.forget(spans)
		return false
	}
	if b.err == nil {
		b.lines, b.err = walk.RunChunk(b.text, &b.rows)
	}
}

// parseItem lets a damaged item or span cost only itself.
func (b *batch) parseItem(item []byte, line int64) {
	before := len(b.spans)
	if b.faults = b.faults[:0]; b.item.Read(item) < 0 {
		b.faults = append(b.faults[:0], text.ErrBadJSON)
		b.forget(before)
	}
	if len(b.faults) > 0 { // the walk counts the item as one good row; its spans count instead
		b.rows.Good += int64(len(b.spans)-before) - 1
	}
	for _, fault := range b.faults {
		b.rows.Count(fault, line, item)
	}
}

// opensWith reports whether the file starts with one of the bytes.
func opensWith(s *format.Source, brackets string) bool {
	return strings.IndexByte(brackets, s.FirstByte()) >= 0
}

// number returns 0 for text that is not a number.
func number(digits []byte) float64 {
	v, _ := parseNumber(digits)
	return v
}

func parseNumber(digits []byte) (float64, bool) {
	if n, ok := wholeNumber(digits); ok {
		return float64(n), true
	}
	if v, ok := column.ParseNumber(digits, false); ok {
		return v, true
	}
	return 0, false
}

func wholeNumber(digits []byte) (n int64, ok bool) {
	const mostDigits = 19
	rest := digits
	if len(digits) >= 2*ascii.WordBytes { // a stamp in microseconds or less
		high, highOK := ascii.WordAt(digits, 0).Decimal()
		low, lowOK := ascii.WordAt(digits, ascii.WordBytes).Decimal()
		if n, rest = int64(high*1e8+low), digits[2*ascii.WordBytes:]; !highOK || !lowOK {
			return 0, false
		}
	}
	for _, digit := range rest {
		if digit-'0' > 9 {
			return 0, false
		}
		n = n*10 + int64(digit-'0')
	}
	return n, len(digits) <= mostDigits && n >= 0
}
