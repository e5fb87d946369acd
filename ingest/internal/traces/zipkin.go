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

// zipkinItem is the shape of a span or a list of them.
func (b *batch) zipkinItem() *text.JSONShape {
	item := b.zipkinSpan()
	item.Items = b.zipkinSpan()
	return item
}

func (b *batch) zipkinSpan() *text.JSONShape {
	r, into := &b.raw, text.JSONInto
	endpoint := text.JSONFields{"servicename": b.tagField(&r.tags, serviceTag), "ipv4": b.tagField(&r.tags, addressTag)}
	return &text.JSONShape{
		Fields: text.JSONFields{
			"traceid": into(&r.trace), "id": into(&r.id), "parentid": into(&r.parent), "name": into(&r.name), "kind": b.tagField(&r.tags, kindTag),
			"timestamp": into(&r.start), "duration": into(&r.duration),
			"localendpoint":  {Fields: endpoint},
			"remoteendpoint": {Fields: text.JSONFields{"servicename": b.tagField(&r.tags, peerTag)}},
			"tags":           {Others: &text.JSONShape{Key: &b.key, Into: &b.value, End: b.setTag(&r.tags)}},
		},
		End: func() {
			b.addWithProcess(r, &r.tags)
			r.empty()
		},
	}
}
