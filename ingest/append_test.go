package ingest_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/ingest/internal/readtest"
	"github.com/loadline/loadline/warn"
)

// A filter has each row decoded by itself.
func TestRowsReadByColumnsAsOneByOne(t *testing.T) {
	odd := []string{"", "-", "x", "503", "101", " 7", `"7"`, "1e1", "-1", "1709632810", "1209632810.25", "7,7"}
	random := rand.New(rand.NewPCG(1, 2))
	lines := []string{"end,duration_ms,path,status,host"}
	for i := range 20_000 {
		cells := strings.Split(fmt.Sprintf("%.2f,%d.5,/a/%d,200,web-%d", readtest.TenOClock+float64(i)/4, 5+i%9, i, i%3), ",")
		if i > 0 && random.IntN(25) == 0 {
			cells[random.IntN(len(cells))] = odd[random.IntN(len(odd))]
		}
		lines = append(lines, slices.Repeat([]string{strings.Join(cells, ",")}, 1+random.IntN(20)/19)...)
	}
	text := strings.Join(lines, "\n")
	got := readtest.MustRead(t, text, ingest.Options{ByHost: true})
	want := readtest.MustRead(t, text, ingest.Options{ByHost: true, Except: []string{"/absent"}})
	want.Warnings = slices.DeleteFunc(want.Warnings, func(w warn.Warning) bool { return w.Code == warn.UnmatchedPattern })
	if got.Skipped == 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, and not %+v", got.Log, want.Log)
	}
}
