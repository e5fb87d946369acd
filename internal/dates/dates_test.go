package dates

import (
	"errors"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

func TestSpellings(t *testing.T) {
	want := float64(time.Date(2024, 3, 25, 14, 5, 0, 0, time.UTC).Unix())
	for _, text := range []string{
		"2024-03-25T14:05:00Z", "2024-03-25 14:05", "2024-03-25T19:35:00+05:30", "2024-03-25 09:05:00.000-05", "2024/03/25 14:05:00,000",
		"25/Mar/2024:15:05:00 +0100", "[25/Mar/2024:14:05:00 +0000]", "25/03/2024 14:05", "3/25/24 2:05:00 PM", "3/25/2024 2:05\u202fp.m.",
		"25.03.2024 14.05.00", "25-MAR-24 14:05", "Mon, 25 Mar 2024 14:05:00 GMT", "Mon Mar 25 15:05:00 CET 2024", "March 25th, 2024 at 2:05 pm",
		"25. März 2024 14:05", "20240325T140500Z", "20240325140500", "2024年3月25日 14:05", "2024-03-25 15:05:00 +0100 CET m=+0.5",
		"25-MAR-24 02.05.00.000000 PM", "2024-03-25 14:05:00:000", "2024年03月25日 14時05分00秒", "2024년 03월 25일 14시 05분 00초",
		"Mon Mar 25 2024 15:05:00 GMT+0100 (Central European Time)", "2024-03-25T15:05:00+01:00[Europe/Paris]", "Mar 25, 2024 @ 14:05:00.000",
	} {
		if got, err := (Parser{}).Parse([]byte(text)); got.Seconds != want || err != nil {
			t.Errorf("%q: off by %g s, %v", text, got.Seconds-want, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, text := range []string{"", "soon", "12.5", "192.0.2.1", "2024-02-30", "2024-03-25 25:00:00", "Mar 25 14:05:00", "13/13/2024", "1709632800"} {
		if _, err := (Parser{}).Parse([]byte(text)); !errors.Is(err, ErrSyntax) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestOrder(t *testing.T) {
	text := []byte("03/04/2024")
	if _, err := (Parser{}).Parse(text); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("got %v", err)
	}
	april, _ := Parser{Order: DayFirst}.Parse(text)
	march, _ := Parser{Order: MonthFirst}.Parse(text)
	if april.Seconds-march.Seconds != 30*86400 {
		t.Errorf("got %v and %v", april, march)
	}
}

func TestZones(t *testing.T) {
	for name, hours := range map[string]float64{"Europe/Berlin": 2, "UTC": 0, "+05:30": 5.5, "UTC-8": -8, "PDT": -7} {
		zone, err := ParseZone(name)
		if err != nil {
			t.Fatal(err)
		}
		local, _ := Parser{Zone: zone}.Parse([]byte("2024-07-01 12:00:00"))
		utc, _ := Parser{Zone: zone}.Parse([]byte("2024-07-01 12:00:00Z"))
		if got := (utc.Seconds - local.Seconds) / 3600; got != hours {
			t.Errorf("%s is %g hours ahead, want %g", name, got, hours)
		}
	}
}

func TestAgreesWithPackageTime(t *testing.T) {
	layouts := []string{time.RFC3339Nano, "02/Jan/2006:15:04:05.000 -0700", "Mon, 2 January 2006 3:04:05.000 PM -07:00"}
	rapid.Check(t, func(t *rapid.T) {
		zone := time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "quarters"))
		instant := time.UnixMilli(rapid.Int64Range(0, 5e12).Draw(t, "ms")).In(zone)
		text := instant.Format(rapid.SampledFrom(layouts).Draw(t, "layout"))
		if got, err := (Parser{}).Parse([]byte(text)); err != nil || math.Abs(got.Seconds-float64(instant.UnixMilli())/1e3) > 1e-6 {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("Mon Mar 25 2024 3:05:00.5 PM GMT+0100"))
	f.Add([]byte("25/Mar/2024:15:05:00 +0100"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if got, err := (Parser{}).Parse(text); err == nil && !(math.Abs(got.Seconds) < 3e11) {
			t.Errorf("got %v", got)
		}
	})
}
