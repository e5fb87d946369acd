package ingest

import (
	"bytes"
	"slices"
)

// Sites rearrange the Common Log Format. These functions bring such lines back to its usual
// tokens; they are slower, and run only on files whose head needs them.

// cutAnyDate returns the first date and time that starts a word, and what stands round it.
func cutAnyDate(line []byte) (before, date, rest []byte, ok bool) {
	for at := 0; at < min(len(line), 300); at++ {
		if !isDigit(line[at]) || at > 0 && bytes.IndexByte([]byte(" \t[\"|"), line[at-1]) < 0 {
			continue
		}
		if end := at + dateLength(line[at:], at > 0 && line[at-1] == '['); end > at {
			rest = line[end:]
			if len(rest) > 0 && (rest[0] == ']' || rest[0] == '"') {
				rest = rest[1:]
			}
			return bytes.TrimRight(line[:at], `["`), line[at:end], rest, true
		}
	}
	return nil, nil, nil, false
}

// cutOwnDate passes over the dates that collectors put before the server's.
func cutOwnDate(line []byte) (before, date, rest []byte, ok bool) {
	before, date, rest, ok = cutAnyDate(line)
	for ok {
		between, next, after, found := cutAnyDate(rest)
		if !found || bytes.ContainsAny(between, `/"`) {
			break
		}
		before, date, rest = between, next, after
	}
	return before, date, rest, ok
}

// dateLength returns the length of a date with its time and zone, or of a bracketed epoch stamp; otherwise 0.
func dateLength(b []byte, bracketed bool) int {
	wordEnd := func(from int) int {
		if i := bytes.IndexAny(b[from:], " \t]\"|"); i >= 0 {
			return from + i
		}
		return len(b)
	}
	end := wordEnd(0)
	if bracketed && isEpoch(b[:end]) {
		return end
	}
	if len(b) < len("2024-03-05 10:00:00") || (b[4] != '-' && b[4] != '/' || b[7] != b[4]) && (b[2] != '/' || b[6] != '/') {
		return 0
	}
	if end == len("2024-03-05") {
		end = wordEnd(end + 1)
	}
	if zone := b[end:]; len(zone) > 5 && zone[0] == ' ' && (zone[1] == '+' || zone[1] == '-') && leadingDigits(zone[2:]) >= 2 {
		end = wordEnd(end + 1)
	}
	if bytes.IndexByte(b[:end], ':') < 0 || !looksLikeDate(b[:end]) {
		return 0
	}
	return end
}

var httpMethods = []string{"GET", "POST", "PUT", "DELETE", "HEAD", "OPTIONS", "PATCH", "CONNECT", "TRACE", "PROPFIND"}

func startsWithMethod(token []byte) bool {
	method, _ := cutWord(unquote(token))
	return slices.Contains(httpMethods, string(method))
}

// A tidier holds the text of a request line that it has put together.
type tidier struct{ request []byte }

// tidy drops bars and labels, makes one quoted token of the request, and puts the status after it.
func (t *tidier) tidy(tokens [][]byte, statusFirst bool) [][]byte {
	tokens = slices.DeleteFunc(tokens, func(token []byte) bool {
		return string(token) == "|" || string(token) == "status:" || string(token) == "len:"
	})
	at := slices.IndexFunc(tokens, startsWithMethod)
	if at < 0 {
		return tokens
	}
	if bytes.IndexByte(tokens[at], ' ') < 0 && at+1 < len(tokens) && looksLikeURL(unquote(tokens[at+1])) {
		end := at + 2
		if end < len(tokens) && bytes.HasPrefix(unquote(tokens[end]), []byte("HTTP/")) {
			end++
		}
		t.request = append(append(append(t.request[:0], `"- `...), unquote(tokens[at+1])...), '"')
		tokens = slices.Replace(tokens, at, end, t.request)
	}
	from, to := at, len(tokens)
	if statusFirst {
		from, to = 0, at
	}
	status := slices.IndexFunc(tokens[from:to], func(token []byte) bool { return looksLikeStatus(unquote(token)) })
	if status < 0 {
		return tokens
	}
	moved := tokens[from+status]
	return slices.Insert(slices.Delete(tokens, from+status, from+status+1), at+countIf(!statusFirst), moved)
}

// appendLeadingNumbers moves a duration or a stamp from before the date to the end of the tokens.
// A whole number counts only at the start of the line, since a user's name may be one.
func appendLeadingNumbers(tokens [][]byte, before []byte) [][]byte {
	for first := true; len(before) > 0; first = false {
		var word []byte
		if word, before = cutWord(before); decimals(word) >= 3 || first && allDigits(word) {
			tokens = append(tokens, word)
		}
	}
	return tokens
}

// undecorate frees a number from what sites put round it: (0.250), <250>, "rt=0.250",
// Apache's **0/250000** (%T/%D), or 0.250/0.200 with the upstream's time second.
func undecorate(token []byte) []byte {
	inner := bytes.Trim(unquote(token), "()<>*")
	key, value := cutKey(inner)
	start := len(inner) - len(value)
	if len(value) == 0 || !isDigit(value[0]) || len(key) > 0 && start != len(key)+1 {
		if unitIn(inner) > 0 {
			return inner
		}
		return token
	}
	if i := bytes.IndexAny(value, "/-,;"); i > 0 && i+1 < len(value) && value[i+1] != ' ' {
		switch {
		case decimals(value[:i]) >= 3:
			return inner[:start+i]
		case value[i] == '/' && allDigits(value[:i]) && allDigits(value[i+1:]):
			return value[i+1:]
		}
	}
	if decimals(value) < 0 && !hasOwnUnit(value) || len(key) == 0 && len(inner) == len(unquote(token)) {
		return token
	}
	return inner
}
