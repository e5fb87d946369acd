// Package textfile turns text, as editors and spreadsheets save it, into UTF-8.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\xef\xbb\xbf"

// ErrBinary reports data that is not text in any encoding.
var ErrBinary = errors.New("this is not a text file")

// Decode returns data as UTF-8 with no byte-order mark. It recognises UTF-16 and UTF-32,
// and reads whatever else is not valid UTF-8 as Windows-1252.
func Decode(data []byte) ([]byte, error) {
	enc := Wide(data)
	if enc == nil && !utf8.Valid(data) {
		data = bytes.TrimPrefix(data, []byte(BOM))
		enc = charmap.Windows1252
	}
	if enc != nil {
		var err error
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("decoding text: %w", err)
		}
	}
	if IsBinary(data) {
		return nil, ErrBinary
	}
	return bytes.TrimLeft(data, BOM), nil
}

// Wide returns the UTF-16 or UTF-32 encoding that the start of a file shows, or nil.
// Its decoder leaves a byte-order mark in the text.
func Wide(head []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zerosAt(head, 1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zerosAt(head, 0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// zerosAt reports whether most pairs of bytes have a zero on that side only, as ASCII has in UTF-16.
func zerosAt(head []byte, side int) bool {
	pairs, zeros := min(len(head), 512)/2, 0
	for i := range pairs {
		if head[2*i+side] == 0 && head[2*i+1-side] != 0 {
			zeros++
		}
	}
	return 2*zeros > pairs
}

// IsBinary reports whether the start of decoded text is full of control characters.
func IsBinary(text []byte) bool {
	text = text[:min(len(text), 4096)]
	controls := 0
	for _, c := range text {
		if c < '\t' || c > '\r' && c < ' ' && c != 0x1b && c != 0x1a {
			controls++
		}
	}
	return controls*20 > len(text)
}

// Lookup returns the encoding with a name such as windows-1251, cp850 or shift_jis.
func Lookup(name string) (encoding.Encoding, error) {
	if strings.EqualFold(name, "cp932") {
		name = "shift_jis"
	}
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fmt.Errorf("%q is not a known encoding; write it like windows-1252, shift_jis or utf-16le", name)
}

// Printable returns a name that is safe to show: valid UTF-8 of at most limit characters,
// with "?" for each control character. Bytes that are not UTF-8 are read as Windows-1252.
func Printable(name string, limit int) string {
	if len(name) <= limit && !strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' }) {
		return name
	}
	name = norm.NFC.String(name) // so that an accent typed either way is one name
	runes := make([]rune, 0, min(len(name), limit))
	for len(name) > 0 {
		r, size := utf8.DecodeRuneInString(name)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(name[0])
		}
		if len(runes) == limit {
			runes[limit-1] = '…'
			break
		}
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			r = '?'
		}
		runes, name = append(runes, r), name[size:]
	}
	return string(runes)
}
