package text

import (
	"slices"

	"github.com/loadline/loadline/internal/ascii"
)

// A jsonGap is the keys and marks up to a value that goes to Into, or up to the end.
type jsonGap struct {
	length int
	steps  []func()   // what passing it does
	next   *JSONShape // nil at the end
	quoted bool       // the text ends with the quote that opens the value
}

func (g *jsonGap) pass() {
	for _, step := range g.steps {
		step()
	}
}

// knownGaps are the gaps that have been met, and their texts as leads.
type knownGaps struct {
	gaps  []jsonGap
	leads ascii.Leads
	found [64]ascii.Found
}

// take passes gaps, and keeps the plain strings after them.
func (k *knownGaps) take(text []byte, found []ascii.Found) {
	for _, f := range found {
		gap := &k.gaps[f.Lead-1]
		gap.pass()
		*gap.next.Into = text[f.Start:f.End]
	}
}

// keep adds a gap to those that follow a shape.
func (k *knownGaps) keep(s *JSONShape, gap jsonGap, text []byte) {
	const most, longest = 48, 4 << 10 // bound the search and the memory, where keys vary without end
	last, count := s.firstGap, 1
	for ; last != 0 && k.leads.List[last-1].Other != 0; count++ {
		last = k.leads.List[last-1].Other
	}
	if count == most || len(text) > longest {
		return
	}
	place := k.leads.Add(text)
	if k.gaps = append(k.gaps, gap); last == 0 {
		s.firstGap = place
	} else {
		k.leads.List[last-1].Other = place
	}
	for i, gap := range k.gaps {
		if gap.quoted {
			k.leads.List[i].Next = gap.next.firstGap
		}
	}
}

// learn reads the gap that follows a shape's value, or for the root opens the text. It returns nil if that is not valid.
func (k *knownGaps) learn(s *JSONShape, text []byte) *jsonGap {
	r := gapReader{text: text}
	shape := s
	if s.parent != nil {
		shape = r.leave(s, false)
	}
	for shape != nil && r.next == nil {
		shape = r.enter(shape)
	}
	if r.failed {
		return nil
	}
	r.length = r.at
	// Where a bracket could stand in place of the value, only a quote shows that none does.
	if r.next == nil || r.quoted || !r.next.isObject() && r.next.Items == nil && !r.next.listed {
		k.keep(s, r.jsonGap, text[:r.at])
	}
	return &r.jsonGap
}

func (s *JSONShape) isObject() bool { return s.Fields != nil || s.Others != nil }

// A gapReader reads a gap mark by mark. Its methods return the shape of the value that they have
// come to, or nil at the end or on failure.
type gapReader struct {
	jsonGap
	text   []byte
	at     int
	failed bool
}

// skip passes a mark, and the space before it, if it comes next.
func (r *gapReader) skip(mark string) bool {
	at := skipSpace(r.text, r.at)
	if len(r.text)-at < len(mark) || string(r.text[at:at+len(mark)]) != mark {
		return false
	}
	r.at = at + len(mark)
	return true
}

func (r *gapReader) fail() *JSONShape {
	r.failed = true
	return nil
}

// enter goes into a value, or ends the gap before it.
func (r *gapReader) enter(s *JSONShape) *JSONShape {
	switch {
	case s.isObject() && r.skip("{"):
		if !r.skip("}") {
			return r.member(s)
		}
	case s.Items != nil && r.skip("["):
		if !r.skip("]") {
			s.Items.parent, s.Items.listed = s, true
			return s.Items
		}
		return r.leave(s, true)
	case s.Into != nil:
		r.next, r.quoted = s, r.skip(`"`)
		return s
	case !r.skip("null"):
		return r.fail()
	}
	return r.leave(s, false)
}

// leave goes from the end of a value to the next, past the ends of any that close with it.
func (r *gapReader) leave(s *JSONShape, isList bool) *JSONShape {
	for ; ; s, isList = s.parent, s.listed {
		if s.End != nil && !isList {
			r.steps = append(r.steps, s.End)
		}
		if s.listed && s.parent.Each != nil {
			r.steps = append(r.steps, s.parent.Each)
		}
		switch {
		case s.parent == nil:
			return nil
		case s.listed && r.skip(","):
			return s
		case r.skip(","):
			return r.member(s.parent)
		case s.listed && !r.skip("]"), !s.listed && !r.skip("}"):
			return r.fail()
		}
	}
}

// member reads a key of an object.
func (r *gapReader) member(object *JSONShape) *JSONShape {
	if !r.skip(`"`) {
		return r.fail()
	}
	start, end := r.at, StringEnd(r.text, r.at)
	if r.at = end + 1; end < 0 || !r.skip(":") {
		return r.fail()
	}
	s := object.shapeOf(r.text[start:end])
	if s.parent = object; s.Key != nil {
		key := slices.Clone(r.text[start:end])
		r.steps = append(r.steps, func() { *s.Key = key })
	}
	return s
}

func (s *JSONShape) shapeOf(key []byte) *JSONShape {
	folded := make([]byte, 0, 32)
	for _, c := range key {
		if c != '_' {
			folded = append(folded, c|0x20)
		}
	}
	if field := s.Fields[string(folded)]; field != nil {
		return field
	}
	if s.Others == nil {
		s.Others = JSONInto(new([]byte))
	}
	return s.Others
}
