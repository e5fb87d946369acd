package ingest

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/loadline/loadline/internal/dates"
)

// tokensBeforeTail is the client, the identity, the user and the date: --column counts them too.
const tokensBeforeTail = 4

const lastColumn = "last"

// tails holds the tokens after the date of some lines in the Common Log Format.
type tails struct {
	rows    [][][]byte
	request int // the position of the request line
	width   int
}

func sampleTails(s *source) *tails {
	t := new(tails)
	for _, line := range s.sample() {
		if _, rest, ok := cutDate(line.text); ok {
			tokens := appendTokens(nil, rest, maxTokens)
			if request := requestAt(tokens); request >= 0 {
				t.rows, t.request, t.width = append(t.rows, tokens), request, max(t.width, len(tokens))
			}
		}
	}
	return t
}

// candidates returns a column for each position, named by its number, and then one for each key.
func (t *tails) candidates() []candidate {
	all := make([]candidate, tokensBeforeTail+t.width)
	for i := range all {
		all[i].name = strconv.Itoa(i + 1)
	}
	keyed := keyedValues{}
	for _, row := range t.rows {
		for i, token := range row {
			if key, value := cutKey(token); len(key) > 0 && i > t.request+1 && !bytes.HasPrefix(token, []byte("unix:")) {
				keyed.add(key, value)
			} else {
				all[tokensBeforeTail+i].values = append(all[tokensBeforeTail+i].values, lastValue(token))
			}
		}
	}
	return append(all, keyed.candidates...)
}

// positions returns the unnamed columns from the given one on in which nearly all values pass a test.
func (t *tails) positions(l *layout, from int, test func([]byte) bool) []int {
	var found []int
	for i := range t.width {
		values := l.candidates[tokensBeforeTail+i].values
		passed := 0
		for _, v := range values {
			passed += countIf(test(v))
		}
		if (i < t.request || i >= from) && 5*passed >= 4*len(values) && 5*passed >= len(t.rows) {
			found = append(found, tokensBeforeTail+i)
		}
	}
	return found
}

func isEpoch(v []byte) bool {
	number, _ := parseEither(v)
	_, ok := dates.EpochUnit(number)
	return ok
}

func hasOwnUnit(v []byte) bool { return looksLikeSpan(v) && !isDigit(v[len(v)-1]) }

func isDecimalSeconds(v []byte) bool { return decimals(v) >= 3 && !isEpoch(v) }

func isAddress(v []byte) bool {
	port := v[bytes.LastIndexByte(v, ':')+1:]
	return isBlank(v) || bytes.HasPrefix(v, []byte("unix:")) || len(port) < len(v) && allDigits(port) && bytes.ContainsAny(v, ".]")
}

// findUnnamed recognises, by the look of their values, the fields that no key names.
func (t *tails) findUnnamed(s *source, l *layout) {
	bind := func(f field, indexes []int) {
		if !l.has(f) && len(indexes) > 0 {
			l.columns[f] = column{name: l.candidates[indexes[0]].name, index: indexes[0]}
		}
	}
	afterSize := t.request + 3
	if !l.has(durationField) {
		t.findDuration(s, l)
	}
	if l.has(durationField) && l.columns[durationField].name != lastColumn {
		l.describeDuration(l.candidates[l.columns[durationField].index])
		t.takeUnitWord(l)
	}
	bind(stampField, t.positions(l, afterSize, isEpoch))
	bind(hostField, slices.DeleteFunc(t.positions(l, afterSize, isAddress), func(i int) bool { return !l.candidates[i].most(hasDigit) }))
	if row := t.rows[0]; l.format == "nginx" && len(row) > afterSize+4 && row[afterSize+4][0] == '[' {
		l.format = "ingress-nginx"
		bind(requestField, t.positions(l, afterSize, func(v []byte) bool { return len(v) == 32 && !bytes.ContainsAny(v, " .:-") }))
	}
}

// takeUnitWord reads a unit that stands apart from its number, as in Express's "2.123 ms".
func (t *tails) takeUnitWord(l *layout) {
	c := &l.columns[durationField]
	if next := c.index + 1; c.unit == 0 && next < tokensBeforeTail+t.width && len(l.candidates[next].values) > 0 {
		if unit := unitIn(l.candidates[next].values[0]); unit > 0 && unit <= 1 && unit != percent {
			c.unit, l.format = unit, "combined"
		}
	}
}

// describeDuration names the server from how it writes durations.
func (l *layout) describeDuration(c candidate) {
	switch unnamed := c.name == "" || allDigits([]byte(c.name)); {
	case c.most(hasOwnUnit) && unnamed:
		l.format = "traefik"
	case c.most(func(v []byte) bool { return decimals(v) == 3 }):
		l.format = "nginx"
	case c.most(func(v []byte) bool { return decimals(v) == 6 }) && unnamed:
		l.format = "gunicorn"
	}
}

