package report

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

const unknown = "-"

var (
	seconds = units.Seconds
	number  = units.Number
	rate    = units.Rate
)

// percent keeps a decimal only where it matters: near 0 and near 100.
func percent(fraction float64) string {
	if fraction >= 0.0995 && fraction < 0.985 {
		return fmt.Sprintf("%.0f%%", fraction*100)
	}
	if fraction < 0.1 {
		fraction = units.Round(fraction, 2)
	}
	return units.Percent(fraction)
}

func signedPercent(fraction float64) string {
	if !numeric.Finite(fraction) {
		return number(fraction)
	}
	if size := math.Abs(fraction); size < 0.0005 {
		return "0.0%"
	} else if size >= 0.0995 {
		return fmt.Sprintf("%+.0f%%", fraction*100)
	}
	return fmt.Sprintf("%+.1f%%", fraction*100)
}

func times(multiple float64) string {
	if !numeric.Finite(multiple) {
		return number(multiple)
	}
	return number(multiple) + "x"
}

func count(n float64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	if strings.HasSuffix(thing, "s") {
		thing += "e"
	}
	return number(n) + " " + thing + "s"
}

func capital(text string) string { return recase(text, unicode.ToUpper) }
func lower(text string) string   { return recase(text, unicode.ToLower) }

// recase changes a first word of plain letters; p95 or /path would be another name in another case.
func recase(text string, to func(rune) rune) string {
	word, _, _ := strings.Cut(text, " ")
	if word == "" || strings.ContainsFunc(word, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && r != ',' }) {
		return text
	}
	return string(to(rune(text[0]))) + text[1:]
}

func sentence(text string) string { return strings.TrimSuffix(text, ".") + "." }

func listed(items []string) string {
	if n := len(items); n > 1 {
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return strings.Join(items, "")
}

// between words a range, with a unit that both ends share said once.
func between(r oplaws.Interval, word func(float64) string) string {
	low, high := word(r[0]), word(r[1])
	switch {
	case math.IsInf(r[0], 1):
		return high
	case math.IsInf(r[1], 1):
		return low + " or more"
	case low == high:
		return low
	}
	if _, unit, ok := strings.Cut(high, " "); ok {
		low = strings.TrimSuffix(low, " "+unit)
	} else if _, per, ok := strings.Cut(high, "/"); ok {
		low = strings.TrimSuffix(low, "/"+per)
	}
	return low + " to " + high
}

// ranged words a value and, if it adds anything, its range.
func ranged(value float64, r *oplaws.Interval, word func(float64) string) string {
	if r == nil || math.IsNaN(r[0]+r[1]) || between(*r, word) == word(value) {
		return word(value)
	}
	return fmt.Sprintf("%s (%s)", word(value), between(*r, word))
}

// sameUnit returns a way to word durations that are to be compared, all in the unit of the least.
func sameUnit(values ...float64) func(float64) string {
	least, most := math.Inf(1), 0.0
	for _, v := range values {
		if numeric.Finite(v) && v > 0 {
			least, most = min(least, v), max(most, v)
		}
	}
	if most == 0 || most > 1e4*least {
		return seconds
	}
	typical := max(least, most/10)
	if most >= 1e-3 {
		typical = max(typical, 1e-3) // thousands of microseconds read badly
	}
	name, length := units.Scale(typical)
	return func(v float64) string {
		if !numeric.Finite(v) {
			return number(v)
		}
		return number(v/length) + " " + name
	}
}

// sameRate is sameUnit for rates, of which most is the greatest.
func sameRate(most float64) func(float64) string {
	return func(v float64) string {
		switch {
		case !numeric.Finite(v):
			return number(v)
		case strings.HasSuffix(rate(most), "/h"):
			return number(v*3600) + "/h"
		}
		return number(v) + "/s"
	}
}

func meanRange(t oplaws.Times) *oplaws.Interval {
	if t.Range == nil {
		return nil
	}
	return &t.Range.Mean
}

func p95Range(t oplaws.Times) *oplaws.Interval {
	if t.Range == nil {
		return nil
	}
	return &t.Range.P95
}

// figureName names what an SLO limits, as the subject of a sentence.
func figureName(slo plan.SLO) string {
	if name, plain := map[string]string{"mean": "the mean response", "wait.mean": "the mean wait", "loss": "the loss"}[slo.Figure()]; plain {
		return name
	}
	return slo.Figure()
}

// checkText words the figures that SLOs limit: "p99 is 281 ms (265 to 300 ms)".
func checkText(checks []plan.Check) string {
	var parts []string
	for _, c := range checks {
		parts = append(parts, figureName(c.SLO)+" is "+ranged(c.Value, c.Range, c.SLO.Format))
	}
	return listed(parts)
}

func sloText(checks []plan.Check) string {
	var parts []string
	for _, c := range checks {
		parts = append(parts, c.SLO.String())
	}
	return listed(parts)
}

func failed(checks []plan.Check) (failures []plan.Check) {
	for _, c := range checks {
		if !c.Met {
			failures = append(failures, c)
		}
	}
	return failures
}

// amount words a control's value: "6 servers", "1.5x the speed".
func amount(c plan.Control, value float64) string {
	var text string
	switch c.Knob {
	case plan.KnobSpeed, plan.KnobLoad:
		text = times(value) + " the " + string(c.Knob)
	case plan.KnobCapacity:
		text = "a capacity of " + number(value)
	default:
		text = count(value, strings.TrimSuffix(string(c.Knob), "s"))
	}
	switch {
	case c.Target == "":
		return text
	case c.Knob == plan.KnobLoad || c.Knob == plan.KnobUsers:
		return text + " of " + c.Target
	}
	return text + " at " + c.Target
}

func valueWord(c plan.Control) func(float64) string {
	if c.Knob.Whole() {
		return number
	}
	return times
}

func condition(set plan.Settings) string {
	if len(set) == 0 {
		return "As it stands"
	}
	return "With " + set.String()
}

var longNumber = regexp.MustCompile(`\d+\.\d{3,}`)

// roundNumbers shortens the numbers in a written distribution to four digits.
func roundNumbers(text string) string {
	return longNumber.ReplaceAllStringFunc(text, func(digits string) string {
		v, _ := strconv.ParseFloat(digits, 64) // the pattern admits only numbers
		return strconv.FormatFloat(units.Round(v, 4), 'f', -1, 64)
	})
}
