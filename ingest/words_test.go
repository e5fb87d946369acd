package ingest

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWordsAgreeWithBytes(t *testing.T) {
	for at := range wordBytes {
		for value := range 256 {
			text := []byte("99999999")
			text[at] = byte(value)
			w := wordAt(text, 0)
			number, ok := w.decimal()
			want, err := strconv.ParseUint(string(text), 10, 64)
			if ok != (err == nil) || ok && number != want {
				t.Fatalf("decimal of %q = %d, %v", text, number, ok)
			}
			for _, test := range []struct {
				got  marks
				want bool
			}{{w.equal(','), value == ','}, {w.below('#'), value < '#'}, {w.beyondASCII(), value > 127}} {
				if test.got != marks(countIf(test.want))<<(8*at+7) {
					t.Fatalf("marks of %q = %x", text, test.got)
				}
			}
		}
	}
}

func TestPlainRowsSplitAsStringsDo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := rapid.StringMatching(`[a1.,]{8,40}`).Draw(t, "line")
		r := rowSplitter{separator: ','}
		if !r.splitPlain([]byte(line)) || !slices.EqualFunc(r.row, strings.Split(line, ","), func(a []byte, b string) bool { return string(a) == b }) {
			t.Fatalf("cells %q", r.row)
		}
	})
}
