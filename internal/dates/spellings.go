package dates

import "bytes"

// dateParts gathers the pieces of a date before their order is known.
type dateParts struct {
	values, digits [3]int
	count          int
	month          int  // from a name
	dotted         bool // 05.03.2024, which always has the day first
}

// readAny reads the less common spellings, a word or a number at a time.
func (c *civil) readAny(b []byte, order Order) error {
	var parts dateParts
	for ok := true; len(b) > 0; {
		switch {
		case isDigit(b[0]):
			b, ok = c.readNumber(b, &parts)
		case isLetter(b[0]):
			b, ok = c.readWord(b, &parts)
		case c.HasClock && (b[0] == '+' || b[0] == '-') && len(c.readOffset(b)) < len(b):
			b = c.readOffset(b)
		case c.HasZone && parts.count > 0 && (b[0] == '[' || b[0] == '('):
			b = nil // the zone's name after its offset
		default:
			b, ok = b[1:], bytes.IndexByte([]byte(" \t/-.,:_[]()'@"), b[0]) >= 0
		}
		if !ok {
			return ErrSyntax
		}
	}
	if parts.count == 0 && parts.month == 0 && c.HasClock {
		return nil
	}
	c.HasDate = true
	return c.arrange(parts, order)
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 || c >= 0x80 }

func (c *civil) readNumber(b []byte, parts *dateParts) (rest []byte, ok bool) {
	wide, digits, rest := number(b)
	if digits == 14 && parts.count == 0 { // 20240305100000
		_, _ = c.readNumber(b[:8], parts)
		return c.readNumber(b[8:], parts)
	}
	if digits > 8 {
		return nil, false
	}
	value, dateDone := int(wide), parts.count == 3 || parts.count == 2 && parts.month > 0
	switch {
	case digits <= 2 && c.readClockPart(value, rest):
		rest = rest[len("時"):]
	case digits <= 2 && !c.HasClock && len(rest) > 2 && (rest[0] == ':' || dateDone && rest[0] == '.'):
		return c.readClock(value, rest)
	case digits == 8 && parts.count == 0:
		*parts = dateParts{values: [3]int{value / 10000, value / 100 % 100, value % 100}, digits: [3]int{4, 2, 2}, count: 3}
	case digits == 6 && dateDone && !c.HasClock:
		c.hour, c.minute, c.second, c.HasClock = value/10000, value/100%100, value%100, true
		rest = c.readFraction(rest)
	case dateDone || digits > 4:
		return nil, false
	default:
		parts.dotted = parts.dotted || parts.count == 0 && len(rest) > 0 && rest[0] == '.'
		parts.values[parts.count], parts.digits[parts.count] = value, digits
		parts.count++
	}
	return rest, true
}

// readClockPart reads a number of hours, minutes or seconds in Chinese, Japanese or Korean.
func (c *civil) readClockPart(value int, unit []byte) bool {
	switch string(unit[:min(len(unit), len("時"))]) {
	case "時", "时", "시":
		c.hour, c.HasClock = value, true
	case "分", "분":
		c.minute = value
	case "秒", "초":
		c.second = value
	default:
		return false
	}
	return true
}

// readClock reads what follows the hour, starting at its separator.
func (c *civil) readClock(hour int, b []byte) (rest []byte, ok bool) {
	separator := b[0]
	minute, digits, b := number(b[1:])
	if digits != 2 {
		return nil, false
	}
	c.hour, c.minute, c.HasClock = hour, int(minute), true
	if len(b) > 2 && b[0] == separator && pair(b[1:]) >= 0 {
		c.second = pair(b[1:])
		if b = c.readFraction(b[3:]); len(b) > 3 && b[0] == ':' && c.fraction == 0 { // 10:00:00:250
			if millis, digits, rest := number(b[1:]); digits == 3 {
				c.fraction, b = float64(millis)/1e3, rest
			}
		}
	}
	return b, true
}

