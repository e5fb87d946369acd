package units_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
	"github.com/loadline/loadline/internal/units"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		parse func(string) (float64, error)
		good  map[string]float64
		bad   []string
	}{
		{
			units.ParseSeconds,
			map[string]float64{"50ms": 0.05, " 1.5 H": 5400, "1m30s": 90, "2": 2, "250µs": 250e-6, "1e3ms": 1, "0": 0},
			[]string{"", "-1s", "5x", "1,5s", "NaN", "inf", "1m30", "1e308h"},
		},
		{units.ParseRate, map[string]float64{"120/s": 120, "30/min": 0.5, "3/10m": 0.005, "7": 7}, []string{"", "-1/s", "1/0s", "1/fortnight", "/s"}},
		{units.ParseFraction, map[string]float64{"5%": 0.05, "0.25": 0.25}, []string{"", "%", "five"}},
	} {
		for text, want := range c.good {
			if got, err := c.parse(text); got != want || err != nil {
				t.Errorf("%q gives %v, %v; want %v", text, got, err, want)
			}
		}
		for _, text := range c.bad {
			if got, err := c.parse(text); err == nil {
				t.Errorf("%q gives %v; want an error", text, got)
			}
		}
	}
}

func TestFormat(t *testing.T) {
	for _, c := range [][2]string{
		{units.Number(1234567.8), "1,234,568"}, {units.Number(-123456), "-123,456"}, {units.Number(99.96), "100"},
		{units.Number(0.012345), "0.0123"}, {units.Number(math.NaN()), "-"}, {units.Seconds(math.Inf(1)), "unbounded"},
		{units.Seconds(0.0369), "36.9 ms"}, {units.Seconds(0.99996), "1 s"}, {units.Seconds(840), "14 min"},
		{units.Seconds(76e-6), "76 µs"}, {units.Seconds(3 * units.Day), "3 days"},
		{units.Rate(45.108), "45.1/s"}, {units.Rate(5.0 / 3600), "5/h"}, {units.Percent(0.385), "38.5%"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s; want %s", c[0], c[1])
		}
	}
}

func TestLiteralReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seconds := math.Pow(10, rapid.Float64Range(-12, 15).Draw(t, "power"))
		if got, err := units.ParseSeconds(units.Literal(seconds)); err != nil || math.Abs(got/seconds-1) > 1e-11 {
			t.Fatalf("%s reads as %v, %v", units.Literal(seconds), got, err)
		}
	})
}
