package accesslog

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
	_ "github.com/loadline/loadline/internal/seeded"
)

// splitBy reports whether a line fits the template, and gives its cells.
func splitBy(t interface{ split(*format.Block) }, line []byte, c *format.Cells) bool {
	var b format.Block
	l := new(format.Layout)
	if b.Begin(l, line, 0); !b.Next(l, &commonLog{usualLine: usualLine{usual: t}}) || !b.Fits[0] {
		return false
	}
	b.Cells(0, c)
	return true
}

// changed puts some of the marks in a line, or in place of a few of its bytes.
func changed(t *rapid.T, usual string, marks ...string) []byte {
	line := append(make([]byte, 0, 300), usual...)
	for range rapid.IntRange(1, 3).Draw(t, "changes") {
		at := len(line) - rapid.IntRange(0, len(line)).Draw(t, "from the end")
		mark := rapid.SampledFrom(marks).Draw(t, "mark")
		line = slices.Replace(line, at, min(len(line), at+rapid.IntRange(0, 4).Draw(t, "cut")), []byte(mark)...)
	}
	return line
}

func TestATemplateGivesTheCellsOfTheGeneralWay(t *testing.T) {
	const start = `192.0.2.1 - - [05/Mar/2024:10:00:00 +0000] "GET /a HTTP/1.1" 200 12 "-" "Mozilla/5.0 (X11)"`
	for tail, general := range map[string]commonLog{
		"":                               {needed: 8},
		" 0.25 0.24 [web] 10.0.0.1:80 a": {needed: 9, places: []place{{field: column.Duration, position: 5}, {field: column.Host, position: 8}}},
		" msec=1709632800.5 rt=0.25":     {needed: text.MaxTokens, places: []place{{field: column.Stamp, key: "msec"}, {field: column.Duration, key: "rt"}}},
		` uct="0.1" upstream_response_time="0.2"`: {needed: text.MaxTokens, places: []place{{field: column.Duration, key: "upstream_response_time"}}},
		" a 2500": {needed: text.MaxTokens, places: []place{{field: column.Duration, position: lastPosition, fits: ascii.AllDigits}}},
	} {
		usual := []byte(start + tail)
		_, request, err := general.tokenize(usual)
		quick := general.template(request)
		if err != nil || quick == nil || !splitBy(quick, usual, new(format.Cells)) {
			t.Fatalf("%q does not fit its own template: %v", usual, err)
		}
		rapid.Check(t, func(t *rapid.T) {
			for range 30 {
				line := changed(t, string(usual), "", " ", `"`, `\`, ",", ", ", ":", " : ", "[", "]", "=", "7", "x", "é", "\t")
				var got, want format.Cells
				if general.strays = 0; splitBy(quick, line, &got) && (general.Split(bytes.TrimRight(line, " "), &want) != nil || !reflect.DeepEqual(got, want)) {
					t.Fatalf("%q gave %q, and not %q", line, got, want)
				}
			}
		})
	}
}
