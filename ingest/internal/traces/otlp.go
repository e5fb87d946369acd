package traces

import (
	"bytes"
	"cmp"
	"math"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
)

// OTLP reads OpenTelemetry's JSON, as one document or one on each line.
var OTLP = format.Format{Names: []string{"otlp"}, Probe: probeOTLP}

func probeOTLP(s *format.Source) (format.Parser, int) {
	if !opensWith(s, "{[") || !s.HeadHas(`"resourceSpans"`) && !s.HeadHas(`"resource_spans"`) && !s.HeadHas(`"batches"`, `"spans"`) {
		return nil, 0
	}
	x := syntax{lists: []string{"resourceSpans", "resource_spans", "batches"}, item: (*batch).otlpResource}
	return format.Named("otlp", x.read), format.Certain
}

// otlpResource is the shape of the spans of one process.
func (b *batch) otlpResource() *text.JSONShape {
	scopes := func() *text.JSONShape {
		return &text.JSONShape{Items: &text.JSONShape{Fields: text.JSONFields{"spans": {Items: b.otlpSpan()}}}}
	}
	return &text.JSONShape{
		Fields: text.JSONFields{
			"resource":   {Fields: text.JSONFields{"attributes": b.otlpAttributes(&b.process)}},
			"scopespans": scopes(), "instrumentationlibraryspans": scopes(),
		},
		End: func() {
			b.ranIn(b.spans[b.placed:], &b.process)
			b.placed, b.process.present = len(b.spans), 0
		},
	}
}

func (b *batch) otlpSpan() *text.JSONShape {
	r, into := &b.raw, text.JSONInto
	return &text.JSONShape{
		Fields: text.JSONFields{
			"traceid": into(&r.trace), "spanid": into(&r.id), "parentspanid": into(&r.parent), "name": into(&r.name),
			"kind": b.tagField(&r.tags, kindTag), "tracestate": b.tagField(&r.tags, traceStateTag),
			"starttimeunixnano": into(&r.start), "endtimeunixnano": into(&r.end),
			"attributes": b.otlpAttributes(&r.tags), "status": {Fields: text.JSONFields{"code": into(&r.code)}},
		},
		End: func() {
			start, end := r.nanoseconds(r.start), r.nanoseconds(r.end)
			b.add(r, float64(start/1e9)+float64(start%1e9)/1e9, float64(end-start)/1e9)
			r.empty()
		},
	}
}

// otlpAttributes is the shape of a list of {"key": "k", "value": {"stringValue": "v"}}.
func (b *batch) otlpAttributes(into *attributes) *text.JSONShape {
	return b.tagList(into, &text.JSONShape{Others: text.JSONInto(&b.value), Into: &b.value})
}

// nanoseconds keeps the digits that a float64 would lose.
func (r *rawSpan) nanoseconds(digits []byte) int64 {
	if n, ok := wholeNumber(digits); ok {
		return n
	}
	if !bytes.HasPrefix(digits, []byte("{")) {
		return int64(min(max(r.time(digits), 0), 9e18))
	}
	var n int64 // JavaScript writes two halves
	err := new(text.JSONScanner).Walk(digits, func(key, half []byte) {
		switch string(key) {
		case "low":
			n |= int64(r.time(half)) & math.MaxUint32
		case "high":
			n |= int64(r.time(half)) << 32
		}
	})
	r.fault = cmp.Or(r.fault, err)
	return n
}
