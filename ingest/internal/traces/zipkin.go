package traces

import (
	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
)

// Zipkin reads version 2 of Zipkin's JSON: a list of spans, a list of such lists, or one span after another.
var Zipkin = format.Format{Names: []string{"zipkin"}, Probe: probeZipkin}

func probeZipkin(s *format.Source) (format.Parser, int) {
	if !opensWith(s, "{[") || !s.HeadHas(`"traceId"`, `"id"`) || !s.HeadHas(`"localEndpoint"`) && !s.HeadHas(`"binaryAnnotations"`) {
		return nil, 0
	}
	return format.Named("zipkin", readZipkin), format.Certain
}

func readZipkin(s *format.Source) error {
	if !s.HeadHas(`"localEndpoint"`) {
		return s.Fail("export the traces from /api/v2/traces", "this is version 1 of Zipkin's JSON")
	}
	return syntax{lists: []string{""}, bare: s.FirstByte() == '{', item: (*batch).zipkinItem}.read(s)
}

// zipkinItem reads a span or a list of them.
func (b *batch) zipkinItem() {
	if b.item[0] != '[' {
		b.zipkinSpan()
		return
	}
	for range b.json.Items {
		b.zipkinSpan()
	}
}

func (b *batch) zipkinSpan() {
	c, r, first := &b.json, b.fresh(), len(b.spans)
	for key := range c.Fields {
		switch string(key) {
		case "traceid":
			r.trace = c.Text()
		case "id":
			r.id = c.Text()
		case "parentid":
			r.parent = c.Text()
		case "name":
			r.name = c.Text()
		case "kind":
			r.tags[kindTag] = c.Text()
		case "timestamp":
			r.start = r.time(c.Text()) / 1e6
		case "duration":
			r.duration = r.time(c.Text()) / 1e6
		case "localendpoint":
			r.tags[serviceTag], r.tags[addressTag] = zipkinEndpoint(c)
		case "remoteendpoint":
			if name, _ := zipkinEndpoint(c); len(name) > 0 {
				r.tags[peerTag] = name
			}
		case "tags":
			for key := range c.Keys {
				r.tags.set(key, c.Text())
			}
		}
	}
	b.add(r)
	b.ranIn(b.spans[first:], &r.tags)
}

func zipkinEndpoint(c *text.JSONCursor) (service, address []byte) {
	for key := range c.Fields {
		switch value := c.Text(); string(key) {
		case "servicename":
			service = value
		case "ipv4":
			address = value
		}
	}
	return service, address
}
