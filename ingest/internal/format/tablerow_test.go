package format

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/loadline/loadline/internal/column"
	_ "github.com/loadline/loadline/internal/seeded"
)

func TestPlainRowsSplitAsAllOthersDo(t *testing.T) {
	table := &Table{Separator: ',', Candidates: []column.Candidate{{Name: "time"}, {Name: "label"}, {Name: "note"}, {Name: "duration"}}}
	l := new(Layout)
	l.Columns[column.Stamp], l.Columns[column.Class] = column.Column{Name: "time"}, column.Column{Name: "label", Index: 1}
	l.Columns[column.Duration] = column.Column{Name: "duration", Index: 3}
	l.Separator = ','
	quick, general := table.blockSplitter(l), table.Splitter(l)
	cell := rapid.SampledFrom([]string{"1", "1709632800.25", "12", "GET /a", "é", "", " a", "a ", "a\u00a0", `"a,b"`, "time", "time ", "---", "# a"})
	plain := 0
	rapid.Check(t, func(t *rapid.T) {
		var chunk []byte
		for range 50 {
			chunk = append(chunk, strings.Join(rapid.SliceOfN(cell, 3, 5).Draw(t, "cells"), ",")+"\n"...)
		}
		var b Block
		for b.Begin(l, chunk, 0); b.Next(l, quick); {
			for i, line := range b.Records[:b.Len] {
				if !b.Fits[i] {
					continue
				}
				var got, want Cells
				b.Cells(i, &got)
				if err := general.Split(b.At(line), &want); err != nil || !reflect.DeepEqual(got, want) {
					t.Fatalf("%q gave %q, and not %q, %v", b.At(line), got, want, err)
				}
				plain++
			}
		}
	})
	if plain == 0 {
		t.Error("no row was plain")
	}
}

func TestPlainCellsAreThoseOfTheGeneralWay(t *testing.T) {
	cell := rapid.SampledFrom([]string{"1", "1709632800.25", "GET /a", "é", "", "", " a", "a ", "a\u00a0", `"a,b"`, `a"b`, `"a`})
	rapid.Check(t, func(t *rapid.T) {
		line, limit := strings.Join(rapid.SliceOfN(cell, 1, 12).Draw(t, "cells"), ","), rapid.IntRange(1, 13).Draw(t, "limit")
		quick, general := RowSplitter{Separator: ','}, RowSplitter{Separator: ','}
		// After a space, no cell is taken for plain.
		if got, want := quick.Cells([]byte(line), limit), general.Cells([]byte(" "+line), limit); !reflect.DeepEqual(got, want) {
			t.Fatalf("%q gave %q, and not %q", line, got, want)
		}
	})
}
