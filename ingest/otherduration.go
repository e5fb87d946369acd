package ingest

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
)

// Where no column has a usual name for the duration, another may still show that it holds one.

var (
	timingName = regexp.MustCompile(`time$|duration|latency|elapsed|taken|took|^exec|^process|^total$|^d$|^u?rt$`)
	// partName is the name of something less, or other, than the time that a request took.
	partName     = regexp.MustCompile(`connect|header|first|ttfb|dns|tls|ssl|handshake|^db|sql|cpu|gc|queue|wait|idle|think|uptime|timeout|lifetime|arrival|start|stamp|cache|retry`)
	upstreamName = regexp.MustCompile(`^upstream|^urt$|^ut$|^apptime$|^backend`)
)

// findOtherDuration takes the longest of the columns whose name suggests a timing
// and whose unit is known, or which the server's own rules can give one.
func (l *layout) findOtherDuration(wholeNumbers bool) {
	best, longest := column{}, -1.0
	for i, c := range l.candidates {
		key, unit := splitName(c.name)
		if !timingName.MatchString(key) && !upstreamName.MatchString(key) || partName.MatchString(key) || unit == percent || l.uses(c.name) {
			continue
		}
		stated := unit > 0 && c.most(looksLikeNumber) || c.most(hasOwnUnit) && !c.most(looksLikeDate)
		usual := l.separator == 0 && c.most(isDecimalSeconds) || wholeNumbers && timingName.MatchString(key) && c.most(allDigits)
		if !stated && !usual || c.most(isEpoch) {
			continue
		}
		total := 0.0
		for _, v := range c.values {
			seconds, _ := parseSpan(v, cmp.Or(unit, 1), false)
			total += seconds
		}
		if upstreamName.MatchString(key) {
			total = 0
		}
		if total > longest {
			best, longest = column{name: c.name, index: i, unit: unit}, total
		}
	}
	if best.name == "" {
		return
	}
	l.columns[durationField], l.guessedDuration = best, true
	key, _ := splitName(best.name)
	l.upstreamTimes = upstreamName.MatchString(key)
}

func (c *columns) uses(name string) bool {
	return slices.ContainsFunc(c[:], func(used column) bool { return used.name == name })
}

func (l *layout) noteGuessedDuration(s *source) {
	switch name := printableName(l.columns[durationField].name); {
	case l.upstreamTimes:
		s.assume("%s is the duration, and requests that the proxy answered itself are left out (--column duration=NAME overrides)", name)
	case l.guessedDuration:
		s.assume("%s is the duration (--column duration=NAME overrides)", name)
	}
}

// upstreamTime adds up nginx's list of attempts, such as "0.1, - : 0.2".
func (d *decoder) upstreamTime(list []byte) (total float64, err error) {
	err = errIgnored
	for item := range bytes.SplitSeq(list, []byte{' '}) {
		if item = bytes.TrimRight(item, ",:"); !isBlank(item) {
			var seconds float64
			if seconds, err = d.span(item, &d.columns[durationField]); err != nil {
				return 0, err
			}
			total += seconds
		}
	}
	return total, err
}
