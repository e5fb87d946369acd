package column

import (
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
