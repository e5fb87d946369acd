package traces_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/ingest/internal/readtest"
)

// One trace in each format. In milliseconds, web runs from 0 to 100 and calls api from 10 to 70. api serves
// for 50 of them, by a clock that is a second fast, and spends 20 in a database that is not traced.
var traceFiles = map[string]string{
	"otlp": `{"resourceSpans":[{"resource":{"attributes":[{"key":"service.name","value":{"stringValue":"api"}}]},"scopeSpans":[{"spans":[
{"traceId":"0a","spanId":"3","parentSpanId":"2","kind":2,"startTimeUnixNano":"1709632801015000000","endTimeUnixNano":"1709632801065000000"},
{"traceId":"0a","spanId":"4","parentSpanId":"3","kind":3,"startTimeUnixNano":1709632801020000000,"endTimeUnixNano":1709632801040000000,
 "attributes":[{"key":"db.system","value":{"stringValue":"db"}}]}]}]}]}
{"resource_spans":[{"resource":{"attributes":[{"key":"service.name","value":{"string_value":"web"}}]},"scope_spans":[{"spans":[
{"trace_id":"0a","span_id":"1","parent_span_id":"","name":"GET","kind":"SPAN_KIND_SERVER","trace_state":"ot=th:c",
 "start_time_unix_nano":"1709632800000000000","end_time_unix_nano":"1709632800100000000","attributes":[{"key":"url.path","value":{"string_value":"/item/7"}}]},
{"trace_id":"0a","span_id":"2","parent_span_id":"1","kind":"SPAN_KIND_CLIENT","start_time_unix_nano":"1709632800010000000","end_time_unix_nano":"1709632800070000000"}]}]}]}`,
	"jaeger": `{"data":[{"traceID":"a","spans":[
{"traceID":"a","spanID":"1","operationName":"HTTP GET /item/7","startTime":1709632800000000,"duration":100000,"processID":"p1",
 "tags":[{"key":"sampler.type","value":"probabilistic"},{"key":"sampler.param","value":0.25}]},
{"traceID":"a","spanID":"2","references":[{"refType":"CHILD_OF","spanID":"1"}],"startTime":1709632800010000,"duration":60000,"processID":"p1","tags":[{"key":"span.kind","value":"client"}]},
{"traceID":"a","spanID":"3","references":[{"refType":"CHILD_OF","spanID":"2"}],"startTime":1709632801015000,"duration":50000,"processID":"p2"},
{"traceID":"a","spanID":"4","references":[{"refType":"CHILD_OF","spanID":"3"}],"startTime":1709632801020000,"duration":20000,"processID":"p2",
 "tags":[{"key":"span.kind","value":"client"},{"key":"peer.service","value":"db"}]}],
"processes":{"p1":{"serviceName":"web"},"p2":{"serviceName":"api"}}}]}`,
	"zipkin": `[[{"traceId":"a","id":"1","name":"get /item/7","kind":"SERVER","timestamp":1709632800000000,"duration":100000,"localEndpoint":{"serviceName":"web"},
 "tags":{"sampler.type":"probabilistic","sampler.param":"0.25"}},
{"traceId":"a","id":"2","parentId":"1","kind":"CLIENT","timestamp":1709632800010000,"duration":60000,"localEndpoint":{"serviceName":"web"}},
{"traceId":"a","id":"2","parentId":"1","kind":"SERVER","shared":true,"timestamp":1709632801015000,"duration":50000,"localEndpoint":{"serviceName":"api"}},
{"traceId":"a","id":"2","tags":{"late":"fragment"}},
{"traceId":"a","id":"4","parentId":"2","kind":"CLIENT","timestamp":1709632801020000,"duration":20000,"localEndpoint":{"serviceName":"api"},"remoteEndpoint":{"serviceName":"db"}}]]`,
}

func residences(r readtest.Result) string {
	var parts []string
	for _, v := range r.Visits {
		parts = append(parts, fmt.Sprintf("%s %.0f", r.Stations[v.Station], v.Residence*1e3))
	}
	return strings.Join(parts, ", ")
}

func TestTraces(t *testing.T) {
	for format, text := range traceFiles {
		t.Run(format, func(t *testing.T) {
			r := readtest.MustRead(t, text, ingest.Options{Strict: true})
			readtest.WantNumbers(t, "arrival, duration and sample rate", append(r.Arrival, r.Duration[0], r.SampleRate), readtest.TenOClock, 0.1, 0.25)
			if got := residences(r); got != "web 40, api 30, db 20" || r.Format != format || r.Classes[0] != "/item/{id}" {
				t.Errorf("%s: residences %s, classes %q", r.Format, got, r.Classes)
			}
			if api := r.Visits[1]; len(r.Warnings) > 0 || api.Caller != 1 || !r.Visits[2].Untraced || fmt.Sprintf("%.4f %.4f", api.Before, api.After) != "0.0050 0.0050" {
				t.Errorf("visits %+v, warnings %v", r.Visits, r.Warnings)
			}
		})
	}
}

func TestJaegerTracesWithoutAnEnvelope(t *testing.T) {
	trace := strings.TrimSuffix(strings.TrimPrefix(traceFiles["jaeger"], `{"data":[`), "]}")
	r := readtest.MustRead(t, trace+"\n"+strings.ReplaceAll(trace, `"traceID":"a"`, `"traceID":"b"`), ingest.Options{})
	readtest.WantNumbers(t, "durations", r.Duration, 0.1, 0.1)
}

