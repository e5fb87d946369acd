package ingest

import (
	"bytes"
	"math"
	"strconv"

	"github.com/loadline/loadline/internal/units"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

func isDigit(c byte) bool { return c-'0' <= 9 }

func allDigits(b []byte) bool {
	for _, c := range b {
		if !isDigit(c) {
			return false
		}
	}
	return len(b) > 0
}

// isBlank reports whether a cell is empty or holds a dash.
func isBlank(b []byte) bool { return len(b) == 0 || len(b) == 1 && b[0] == '-' }

// parseNumber reads a finite number whose decimal mark is a point or, if comma is set, a comma.
func parseNumber(b []byte, comma bool) (float64, bool) {
	mark := byte('.')
	if comma {
		mark = ','
	}
	var mantissa uint64
	i, point := 0, -1
	if len(b) >= wordBytes {
		if value, ok := wordAt(b, 0).decimal(); ok {
			mantissa, i = value, wordBytes
		}
	}
	for ; i < len(b); i++ {
		switch c := b[i]; {
		case isDigit(c):
			mantissa = mantissa*10 + uint64(c-'0')
		case c == mark && point < 0:
			point = i
		default:
			return parseUnusualNumber(b, mark)
		}
	}
	switch {
	case len(b) > 19 || point >= 0 && (len(b) == 1 || mantissa >= 1<<53):
		return parseUnusualNumber(b, mark)
	case point < 0:
		return float64(mantissa), len(b) > 0
	}
	// Both operands are exact, so the quotient is correctly rounded.
	return float64(int64(mantissa)) / powersOfTen[len(b)-1-point], true
}

// parseUnusualNumber handles signs, exponents, many digits and digit grouping.
func parseUnusualNumber(b []byte, mark byte) (float64, bool) {
	var buffer [32]byte
	plain := buffer[:0]
	digits, inFraction := 0, false
	for len(b) > 0 {
		c, width := b[0], 1
		switch {
		case isDigit(c):
			plain, digits = append(plain, c), digits+1
		case c == mark:
			plain, inFraction = append(plain, '.'), true
		case c == '-' || c == '+' || c == 'e' || c == 'E':
			plain = append(plain, c)
		case bytes.HasPrefix(b, []byte("−")):
			plain, width = append(plain, '-'), len("−")
		default:
			width = groupMark(b)
			if width == 0 || inFraction || digits == 0 || digits > 3 || !startsWithGroup(b[width:], c) || string(plain) == "0" {
				return 0, false
			}
			digits = 0
		}
		b = b[width:]
	}
	if digits == 0 {
		return 0, false
	}
	v, err := strconv.ParseFloat(string(plain), 64)
	return v, err == nil
}

// groupMark returns the length of a mark that may stand between thousands, or 0.
func groupMark(b []byte) int {
	for _, mark := range [...]string{",", ".", " ", "'", "_", "\u00a0", "\u202f", "\u2009", "’", "\xa0", "\x92"} {
		if len(b) >= len(mark) && string(b[:len(mark)]) == mark {
			return len(mark)
		}
	}
	return 0
}

// startsWithGroup accepts three digits or, as in India's 12,34,567, two and another mark.
func startsWithGroup(b []byte, mark byte) bool {
	n := leadingDigits(b)
	return n == 3 || n == 2 && mark == ',' && len(b) > 2 && b[2] == ','
}

func leadingDigits(b []byte) int {
	n := 0
	for n < len(b) && isDigit(b[n]) {
		n++
	}
	return n
}

// inSeconds divides for small units, so that 50 ms is the same double as 0.05.
func inSeconds(v, unit float64) float64 {
	switch unit {
	case 1:
		return v
	case 1e-3:
		return v / 1e3
	case 1e-6:
		return v / 1e6
	case 1e-9:
		return v / 1e9
	}
	return v * unit
}

// parseSpan reads a length of time: a number in the given unit, or
// text with a unit of its own, such as 250ms, 1m30s or 0:01:30.5.
func parseSpan(b []byte, unit float64, comma bool) (float64, bool) {
	if v, ok := parseNumber(b, comma); ok {
		return inSeconds(v, unit), true
	}
	if days, clock, ok := bytes.Cut(b, []byte(" days ")); ok && allDigits(days) { // pandas
		whole, _ := parseNumber(days, false)
		rest, ok := parseStopwatch(clock, comma)
		return whole*units.Day + rest, ok
	}
	if period, ok := bytes.CutPrefix(b, []byte("PT")); ok { // ISO 8601
		b = bytes.ToLower(period)
	}
	number, suffix := cutSuffix(b)
	if v, ok := parseNumber(number, comma); ok {
		unit = suffixUnit(suffix)
		return inSeconds(v, unit), unit > 0
	}
	if bytes.IndexByte(b, ':') > 0 {
		return parseStopwatch(b, comma)
	}
	if len(suffix) == 0 || len(number) == 0 || len(b) > 40 || !isDigit(b[0]) {
		return 0, false
	}
	v, err := units.ParseSeconds(string(b))
	return v, err == nil
}

// cutSuffix splits "12.5 ms" after its last digit.
func cutSuffix(b []byte) (number, suffix []byte) {
	end := len(b)
	for end > 0 && !isDigit(b[end-1]) {
		end--
	}
	return b[:end], bytes.TrimSpace(b[end:])
}

func suffixUnit(suffix []byte) float64 {
	switch string(suffix) {
	case "ms":
		return 1e-3
	case "s":
		return 1
	case "µs", "us", "\xb5s":
		return 1e-6
	case "%":
		return 0
	}
	return unitNamed(string(suffix))
}

// parseStopwatch reads h:mm:ss or m:ss.f. Plain 1:30 could be either, and is refused.
func parseStopwatch(b []byte, comma bool) (float64, bool) {
	colons := bytes.Count(b, []byte{':'})
	if colons > 2 || colons == 1 && !bytes.ContainsAny(b, ".,") {
		return 0, false
	}
	total := 0.0
	for part := range bytes.SplitSeq(b, []byte{':'}) {
		v, ok := parseNumber(part, comma && bytes.IndexByte(part, ',') >= 0)
		if !ok || v < 0 {
			return 0, false
		}
		total = total*60 + v
	}
	return total, !math.IsInf(total, 0)
}

// decimals returns the digits after the point of a plain number, or -1 for anything else.
func decimals(b []byte) int {
	whole, fraction, found := bytes.Cut(b, []byte{'.'})
	if !allDigits(whole) || found && !allDigits(fraction) {
		return -1
	}
	return len(fraction)
}
