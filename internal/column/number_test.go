package column

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

func TestNumbersAreThoseOfStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[0-9]{0,18}(\.[0-9]{0,9})?([:/x.][0-9]{0,2})?`).Draw(t, "text")
		want, err := strconv.ParseFloat(text, 64)
		for comma, spelt := range map[bool]string{false: text, true: strings.ReplaceAll(text, ".", ",")} {
			// A number is read a word at a time only if there is room after it.
			for _, b := range [][]byte{[]byte(spelt + "12345678")[:len(spelt)], []byte(spelt)[:len(spelt):len(spelt)]} {
				if got, ok := ParseNumber(b, comma); ok != (err == nil) || ok && got != want {
					t.Fatalf("%q gave %v, %v", spelt, got, ok)
				}
			}
		}
	})
}

func TestAResolutionIsTheSameWhetherValuesComeSinglyOrTogether(t *testing.T) {
	value := rapid.SampledFrom([]float64{0, 3, 0.5, 0.25, 1709632800.125, 1e-6, 1.0 / 3, math.NaN()})
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(value).Draw(t, "values")
		var singly, together Resolution
		unknown := 0
		for _, v := range values {
			if math.IsNaN(v) {
				unknown++
			} else {
				singly.Observe(v)
			}
		}
		if got := together.ObserveAll(values); got != unknown || together != singly {
			t.Errorf("%d unknown and %+v, want %d and %+v", got, together, unknown, singly)
		}
	})
}
