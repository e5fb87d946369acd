package column

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/loadline/loadline/internal/ascii"
	_ "github.com/loadline/loadline/internal/seeded"
)

func TestAColumnOfTimesReadsAsEachCellDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sp := &Spelling{Epoch: true, Comma: rapid.Bool().Draw(t, "comma")}
		c := &Column{Name: "c", Unit: rapid.SampledFrom([]float64{1, 1e-3, 1e-6}).Draw(t, "unit")}
		usual := rapid.SampledFrom([]string{`[0-9]{1,17}`, `17[0-9]{8}[.,][0-9]{3}`, `[0-9]{0,3}\.[0-9]{7}`, `[0-9]{0,14},[0-9]`}).Draw(t, "usual")
		odd := rapid.StringMatching(`[-+/:.,é 0-9]{0,9}|2024-03-05T10:00:00Z|12ms`)
		var b ascii.Block
		var cells ascii.Column
		for i, cell := range rapid.SliceOfN(rapid.OneOf(rapid.StringMatching(usual), rapid.StringMatching(usual), odd), 20, 40).Draw(t, "cells") {
			start := len(b.Text)
			b.Text = append(b.Text, cell...) // with nothing between, a look beyond the cell would show
			cells[i], b.Fits[i], b.Len = ascii.Substring{Start: uint32(start), End: uint32(len(b.Text))}, true, i+1
		}
		clock, forStamps, forDurations := StampReader{Spelling: sp}, b, b
		stamps, durations := make([]float64, b.Len), make([]float64, b.Len)
		clock.ReadAll(&forStamps, &cells, c, stamps)
		sp.Durations(&forDurations, &cells, c, durations)
		for i, cell := range cells[:b.Len] {
			if want, err := clock.Read(b.At(cell), c); forStamps.Fits[i] != (err == nil) || err == nil && stamps[i] != want {
				t.Fatalf("the stamp %q is %v, and not %v, %v", b.At(cell), stamps[i], want, err)
			}
			if want, err := sp.Duration(b.At(cell), c); forDurations.Fits[i] != (err == nil) || err == nil && durations[i] != want {
				t.Fatalf("the duration %q is %v, and not %v, %v", b.At(cell), durations[i], want, err)
			}
		}
	})
}
