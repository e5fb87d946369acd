// Package units converts between written quantities and seconds, per-second rates and fractions.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Day is a day in seconds.
const Day = 86400

var secondsIn = map[string]float64{
	"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3,
	"s": 1, "sec": 1, "second": 1, "seconds": 1,
	"m": 60, "min": 60, "minute": 60, "minutes": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "hours": 3600,
	"d": Day, "day": Day, "days": Day, "w": 7 * Day, "week": 7 * Day,
	"month": 365.25 / 12 * Day, "quarter": 365.25 / 4 * Day, "year": 365.25 * Day,
}

// SecondsIn returns the length of a named unit such as "ms" or "month".
func SecondsIn(unit string) (float64, bool) {
	s, ok := secondsIn[strings.ToLower(strings.TrimSpace(unit))]
	return s, ok
}

var leadingQuantity = regexp.MustCompile(`^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-zµμ]*)\s*`)

// ParseSeconds reads a duration such as 50ms, 1.5h or 1m30s. A bare number is seconds.
func ParseSeconds(text string) (float64, error) {
	rest := strings.ToLower(strings.TrimSpace(text))
	if strings.HasPrefix(rest, "-") {
		return 0, fmt.Errorf("%q is negative; a duration is zero or more", text)
	}
	if v, err := ParseNumber(rest); err == nil {
		return v, nil
	}
	total := 0.0
	for {
		m := leadingQuantity.FindStringSubmatch(rest)
		if m == nil {
			break
		}
		v, err := ParseNumber(m[1])
		unit, known := secondsIn[m[2]]
		if err != nil || !known {
			break
		}
		total += scale(v, unit)
		if rest = rest[len(m[0]):]; rest == "" && !math.IsInf(total, 0) {
			return total, nil
		}
	}
	return 0, fmt.Errorf("%q is not a duration; write it like 50ms, 1.5s or 10m", text)
}

// scale divides for small units, so that 50ms is the same double as 0.05.
func scale(v, unit float64) float64 {
	if unit < 1 {
		return v / math.Round(1/unit)
	}
	return v * unit
}

// ParseRate reads a rate such as 120/s, 5/h or 3/10m. A bare number is per second.
func ParseRate(text string) (float64, error) {
	count, per, hasUnit := strings.Cut(text, "/")
	v, err := ParseNumber(count)
	seconds := 1.0
	if hasUnit && err == nil {
		var known bool
		if seconds, known = SecondsIn(per); !known {
			seconds, err = ParseSeconds(per)
		}
	}
	if err != nil || v < 0 || seconds <= 0 || math.IsInf(v/seconds, 0) {
		return 0, fmt.Errorf("%q is not a rate; write it like 120/s, 30/min or 5/h", text)
	}
	return v / seconds, nil
}

// ParseFraction reads 0.01 or 1%.
func ParseFraction(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	v, err := ParseNumber(number)
	if err != nil {
		return 0, fmt.Errorf("%q is not a fraction; write it like 0.05 or 5%%", text)
	}
	if percent {
		v /= 100
	}
	return v, nil
}

// ParseNumber reads a finite number with a decimal point.
func ParseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return v, nil
}
