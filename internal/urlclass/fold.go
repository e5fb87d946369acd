// Package urlclass folds URLs and labels into a bounded number of request classes.
package urlclass

import "bytes"

const (
	placeholder = "{id}"
	maxSegments = 8
)

// Fold appends to dst the path of a URL or request line, without method, host or query,
// and with {id} for each segment that identifies one item. What has no path becomes Other.
func Fold(dst, url []byte) []byte {
	path := pathOf(url)
	if path == nil {
		return append(dst, Other...)
	}
	for left := maxSegments; len(path) > 0 && path[0] == '/'; {
		if left == 0 {
			return append(dst, "/…"...)
		}
		start, end, digits, rest := nextWithDigits(path, left)
		switch segment := path[start:end]; {
		case digits > 0 && digits == len(segment):
			dst = append(append(dst, path[:start]...), placeholder...)
		case digits > 0 && isID(segment, digits):
			dst = append(append(append(dst, path[:start]...), placeholder...), extension(segment)...)
		default:
			dst = append(dst, path[:end]...)
		}
		path, left = path[end:], rest
	}
	return dst
}

// nextWithDigits finds the first segment that has digits, or else the last, among so many that are left.
// Inlined among calls, its loop would save registers at every byte.
//
//go:noinline
func nextWithDigits(path []byte, left int) (start, end, digits, stillLeft int) {
	for i, c := range path {
		switch kind := byteKinds[c]; {
		case kind == 0:
		case kind == digit:
			digits++
		case c == '/' && digits == 0 && left > 0:
			start, left = i+1, left-1
		default:
			return start, i, digits, left
		}
	}
	return start, len(path), digits, left
}

const (
	digit    = 1
	boundary = 2 // of a segment
)

var byteKinds = [256]uint8{
	'0': digit, '1': digit, '2': digit, '3': digit, '4': digit, '5': digit, '6': digit, '7': digit, '8': digit, '9': digit,
	'/': boundary, '?': boundary, '#': boundary, ';': boundary, ' ': boundary, '"': boundary,
}

// pathOf returns the text from the path's first slash on, or nil.
func pathOf(url []byte) []byte {
	if len(url) > 4 && string(url[:5]) == "GET /" {
		return url[4:]
	}
	slash := bytes.IndexByte(url, '/')
	switch {
	case slash < 0:
		return nil
	case slash == 0 || url[slash-1] == ' ':
		return url[slash:]
	case url[slash-1] == ':' && slash+1 < len(url) && url[slash+1] == '/':
		rest := url[slash+2:]
		if i := bytes.IndexAny(rest, "/? "); i >= 0 && rest[i] == '/' {
			return rest[i:]
		}
		return url[slash : slash+1]
	case bytes.IndexByte(url[:slash], ' ') >= 0: // OPTIONS * HTTP/1.1
		return nil
	}
	return url[slash:]
}

// isID tells 42.jpg, order-7 and 9f86d081 from v2, oauth2 and html5.js.
func isID(segment []byte, digits int) bool {
	stem := segment[:len(segment)-len(extension(segment))]
	if len(stem) == 0 {
		return false
	}
	if stem[0]|0x20 == 'v' && len(stem) > 1 && stem[1]-'0' <= 9 && len(stem) <= 9 {
		return false
	}
	word := bytes.TrimRight(stem, "0123456789")
	if len(word) == 0 || len(word) < len(stem) && (word[len(word)-1] == '-' || word[len(word)-1] == '_') {
		return true
	}
	return digits >= 3 || digits == 2 && len(stem) >= 16
}

// extension returns a suffix such as .jpg or .mp4, or nothing.
func extension(segment []byte) []byte {
	dot := bytes.LastIndexByte(segment, '.')
	if n := len(segment) - dot; dot < 0 || n < 3 || n > 6 || (segment[dot+1]|0x20)-'a' >= 26 {
		return nil
	}
	return segment[dot:]
}
