package ingest

import "bytes"

// Envoy's default format, into which Istio puts up to three more fields after the flags:
//
//	[start] "request" status flags ... received sent duration upstream-time "client" "agent" "id" "authority" "upstream"

type envoy struct{ tokens [][]byte }

func probeEnvoy(s *source) (parser, int) {
	l := &layout{format: "envoy", stamp: alwaysStart, newSplitter: func() splitter { return new(envoy) }}
	l.set(stampField, "START_TIME", 0)
	l.set(durationField, "DURATION", 1e-3)
	l.set(statusField, "RESPONSE_CODE", 0)
	l.set(urlField, "PATH", 0)
	l.set(requestField, "X-REQUEST-ID", 0)
	l.set(hostField, "UPSTREAM_HOST", 0)
	return l, l.score(s)
}

func (p *envoy) split(line []byte, c *cells) error {
	open := bytes.IndexByte(line, '[')
	for open >= 0 && !startsWithISODate(line[open+1:]) { // after a pod's name or other words
		line = line[open+1:]
		open = bytes.IndexByte(line, '[')
	}
	if open < 0 {
		return errForeign
	}
	t := appendTokens(p.tokens[:0], line[open:], 20)
	if p.tokens = t; len(t) < 2 || t[1][0] != '"' {
		return errForeign
	}
	if len(t) > 3 && (!allDigits(t[2]) || hasDigit(t[3])) {
		return errForeign // a size where the flags belong: the Common Log Format
	}
	at := 6
	for at < len(t) && (!allDigits(t[at-2]) || !allDigits(t[at-1]) || !allDigits(t[at])) {
		at++
	}
	if at+1 >= len(t) {
		return errCutShort
	}
	if bytes.HasPrefix(t[1], []byte(`"- - `)) && string(t[2]) == "0" {
		return errLongLived
	}
	c[stampField], c[urlField], c[statusField], c[durationField] = unquote(t[0]), unquote(t[1]), t[2], t[at]
	c[urlField] = bytes.TrimSuffix(c[urlField], []byte("HTTP/1.1")) // Istio 1.0 wrote no space before it
	if at+6 < len(t) {
		c[requestField], c[hostField] = unquote(t[at+4]), unquote(t[at+6])
	}
	return nil
}