func (t *tails) findDuration(s *source, l *layout) {
	if t.findLast(l, hasOwnUnit) {
		return
	}
	found := t.positions(l, t.request+2, hasOwnUnit)
	if len(found) == 0 {
		found = t.longest(l, t.positions(l, t.request+2, isDecimalSeconds))
	}
	if len(found) == 0 && t.findLast(l, isDecimalSeconds) {
		return
	}
	if len(found) == 0 && s.Format != "nginx" && s.Format != "ingress-nginx" {
		found = t.withoutSizes(l, t.positions(l, t.request+3, allDigits))
	}
	switch {
	case len(found) == 1:
		l.columns[durationField] = column{name: l.candidates[found[0]].name, index: found[0]}
	case len(found) > 1:
		s.log.Warnings.Addf("duration-column", "several numbers in each line could be the duration, so none was used; "+
			"give the server's pattern with --log-format, or the field's position, as in --column duration=%s:us",
			l.candidates[found[len(found)-1]].name)
	}
}

// findLast takes the last token for the duration, where unquoted text before it shifts its position.
func (t *tails) findLast(l *layout, test func([]byte) bool) bool {
	var last candidate
	for _, row := range t.rows {
		last.values = append(last.values, lastValue(row[len(row)-1]))
	}
	if !last.most(test) {
		return false
	}
	l.set(durationField, lastColumn, 0)
	l.describeDuration(last)
	return true
}

// longest picks the request's time from among its upstream's times, which are
// never longer, but for rounding, and are missing when nginx answers by itself.
func (t *tails) longest(l *layout, indexes []int) []int {
	if len(indexes) < 2 {
		return indexes
	}
	best := indexes[0]
	for _, other := range indexes[1:] {
		lead := 0
		for _, row := range t.rows {
			if len(row) > other-tokensBeforeTail {
				a, hasA := parseNumber(unquote(row[best-tokensBeforeTail]), false)
				b, hasB := parseNumber(unquote(row[other-tokensBeforeTail]), false)
				lead += countIf(hasB && (!hasA || b > a+0.0045)) - countIf(hasA && (!hasB || a > b+0.0045))
			}
		}
		if lead > 0 {
			best = other
		}
	}
	if len(l.candidates[best].values) == 0 {
		return nil
	}
	return []int{best}
}

// withoutSizes removes the whole numbers that are not durations: ports, statuses,
// stamps, Apache's "%I %O", and a %T that stands beside its %D.
func (t *tails) withoutSizes(l *layout, indexes []int) []int {
	isPort := func(v []byte) bool { return slices.Contains([]string{"80", "443", "8080", "8443"}, string(v)) }
	size, status := t.request+2, t.request+1
	var kept []int
	for _, i := range indexes {
		at, c := i-tokensBeforeTail, l.candidates[i]
		switch {
		case c.most(isPort) || c.most(isEpoch) || t.related(at, status, func(a, b float64) bool { return a == b }):
		case t.related(at, size, func(sent, body float64) bool { return sent > body && sent < body+1500 }) && t.tracks(at, size, len(indexes)):
			kept = slices.DeleteFunc(kept, func(k int) bool { return k == i-1 })
		default:
			kept = append(kept, i)
		}
	}
	isSecondsOf := func(seconds, micros float64) bool { return seconds == float64(int64(micros/1e6)) }
	return slices.DeleteFunc(slices.Clone(kept), func(i int) bool {
		return slices.ContainsFunc(kept, func(k int) bool { return k != i && t.related(i-tokensBeforeTail, k-tokensBeforeTail, isSecondsOf) })
	})
}

// related reports whether the numbers at two positions satisfy a relation in nine rows of ten.
func (t *tails) related(a, b int, holds func(a, b float64) bool) bool {
	held, tested := 0, 0
	for _, row := range t.rows {
		if max(a, b) < len(row) {
			x, hasX := parseNumber(lastValue(row[a]), false)
			y, hasY := parseNumber(lastValue(row[b]), false)
			tested += countIf(hasX && hasY)
			held += countIf(hasX && hasY && holds(x, y))
		}
	}
	return tested > 0 && 10*held >= 9*tested
}

// tracks guards against taking a lone short duration for bytes sent just because all bodies were small.
func (t *tails) tracks(at, size, wholeNumbers int) bool {
	return wholeNumbers > 1 || slices.ContainsFunc(t.rows, func(row [][]byte) bool {
		return max(at, size) < len(row) && len(row[size]) > 4
	})
}
