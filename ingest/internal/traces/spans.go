package traces

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/urlclass"
)

// A name is a number in a text.Names whose first is "".
type name = uint32

// A span is a piece of a trace, whichever program exported it.
type span struct {
	spanTimes
	traits
}

// spanTimes place a span in its trace.
type spanTimes struct {
	id, parent      uint64 // parent is 0 for a root
	start, duration float64
}

// traits are what many spans have in common.
type traits struct {
	sampleRate    float64 // 0 where not stated
	service, host name
	class         name
	peer, server  name // what a client called, and on which host
	kind          kind
	follows       bool // its parent does not wait for it
	toStore       bool // it calls a database or a broker
	outcome       record.Outcome
}

func (s *span) end() float64 { return s.start + s.duration }

// callee is the best name that a client's span has for what it called.
func (s *span) callee() name { return cmp.Or(s.peer, s.server) }

// A rawSpan is a span as its format gives it.
type rawSpan struct {
	trace, id, parent, name []byte
	start, end, duration    []byte // each format has two of them
	code                    []byte // of OTLP's status
	follows                 bool
	tags                    attributes
	fault                   error // why it cannot be used
}

// empty sets only lengths, since writing pointers is slow while the collector runs.
func (r *rawSpan) empty() {
	r.trace, r.id, r.parent, r.name = r.trace[:0], r.id[:0], r.parent[:0], r.name[:0]
	r.start, r.end, r.duration, r.code = r.start[:0], r.end[:0], r.duration[:0], r.code[:0]
	r.follows, r.fault, r.tags.present = false, nil, 0
}

// time reads the number in a start, an end or a duration. An empty one is 0, as one left out is.
func (r *rawSpan) time(digits []byte) float64 {
	v, ok := parseNumber(digits)
	if !ok && r.fault == nil {
		r.fault = fmt.Errorf("a span's time or duration is %s, which is not a number", diag.Quote(digits))
	}
	return v
}

func (r *rawSpan) failed() bool {
	return len(r.code) > 0 && (number(r.code) == 2 || bytes.HasSuffix(r.code, []byte("ERROR")))
}

// A batch holds the spans of a part of a file, with names of its own.
type batch struct {
	text  []byte // its items, or else whole lines
	items []item
	rows  format.RowCounts
	lines int64
	err   error // that ends the reading, after so many lines

	item, line *text.JSONShape // which put what they read in the fields below
	unfinished
	faults []error // of the spans of the last item
	names  text.Names
	spans  []span
	traces []uint64 // of each span
	folded []byte
}

// unfinished is what has been read of an item.
type unfinished struct {
	raw        rawSpan
	process    attributes
	key, value []byte // of a tag
	placed     int    // spans that know their process
	nested     bool   // the line may have items further down
	jaeger     jaegerTrace
}

func (b *batch) reset() {
	b.text, b.items, b.rows, b.spans, b.placed = b.text[:0], b.items[:0], format.RowCounts{}, b.spans[:0], 0
	b.traces = b.traces[:0]
	b.names.Reset()
	b.names.NumberString("")
}

// forget drops what a damaged item has left, from a span on.
func (b *batch) forget(first int) {
	b.spans, b.traces, b.unfinished = b.spans[:first], b.traces[:first], unfinished{placed: first}
}

// add leaves out spans without times, which are late fragments of others.
func (b *batch) add(r *rawSpan, start, duration float64) {
	const latest = 1e11 // seconds since the epoch
	if r.fault != nil {
		b.faults = append(b.faults, r.fault)
		return
	}
	if !(start > 0 && start < latest && duration >= 0 && duration <= column.MaxDuration) || len(r.trace) == 0 {
		b.rows.Ignored++
		return
	}
	b.spans, b.traces = append(b.spans, span{}), append(b.traces, hashID(r.trace))
	s := &b.spans[len(b.spans)-1]
	s.id, s.parent, s.start, s.duration = hashID(r.id), hashID(r.parent), start, duration
	s.sampleRate, s.host = r.tags.sampleRate(), b.number(r.tags.host())
	s.kind, s.follows, s.outcome = r.tags.kind(), r.follows, r.tags.outcome(r.failed())
	if !s.kind.sends() || s.parent == 0 { // a client's span below a root never names a class, and may hold a whole query
		s.class = b.number(b.classOf(r))
	}
	if s.kind.sends() {
		s.peer, s.server = b.number(r.tags.first(peerTag, systemTag)), b.number(r.tags.server())
		s.toStore = r.tags.has(systemTag)
	}
}

// addWithProcess adds a span that is timed in microseconds, and reports whether it was kept.
func (b *batch) addWithProcess(r *rawSpan, process *attributes) bool {
	first := len(b.spans)
	b.add(r, r.time(r.start)/1e6, r.time(r.duration)/1e6)
	b.ranIn(b.spans[first:], process)
	return len(b.spans) > first
}

func (b *batch) number(word []byte) name {
	if len(word) == 0 {
		return 0
	}
	return b.names.Number(word)
}

// ranIn gives spans the service and the host of their process.
func (b *batch) ranIn(spans []span, process *attributes) {
	service, host := b.number(process.get(serviceTag)), b.number(process.host())
	for i := range spans {
		if spans[i].service = service; spans[i].host == 0 {
			spans[i].host = host
		}
	}
}

// classOf is the path in the span's name or, where the name is a bare method, in its tags; else the name.
func (b *batch) classOf(r *rawSpan) []byte {
	name, url := bytes.TrimPrefix(r.name, []byte("HTTP ")), r.tags.first(routeTag, urlTag)
	switch method, path, _ := bytes.Cut(name, []byte(" ")); {
	case bytes.HasPrefix(path, []byte("/")) || bytes.HasPrefix(name, []byte("/")):
		url = name
	case len(path) > 0 || len(method) > len("OPTIONS") || bytes.IndexByte(url, '/') < 0:
		return r.name
	}
	b.folded = urlclass.Fold(b.folded[:0], url)
	return b.folded
}

// hashID gives an id the same number in either case and with or without its leading zeros, and 0 to none.
func hashID(id []byte) (hash uint64) {
	if string(id) == "AAAAAAAAAAA=" { // zeros in base64
		return 0
	}
	// The two halves of a 128-bit product are joined, as in wyhash. Until a digit is not 0, the hash stays 0.
	mix := func(digits ascii.Word) {
		high, low := bits.Mul64(hash^uint64(digits.Lower()^ascii.Zeros), 0x9E3779B97F4A7C15)
		hash = high ^ low
	}
	if odd := len(id) % ascii.WordBytes; odd > 0 {
		var first [ascii.WordBytes]byte
		id = id[copy(first[:odd], id):]
		mix(ascii.WordAt(first[:], 0).PadDigits(odd))
	}
	for ; len(id) >= ascii.WordBytes; id = id[ascii.WordBytes:] {
		mix(ascii.Word(binary.LittleEndian.Uint64(id)))
	}
	return hash
}
