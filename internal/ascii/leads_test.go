package ascii

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// testLeads are those of objects with an id or a long key, and then a number or the end.
func testLeads() *Leads {
	l := new(Leads)
	for _, text := range []string{`{"id":"`, `{"a key of 32 bytes with marks":"`, `,"n":`, `},`, `,"id":"`} {
		l.Add([]byte(text))
	}
	l.List[0].Other, l.List[2].Other, l.List[3].Other = 2, 4, 5
	l.List[0].Next, l.List[1].Next, l.List[4].Next = 3, 3, 3
	return l
}

func TestWalkFindsValuesUpToAnOpenOne(t *testing.T) {
	for text, want := range map[string][]Found{
		`{"id":"ab","id":"","n":7}`: {{1, Substring{7, 9}}, {5, Substring{17, 17}}, {3, Substring{23, 0}}},
		`{"id":"a\"b"},`:            {{1, Substring{7, 0}}},
		`{"id":"ab`:                 {{1, Substring{7, 0}}},
		`{"id":"ab","other":1}`:     {{1, Substring{7, 9}}},
		`{"id":`:                    {},
	} {
		for _, room := range []int{0, vectorBytes} {
			found, padded := make([]Found, 4), []byte(text+strings.Repeat(`"`, room))
			if got := found[:testLeads().Walk(padded[:len(text):len(padded)], 0, 1, found)]; !slices.Equal(got, want) {
				t.Errorf("%s gave %v, want %v", text, got, want)
			}
		}
	}
}

func TestBothWaysOfWalkingAgree(t *testing.T) {
	leads := testLeads()
	piece := rapid.SampledFrom([]string{`","id":"`, `","id":"`, `","n":`, `"},`, `"`, `\`, "a", "é", "sixteen  letters"})
	rapid.Check(t, func(t *rapid.T) {
		opening := rapid.SampledFrom([]string{`{"id":"`, `{"a key of 32 bytes with marks":"`, `{"a key of 32 bytes with words":"`}).Draw(t, "opening")
		whole := " " + opening + strings.Join(rapid.SliceOfN(piece, 0, 12).Draw(t, "pieces"), "")
		text := []byte(whole + strings.Repeat(`"`, vectorBytes))[:len(whole)-rapid.IntRange(0, 7).Draw(t, "cut")]
		got, want := make([]Found, 3), make([]Found, 3)
		if got, want = got[:walk(leads, text, 1, 1, got)], want[:walkByBytes(leads, text, 1, 1, want)]; !slices.Equal(got, want) {
			t.Fatalf("%s gave %v, want %v", text, got, want)
		}
	})
}
