package ingest

import (
	"bytes"
	"fmt"
)

// learnDecimalMark decides between 1,234.5 and 1.234,5 from a table's numbers.
func (s *source) learnDecimalMark(separator byte, sample []sampledColumn) (comma bool, err error) {
	if s.Decimal != "" && !s.workbook {
		return s.Decimal == "comma", nil
	}
	var votes markVotes
	for _, c := range sample {
		votes.add(c)
	}
	switch {
	case votes.point+votes.comma > 0 || votes.doubt == nil:
		return votes.comma > votes.point, nil
	case votes.doubtMark == '.' && (s.workbook || separator != ';' || !votes.mixed):
		return false, nil
	case votes.doubtMark == ',' && separator == ';' && !votes.mixed:
		s.assume("a comma in a number is the decimal mark (--decimal overrides)")
		return true, nil
	case votes.doubtMark == ',' && separator == ',' && votes.mixed:
		s.assume("a comma in a number groups thousands (--decimal overrides)")
		return false, nil
	}
	votes.doubt.Remedy = "say which with --decimal point or --decimal comma"
	return false, locate(votes.doubt, s.name, 0)
}

// markVotes counts the numbers that only one decimal mark explains.
type markVotes struct {
	point, comma int
	doubt        *Error // the first number that both explain
	doubtMark    byte
	mixed        bool // such numbers share a column with small whole ones, as grouped thousands would
}

func (m *markVotes) add(c sampledColumn) {
	doubtful, small := false, false
	for i, text := range c.values {
		text, _ = cutSuffix(text)
		asPoint, point := parseNumber(text, false)
		asComma, comma := parseNumber(text, true)
		switch {
		case point && !comma:
			m.point++
		case comma && !point:
			m.comma++
		case point && asPoint == asComma:
			small = small || asPoint < 1000 && asPoint > 0
		case point && m.doubt == nil:
			m.doubtMark = text[bytes.IndexAny(text, ".,")]
			m.doubt = badValue(c.name, text, fmt.Sprintf("could be %g or %g", asPoint, asComma))
			m.doubt.Line = c.lines[i]
			fallthrough
		case point:
			doubtful = true
		}
	}
	m.mixed = m.mixed || doubtful && small
}
