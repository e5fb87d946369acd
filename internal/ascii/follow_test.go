package ascii

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

func TestFollowFindsValuesAfterLongLeads(t *testing.T) {
	steps := slices.Concat(StepsTo(`{"a key of more than sixteen bytes":"`, '"', '\\'), WordStepsTo(`","n":`, ',', '}'), MarkSteps("}"))
	line := append(make([]byte, 0, 200), `{"a key of more than sixteen bytes":"a value of more than sixteen, é","n":42}`...)
	n := len(steps)
	if !Follow(line, steps) || string(steps[n-3].Value(line)) != "a value of more than sixteen, é" || string(steps[n-2].Value(line)) != "42" {
		t.Errorf("steps %v", steps)
	}
	if Follow(line[:len(line)-1], steps) {
		t.Error("a lead was found past the line's end")
	}
}

func TestAllWaysOfFollowingAgree(t *testing.T) {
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
		whole := []byte(written.String() + text(8).Draw(t, "beyond") + strings.Repeat("a", vectorBytes))
		line := whole[:rapid.IntRange(written.Len()*3/4, written.Len()).Draw(t, "length")]
		want := slices.Clone(steps)
		fits := followByBytes(line, want)
		for _, other := range []func([]byte, []Step) bool{follow, follow, followByWords} { // the second time, it guesses the lengths
			if other(line, steps) != fits || fits && !slices.Equal(steps, want) {
				t.Fatalf("%q: got %v, want %v, %v", line, steps, fits, want)
			}
		}
		for _, room := range []int{0, vectorBytes} { // without room, it goes by lines
			checkBlock(t, slices.Concat(line, []byte("\n"), whole)[:2*len(line)+1:2*len(line)+1+room], want, fits)
		}
	})
}

// checkBlock follows the steps in a text that is one line twice.
func checkBlock(t *rapid.T, text []byte, want []Step, fits bool) {
	n := uint32(len(text) / 2)
	b := Block{Text: text, Len: 2, Lines: Column{{0, n}, {n + 1, 2*n + 1}}, Fits: [BlockLines]bool{true, true}}
	b.Follow(want)
	for i, line := range b.Lines[:b.Len] {
		if b.Fits[i] != fits {
			t.Fatalf("%q: line %d fits: %v", text, i, b.Fits[i])
		}
		for k, step := range want {
			if got := b.Values[k][i]; fits && got != (Span{line.Start + uint32(step.Start), line.Start + uint32(step.End)}) {
				t.Fatalf("%q: step %d of line %d found %v, and not %d to %d", text, k, i, got, step.Start, step.End)
			}
		}
	}
}
