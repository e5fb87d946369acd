package ingest

import "bytes"

// maxTokens is more fields than any access log has.
const maxTokens = 64

// appendTokens splits a line at spaces into at most limit tokens. Text in quotes or square
// brackets stays whole, marks included, as does one of nginx's lists: 0.1, 0.2 : 0.3.
func appendTokens(tokens [][]byte, line []byte, limit int) [][]byte {
	for at := 0; at < len(line) && len(tokens) < limit; at++ {
		var end int
		switch c := line[at]; {
		case c <= ' ':
			continue
		case c == '"':
			end = quoteEnd(line, at)
		default:
			if end = plainEnd(line, at); end < len(line) && (line[end] != ' ' || c == '[' || continuesList(line, end)) {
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
	for ; at+wordBytes <= len(line); at += wordBytes {
		if ends := wordAt(line, at).below('"' + 1); ends != 0 {
			return at + ends.first()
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
			return quoteEnd(line, at)
		case c == ' ' || c == '\t':
			if at == start || !continuesList(line, at) {
				return at
			}
		}
	}
	return at
}

// continuesList reports whether a space lies inside a list.
func continuesList(line []byte, space int) bool {
	return space+1 < len(line) && (line[space-1] == ',' || line[space-1] == ':' || line[space+1] == ':') && joinsItems(line, space)
}

func joinsItems(line []byte, space int) bool {
	switch next := line[space+1]; line[space-1] {
	case ',':
		return isDigit(next) || next == '-' || next == '[' || bytes.HasPrefix(line[space+1:], []byte("unix:"))
	case ':':
		return space >= 2 && line[space-2] == ' '
	default:
		return next == ':' && space+2 < len(line) && line[space+2] == ' '
	}
}

// quoteEnd returns the index after the quote that closes the one at open. Some servers do not escape
// quotes, so one in the middle of a word closes nothing, unless no better follows: patterns often lack a space.
func quoteEnd(line []byte, open int) int {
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

// unquote removes the quotes or brackets round a token, even if the line's end cut off the last.
func unquote(token []byte) []byte {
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

// cutKey splits key=value or key:value. The key is empty where the token is neither.
func cutKey(token []byte) (key, value []byte) {
	for i, c := range token {
		if c == '=' || c == ':' && i+1 < len(token) && token[i+1] != '/' {
			return token[:i], unquote(token[i+1:])
		}
		if (c|0x20)-'a' >= 26 && (i == 0 || c != '_' && c != '-' && c != '.' && !isDigit(c)) {
			break
		}
	}
	return nil, unquote(token)
}
