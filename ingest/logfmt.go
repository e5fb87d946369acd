package ingest

import "bytes"

// Lines of key=value pairs (logfmt), and of key:value pairs between tabs (LTSV).

func probeLogfmt(s *source) (parser, int) {
	return probePairs(s, "logfmt", func() walker { return new(logfmt) })
}

func probeLTSV(s *source) (parser, int) {
	return probePairs(s, "ltsv", func() walker { return ltsv{} })
}

func probePairs(s *source, format string, newWalker func() walker) (parser, int) {
	l, keys := keyedLayout(s, format, newWalker)
	if l == nil {
		return nil, 0
	}
	l.applyDialect(s, keys)
	return l, l.score(s)
}

type logfmt struct{ tokens [][]byte }

// timeKey is for a time that stands before the pairs.
var timeKey = []byte("time")

func (p *logfmt) walk(line []byte, visit func(key, value []byte)) error {
	if _, date, _, ok := cutOwnDate(line[:max(0, bytes.IndexByte(line, '='))]); ok {
		visit(timeKey, date)
	}
	p.tokens = appendTokens(p.tokens[:0], line, 4*maxTokens)
	pairs := 0
	for _, token := range p.tokens {
		if i := bytes.IndexByte(token, '='); i > 0 && token[0] != '"' {
			visit(token[:i], unquote(token[i+1:]))
			pairs++
		}
	}
	if pairs < 2 {
		return errForeign
	}
	return nil
}

type ltsv struct{}

func (ltsv) walk(line []byte, visit func(key, value []byte)) error {
	if bytes.IndexByte(line, '\t') < 0 {
		return errForeign
	}
	for len(line) > 0 {
		var pair []byte
		pair, line, _ = bytes.Cut(line, []byte{'\t'})
		key, value, ok := bytes.Cut(pair, []byte{':'})
		if !ok && len(line) > 0 {
			return errForeign
		}
		if ok {
			visit(key, unquote(value))
		}
	}
	return nil
}
