package text

import (
	"bytes"
	"errors"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/diag"
)

// A JSONScanner walks the keys of one JSON object without allocating. It forgives what
// loggers get wrong: empty values, bare dashes, and escapes such as \x22.
type JSONScanner struct {
	path []byte
}

var (
	ErrBadJSON  = errors.New("the line is cut short or is not valid JSON")
	ErrDeepJSON = diag.OverLimit(limit.JSONDepth, "levels of nesting in JSON")

	errSharedLine = errors.New("the line holds several JSON objects; put each on a line of its own, as jq -c does")
)

// Walk calls visit for each value outside arrays, with its keys joined by dots.
// A string comes without its quotes but with its escapes; null is empty.
func (j *JSONScanner) Walk(line []byte, visit func(key, value []byte)) error {
	j.path = j.path[:0]
	at := skipSpace(line, 0)
	if at == len(line) || line[at] != '{' {
		return diag.ErrForeign
	}
	end, err := j.object(line, at+1, 1, visit)
	if err == nil && objectFollows(line, end) {
		return errSharedLine
	}
	return err
}

// objectFollows reports whether an object opens at an index or after it, on the same line.
func objectFollows(b []byte, at int) bool {
	for at < len(b) && (b[at] == ' ' || b[at] == '\t' || b[at] == ',') {
		at++
	}
	return at < len(b) && b[at] == '{'
}

// object reads from just after an opening brace, and returns the index after the closing one.
func (j *JSONScanner) object(b []byte, at, depth int, visit func(key, value []byte)) (int, error) {
	if depth > limit.JSONDepth {
		return 0, ErrDeepJSON
	}
	for {
		for at < len(b) && (b[at] == ',' || b[at] <= ' ') {
			at++
		}
		if at < len(b) && b[at] == '}' {
			return at + 1, nil
		}
		if at == len(b) || b[at] != '"' {
			return 0, ErrBadJSON
		}
		end := StringEnd(b, at+1)
		if end < 0 {
			return 0, ErrBadJSON
		}
		key := b[at+1 : end]
		if at = skipSpace(b, end+1); at == len(b) || b[at] != ':' {
			return 0, ErrBadJSON
		}
		var err error
		if at, err = j.value(b, skipSpace(b, at+1), depth, key, visit); err != nil {
			return 0, err
		}
	}
}

func (j *JSONScanner) value(b []byte, at, depth int, key []byte, visit func(key, value []byte)) (end int, err error) {
	if at == len(b) {
		return 0, ErrBadJSON
	}
	parent := len(j.path)
	var value []byte
	switch b[at] {
	case '{':
		j.path = append(append(j.path, key...), '.')
		end, err = j.object(b, at+1, depth+1, visit)
		j.path = j.path[:parent]
		return end, err
	case '[':
		return arrayEnd(b, at, depth)
	case '"':
		if end = StringEnd(b, at+1); end < 0 {
			return 0, ErrBadJSON
		}
		value, end = b[at+1:end], end+1
	default:
		end = bareEnd(b, at)
		for value = b[at:end]; len(value) > 0 && value[len(value)-1] <= ' '; {
			value = value[:len(value)-1]
		}
		if string(value) == "null" {
			value = value[:0]
		}
	}
	if parent > 0 {
		j.path = append(j.path, key...)
		key, j.path = j.path, j.path[:parent]
	}
	visit(key, value)
	return end, nil
}

// bareEnd returns the end of a value without quotes, which nginx may write as a list: 0.1, 0.2.
func bareEnd(b []byte, at int) int {
	for ; at < len(b) && b[at] != '}'; at++ {
		if b[at] == ',' && (at+2 >= len(b) || b[at+1] != ' ' || !ascii.IsDigit(b[at+2]) && b[at+2] != '-') {
			break
		}
	}
	return at
}

func skipSpace(b []byte, at int) int {
	for at < len(b) && b[at] <= ' ' {
		at++
	}
	return at
}

// StringEnd returns the index of the first quote from at on that no backslash escapes, or -1.
func StringEnd(b []byte, at int) int {
	for short := min(at+4*ascii.WordBytes, len(b)-ascii.WordBytes); at <= short; at += ascii.WordBytes {
		if quotes := ascii.WordAt(b, at).FirstEqual('"'); quotes != 0 {
			if at += quotes.First(); !isEscaped(b, at) {
				return at
			}
			break
		}
	}
	for ; ; at++ {
		i := bytes.IndexByte(b[at:], '"')
		if i < 0 {
			return -1
		}
		if at += i; !isEscaped(b, at) {
			return at
		}
	}
}

// isEscaped reports whether an odd number of backslashes stands before a byte.
func isEscaped(b []byte, at int) (odd bool) {
	for ; at > 0 && b[at-1] == '\\'; at-- {
		odd = !odd
	}
	return odd
}

func arrayEnd(b []byte, at, depth int) (int, error) {
	for open := 0; at < len(b); at++ {
		switch b[at] {
		case '[', '{':
			if open++; depth+open > limit.JSONDepth {
				return 0, ErrDeepJSON
			}
		case ']', '}':
			if open--; open == 0 {
				return at + 1, nil
			}
		case '"':
			if at = StringEnd(b, at+1); at < 0 {
				return 0, ErrBadJSON
			}
		}
	}
	return 0, ErrBadJSON
}

// UnescapeJSON appends the text that the inside of a JSON string stands for.
func UnescapeJSON(dst, b []byte) []byte {
	for {
		i := bytes.IndexByte(b, '\\')
		if i < 0 || i+1 == len(b) {
			return append(dst, b...)
		}
		c := b[i+1]
		dst, b = append(dst, b[:i]...), b[i+2:]
		if k := bytes.IndexByte([]byte("nrtbf"), c); k >= 0 {
			dst = append(dst, "\n\r\t\b\f"[k])
		} else if c != 'u' || len(b) < 4 {
			dst = append(dst, c)
		} else if r, length := escapedRune(b); length > 0 {
			dst, b = utf8.AppendRune(dst, r), b[length:]
		}
	}
}

// escapedRune reads the four digits after \u, and the escape that follows if the two are a surrogate pair.
func escapedRune(b []byte) (r rune, length int) {
	first, err := strconv.ParseUint(string(b[:4]), 16, 16)
	if err != nil {
		return 0, 0
	}
	if utf16.IsSurrogate(rune(first)) && len(b) >= 10 && string(b[4:6]) == `\u` {
		second, _ := strconv.ParseUint(string(b[6:10]), 16, 16) // 0, which pairs with nothing, if it fails
		if r = utf16.DecodeRune(rune(first), rune(second)); r != utf8.RuneError {
			return r, 10
		}
	}
	return rune(first), 4
}
