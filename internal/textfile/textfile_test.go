package textfile

import (
	"errors"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":              "5 µs",
		"UTF-8 with a mark":  BOM + "5 µs",
		"Windows-1252":       "5 \xb5s",
		"UTF-16LE":           "\xff\xfe5\x00 \x00\xb5\x00s\x00",
		"UTF-16BE":           "\xfe\xff\x005\x00 \x00\xb5\x00s",
		"UTF-16LE, unmarked": "5\x00 \x00\xb5\x00s\x00",
		"UTF-32LE":           "\xff\xfe\x00\x005\x00\x00\x00 \x00\x00\x00\xb5\x00\x00\x00s\x00\x00\x00",
	} {
		if text, err := Decode([]byte(data)); string(text) != "5 µs" || err != nil {
			t.Errorf("%s: got %q, %v", name, text, err)
		}
	}
	if _, err := Decode([]byte("\x7fELF\x02\x01\x01\x00\x00\x00")); !errors.Is(err, ErrBinary) {
		t.Errorf("a program: got %v", err)
	}
}

func TestDecodeKeepsLettersThatShareBytesWithTheMark(t *testing.T) {
	if text, _ := Decode([]byte(BOM + "ｱ")); string(text) != "ｱ" {
		t.Errorf("got %q", text)
	}
}

func TestLookup(t *testing.T) {
	for name, want := range map[string]string{"cp1251": "д", "windows-1250": "ä", "cp437": "Σ", "latin1": "ä"} {
		enc, err := Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := enc.NewDecoder().String("\xe4"); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestPrintable(t *testing.T) {
	for name, want := range map[string]string{"a\x1b[0m": "a?[0m", "caf\xe9": "café", "a\u202eb": "a?b", "abcdef": "abcdef", "abcdefg": "abcde…"} {
		if got := Printable(name, 6); got != want {
			t.Errorf("Printable(%q) = %q, want %q", name, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && !utf8.Valid(text) {
			t.Errorf("got %q", text)
		}
	})
}
