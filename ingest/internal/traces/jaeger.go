package traces

import (
	"bytes"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
)

// Jaeger reads the JSON of Jaeger's interface or query API: traces under "data", in a list, or one alone.
// Its storage gives single spans, each with its process.
var Jaeger = format.Format{Names: []string{"jaeger"}, Probe: probeJaeger}

func probeJaeger(s *format.Source) (format.Parser, int) {
	if !opensWith(s, "{[") || !s.HeadHas(`"spanID"`, `"operationName"`, `"startTime"`) {
		return nil, 0
	}
	beforeSpans, _, _ := bytes.Cut(s.Opening(), []byte(`"spans"`))
	bare := s.FirstByte() == '{' && !bytes.Contains(beforeSpans, []byte(`"data"`))
	return format.Named("jaeger", syntax{lists: []string{"data", ""}, bare: bare, item: (*batch).jaegerItem}.read), format.Certain
}

// A jaegerSpan has its process, or the id of one among its trace's.
type jaegerSpan struct {
	rawSpan
	process   attributes
	processID []byte

	statedParent             []byte
	refKind, refTrace, refID []byte
}

// A jaegerTrace is what has been read of a trace, or of a single span.
type jaegerTrace struct {
	lone, member jaegerSpan
	members      map[string][]int // the spans of each process
	processID    []byte
	processes    map[string]attributes
}

// jaegerItem is the shape of a trace or a single span.
func (b *batch) jaegerItem() *text.JSONShape {
	t := &b.jaeger
	fields, process := b.jaegerFields(&t.lone), b.jaegerProcess(&b.process)
	process.Key, process.End = &t.processID, func() {
		if t.processes == nil {
			t.processes = map[string]attributes{}
		}
		t.processes[string(t.processID)], b.process = b.process, attributes{}
	}
	fields["processes"] = &text.JSONShape{Others: process}
	fields["spans"] = &text.JSONShape{Items: &text.JSONShape{Fields: b.jaegerFields(&t.member), End: b.endJaegerMember}}
	return &text.JSONShape{Fields: fields, End: b.endJaegerItem}
}

func (b *batch) endJaegerMember() {
	t := &b.jaeger
	if t.members == nil {
		t.members = map[string][]int{}
	}
	if id := string(t.member.processID); b.addWithProcess(&t.member.rawSpan, &t.member.process) {
		t.members[id] = append(t.members[id], len(b.spans)-1)
	}
	t.member = jaegerSpan{}
}

func (b *batch) endJaegerItem() {
	t := &b.jaeger
	if len(t.lone.id) > 0 {
		b.addWithProcess(&t.lone.rawSpan, &t.lone.process)
	}
	for id, process := range t.processes {
		for _, i := range t.members[id] {
			b.ranIn(b.spans[i:i+1], &process)
		}
	}
	*t = jaegerTrace{}
}

func (b *batch) jaegerFields(j *jaegerSpan) text.JSONFields {
	into := text.JSONInto
	reference := text.JSONFields{"reftype": into(&j.refKind), "traceid": into(&j.refTrace), "spanid": into(&j.refID)}
	return text.JSONFields{
		"traceid": into(&j.trace), "spanid": into(&j.id), "operationname": into(&j.name), "processid": into(&j.processID),
		"starttime": into(&j.start), "duration": into(&j.duration),
		"parentspanid": {Into: &j.statedParent, End: j.takeStatedParent},
		"references":   {Items: &text.JSONShape{Fields: reference, End: j.takeReference}},
		"tags":         b.tagList(&j.tags, into(&b.value)),
		"process":      b.jaegerProcess(&j.process),
	}
}

func (b *batch) jaegerProcess(into *attributes) *text.JSONShape {
	return &text.JSONShape{Fields: text.JSONFields{"servicename": b.tagField(into, serviceTag), "tags": b.tagList(into, text.JSONInto(&b.value))}}
}

func (j *jaegerSpan) takeStatedParent() {
	if hashID(j.statedParent) != 0 {
		j.parent = j.statedParent
	}
}

// takeReference takes the span that this one is a child of or, failing that, follows from.
func (j *jaegerSpan) takeReference() {
	sameTrace := len(j.refTrace) == 0 || len(j.trace) == 0 || hashID(j.refTrace) == hashID(j.trace)
	if sameTrace && (len(j.parent) == 0 || string(j.refKind) == "CHILD_OF") {
		j.parent, j.follows = j.refID, string(j.refKind) == "FOLLOWS_FROM"
	}
	j.refKind, j.refTrace, j.refID = nil, nil, nil
}
