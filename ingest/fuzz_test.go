package ingest

import (
	"archive/zip"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// seedTexts returns every file that the other tests read.
func seedTexts() []string {
	texts := []string{jmeterXMLText, loadTestText(2, func(int) int { return 1 }), visitsText, systemsText,
		"service\n0.5\n", "users,throughput\n1,2\n", "response-time,DNS+dialup,offset\n0.25,0,1.5\n"}
	for _, log := range accessLogs {
		texts = append(texts, log.line)
	}
	for _, wrap := range wrappers {
		texts = append(texts, wrap(caddyLine))
	}
	for _, f := range requestFiles {
		texts = append(texts, f.text)
	}
	for _, f := range spelledTables {
		texts = append(texts, f.text)
	}
	for _, f := range counterFiles {
		texts = append(texts, f.text)
	}
	for _, text := range traceFiles {
		texts = append(texts, text)
	}
	recorded, _ := filepath.Glob(filepath.Join("testdata", "recorded", "*"))
	for _, path := range recorded {
		if text, err := os.ReadFile(path); err == nil {
			texts = append(texts, string(text[:min(len(text), 1200)]))
		}
	}
	texts = slices.Concat(texts, otherXMLTexts, slices.Collect(maps.Values(spanLines)))
	slices.Sort(texts)
	return texts
}

// checkReading wants a typed error, or a result that keeps every promise of the types.
func checkReading(t *testing.T, text string, opts Options) {
	r, err := readText(text, opts)
	if err != nil {
		if typed := (*Error)(nil); !errors.As(err, &typed) || !isPrintable(err.Error()) {
			t.Fatalf("error %#v", err)
		}
		return
	}
	checkRequests(t, r)
	for _, c := range r.Counters {
		bad := slices.ContainsFunc([]float64{c.Completions, c.Busy, c.Utilization, c.Response}, isNegativeOrInfinite)
		if bad || !(c.Interval > 0) || math.IsInf(c.Interval, 0) || math.IsNaN(c.End-c.End) || !isPrintable(c.Station+c.Host) {
			t.Fatalf("counter %+v", c)
		}
	}
	for _, v := range r.Visits {
		if int(v.Request) >= r.Len() || int(v.Station) >= len(r.Stations) || !(v.Residence >= 0 && v.End >= v.Arrival) {
			t.Fatalf("visit %+v", v)
		}
	}
	if names := slices.Concat(r.Classes, r.Hosts, r.Stations, r.Assumptions); !isPrintable(strings.Join(names, "") + r.FirstSkipped) {
		t.Fatalf("names %q, %q", names, r.FirstSkipped)
	}
}

func checkRequests(t *testing.T, r result) {
	for _, n := range []int{len(r.Duration), len(r.Wait), len(r.Service), len(r.Host), len(r.User)} {
		if n != 0 && n != r.Len() || len(r.Class) != r.Len() || len(r.Outcome) != r.Len() {
			t.Fatalf("columns of unequal length: %+v", r.Requests)
		}
	}
	for i, arrival := range r.Arrival {
		if math.IsNaN(arrival-arrival) || int(r.Class[i]) >= len(r.Classes) || len(r.Host) > 0 && int(r.Host[i]) >= len(r.Hosts) {
			t.Fatalf("request %d of %+v", i, r.Requests)
		}
	}
	if slices.ContainsFunc(slices.Concat(r.Duration, r.Sample), isNegativeOrInfinite) || !(r.SampleRate > 0 && r.SampleRate <= 1) {
		t.Fatalf("durations %v, sample %v, sample rate %v", r.Duration, r.Sample, r.SampleRate)
	}
}

func isNegativeOrInfinite(v float64) bool { return v < 0 || math.IsInf(v, 0) }

func isPrintable(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

func FuzzDetection(f *testing.F) {
	for _, text := range append(seedTexts(), string(gzipped([]byte(twoRequests)))) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkReading(t, text, Options{ByHost: true}) })
}

func FuzzWorkbookSheet(f *testing.F) {
	f.Add(`<row r="1"><c r="A1" t="inlineStr"><is><t>arrival</t></is></c></row><row r="2"><c r="A2" s="1"><v>45356.5</v></c></row>`)
	book := workbook()
	original, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, rows string) {
		var packed strings.Builder
		archive := zip.NewWriter(&packed)
		for _, part := range original.File {
			if !strings.HasPrefix(part.Name, "xl/worksheets/sheet") {
				_ = archive.Copy(part)
			} else if sheet, err := archive.CreateHeader(&zip.FileHeader{Name: part.Name}); err == nil {
				_, _ = sheet.Write([]byte("<worksheet><sheetData>" + rows + "</sheetData></worksheet>"))
			}
		}
		_ = archive.Close()
		checkReading(t, packed.String(), Options{})
	})
}

