package accesslog

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/column"
)

func TestAJSONTemplateGivesTheCellsOfTheGeneralWay(t *testing.T) {
	l := &format.Layout{Format: "caddy"}
	for field, name := range map[column.Field]string{column.Stamp: "ts", column.Duration: "duration", column.URL: "request.uri", column.Status: "status"} {
		l.Set(field, name, 1)
	}
	p := &jsonSplitter{keyedSplitter: newKeyedSplitter(l, new(text.JSONScanner), true)}
	for _, usual := range []string{
		`{"logger":"http.log.access","ts":1709632800.5,"request":{"uri":"/a","headers":{"Accept":["*/*"]}},"user":"","duration":0.25,"status":200}`,
		`{"ts": "2024-03-05T10:00:00Z", "upstream": null, "tls": true, "status": "200", "duration": 1, "duration": 2}`,
	} {
		quick := p.template([]byte(usual))
		if !splitBy(quick, []byte(usual), new(format.Cells)) {
			t.Fatalf("%s does not fit its own template", usual)
		}
		rapid.Check(t, func(t *rapid.T) {
			for range 30 {
				line := changed(t, usual, "", " ", `"`, `\`, ",", ", 1", ":", "[", "]", "{", "}", "null", "7", "é")
				var got, want format.Cells
				if splitBy(quick, line, &got) && (p.keyedSplitter.Split(line, &want) != nil || !reflect.DeepEqual(got, want)) {
					t.Fatalf("%s gave %q, and not %q", line, got, want)
				}
			}
		})
	}
}
