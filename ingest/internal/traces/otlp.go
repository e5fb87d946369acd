package traces

import (
	"bytes"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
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

// otlpResource reads the spans of one process.
func (b *batch) otlpResource() {
	c, first := &b.json, len(b.spans)
	b.process = attributes{}
	for key := range c.Fields {
		switch string(key) {
		case "resource":
			only(c, "attributes", func() { b.otlpAttributes(&b.process) })
		case "scopespans", "instrumentationlibraryspans":
			for range c.Items {
				only(c, "spans", func() {
					for range c.Items {
						b.otlpSpan()
					}
				})
			}
		}
	}
	b.ranIn(b.spans[first:], &b.process)
}

func (b *batch) otlpSpan() {
	c, r := &b.json, b.fresh()
	var start, end int64
	c.FieldsLike(&b.spanOpenings, func(key []byte) bool {
		switch string(key) {
		case "traceid":
			r.trace = c.Text()
		case "spanid":
			r.id = c.Text()
		case "parentspanid":
			r.parent = c.Text()
		case "name":
			r.name = c.Text()
		case "kind":
			r.tags[kindTag] = c.Text()
		case "tracestate":
			r.tags[traceStateTag] = c.Text()
		case "starttimeunixnano":
			start = r.nanoseconds(c.Text())
		case "endtimeunixnano":
			end = r.nanoseconds(c.Text())
		case "attributes":
			b.otlpAttributes(&r.tags)
		case "status":
			only(c, "code", func() {
				code := c.Text()
				r.failed = number(code) == 2 || bytes.HasSuffix(code, []byte("ERROR"))
			})
		}
		return true
	})
	r.start, r.duration = float64(start/1e9)+float64(start%1e9)/1e9, float64(end-start)/1e9
	b.add(r)
}

// otlpAttributes reads a list of {"key": "k", "value": {"stringValue": "v"}}.
func (b *batch) otlpAttributes(into *attributes) {
	c := &b.json
	if b.attribute == nil {
		quoted := func(lead string) []ascii.Step { return ascii.StepsTo(lead, '"', '\\') }
		b.attribute = slices.Concat(quoted(`{"key":"`), quoted(`","value":{"`), quoted(`":"`), ascii.MarkSteps(`"}}`))
	}
	for range c.Items {
		if text, ok := c.Match(b.attribute); ok { // as collectors write nearly all
			into.set(b.attribute[0].Value(text), b.attribute[2].Value(text))
			continue
		}
		readTag(c, into, func() (value []byte) {
			for range c.Fields {
				value = c.Text()
			}
			return value
		})
	}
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
	c := text.NewJSONCursor(digits)
	for key := range c.Fields {
		switch half := int64(r.time(c.Text())); string(key) {
		case "low":
			n |= half & math.MaxUint32
		case "high":
			n |= half << 32
		}
	}
	return n
}
