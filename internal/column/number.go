package column

import (
	"bytes"
	"math"
	"strconv"

	"github.com/montanaflynn/stats"

	"github.com/loadline/loadline/internal/ascii"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// IsBlank reports whether a cell is empty or holds a dash.
func IsBlank(b []byte) bool { return len(b) == 0 || len(b) == 1 && b[0] == '-' }

// ParseNumber reads a finite number whose decimal mark is a point or, if comma is set, a comma.
func ParseNumber(b []byte, comma bool) (float64, bool) {
	mark := decimalMark(comma)
	if v, ok := shortNumber(b, mark); ok {
		return v, true
	}
	var mantissa uint64
	point := -1
	for i := range b {
		switch c := b[i]; {
		case ascii.IsDigit(c):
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

func decimalMark(comma bool) byte {
	if comma {
		return ','
	}
	return '.'
}

// shortNumber reads up to 16 bytes of digits, with at most seven after a mark, a word at a time.
func shortNumber(b []byte, mark byte) (float64, bool) {
	var head uint64
	var last ascii.Word
	switch n := len(b); {
	case n == 0 || n > 2*ascii.WordBytes || cap(b) < ascii.WordBytes:
		return 0, false
	case n <= ascii.WordBytes:
		last = ascii.WordAt(b, 0).PadDigits(n)
	default:
		var ok bool
		if head, ok = ascii.WordAt(b, 0).PadDigits(n - ascii.WordBytes).Decimal(); !ok {
			return 0, false
		}
		last = ascii.WordAt(b, n-ascii.WordBytes)
	}
	marks := last.FirstEqual(mark)
	if marks == 0 {
		tail, ok := last.Decimal()
		return float64(int64(head*1e8 + tail)), ok
	}
	tail, ok := last.DigitsWithout(marks.First()).Decimal()
	// Both operands are exact, so the quotient is correctly rounded.
	return float64(int64(head*1e7+tail)) / powersOfTen[(ascii.WordBytes-1-marks.First())&7], ok && len(b) > 1
}

// parseNumbers is ParseNumber for each cell, with NaN where that fails. It is quick while the decimals stay as many.
func parseNumbers(text []byte, cells []ascii.Substring, comma bool, numbers []float64) {
	mark := decimalMark(comma)
	for i := 0; i < len(cells); i++ {
		cell := text[cells[i].Start:cells[i].End]
		v, ok := ParseNumber(cell, comma)
		if numbers[i] = v; !ok {
			numbers[i] = math.NaN()
		} else if decimals := (len(cell) - 1 - bytes.LastIndexByte(cell, mark)) % len(cell); decimals < ascii.WordBytes {
			i += ascii.ReadDecimals(text, cells[i+1:], mark, decimals, numbers[i+1:])
		}
	}
}

// parseUnusualNumber handles signs, exponents, many digits and digit grouping.
func parseUnusualNumber(b []byte, mark byte) (float64, bool) {
	var buffer [32]byte
	plain := buffer[:0]
	digits, inFraction := 0, false
	for len(b) > 0 {
		c, width := b[0], 1
		switch {
		case ascii.IsDigit(c):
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
	n := ascii.LeadingDigits(b)
	return n == 3 || n == 2 && mark == ',' && len(b) > 2 && b[2] == ','
}

// Decimals returns the digits after the point of a plain number, or -1 for anything else.
func Decimals(b []byte) int {
	whole, fraction, found := bytes.Cut(b, []byte{'.'})
	if !ascii.AllDigits(whole) || found && !ascii.AllDigits(fraction) {
		return -1
	}
	return len(fraction)
}

// NumbersIn returns those of the values that are numbers.
func NumbersIn(values [][]byte, comma bool) []float64 {
	var numbers []float64
	for _, text := range values {
		if v, ok := ParseNumber(text, comma); ok {
			numbers = append(numbers, v)
		}
	}
	return numbers
}

// Median returns the middle value, or 0 of none.
func Median(values []float64) float64 { return Percentile(values, 50) }

// Percentile returns the value of the nearest rank, or 0 of none.
func Percentile(values []float64, percent float64) float64 {
	v, err := stats.PercentileNearestRank(values, percent)
	if err != nil {
		return 0
	}
	return v
}

// ParseEither reads a number from a program that writes no digit grouping, whichever its decimal mark.
func ParseEither(text []byte) (float64, bool) {
	return ParseNumber(text, bytes.IndexByte(text, ',') >= 0)
}
