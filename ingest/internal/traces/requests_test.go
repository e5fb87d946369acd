package traces_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/ingest/internal/readtest"
)

// otlp writes a line of OTLP for each span, which is given as
// "TRACE/ID<PARENT SERVICE KIND START DURATION KEY=VALUE...", with times in milliseconds.
func otlp(spans ...string) string {
	var b strings.Builder
	for _, s := range spans {
		var start, duration int64
		words := strings.Fields(s)
		_, _ = fmt.Sscan(words[3]+" "+words[4], &start, &duration)
		trace, ids, _ := strings.Cut(words[0], "/")
		id, parent, _ := strings.Cut(ids, "<")
		var attributes []string
		for _, pair := range words[5:] {
			key, value, _ := strings.Cut(pair, "=")
			attributes = append(attributes, fmt.Sprintf(`{"key":%q,"value":{"stringValue":%q}}`, key, value))
		}
		const tenOClock = 1709632800_000
		fmt.Fprintf(&b, `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":%q,"spanId":%q,"parentSpanId":%q,"name":"work","kind":"SPAN_KIND_%s",`+
			`"startTimeUnixNano":"%d000000","endTimeUnixNano":"%d000000","attributes":[%s]}]}],`+
			`"resource":{"attributes":[{"key":"service.name","value":{"stringValue":%q}}]}}]}`+"\n",
			trace, id, parent, strings.ToUpper(words[2]), tenOClock+start, tenOClock+start+duration, strings.Join(attributes, ","), words[1])
	}
	return b.String()
}

// outline gives each request's milliseconds, and each visit's own, with its caller.
func outline(r readtest.Result) string {
	var parts []string
	for i, v := range r.Visits {
		if i == 0 || v.Request != r.Visits[i-1].Request {
			parts = append(parts, fmt.Sprintf("[%.0f]", r.Duration[v.Request]*1e3))
		}
		caller := ""
		if v.Caller > 0 {
			caller = r.Stations[r.Visits[i-int(v.Caller)].Station] + map[bool]string{false: ">", true: "~"}[v.Detached]
		}
		parts = append(parts, fmt.Sprintf("%s%s:%.0f", caller, r.Stations[v.Station], v.Residence*1e3))
	}
	return strings.Join(parts, " ")
}

func TestRequestsAndVisits(t *testing.T) {
	const web = "a/1 web server 0 100"
	for about, c := range map[string]struct {
		spans      []string
		want       string
		incomplete bool
	}{
		"parents in another system":          {[]string{"a/1<8 web server 0 100", "a/2<9 web server 10 50"}, "[100] web:100 [50] web:50", false},
		"a pool's ping":                      {[]string{web, "b/1 web client 200 1 db.system.name=redis"}, "[100] web:100", false},
		"nothing but a client's spans":       {[]string{"a/1 load client 0 30 server.address=shop"}, "[30] shop:30", false},
		"a traced client at the root":        {[]string{"a/1 load client 0 100", "a/2<1 web server 20 79"}, "[100] web:79", false},
		"a message at the root":              {[]string{"a/1 cron producer 0 1", "a/2<1 mail consumer 20 80"}, "[100] mail:80", false},
		"a peer's name before its address":   {[]string{web, "a/2<1 web client 10 80 server.address=pay.example.com service.peer.name=pay"}, "[100] web:20 web>pay:80", false},
		"an address alone":                   {[]string{web, "a/2<1 web client 10 80 server.address=pay.example.com"}, "[100] web:20 web>pay.example.com:80", false},
		"a URL alone":                        {[]string{web, "a/2<1 web client 10 80 url.full=https://me:secret@pay.example.com/charge"}, "[100] web:20 web>pay.example.com:80", false},
		"a call that names nothing":          {[]string{web, "a/2<1 web client 10 80"}, "[100] web:100", false},
		"a library's span around a driver's": {[]string{web, "a/2<1 web client 10 50 db.system=mysql", "a/3<2 web client 20 30", "a/4<3 web internal 21 5"}, "[100] web:70 web>mysql:30", false},
		"two databases of one kind": {[]string{web, "a/2<1 web client 10 10 db.system=mysql server.address=a", "a/3<1 web client 30 20 db.system=mysql server.address=b"},
			"[100] web:70 web>mysql-b:20 web>mysql-a:10", false},
		"a message":                       {[]string{web, "a/2<1 web producer 10 1", "a/3<2 mail consumer 20 30"}, "[100] web:100 web~mail:30", false},
		"a call that outlives its caller": {[]string{web, "a/2<1 web client 90 50", "a/3<2 audit server 91 48"}, "[100] web:100 web~audit:48", false},
		"a call that timed out":           {[]string{web, "a/2<1 web client 10 50 error=true", "a/3<2 api server 11 500"}, "[100] web:50 web>api:500", false},
		"a service that calls itself":     {[]string{web, "a/2<1 web client 10 50", "a/3<2 web server 11 48"}, "[100] web:50 web>web:48", false},
		"two servers' spans of one visit": {[]string{web, "a/2<1 web server 1 98"}, "[100] web:100", false},
		"a proxy that wrote no span":      {[]string{web, "a/2<1 web client 10 50 server.address=proxy", "a/4<3 api server 15 40"}, "[100] web:50 web>api:40", true},
		"a lost client's span":            {[]string{web, "a/4<3 api server 15 40"}, "[100] web:60 web>api:40", true},
		"a lost client's span beside others": {[]string{"b/1 web server 0 100", "b/2<1 api server 10 80", "b/3<2 price server 20 10",
			"a/1 web server 200 100", "a/2<1 api server 210 80", "a/3<2 api client 215 60 db.system=mysql", "a/5<4 price server 220 10"},
			"[100] web:20 web>api:70 api>price:10 [100] web:20 web>api:20 api>price:10 api>mysql:60", true},
		"the calls of a lost server's span": {[]string{web, "a/2<1 web client 10 50 server.address=api", "a/4<3 api client 20 10 db.system=mysql"}, "[100] web:50 web>api:50", true},
		"a lost server's span": {[]string{web, "a/2<1 web client 10 50 server.address=api.svc", "a/3<2 api server 11 48", "b/1 web server 200 100", "b/2<1 web client 210 30 server.address=api.svc"},
			"[100] web:50 web>api:48 [100] web:70 web>api:30", false},
	} {
		r := readtest.MustRead(t, otlp(c.spans...), ingest.Options{Strict: true})
		if got := outline(r); got != c.want || r.Warnings.Has("incomplete-traces") != c.incomplete {
			t.Errorf("%s: got %s, want %s; warnings %v", about, got, c.want, r.Warnings)
		}
	}
}

