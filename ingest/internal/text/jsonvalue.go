package text

import "bytes"

// ValueEnd returns the index after the JSON value that starts at an index, or -1 if the text ends first.
// It only pairs quotes and brackets, and leaves the checking to whoever reads the value.
func ValueEnd(b []byte, at int) int {
	for depth := 0; at < len(b); at++ {
		switch b[at] {
		case '"':
			if at = StringEnd(b, at+1); at < 0 {
				return -1
			}
			if depth == 0 {
				return at + 1
			}
		case '[', '{':
			depth++
		case ']', '}':
			if depth == 0 {
				return at
			}
			if depth--; depth == 0 {
				return at + 1
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return at
			}
		}
	}
	return -1
}

// JSONText returns what a string stands for, or any other value as it is written: exporters differ on
// whether they put numbers in quotes. Null is empty.
func JSONText(raw []byte) []byte {
	switch {
	case len(raw) < 2 || raw[0] != '"':
		if string(raw) == "null" {
			return nil
		}
		return raw
	case bytes.IndexByte(raw, '\\') >= 0:
		return UnescapeJSON(nil, raw[1:len(raw)-1])
	}
	return raw[1 : len(raw)-1]
}