func FuzzPattern(f *testing.F) {
	for _, file := range requestFiles {
		if strings.ContainsAny(file.opts.Format, "$%") {
			f.Add(file.opts.Format, file.text)
		}
	}
	f.Fuzz(func(t *testing.T, pattern, text string) { checkReading(t, text, Options{Format: pattern}) })
}

func FuzzColumns(f *testing.F) {
	for i, text := range seedTexts() {
		f.Add(text, uint8(i), uint8(i/3), uint8(i/5), uint8(i/7))
	}
	f.Fuzz(func(t *testing.T, text string, fieldA, atA, fieldB, atB uint8) {
		flag := func(field, at uint8) string {
			return fieldNames[1+int(field)%(len(fieldNames)-1)] + "=" + string(rune('1'+at%9))
		}
		checkReading(t, text, Options{Columns: []string{flag(fieldA, atA), flag(fieldB, atB)}, Interval: 1})
	})
}

// fuzzFormat fuzzes one format's parser, starting from the seeds that it reads.
func fuzzFormat(f *testing.F, name string) {
	opts, seeds := Options{Format: name, ByHost: true, Interval: 1}, 0
	for _, text := range seedTexts() {
		if _, err := readText(text, opts); err == nil {
			f.Add(text)
			seeds++
		}
	}
	if seeds == 0 {
		f.Fatalf("no seed is in the format %s", name)
	}
	f.Fuzz(func(t *testing.T, text string) { checkReading(t, text, opts) })
}

func FuzzALB(f *testing.F)        { fuzzFormat(f, "alb") }
func FuzzCommonLog(f *testing.F)  { fuzzFormat(f, "combined") }
func FuzzELB(f *testing.F)        { fuzzFormat(f, "elb") }
func FuzzEnvoy(f *testing.F)      { fuzzFormat(f, "envoy") }
func FuzzGrafana(f *testing.F)    { fuzzFormat(f, "grafana") }
func FuzzHAProxy(f *testing.F)    { fuzzFormat(f, "haproxy") }
func FuzzHey(f *testing.F)        { fuzzFormat(f, "hey") }
func FuzzIIS(f *testing.F)        { fuzzFormat(f, "iis") }
func FuzzIostat(f *testing.F)     { fuzzFormat(f, "iostat") }
func FuzzJaeger(f *testing.F)     { fuzzFormat(f, "jaeger") }
func FuzzJMeter(f *testing.F)     { fuzzFormat(f, "jmeter") }
func FuzzJSON(f *testing.F)       { fuzzFormat(f, "json") }
func FuzzK6(f *testing.F)         { fuzzFormat(f, "k6") }
func FuzzLocust(f *testing.F)     { fuzzFormat(f, "locust") }
func FuzzLogfmt(f *testing.F)     { fuzzFormat(f, "logfmt") }
func FuzzLTSV(f *testing.F)       { fuzzFormat(f, "ltsv") }
func FuzzOTLP(f *testing.F)       { fuzzFormat(f, "otlp") }
func FuzzPerfmon(f *testing.F)    { fuzzFormat(f, "perfmon") }
func FuzzPrometheus(f *testing.F) { fuzzFormat(f, "prometheus") }
func FuzzSadf(f *testing.F)       { fuzzFormat(f, "sadf") }
func FuzzSar(f *testing.F)        { fuzzFormat(f, "sar") }
func FuzzTable(f *testing.F)      { fuzzFormat(f, "csv") }
func FuzzVegeta(f *testing.F)     { fuzzFormat(f, "vegeta") }
func FuzzVmstat(f *testing.F)     { fuzzFormat(f, "vmstat") }
func FuzzW3C(f *testing.F)        { fuzzFormat(f, "w3c") }
func FuzzZipkin(f *testing.F)     { fuzzFormat(f, "zipkin") }

// TestDamagedFiles cuts each seed short, and cuts pieces out of it, at random places.
func TestDamagedFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, text := range seedTexts() {
		for range 10 {
			at := random.IntN(len(text))
			checkReading(t, text[:at], Options{})
			checkReading(t, text[:at]+text[min(len(text), at+1+random.IntN(12)):], Options{ByHost: true})
		}
	}
}