func TestTheRemainsOfATraceAreNoRequest(t *testing.T) {
	spans := []string{"z/3<2 api server 0 48"}
	for i := range 20 {
		spans = append(spans, fmt.Sprintf("%d1/1 web server %d 100", i, 200*i), fmt.Sprintf("%d1/2<1 api server %d 50", i, 200*i+10))
	}
	if r := readtest.MustRead(t, otlp(spans...), ingest.Options{}); r.Len() != 20 || !r.Warnings.Has("incomplete-traces") {
		t.Errorf("%d requests, warnings %v", r.Len(), r.Warnings)
	}
}

func TestSamplingInTheTraceState(t *testing.T) {
	for state, want := range map[string]float64{
		"ot=th:c": 0.25, "ot=th:0": 1, "ot=th:e666": 0.100006103516, "vendor=x,ot=rv:6e6d1a75832a2f;th:8": 0.5, "ot=p:3;r:9": 0.125,
		"robot=th:c": 1, "ot=th:": 1, "ot=th:ccccccccccccccc": 1,
	} {
		r := readtest.MustRead(t, otlp("a/1 web server 0 100 w3c.tracestate="+state), ingest.Options{})
		readtest.WantNumbers(t, state, []float64{r.SampleRate}, want)
	}
	r := readtest.MustRead(t, otlp("a/1 web server 0 100 w3c.tracestate=ot=th:0", "b/1 web server 200 100 w3c.tracestate=ot=th:c"), ingest.Options{})
	if r.SampleRate != 0.4 || !r.Warnings.Has("uneven-sampling") {
		t.Errorf("two traces for five requests: sample rate %g, warnings %v", r.SampleRate, r.Warnings)
	}
}

// BenchmarkSpans reads as many spans in small traces and in wide ones. Time and memory for each span should stay level.
func BenchmarkSpans(b *testing.B) {
	for _, size := range []struct{ traces, calls int }{{2_000, 5}, {20_000, 5}, {1, 10_000}, {1, 100_000}} {
		var spans []string
		for t := range size.traces {
			spans = append(spans, fmt.Sprintf("%d1/1 web server %d %d", t, 10*t, 3*size.calls))
			for i := range size.calls {
				spans = append(spans, fmt.Sprintf("%d1/%dc<1 web client %d 3 server.address=api", t, i, 10*t+3*i), fmt.Sprintf("%d1/%de<%dc api server %d 1", t, i, i, 10*t+3*i+1))
			}
		}
		text := otlp(spans...)
		b.Run(fmt.Sprintf("%d traces of %d calls", size.traces, size.calls), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if r, err := readtest.Text(text, ingest.Options{}); err != nil || r.Len() != size.traces {
					b.Fatal(r.Len(), err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(spans)), "ns/span")
		})
	}
}

func TestKindsAndStatusesAsDecimals(t *testing.T) {
	text := strings.NewReplacer(`"SPAN_KIND_SERVER"`, `2.0,"status":{"code":2.0}`, `"SPAN_KIND_CLIENT"`, "3.0").
		Replace(otlp("a/1 web server 0 100", "a/2<1 web client 10 80 db.system=mysql"))
	if r := readtest.MustRead(t, text, ingest.Options{}); outline(r) != "[100] web:20 web>mysql:80" || r.Outcome[0] != ingest.Failed {
		t.Errorf("%s, outcome %v", outline(r), r.Outcome)
	}
}

func TestSpacesAroundANameMakeNoOtherService(t *testing.T) {
	text := strings.Replace(otlp("a/1 web server 0 100", "b/1 web server 200 100"), `"web"`, `" web "`, 1)
	if r := readtest.MustRead(t, text, ingest.Options{}); outline(r) != "[100] web:100 [100] web:100" || len(r.Stations) != 1 {
		t.Errorf("%s, stations %q", outline(r), r.Stations)
	}
}
