package text

import "github.com/loadline/loadline/internal/numeric"

// A JSONShape says what to keep of a JSON value, and where. It reads many times as fast as encoding/json,
// since it remembers the text that lay between one value and the next. A shape has one place in one tree.
//
// An object or a list that the shape describes is entered, any other value goes to Into, and null is
// an empty one. What is left is an error.
type JSONShape struct {
	// Fields are keyed in lower case and without underscores, since exporters write traceId, traceID and trace_id.
	Fields JSONFields
	Others *JSONShape // the members that are not among Fields; by default they are skipped
	Items  *JSONShape
	Key    *[]byte // gets the key under which the value stands
	Into   *[]byte // gets what JSONText returns; it may be a part of the text
	End    func()  // is called after the value, unless it is a list
	Each   func()  // is called after each of the Items

	parent   *JSONShape
	listed   bool       // it is its parent's Items
	firstGap uint32     // among the known gaps, of those that have followed it or, for the root, opened the text
	known    *knownGaps // of the whole tree, in its root
}

// JSONFields are the shapes of an object's members.
type JSONFields map[string]*JSONShape

// JSONInto returns the shape of a value that is kept as text.
func JSONInto(into *[]byte) *JSONShape { return &JSONShape{Into: into} }

// Read reads the object or list at the start of a text, and returns its length, or -1 if it is not of the shape.
// The shape must have no Into.
func (root *JSONShape) Read(text []byte) int {
	if root.known == nil {
		root.known = new(knownGaps)
	}
	known := root.known
	for s, at := root, 0; ; {
		found := known.found[:known.leads.Walk(text, at, s.firstGap, known.found[:])]
		var gap *jsonGap
		switch last := len(found) - 1; {
		case last < 0:
			if gap = known.learn(s, text[at:]); gap == nil {
				return -1
			}
			at += gap.length
		case found[last].End > 0:
			known.take(text, found)
			s, at = known.gaps[found[last].Lead-1].next, int(found[last].End)+1
			continue
		default:
			known.take(text, found[:last])
			gap, at = &known.gaps[found[last].Lead-1], int(found[last].Start)
		}
		if gap.pass(); gap.next == nil {
			return at
		}
		start := skipSpace(text, at-numeric.OneIf(gap.quoted))
		if s, at = gap.next, ValueEnd(text, start); at <= start {
			return -1
		}
		*s.Into = JSONText(text[start:at])
	}
}
