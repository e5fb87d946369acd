package text

import (
	"encoding/json"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestEscapesAgreeWithEncodingJSON(t *testing.T) {
	pieces := rapid.SampledFrom([]string{`\ud83d`, `\uDC68`, `\udcbb`, `\u00e9`, `\u200d`, `\n`, `\\`, `\"`, `\/`, "u", "é"})
	rapid.Check(t, func(t *rapid.T) {
		inside := strings.Join(rapid.SliceOf(pieces).Draw(t, "pieces"), "")
		var want string
		if err := json.Unmarshal([]byte(`"`+inside+`"`), &want); err != nil {
			t.Fatal(err)
		}
		if got := string(UnescapeJSON(nil, []byte(inside))); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
