package chart

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

func TestTicks(t *testing.T) {
	noon := float64(time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC).Unix())
	for _, c := range []struct {
		axis   Axis
		values []float64
		want   string
	}{
		{Axis{Label: "p95", Unit: Seconds}, []float64{0, 0.43}, "p95 (ms): 0 100 200 300 400 500"},
		{Axis{Label: "busy", Unit: Share, Reach: 1}, []float64{0, 0.3}, "busy: 0% 20% 40% 60% 80% 100%"},
		{Axis{Label: "servers", Unit: Whole}, []float64{1, 3}, "servers: 1 2 3"},
		{Axis{Label: "jobs", Unit: Rate}, []float64{0, 10.0 / 3600}, "jobs per hour: 0 2 4 6 8 10"},
		{Axis{Label: "load", Unit: Multiple, Ceiling: 3}, []float64{1, 900}, "load: 1x 1.5x 2x 2.5x 3x"},
		{Axis{Label: "wait", Unit: Seconds, Log: true}, []float64{0, 0.001, 10}, "wait (log scale): 1 ms 10 ms 100 ms 1 s 10 s"},
		{Axis{Label: "time", Unit: Clock, Zone: time.FixedZone("IST", 19800)}, []float64{noon, noon + 3*3600}, "time (IST, from 2026-03-02): 18:00 19:00 20:00"},
	} {
		s := newScale(c.axis, c.values, 5, true)
		got := s.title + ":"
		for _, tick := range s.ticks {
			got += " " + tick.label
		}
		if got != c.want {
			t.Errorf("got %q; want %q", got, c.want)
		}
	}
}

func TestTextPlacesPointsOnTheirTicks(t *testing.T) {
	c := Chart{
		X: Axis{Label: "users", Unit: Whole}, Y: Axis{Label: "mean", Unit: Seconds},
		Series: []Series{{Style: Dots, X: []float64{0, 10, 20}, Y: []float64{0, 4, 10}}}, Marks: []Mark{{Name: "SLO", At: 8}},
	}
	const want = `mean (s)
10 ┤                                                               *
   │
 8 ┤----------------------------------------------------------------
   │
 6 ┤
   │
 4 ┤                                *
   │
 2 ┤
   │
 0 ┤*
   └┬───────────────┬───────────────┬──────────────┬───────────────┬ users
    0               5              10             15              20
    - SLO
`
	if diff := cmp.Diff(want, c.Text()); diff != "" {
		t.Error(diff)
	}
}

func TestSparklineKeepsPeaksAndGaps(t *testing.T) {
	nan := math.NaN()
	c := Chart{Y: Axis{Unit: Rate}, Series: []Series{{Y: []float64{0, 0, 1, 7, nan, nan, 3, 2}}}}
	if got, want := c.Sparkline(4), "▁█ ▄  0/s to 7/s"; got != want {
		t.Errorf("got %q; want %q", got, want)
	}
}

func TestAnyNumbersAndNamesCanBeDrawn(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.Float64Range(0, 100), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1)}))
	name := rapid.SampledFrom([]string{"", "cpu", `"><text style="font-family:x">&`, "日本語", strings.Repeat("long ", 40)})
	rapid.Check(t, func(t *rapid.T) {
		axis := func() Axis {
			return Axis{Unit: Unit(rapid.IntRange(0, int(Multiple)).Draw(t, "unit")), Log: rapid.Bool().Draw(t, "log")}
		}
		c := Chart{X: axis(), Y: axis(), Marks: []Mark{{Name: name.Draw(t, "mark"), At: value.Draw(t, "at"), Upright: rapid.Bool().Draw(t, "upright")}}}
		for range rapid.IntRange(1, MaxSeries+1).Draw(t, "series") {
			s := Series{Name: name.Draw(t, "name"), Style: Style(rapid.IntRange(0, int(Landmarks)).Draw(t, "style"))}
			for range rapid.IntRange(0, 4).Draw(t, "points") {
				s.AddRanged(value.Draw(t, "x"), value.Draw(t, "y"), value.Draw(t, "low"), value.Draw(t, "high"))
			}
			c.Series = append(c.Series, s)
		}
		c, ok := c.Drawable(strings.Clone)
		if !ok {
			return
		}
		for _, svg := range []string{c.SVG(), c.Swatch(0)} {
			if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
				t.Fatalf("%v:\n%s", err, svg)
			}
		}
		for line := range strings.SplitSeq(c.Text(), "\n") {
			if utf8.RuneCountInString(line) > 100 {
				t.Fatalf("too wide: %s", line)
			}
		}
	})
}
