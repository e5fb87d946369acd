package report

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/chart"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

func written(t *testing.T, r *Report, style Style) string {
	t.Helper()
	var out strings.Builder
	if err := r.Write(&out, io.Discard, style); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWords(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range [][2]string{
		{ranged(0.204, &oplaws.Interval{0.193, 0.217}, seconds), "204 ms (193 to 217 ms)"},
		{ranged(0.9, &oplaws.Interval{0.8, 1.2}, seconds), "900 ms (800 ms to 1.2 s)"},
		{ranged(2, &oplaws.Interval{1.5, inf}, times), "2x (1.5x or more)"},
		{ranged(2, &oplaws.Interval{2, 2}, seconds), "2 s"},
		{between(oplaws.Interval{0.25, 0.5}, rate), "0.25 to 0.5/s"},
		{percent(0.996), "99.6%"}, {percent(0.594), "59%"}, {percent(0.00234), "0.23%"},
		{signedPercent(-0.0001), "0.0%"}, {signedPercent(0.017), "+1.7%"}, {signedPercent(-2.564), "-256%"},
		{sameUnit(0.0005, 0.084)(0.084), "84 ms"}, {sameUnit(0.04, 3.9)(3.9), "3,900 ms"}, {sameRate(2)(0.001), "0.001/s"},
		{capital("p95 is high"), "p95 is high"}, {capital("the log"), "The log"}, {count(2, "class"), "2 classes"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q; want %q", c[0], c[1])
		}
	}
}

func TestCellsStayTextInASpreadsheet(t *testing.T) {
	for cell, want := range map[textCell]string{
		"=1+1": "'=1+1", " @SUM(A1)": "' @SUM(A1)", "-2": "'-2", "a;=b": "a;'=b", "\t=1": "?=1", "load=2x": "load=2x",
	} {
		if got, _ := cell.MarshalCSV(); got != want {
			t.Errorf("%q is written as %q; want %q", cell, got, want)
		}
	}
}

func TestTextFitsThePage(t *testing.T) {
	r := &Report{}
	r.say("%s takes 12 ms.", strings.Repeat("word ", 18)+"a")
	r.add(Table{Header: []string{"class", "mean", "lost"}, Labels: 1, Rows: [][]string{{strings.Repeat("日", 80), "1 ms", unknown}}})
	r.add(Table{Title: "Hidden", Header: []string{"k"}, Rows: [][]string{{"1"}}, Detail: true})
	text := written(t, r, Style{Format: Text})
	for line := range strings.SplitSeq(text, "\n") {
		if width(line) > pageWidth {
			t.Errorf("too wide: %s", line)
		}
	}
	if !strings.Contains(text, "\n12 ms.") || strings.Contains(text, "lost") || strings.Contains(text, "Hidden") {
		t.Errorf("want a number beside its unit, and neither the empty column nor the detail:\n%s", text)
	}
}

func TestGraveWarningReachesEveryVerdict(t *testing.T) {
	r := &Report{Verdict: []string{"It takes 6 servers."}}
	r.Warnings.Addf("model-misses-log", "it is far off")
	var page strings.Builder
	if err := r.WritePage(&page, Colophon{}); err != nil {
		t.Fatal(err)
	}
	for _, out := range []string{page.String(), written(t, r, Style{Format: Text}), written(t, r, Style{Format: JSON}), written(t, r, Style{Format: Markdown})} {
		if !strings.Contains(out, "does not reproduce the log") {
			t.Errorf("no caution in:\n%s", out)
		}
	}
}

func TestColorOnlyAddsEscapes(t *testing.T) {
	r := &Report{Verdict: []string{"Yes."}}
	r.Warnings.Addf("close-call", "only just")
	const want = bold + "Yes." + plain + "\n\n" + yellow + "Warning: " + plain + "only just.\n"
	if diff := cmp.Diff(want, written(t, r, Style{Format: Text, Color: true})); diff != "" {
		t.Error(diff)
	}
}

func TestPlotsAreMadeOnlyForAPage(t *testing.T) {
	r, made := &Report{}, 0
	r.plot(func() chart.Chart { made++; return chart.Chart{} })
	if written(t, r, Style{Format: Text}); made != 0 {
		t.Error("text made a plot")
	}
	if err := r.WritePage(io.Discard, Colophon{}); err != nil || made != 1 {
		t.Errorf("a page made %d plots: %v", made, err)
	}
}

func TestRowsScannedHaveTheirOwnLine(t *testing.T) {
	log := &ingest.Log{Format: "clickhouse", Assumptions: []string{"a guess", "scanned 9 rows"}}
	want := []Fact{{"Fetched", "scanned 9 rows"}, {"Assumed", "a guess"}}
	if diff := cmp.Diff(want, newReport("analyze", Source{Log: log}).Facts[1:]); diff != "" {
		t.Error(diff)
	}
}

func TestSweepRunsAlongTheKnobWithMostValues(t *testing.T) {
	points, err := plan.ParseSweep([]string{"servers=2,4", "think=1s", "load=3x,1x,2x"})
	if err != nil {
		t.Fatal(err)
	}
	var predictions []plan.Prediction
	for _, set := range points {
		predictions = append(predictions, plan.Prediction{Set: set, Perf: oplaws.Perf{Throughput: set[0].Value * set[2].Value}})
	}
	c := newSweep(predictions).throughputChart()
	got := map[string][]float64{}
	for _, s := range c.Series {
		got[s.Name] = s.Y
	}
	if diff := cmp.Diff(map[string][]float64{"servers=2": {2, 4, 6}, "servers=4": {4, 8, 12}}, got); diff != "" || c.X.Unit != chart.Multiple {
		t.Errorf("along %v: %s", c.X, diff)
	}
}
