package ingest

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/dates"
)

// A column is where a log keeps a field.
type column struct {
	name   string  // empty where the log lacks the field
	index  int     // among the names that the columns were chosen from
	unit   float64 // seconds in one unit of its numbers; 0 until known
	chosen bool    // by --column
}

// columns holds the column of each field.
type columns [fieldCount]column

func (c *columns) has(f field) bool { return c[f].name != "" }

func (c *columns) hasAny(fields ...field) bool { return slices.ContainsFunc(fields, c.has) }

func (c *columns) drop(fields ...field) {
	for _, f := range fields {
		if !c[f].chosen {
			c[f] = column{}
		}
	}
}

// A candidate is a named column and some of its values.
type candidate struct {
	name   string
	values [][]byte
}

// most reports whether at least half of the values that are not blank pass a test.
func (c candidate) most(test func([]byte) bool) bool {
	passed, tested := 0, 0
	for _, v := range c.values {
		if !isBlank(v) {
			if tested++; test(v) {
				passed++
			}
		}
	}
	return passed > 0 && 2*passed >= tested
}

// chooseColumns gives each field the column that --column names, or else the one with the best name.
func (s *source) chooseColumns(candidates []candidate) columns {
	var chosen columns
	var ranks [fieldCount]int
	taken := s.applyChoices(candidates, &chosen)
	for i, c := range candidates {
		m, unit := meaningOf(c.name)
		m = c.reconsider(m, unit)
		f := m.field
		if f != noField && !taken[i] && !chosen[f].chosen && (!chosen.has(f) || m.rank < ranks[f]) {
			chosen[f], ranks[f] = column{name: c.name, index: i, unit: unit}, m.rank
		}
	}
	// Beside real dates, small numbers named "start" or "received" are offsets or sizes.
	if chosen.has(stampField) && candidates[chosen[stampField].index].most(looksLikeInstant) {
		for _, f := range []field{arrivalField, startField, endField} {
			if ours := f == arrivalField && ranks[f] == 0; !ours && !candidates[chosen[f].index].most(looksLikeInstant) {
				chosen.drop(f)
			}
		}
	}
	return chosen
}

// applyChoices binds the columns that --column names, and returns their indexes.
func (s *source) applyChoices(candidates []candidate, chosen *columns) map[int]bool {
	taken := map[int]bool{}
	for _, choice := range s.choices {
		i := choice.find(candidates)
		if i < 0 {
			continue
		}
		f, c := choice.field, candidates[i]
		if f == classField && c.most(looksLikeURL) {
			f = urlField
			chosen[classField] = column{chosen: true}
		}
		_, unit := splitName(c.name)
		chosen[f], taken[i] = column{name: c.name, index: i, unit: cmp.Or(choice.unit, unit), chosen: true}, true
	}
	return taken
}

// find returns the index of the chosen column, or -1.
func (c *columnChoice) find(candidates []candidate) int {
	key, unit := splitName(c.name)
	for _, matches := range []func(name string) bool{
		func(name string) bool { return name == c.name },
		func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), c.name) },
		func(name string) bool {
			k, u := splitName(name)
			return k != "" && k == key && (unit == 0 || u == unit)
		},
	} {
		if i := slices.IndexFunc(candidates, func(k candidate) bool { return matches(k.name) }); i >= 0 {
			return i
		}
	}
	if c.position <= len(candidates) {
		return c.position - 1
	}
	return -1
}

// useChoices notes which --column flags fit a file that is about to be read.
// If it is the only file, a flag that does not fit is refused before the work is done.
func (s *source) useChoices(candidates []candidate) error {
	for _, c := range s.choices {
		if c.find(candidates) >= 0 {
			c.used = true
			continue
		}
		if c.offered == nil {
			for _, k := range candidates {
				c.offered = append(c.offered, k.name)
			}
		}
		if len(s.files) == 1 {
			return c.missing(s.name)
		}
	}
	return nil
}

