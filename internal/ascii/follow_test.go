package ascii

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

// blockOf returns a block of a line twice, with more text, and so much room, after each.
func blockOf(line, beyond string, room int) *Block {
	n, next := uint32(len(line)), uint32(len(line+beyond))
	text := append(make([]byte, 0, len(line+beyond+line)+room), line+beyond+line...)
	copy(text[len(text):cap(text)], beyond)
	return &Block{Text: text, Len: 2, Lines: Column{{0, n}, {next, next + n}}, Fits: [BlockLines]bool{true, true}}
}

func TestFollowFindsValuesAfterLongLeads(t *testing.T) {
	steps := slices.Concat(StepsTo(`{"a key of more than sixteen bytes":"`, '"', '\\'), WordStepsTo(`","n":`, ',', '}'), MarkSteps("}"))
	const line = `{"a key of more than sixteen bytes":"a value of more than sixteen, é","n":42`
	for _, room := range []int{0, vectorBytes} {
		b, n := blockOf(line+"}", "\n", room), len(steps)
		if b.Follow(steps); b.Fitting() != 2 || string(b.At(b.Values[n-3][1])) != "a value of more than sixteen, é" || string(b.At(b.Values[n-2][1])) != "42" {
			t.Errorf("values %v", b.Values)
		}
		b = blockOf(line, "}", room)
		if b.Follow(steps); b.Fitting() > 0 {
			t.Error("a lead was found past the line's end")
		}
	}
}

func TestBothWaysOfFollowingAgree(t *testing.T) {
	text := func(most int) *rapid.Generator[string] {
		return rapid.StringOfN(rapid.SampledFrom([]rune("aaaaaaaaaaaa~\x7f,\" é\x00")), 0, most, -1)
	}
	rapid.Check(t, func(t *rapid.T) {
		var steps []Step
		var written strings.Builder
		for range rapid.IntRange(0, 4).Draw(t, "steps") {
			lead := rapid.SampledFrom([]string{"", ",", `" `, ",seventeen bytes:"}).Draw(t, "lead")
			kinds := [][]Step{StepsTo(lead, ',', '"'), WordStepsTo(lead, ',', ','), MarkSteps(lead)}
			steps = append(steps, kinds[rapid.IntRange(0, 2).Draw(t, "kind")]...)
			written.WriteString(lead + text(20).Draw(t, "value"))
		}
		whole, length := written.String()+text(8).Draw(t, "beyond"), rapid.IntRange(written.Len()*3/4, written.Len()).Draw(t, "length")
		got, want := blockOf(whole[:length], whole[length:], vectorBytes), blockOf(whole[:length], whole[length:], 0) // without room, it goes by words
		got.Follow(steps)
		if want.Follow(steps); got.Fits != want.Fits || !slices.Equal(got.Values, want.Values) {
			t.Fatalf("%q: got %v, want %v", whole[:length], got.Fits[:2], want.Fits[:2])
		}
	})
}
