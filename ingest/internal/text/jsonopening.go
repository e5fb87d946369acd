package text

import (
	"slices"

	"github.com/loadline/loadline/internal/ascii"
)

// JSONOpenings remember how objects of one kind begin: the keys, up to the first whose value is not a
// plain string or number. A program writes them in one order, with a few left out at times.
type JSONOpenings struct {
	known []opening
	tries int // to learn one; there is a limit, in case no two objects are alike
}

type opening struct {
	steps  []ascii.Step
	fields []openingField
}

type openingField struct {
	key    []byte // as Fields yields it
	step   int
	quotes int // 1 if the value is a string
}

const mostOpenings, mostTries = 4, 16

// FieldsLike is Fields for objects that mostly begin alike, and is quicker on those.
func (c *JSONCursor) FieldsLike(o *JSONOpenings, yield func(key []byte) bool) {
	start, text := c.at, c.text[c.at:]
	i := slices.IndexFunc(o.known, func(known opening) bool { return known.fits(text) })
	if i < 0 {
		o.learn(text)
		c.Fields(yield)
		return
	}
	steps := o.known[i].steps
	for _, f := range o.known[i].fields {
		s := &steps[f.step]
		c.at, c.found = start+s.Start-f.quotes, foundValue{start + s.Start - f.quotes, start + s.End + f.quotes, f.quotes}
		if !yield(f.key) || c.err != nil {
			return
		}
	}
	c.at = c.found.end
	c.fields(c.advance('}'), yield)
}

// A foundValue is a string without escapes, or a whole number, whose end is known.
type foundValue struct{ start, end, quotes int }

func (o *opening) fits(text []byte) bool {
	if !ascii.Follow(text, o.steps) {
		return false
	}
	for _, f := range o.fields {
		if f.quotes == 0 && !ascii.AllDigits(o.steps[f.step].Value(text)) {
			return false
		}
	}
	return true
}

func (o *JSONOpenings) learn(text []byte) {
	if o.tries++; o.tries > mostTries || len(o.known) == mostOpenings {
		return
	}
	var found opening
	c, from := NewJSONCursor(text), 0
	for more := c.enter('{', '}'); more; more = c.advance('}') {
		f := openingField{key: slices.Clone(c.readField())}
		start := c.at
		raw := c.Raw()
		switch {
		case c.err == nil && raw[0] == '"' && !slices.Contains(raw, '\\'):
			found.steps, f.quotes = append(found.steps, ascii.StepsTo(string(text[from:start+1]), '"', '\\')...), 1
		case ascii.AllDigits(raw):
			found.steps = append(found.steps, ascii.WordStepsTo(string(text[from:start]), ',', '}')...)
		default:
			o.add(found, text[from:])
			return
		}
		f.step, from = len(found.steps)-1, c.at-f.quotes
		found.fields = append(found.fields, f)
	}
	o.add(found, text[from:])
}

// add ends an opening with a step that checks the byte after its last value. The longest are tried first.
func (o *JSONOpenings) add(found opening, rest []byte) {
	if len(found.fields) > 0 && len(rest) > 0 {
		found.steps = append(found.steps, ascii.MarkSteps(string(rest[:1]))...)
		o.known = append(o.known, found)
		slices.SortStableFunc(o.known, func(a, b opening) int { return len(b.fields) - len(a.fields) })
	}
}

// Match takes the steps from the cursor and, if they fit, moves it to the start of the last one's value.
// It returns the text in which they have their values.
func (c *JSONCursor) Match(steps []ascii.Step) (text []byte, ok bool) {
	if text = c.text[c.at:]; !ascii.Follow(text, steps) {
		return nil, false
	}
	c.at += steps[len(steps)-1].Start
	return text, true
}
