package text

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

// listShape keeps the names, sizes and tags of a list of items, in the order of the text.
func listShape(all *[]string) *JSONShape {
	var key, value []byte
	keep := func() *JSONShape {
		return &JSONShape{Into: &value, End: func() { *all = append(*all, string(value)) }}
	}
	tag, size := keep(), keep()
	tag.Key, size.Others = &key, keep()
	tag.End = func() {
		*all = append(*all, string(JSONText(slices.Concat([]byte(`"`), key, []byte(`"`))))+"="+string(value))
	}
	item := &JSONShape{Fields: JSONFields{"itemname": keep(), "size": size, "tags": {Others: tag}, "parts": {Items: keep()}}}
	return &JSONShape{Items: item, Each: func() { *all = append(*all, "end") }}
}

func TestAShapeReadsWhatEncodingJSONWrites(t *testing.T) {
	type item struct {
		Name  string              `json:"item_Name"`
		Skip  map[string][]string `json:",omitempty"`
		Size  json.RawMessage
		Tags  map[string]string
		Parts []int
	}
	var got []string
	shape := listShape(&got) // it keeps its gaps from one text to the next
	sizes := map[string][]string{`7`: {"7"}, `"7"`: {"7"}, `null`: {""}, `{"int":7}`: {"7", "7"}}
	rapid.Check(t, func(t *rapid.T) {
		var items []item
		var want []string
		for _, name := range rapid.SliceOfN(rapid.StringMatching(`[a"\\\]},é<\n]{0,50}`), 1, 4).Draw(t, "names") {
			size := rapid.SampledFrom(slices.Sorted(maps.Keys(sizes))).Draw(t, "size")
			it := item{Name: name, Size: []byte(size), Parts: rapid.SliceOfN(rapid.Just(1), 0, 2).Draw(t, "parts")}
			if want = append(append(want, name), sizes[size]...); rapid.Bool().Draw(t, "tagged") {
				it.Skip, it.Tags, want = map[string][]string{name: {name}}, map[string]string{name: "a"}, append(want, name+"=a")
			}
			items, want = append(items, it), append(append(want, slices.Repeat([]string{"1"}, len(it.Parts))...), "end")
		}
		written, _ := json.Marshal(items)
		if rapid.Bool().Draw(t, "indented") {
			written, _ = json.MarshalIndent(items, "", "\t")
		}
		got = nil
		if n := shape.Read(written); n != len(written) || !slices.Equal(got, want) || ValueEnd(written, 0) != n {
			t.Fatalf("%s gave %q, and not %q, from %d bytes", written, got, want, n)
		}
		if cut := written[:rapid.IntRange(0, len(written)-1).Draw(t, "cut")]; shape.Read(cut) >= 0 {
			t.Fatalf("no error in %s", cut)
		}
	})
}

func TestAShapeRefusesAnother(t *testing.T) {
	for _, text := range []string{`{}`, `[7]`, `[[]]`, `[{"tags":[]}]`, `[{"size":1,}]`, `[{"size" 1}]`, `[{"size":}]`, `[{}{}]`, `[{]}`, `[nullx]`} {
		if n := listShape(new([]string)).Read([]byte(text)); n >= 0 {
			t.Errorf("read %d bytes of %s", n, text)
		}
	}
}