func (c *civil) readWord(b []byte, parts *dateParts) (rest []byte, ok bool) {
	var buffer [24]byte
	word := buffer[:0]
	for len(b) > 0 && isLetter(b[0]) && len(word) < len(buffer) {
		letter := b[0]
		if letter < 0x80 {
			letter |= 0x20
		}
		word, b = append(word, letter), b[1:]
	}
	word = bytes.TrimPrefix(bytes.TrimPrefix(word, []byte("\u202f")), []byte("\u00a0"))
	if (string(word) == "a" || string(word) == "p") && len(b) > 1 && b[0] == '.' && b[1]|0x20 == 'm' {
		word, b = append(word, 'm'), b[2:]
	}
	offset, isZone := zoneOffsets[string(word)]
	switch {
	case string(word) == "am" || string(word) == "pm":
		ok = c.HasClock && c.hour <= 12
		c.hour %= 12
		if word[0] == 'p' {
			c.hour += 12
		}
		return b, ok
	case string(word) == "m" && len(b) > 0 && b[0] == '=':
		return nil, true // Go's monotonic reading
	case isZone && !c.HasZone:
		c.offset, c.HasZone = offset, true
	case isZone || isFiller(word):
	case parts.month == 0 && monthNamed(word) > 0:
		parts.month = monthNamed(word)
	default:
		// An abbreviation such as IST names several zones, so the parser's own applies.
		return b, c.HasClock && len(word) >= 3 && len(word) <= 4 && word[len(word)-1] == 't'
	}
	return b, true
}

// arrange decides which part is the year, the month and the day.
func (c *civil) arrange(p dateParts, order Order) error {
	first, second, third := p.values[0], p.values[1], p.values[2]
	yearDigits := p.digits[max(p.count-1, 0)]
	switch {
	case p.month > 0 && p.count == 2 && p.digits[0] == 4:
		c.year, c.month, c.day = first, p.month, second
		return nil
	case p.month > 0 && p.count == 2:
		c.year, c.month, c.day = second, p.month, first
	case p.month > 0 || p.count != 3:
		return ErrSyntax
	case p.digits[0] == 4:
		c.year, c.month, c.day = first, second, third
		return nil
	default:
		c.year, c.month, c.day = third, second, first
		if err := c.settleOrder(order, p.dotted); err != nil {
			return err
		}
	}
	switch {
	case yearDigits == 2 && c.year < 70:
		c.year += 2000
	case yearDigits == 2:
		c.year += 1900
	case yearDigits != 4:
		return ErrSyntax
	}
	return nil
}

// settleOrder swaps a day and month that were read day first, if the month came first.
func (c *civil) settleOrder(order Order, dotted bool) error {
	switch {
	case c.day > 12:
		c.Order = DayFirst
	case c.month > 12:
		c.Order = MonthFirst
	}
	if order == Unknown {
		order = c.Order
	}
	if order == Unknown && !dotted && c.day != c.month {
		return ErrAmbiguous
	}
	if order == MonthFirst {
		c.day, c.month = c.month, c.day
	}
	return nil
}

func isFiller(word []byte) bool {
	switch string(word) {
	case "", "t", "at", "st", "nd", "rd", "th", "of", "de", "uhr", "年", "月", "日", "년", "월", "일":
		return true
	}
	switch string(word[:min(3, len(word))]) {
	case "mon", "tue", "wed", "thu", "fri", "sat", "sun":
		return true
	}
	return false
}

// monthNamed returns the month that a word starts with, in English or a western European language, or -1.
func monthNamed(word []byte) int {
	if len(word) < 3 {
		return -1
	}
	start := [3]byte{word[0] | 0x20, word[1], word[2]}
	switch string(start[:]) {
	case "jan", "ene", "gen":
		return 1
	case "feb", "fev", "fé":
		return 2
	case "mar", "mä", "mrz", "mrt", "maa":
		return 3
	case "apr", "avr", "abr":
		return 4
	case "may", "mai", "mag", "mei":
		return 5
	case "jun", "giu":
		return 6
	case "jul", "lug":
		return 7
	case "aug", "ago", "ao\xc3":
		return 8
	case "sep", "set":
		return 9
	case "oct", "okt", "ott", "out":
		return 10
	case "nov":
		return 11
	case "dec", "dez", "dic", "dé":
		return 12
	}
	switch string(word[:min(4, len(word))]) {
	case "juin":
		return 6
	case "juil":
		return 7
	}
	return -1
}

// zoneOffsets holds the abbreviations that name one zone only.
var zoneOffsets = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 3600, "cet": 3600, "cest": 2 * 3600,
	"eet": 2 * 3600, "eest": 3 * 3600, "msk": 3 * 3600, "sgt": 8 * 3600, "hkt": 8 * 3600,
	"jst": 9 * 3600, "kst": 9 * 3600, "aest": 10 * 3600, "aedt": 11 * 3600,
	"nzst": 12 * 3600, "nzdt": 13 * 3600, "brt": -3 * 3600, "edt": -4 * 3600, "est": -5 * 3600,
	"cdt": -5 * 3600, "mdt": -6 * 3600, "mst": -7 * 3600, "pdt": -7 * 3600, "pst": -8 * 3600,
}
