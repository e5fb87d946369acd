package text

import (
	"bytes"

	"github.com/loadline/loadline/internal/ascii"
)

// MaxTokens is more fields than any access log has.
const MaxTokens = 64

// AppendTokens splits a line at spaces into at most limit tokens. Text in quotes or square
// brackets stays whole, marks included, as does one of nginx's lists: 0.1, 0.2 : 0.3.
func AppendTokens(tokens [][]byte, line []byte, limit int) [][]byte {
	for at := 0; at < len(line) && len(tokens) < limit; at++ {
		var end int
		switch c := line[at]; {
		case c <= ' ':
			continue
		case c == '"':
			end = QuoteEnd(line, at)
		default:
			if end = plainEnd(line, at); end < len(line) && (line[end] != ' ' || c == '[' || ContinuesList(line, end)) {
				end = tokenEnd(line, at)
			}
		}
		if tokens, at = append(tokens, line[at:end]), end; end < len(line) && line[end] > ' ' && line[end] != ',' && line[end] != ';' {
			at-- // no separator to step over
		}
	}
	return tokens
}

// plainEnd returns the index of the next byte that sorts no later than a quote, as all that end a token do.
func plainEnd(line []byte, at int) int {
	for ; at+ascii.WordBytes <= len(line); at += ascii.WordBytes {
		if ends := ascii.WordAt(line, at).FirstBelow('"' + 1); ends != 0 {
			return at + ends.First()
		}
	}
	for at < len(line) && line[at] > '"' {
		at++
	}
	return at
}

func tokenEnd(line []byte, at int) int {
	if line[at] == '[' {
		if i := bytes.IndexByte(line[at:], ']'); i >= 0 {
			at += i
		}
	}
	for start := at; at < len(line); at++ {
		switch c := line[at]; {
		case c > '"':
		case c == '"' && line[at-1] == '=':
			return QuoteEnd(line, at)
		case c == ' ' || c == '\t':
			if at == start || !ContinuesList(line, at) {
				return at
			}
		}
	}
	return at
}

// ContinuesList reports whether a space lies inside a list.
func ContinuesList(line []byte, space int) bool {
	return space+1 < len(line) && (line[space-1] == ',' || line[space-1] == ':' || line[space+1] == ':') && joinsItems(line, space)
}

func joinsItems(line []byte, space int) bool {
	switch next := line[space+1]; line[space-1] {
	case ',':
		return ascii.IsDigit(next) || next == '-' || next == '[' || bytes.HasPrefix(line[space+1:], []byte("unix:"))
	case ':':
		return space >= 2 && line[space-2] == ' '
	default:
		return next == ':' && space+2 < len(line) && line[space+2] == ' '
	}
}

// QuoteEnd returns the index after the quote that closes the one at open. Some servers do not escape
// quotes, so one in the middle of a word closes nothing, unless no better follows: patterns often lack a space.
func QuoteEnd(line []byte, open int) int {
	glued := len(line)
	for at := open + 1; ; {
		i := bytes.IndexByte(line[at:], '"')
		if i < 0 {
			return glued
		}
		switch at += i + 1; {
		case at == len(line):
			return at
		case isEscaped(line, at-1):
		case line[at] <= ' ' || line[at] == ',' || line[at] == ';':
			return at
		default:
			glued = at
		}
	}
}

// Unquote removes the quotes or brackets round a token, even if the line's end cut off the last.
func Unquote(token []byte) []byte {
	if n := len(token); n > 1 && token[n-1] == ',' {
		token = token[:n-1]
	}
	if len(token) == 0 || token[0] != '"' && token[0] != '[' {
		return token
	}
	if n := len(token); n > 1 && (token[n-1] == '"' || token[n-1] == ']') {
		return token[1 : n-1]
	}
	return token[1:]
}

// CutKey splits key=value or key:value. The key is empty where the token is neither.
func CutKey(token []byte) (key, value []byte) {
	for i, c := range token {
		if c == '=' || c == ':' && i+1 < len(token) && token[i+1] != '/' {
			return token[:i], Unquote(token[i+1:])
		}
		if (c|0x20)-'a' >= 26 && (i == 0 || c != '_' && c != '-' && c != '.' && !ascii.IsDigit(c)) {
			break
		}
	}
	return nil, Unquote(token)
}
