package ascii

import (
	"strconv"
	"testing"

	"github.com/loadline/loadline/internal/numeric"
)

func TestWordsAgreeWithBytes(t *testing.T) {
	for at := range WordBytes {
		for value := range 256 {
			text := []byte("99999999")
			text[at] = byte(value)
			w := WordAt(text, 0)
			number, ok := w.Decimal()
			want, err := strconv.ParseUint(string(text), 10, 64)
			if ok != (err == nil) || ok && number != want {
				t.Fatalf("decimal of %q = %d, %v", text, number, ok)
			}
			for _, test := range []struct {
				got  Marks
				want bool
			}{{w.Equal(','), value == ','}, {w.FirstEqual(','), value == ','}, {w.FirstBelow('#'), value < '#'}, {w.BeyondASCII(), value > 127}} {
				if test.got != Marks(numeric.OneIf(test.want))<<(8*at+7) {
					t.Fatalf("marks of %q = %x", text, test.got)
				}
			}
		}
	}
}