func zipkinText(spans ...[5]any) string {
	var items []string
	for _, s := range spans {
		items = append(items, fmt.Sprintf(`{"traceId":"a","id":"%v","parentId":"%v","localEndpoint":{"serviceName":"%v"},"timestamp":1709632800%03d000,"duration":%d000}`, s[:]...))
	}
	return "[" + strings.Join(items, ",") + "]"
}

func TestParallelCalls(t *testing.T) {
	a := [5]any{2, 1, "a", 10, 50}
	r := readtest.MustRead(t, zipkinText([5]any{1, "", "web", 0, 100}, a, a, [5]any{3, 1, "b", 30, 50}), ingest.Options{SampleRate: 0.5})
	if got := residences(r); got != "web 30, b 50, a 50" || r.SampleRate != 0.5 || !r.Warnings.Has("duplicate-requests") {
		t.Errorf("residences %s, sample rate %g, warnings %v", got, r.SampleRate, r.Warnings)
	}
}

func TestSpansWhoseParentsLoop(t *testing.T) {
	r := readtest.MustRead(t, zipkinText([5]any{1, 9, "web", 0, 100}, [5]any{2, 3, "a", 10, 50}, [5]any{3, 2, "b", 30, 50}), ingest.Options{})
	if got := residences(r); got != "web 100" || !r.Warnings.Has("incomplete-traces") {
		t.Errorf("residences %s, warnings %v", got, r.Warnings)
	}
}

var spanLines = map[string]string{
	"otlp":   `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"ID","spanId":"1","startTimeUnixNano":"1709632800000000000","endTimeUnixNano":"1709632800250000000"}]}]}]}`,
	"jaeger": `{"traceID":"ID","spanID":"1","operationName":"x","startTime":1709632800000000,"duration":250000,"process":{"serviceName":"web"}}`,
	"zipkin": `{"traceId":"ID","id":"1","timestamp":1709632800000000,"duration":250000,"localEndpoint":{"serviceName":"web"}}`,
}

func TestSpansOnLinesSurviveADamagedOne(t *testing.T) {
	for format, line := range spanLines {
		r := readtest.MustRead(t, line+"\n"+line[:40]+"\n"+strings.Replace(line, `"ID"`, `"b"`, 1), ingest.Options{})
		if readtest.WantNumbers(t, format+" durations", r.Duration, 0.25, 0.25); r.Format != format || r.Ignored > 0 || !strings.HasPrefix(r.FirstSkipped, "stdin:2:") {
			t.Errorf("%s: read as %s, skipped %q", format, r.Format, r.FirstSkipped)
		}
	}
}

func TestASpanWhoseTimeIsNoNumberIsSkipped(t *testing.T) {
	for format, line := range spanLines {
		for _, value := range []string{`five`, `"five"`, `"NaN"`, `true`} {
			bad := strings.NewReplacer(`"ID"`, `"c"`, `"1709632800250000000"`, value, `:250000`, ":"+value).Replace(line)
			r := readtest.MustRead(t, line+"\n"+bad+"\n"+strings.Replace(line, `"ID"`, `"b"`, 1), ingest.Options{})
			if r.Len() != 2 || r.Skipped != 1 || !strings.HasPrefix(r.FirstSkipped, "stdin:2:") {
				t.Errorf("%s with %s: %d requests, %d skipped: %q", format, value, r.Len(), r.Skipped, r.FirstSkipped)
			}
		}
	}
}

func TestTheFirstBadLineIsNamedAcrossBatches(t *testing.T) {
	const lines, badTime, cutShort = 12_000, 9000, 9005
	for format, line := range spanLines {
		all := make([]string, lines)
		for i := range all {
			all[i] = strings.Replace(line, `"ID"`, fmt.Sprintf(`"%x"`, i+1), 1)
		}
		all[badTime-1] = strings.NewReplacer(`"1709632800250000000"`, "five", `:250000`, ":five").Replace(all[badTime-1])
		all[cutShort-1] = line[:40]
		r := readtest.MustRead(t, strings.Join(all, "\n"), ingest.Options{})
		if r.Len() != lines-2 || r.Skipped != 2 || !strings.HasPrefix(r.FirstSkipped, fmt.Sprintf("stdin:%d:", badTime)) {
			t.Errorf("%s: %d requests, %d skipped: %q", format, r.Len(), r.Skipped, r.FirstSkipped)
		}
	}
}

// There are enough spans for several batches, blocks of the table and parts of the visits.
func TestTheOrderOfSpansDoesNotMatter(t *testing.T) {
	const traces = 3000
	var spans []string
	for i := range traces {
		for _, s := range []struct {
			id, parent, service string
			start, duration     int
		}{{"1", "", "web", 0, 9000}, {"2", "1", "api", 1000, 3000 + i%7}, {"3", "2", "db", 2000, 1000}} {
			spans = append(spans, fmt.Sprintf(`{"traceId":"%x","id":"%s","parentId":"%s","localEndpoint":{"serviceName":"%s"},"timestamp":%d,"duration":%d}`,
				i+1, s.id, s.parent, s.service, 1709632800_000000+int64(5000*i+s.start), s.duration))
		}
	}
	want := readtest.MustRead(t, strings.Join(spans, "\n"), ingest.Options{})
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(spans), reflect.Swapper(spans))
	got := readtest.MustRead(t, strings.Join(spans, "\n"), ingest.Options{})
	if residences(want) != strings.Repeat(", web 6, api 2, db 1", traces)[len(", "):] || residences(got) != residences(want) ||
		!slices.Equal(got.Arrival, want.Arrival) || len(got.Warnings) > 0 {
		t.Errorf("%d requests and %d visits, or shuffled %d and %d, with %v", want.Len(), len(want.Visits), got.Len(), len(got.Visits), got.Warnings)
	}
}
