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
	quick, general := table.Splitter(l), table.Splitter(l)
	general.steps = nil
	cell := rapid.SampledFrom([]string{"1", "1709632800.25", "12", "GET /a", "é", "", " a", "a ", "a\u00a0", `"a,b"`, "time", "time ", "---", "# a"})
	plain := 0
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			line := append(make([]byte, 0, 200), strings.Join(rapid.SliceOfN(cell, 3, 5).Draw(t, "cells"), ",")...)
			var got, want Cells
			err, wantErr := quick.Split(line, &got), general.Split(line, &want)
			if (err == nil) != (wantErr == nil) || err == nil && (!reflect.DeepEqual(got, want) || string(quick.Cell(2)) != string(general.Cell(2))) {
				t.Fatalf("%q gave %q, %v, and not %q, %v", line, got, err, want, wantErr)
			}
			if quick.plain != nil {
				plain++
			}
		}
	})
	if plain == 0 {
		t.Error("no row was plain")
	}
}
