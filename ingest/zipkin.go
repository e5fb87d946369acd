package ingest

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
)

// Zipkin's JSON, version 2: a list of spans, a list of such lists, or one span after another.

func probeZipkin(s *source) (parser, int) {
	if s.firstByte() != '[' && s.firstByte() != '{' || !s.headHas(`"traceId"`, `"id"`) || !s.headHas(`"localEndpoint"`) && !s.headHas(`"binaryAnnotations"`) {
		return nil, 0
	}
	return parserFunc{"zipkin", func(s *source) error {
		if !s.headHas(`"localEndpoint"`) {
			return s.fail("export the traces from /api/v2/traces", "this is version 1 of Zipkin's JSON")
		}
		return (&jsonWalk{lists: []string{""}, bare: s.firstByte() == '{', item: s.addZipkin}).run(s)
	}}, certain
}

type zipkinSpan struct {
	TraceID, ID, ParentID, Name, Kind string
	Timestamp, Duration               looseText
	LocalEndpoint, RemoteEndpoint     struct{ ServiceName, IPv4 string }
	Tags                              map[string]looseText
}

func (s *source) addZipkin(item []byte) error {
	if item[0] != '[' {
		item = slices.Concat([]byte{'['}, item, []byte{']'})
	}
	var spans []zipkinSpan
	if err := json.Unmarshal(item, &spans); err != nil {
		return err
	}
	for _, z := range spans {
		r := rawSpan{trace: z.TraceID, id: z.ID, parent: z.ParentID, name: z.Name, kind: z.Kind,
			service: z.LocalEndpoint.ServiceName, start: z.Timestamp.number() / 1e6, duration: z.Duration.number() / 1e6}
		for _, key := range slices.Sorted(maps.Keys(z.Tags)) {
			r.tags.set(key, string(z.Tags[key]))
		}
		r.tags.peer, r.tags.host = cmp.Or(z.RemoteEndpoint.ServiceName, r.tags.peer), cmp.Or(r.tags.host, z.LocalEndpoint.IPv4)
		if err := s.addSpan(r); err != nil {
			return err
		}
	}
	return nil
}
