package ingest

import (
	"encoding/json"
	"strings"
)

// Jaeger's JSON, from its interface or its query API: traces under "data", in a list, or one alone.
// Its storage gives single spans, each with its process.

func probeJaeger(s *source) (parser, int) {
	if s.firstByte() != '{' && s.firstByte() != '[' || !s.headHas(`"spanID"`, `"operationName"`, `"startTime"`) {
		return nil, 0
	}
	return parserFunc{"jaeger", readJaeger}, certain
}

func readJaeger(s *source) error {
	beforeSpans, _, _ := strings.Cut(string(s.opening()), `"spans"`)
	bare := s.firstByte() == '{' && !strings.Contains(beforeSpans, `"data"`)
	return (&jsonWalk{lists: []string{"data", ""}, bare: bare, item: s.addJaeger}).run(s)
}

type jaegerTag struct {
	Key   string
	Value looseText
}

type jaegerProcess struct {
	ServiceName string
	Tags        []jaegerTag
}

type jaegerSpan struct {
	TraceID, SpanID, ParentSpanID, OperationName, ProcessID string
	StartTime, Duration                                     looseText
	References                                              []struct{ RefType, TraceID, SpanID string }
	Tags                                                    []jaegerTag
	Process                                                 jaegerProcess
}

func (s *source) addJaeger(item []byte) error {
	var trace struct {
		jaegerSpan
		Processes map[string]jaegerProcess
		Spans     []jaegerSpan
	}
	if err := json.Unmarshal(item, &trace); err != nil {
		return err
	}
	if trace.SpanID != "" {
		trace.Spans = append(trace.Spans, trace.jaegerSpan)
	}
	for _, j := range trace.Spans {
		process, ok := trace.Processes[j.ProcessID]
		if !ok {
			process = j.Process
		}
		r := rawSpan{trace: j.TraceID, id: j.SpanID, parent: j.ParentSpanID, name: j.OperationName,
			service: process.ServiceName, start: j.StartTime.number() / 1e6, duration: j.Duration.number() / 1e6}
		for _, ref := range j.References {
			if (ref.TraceID == j.TraceID || ref.TraceID == "") && (r.parent == "" || ref.RefType == "CHILD_OF") {
				r.parent = ref.SpanID
			}
		}
		for _, tag := range append(j.Tags, process.Tags...) {
			r.tags.set(tag.Key, string(tag.Value))
		}
		if err := s.addSpan(r); err != nil {
			return err
		}
	}
	return nil
}
