package text

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

// leaves lists the scalars under a cursor, and skips those under the key "skip".
func leaves(c *JSONCursor) (all []string) {
	switch c.peek() {
	case '{':
		for key := range c.Keys {
			if string(key) != "skip" {
				all = append(all, leaves(c)...)
			}
		}
	case '[':
		for range c.Items {
			all = append(all, leaves(c)...)
		}
	default:
		all = append(all, string(c.Text()))
	}
	return all
}

func TestCursorReadsWhatEncodingJSONWrites(t *testing.T) {
	type item struct {
		Name string
		Skip map[string][]string `json:"skip"`
		Size int
		None []int
	}
	rapid.Check(t, func(t *rapid.T) {
		var items []item
		var want []string
		for _, name := range rapid.SliceOfN(rapid.StringMatching(`[a"\\\]},é<\n]{0,50}`), 1, 4).Draw(t, "names") {
			items, want = append(items, item{name, map[string][]string{name: {name}}, len(name), nil}), append(want, name, strconv.Itoa(len(name)), "")
		}
		written, _ := json.MarshalIndent(items, "", rapid.SampledFrom([]string{"", "\t"}).Draw(t, "indent"))
		c := NewJSONCursor(written)
		if got := leaves(c); !slices.Equal(got, want) || c.Err() != nil || ValueEnd(written, 0) != len(written) {
			t.Fatalf("%s gave %q, %v", written, got, c.Err())
		}
		c = NewJSONCursor(written[:rapid.IntRange(0, len(written)-1).Draw(t, "cut")])
		if leaves(c); c.Err() == nil {
			t.Fatalf("no error in %s", c.text)
		}
	})
}

func TestFieldsLikeYieldsWhatFieldsDoes(t *testing.T) {
	field := rapid.SampledFrom([]string{`"traceId":"ab"`, `"traceId":"a\"b"`, `"traceId":""`, `"kind":2`, `"kind":2.5`, `"kind":"SERVER"`, `"kind":null`,
		`"start_time_unix_nano":"1709632800"`, `"skip":17`, `"status":{"code":2}`, ` "name": "a"`})
	followed := 0
	rapid.Check(t, func(t *rapid.T) {
		var openings JSONOpenings
		usual := rapid.SliceOfN(field, 1, 5).Draw(t, "fields")
		for range 20 {
			fields := slices.Clone(usual)
			fields[rapid.IntRange(0, len(fields)-1).Draw(t, "changed")] = field.Draw(t, "field")
			object := append(make([]byte, 0, 400), "{"+strings.Join(fields, ",")+"}"...)
			object = object[:len(object)-rapid.SampledFrom([]int{0, 0, 0, 1, 2, 3}).Draw(t, "cut")]
			read := func(c *JSONCursor, all *[]string) func([]byte) bool {
				return func(key []byte) bool {
					if *all = append(*all, string(key)); string(key) != "skip" {
						*all = append(*all, string(c.Text()))
					}
					return true
				}
			}
			var got, want []string
			quick, general := NewJSONCursor(object), NewJSONCursor(object)
			quick.FieldsLike(&openings, read(quick, &got))
			general.Fields(read(general, &want))
			if !errors.Is(quick.Err(), general.Err()) || quick.Err() == nil && (!slices.Equal(got, want) || quick.Offset() != general.Offset()) {
				t.Fatalf("%s gave %q, %v, and not %q, %v", object, got, quick.Err(), want, general.Err())
			}
			followed += quick.found.end
		}
	})
	if followed == 0 {
		t.Error("no opening was followed")
	}
}