// reconsider checks a name's usual meaning against the values: "service" may hold
// the names of services, "request" whole request lines and "response" a status.
func (c candidate) reconsider(m meaning, unit float64) meaning {
	const fallback = 1000
	if len(c.values) == 0 {
		return m
	}
	switch key, _ := splitName(c.name); {
	case (m.field == requestField || m.field == classField) && c.most(looksLikeURL):
		if m.field == classField {
			return meaning{urlField, -1}
		}
		return meaning{urlField, 50}
	case m.field == requestField && key == "request" && !c.most(hasDigit) && c.most(isWord):
		return meaning{classField, fallback}
	case m.field == serviceField && !c.most(looksLikeSpan):
		return meaning{stationField, fallback}
	case m.field == durationField && key == "requesttime" && c.most(looksLikeDate) && !c.most(looksLikeSpan):
		return meaning{arrivalField, fallback}
	case m.field == durationField && key == "response" && unit == 0 && c.most(looksLikeStatus):
		return meaning{statusField, fallback}
	case (m.field == durationField || m.field == waitField) && unit == 0 && !c.most(looksLikeSpan) && m.rank > 1:
		return meaning{}
	case m.field == stampField && !c.most(looksLikeInstant):
		m.rank += fallback + fallback*countIf(!c.most(looksLikeTime))
	case slices.Contains(timeFields, m.field) && m.rank > 0 && !c.most(looksLikeTime) && !c.most(looksLikeSpan):
		return meaning{}
	case m.field == urlField && !c.most(looksLikeURL):
		return meaning{classField, fallback}
	}
	return m
}

func looksLikeURL(v []byte) bool {
	before, after, found := strings.Cut(string(v), "/")
	method := strings.TrimSuffix(before, " ")
	return found && (before == "" || before == `\` || method != before && method == strings.ToUpper(method) ||
		strings.HasPrefix(after, "/") || strings.HasSuffix(before, `:\`))
}

func looksLikeSpan(v []byte) bool {
	_, point := parseSpan(v, 1, false)
	_, comma := parseSpan(v, 1, true)
	return point || comma
}

func looksLikeStatus(v []byte) bool {
	return len(v) == 3 && allDigits(v) && v[0] >= '1' && v[0] <= '5' && v[1] <= '2'
}

func looksLikeNumber(v []byte) bool {
	_, point := parseNumber(v, false)
	_, comma := parseNumber(v, true)
	return point || comma
}

func looksLikeTime(v []byte) bool { return looksLikeNumber(v) || looksLikeDate(v) }

func looksLikeInstant(v []byte) bool { return isEpoch(v) || looksLikeDate(v) }

func looksLikeDate(v []byte) bool {
	_, err := dates.Parser{}.Parse(v)
	return err == nil || errors.Is(err, dates.ErrAmbiguous)
}

func hasDigit(v []byte) bool { return slices.ContainsFunc(v, isDigit) }

func isWord(v []byte) bool { return len(v) > 2 }

// settleRequestColumns removes the columns that others make needless.
func (c *columns) settleRequestColumns() {
	if c.has(dateField) && !c.hasAny(timeFields...) {
		c[stampField], c[dateField] = c[dateField], column{}
	}
	if c[stampField].chosen {
		c.drop(arrivalField, startField, endField)
	}
	if c[endField].chosen && c[durationField].chosen {
		c.drop(arrivalField, startField)
	}
	if c.has(startField) && !c.has(arrivalField) {
		c[arrivalField], c[startField] = c[startField], column{}
	}
	if c.has(stampField) && c.has(endField) && !c.hasAny(arrivalField, durationField) {
		c[arrivalField] = c[stampField]
	}
	if c.hasAny(arrivalField, endField) {
		c[stampField] = column{}
	}
	if c[endField].chosen {
		if c.has(arrivalField) {
			c.drop(durationField)
		}
	} else if c.has(arrivalField) && c.has(durationField) && c[durationField].unit > 0 {
		c.drop(endField)
	}
	// Names from "type" on are too vague to be preferred to a URL.
	if m, _ := meaningOf(c[classField].name); c[urlField].chosen || c.has(urlField) && m.rank >= vocabulary["type"].rank {
		c.drop(classField)
	}
	if c.has(classField) {
		c[urlField] = column{}
	}
}
