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
}

// jaegerItem reads a trace or a single span.
func (b *batch) jaegerItem() {
	c := &b.json
	var lone jaegerSpan
	members := map[string][]int{} // the spans of each process
	processes := map[string]*attributes{}
	for key := range c.Fields {
		switch string(key) {
		case "spans":
			for range c.Items {
				var j jaegerSpan
				for key := range c.Fields {
					j.read(c, key)
				}
				if b.addJaeger(&j) {
					members[string(j.processID)] = append(members[string(j.processID)], len(b.spans)-1)
				}
			}
		case "processes":
			for id := range c.Keys {
				processes[string(id)] = new(attributes)
				jaegerProcess(c, processes[string(id)])
			}
		default:
			lone.read(c, key)
		}
	}
	if len(lone.id) > 0 {
		b.addJaeger(&lone)
	}
	for id, process := range processes {
		for _, i := range members[id] {
			b.ranIn(b.spans[i:i+1], process)
		}
	}
}

func (b *batch) addJaeger(j *jaegerSpan) bool {
	first := len(b.spans)
	b.add(&j.rawSpan)
	b.ranIn(b.spans[first:], &j.process)
	return len(b.spans) > first
}

// read reads one field.
func (j *jaegerSpan) read(c *text.JSONCursor, key []byte) {
	switch string(key) {
	case "traceid":
		j.trace = c.Text()
	case "spanid":
		j.id = c.Text()
	case "parentspanid":
		if parent := c.Text(); hashID(parent) != 0 {
			j.parent = parent
		}
	case "operationname":
		j.name = c.Text()
	case "starttime":
		j.start = j.time(c.Text()) / 1e6
	case "duration":
		j.duration = j.time(c.Text()) / 1e6
	case "tags":
		jaegerTags(c, &j.tags)
	case "processid":
		j.processID = c.Text()
	case "process":
		jaegerProcess(c, &j.process)
	case "references":
		for range c.Items {
			j.reference(c)
		}
	}
}

// reference takes the span that this one is a child of or, failing that, follows from.
func (j *jaegerSpan) reference(c *text.JSONCursor) {
	var kind, trace, id []byte
	for key := range c.Fields {
		switch value := c.Text(); string(key) {
		case "reftype":
			kind = value
		case "traceid":
			trace = value
		case "spanid":
			id = value
		}
	}
	sameTrace := len(trace) == 0 || len(j.trace) == 0 || hashID(trace) == hashID(j.trace)
	if sameTrace && (len(j.parent) == 0 || string(kind) == "CHILD_OF") {
		j.parent, j.follows = id, string(kind) == "FOLLOWS_FROM"
	}
}

func jaegerProcess(c *text.JSONCursor, into *attributes) {
	for key := range c.Fields {
		switch string(key) {
		case "servicename":
			into[serviceTag] = c.Text()
		case "tags":
			jaegerTags(c, into)
		}
	}
}

func jaegerTags(c *text.JSONCursor, into *attributes) {
	for range c.Items {
		readTag(c, into, c.Text)
	}
}
