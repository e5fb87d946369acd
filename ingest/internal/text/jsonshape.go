package text

import (
	"github.com/loadline/loadline/internal/ascii"
)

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

	parent *JSONShape
	listed bool      // it is its parent's Items
	gaps   []jsonGap // that have followed it or, for the root, opened the text
}

// JSONFields are the shapes of an object's members.
type JSONFields map[string]*JSONShape

// JSONInto returns the shape of a value that is kept as text.
func JSONInto(into *[]byte) *JSONShape { return &JSONShape{Into: into} }

// Read reads the object or list at the start of a text, and returns its length, or -1 if it is not of the shape.
// The shape must have no Into.
func (root *JSONShape) Read(text []byte) int {
	at := 0
	for s := root; ; {
		gap := s.knownGap(text[at:])
		if gap == nil {
			if gap = s.learnGap(text[at:]); gap == nil {
				return -1
			}
		}
		for _, step := range gap.steps {
			step()
		}
		if at, s = at+len(gap.text), gap.next; s == nil {
			return at
		}
		if gap.quoted {
			if end := plainStringEnd(text, at); end >= 0 {
				*s.Into, at = text[at:end], end+1
				continue
			}
			at--
		}
		start := skipSpace(text, at)
		if at = ValueEnd(text, start); at <= start {
			return -1
		}
		*s.Into = JSONText(text[start:at])
	}
}

func (s *JSONShape) knownGap(text []byte) *jsonGap {
	for i := range s.gaps {
		if gap := &s.gaps[i]; len(text) >= len(gap.text) && string(text[:len(gap.text)]) == gap.text {
			return gap
		}
	}
	return nil
}

// plainStringEnd returns the index of the next quote, or -1 if a backslash or the text's last word comes first.
func plainStringEnd(text []byte, at int) int {
	for ; at <= len(text)-ascii.WordBytes; at += ascii.WordBytes {
		w := ascii.WordAt(text, at)
		if ends := w.FirstEqual('"') | w.FirstEqual('\\'); ends != 0 {
			if at += ends.First(); text[at] == '"' {
				return at
			}
			break
		}
	}
	return -1
}
