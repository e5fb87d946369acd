package ingest

import (
	"bytes"
	"strconv"
)

// The Common Log Format and all that grew from it: nginx, ingress-nginx, Apache httpd, Tomcat,
// gunicorn and Traefik. What follows the status varies from site to site, so it is learnt.

const commonLogAdvice = `in nginx, add "$request_time $msec" to the end of log_format; ` +
	`in Apache or Tomcat, add "%D" to the end of the log's pattern; in gunicorn, add "%(L)s"`

// A commonLog splits such lines. Positions count the tokens after the bracketed date.
type commonLog struct {
	places []place
	needed int // tokens to look at
	tokens [][]byte
}

// A place is where a field stands: under a key, at a position, or last.
type place struct {
	field    field
	key      string
	position int
}

const lastPosition = -1

// cutDate returns the bracketed date and what follows it.
func cutDate(line []byte) (date, rest []byte, ok bool) {
	for {
		open := bytes.IndexByte(line, '[')
		if open < 0 {
			return nil, nil, false
		}
		line = line[open+1:]
		if len(line) > 20 && (line[2] == '/' && line[6] == '/' || startsWithISODate(line)) {
			if end := bytes.IndexByte(line, ']'); end > 0 {
				return line[:end], line[end+1:], true
			}
		}
	}
}

// requestAt returns the position of the request line, which is quoted and followed by a status, or -1.
func requestAt(tokens [][]byte) int {
	for i := 0; i+1 < len(tokens) && i < 6; i++ {
		status := unquote(tokens[i+1])
		unanswered := len(tokens[i+1]) == 1 && (tokens[i+1][0] == '0' || tokens[i+1][0] == '-' && bytes.Contains(tokens[i], []byte(" HTTP/")))
		if tokens[i][0] == '"' && (len(status) == 3 && allDigits(status) || unanswered) {
			return i
		}
	}
	return -1
}

func (p *commonLog) split(line []byte, c *cells) error {
	date, rest, ok := cutDate(line)
	if !ok {
		return errForeign
	}
	p.tokens = appendTokens(p.tokens[:0], rest, p.needed)
	request := requestAt(p.tokens)
	if request < 0 {
		if bytes.HasPrefix(rest, []byte(` "`)) {
			return errCutShort
		}
		return errForeign
	}
	c[stampField], c[urlField], c[statusField] = date, unquote(p.tokens[request]), unquote(p.tokens[request+1])
	p.fill(c, p.tokens[request+2:])
	return nil
}

func (p *commonLog) fill(c *cells, tail [][]byte) {
	for _, at := range p.places {
		switch {
		case at.key != "":
			if value, ok := valueOf(at.key, tail); ok {
				c[at.field] = value
			}
		case at.position == lastPosition && len(tail) > 1:
			c[at.field] = lastValue(tail[len(tail)-1])
		case at.position >= 0 && at.position < len(p.tokens):
			c[at.field] = lastValue(p.tokens[at.position])
		}
	}
}

func valueOf(key string, tokens [][]byte) ([]byte, bool) {
	for i := len(tokens) - 1; i >= 0; i-- { // timings are mostly added last
		if t, n := tokens[i], len(key); len(t) > n && t[0] == key[0] && (t[n] == '=' || t[n] == ':') && string(t[:n]) == key {
			return unquote(t[n+1:]), true
		}
	}
	return nil, false
}

// lastValue unquotes a token, and takes the microseconds from Apache's common "%T/%D" and "**%T/%D**".
func lastValue(token []byte) []byte {
	if token = unquote(token); len(token) > 2 && (token[0] == '*' || token[1] == '/' || token[2] == '/') {
		seconds, micros, _ := bytes.Cut(bytes.Trim(token, "*"), []byte{'/'})
		if allDigits(seconds) && allDigits(micros) {
			return micros
		}
	}
	return token
}

func probeCommonLog(s *source) (parser, int) {
	t := sampleTails(s)
	if len(t.rows) == 0 {
		return nil, 0
	}
	l := &layout{format: "combined", advice: commonLogAdvice, stamp: usuallyEnd, guessUnit: guessServerUnit}
	l.candidates = t.candidates()
	l.columns = s.chooseColumns(l.candidates)
	l.keepAccessLogColumns()
	l.drop(arrivalField, startField, endField, dateField, urlField, statusField, serviceField)
	if stamp := l.columns[stampField]; l.has(stampField) && !l.candidates[stamp.index].most(isEpoch) {
		l.drop(stampField)
	}
	l.prepare = func(s *source) error {
		t.findUnnamed(s, l)
		l.nameServer(s)
		p := t.splitter(l)
		l.newSplitter = func() splitter { own := p; return &own }
		return nil
	}
	return l, len(t.rows)
}

// keepAccessLogColumns drops what, in an access log, means something else than in a table:
// its user is a login and its host is a site or a client.
func (l *layout) keepAccessLogColumns() {
	l.drop(userField, usersField, stationField)
	if m, _ := meaningOf(l.columns[hostField].name); m.rank%100 == vocabulary["host"].rank {
		l.drop(hostField)
	}
}

// nameServer applies what is known about the server, from --log-format or from the shape of its durations.
func (l *layout) nameServer(s *source) {
	switch s.Format {
	case "nginx", "ingress-nginx", "apache", "tomcat", "gunicorn", "traefik":
		l.format = s.Format
	default:
		if s.headHas("Booting worker with pid") {
			l.format = "gunicorn"
		}
	}
	switch l.format {
	case "nginx", "ingress-nginx", "tomcat":
		l.stamp = alwaysEnd
	case "apache", "traefik":
		l.stamp = alwaysStart
	case "gunicorn":
		l.stamp, l.serviceOnly = alwaysEnd, l.has(durationField)
	}
}

// splitter turns the layout's columns into places, and adds the columns that every such line has.
func (t *tails) splitter(l *layout) commonLog {
	p := commonLog{needed: t.request + 8}
	for f := range requestFieldCount {
		if !l.has(f) {
			continue
		}
		at := place{field: f, position: l.columns[f].index - tokensBeforeTail}
		if _, err := strconv.Atoi(l.columns[f].name); err != nil {
			at.key = l.columns[f].name
		}
		if l.columns[f].name == lastColumn {
			at = place{field: f, position: lastPosition}
		}
		if p.needed = max(p.needed, at.position+1); at.key != "" || at.position == lastPosition {
			p.needed = maxTokens
		}
		if at.key != "" || at.position >= 0 || l.columns[f].name == lastColumn {
			p.places = append(p.places, at)
		}
	}
	for f, name := range map[field]string{stampField: "time", urlField: "request", statusField: "status"} {
		if !l.has(f) {
			l.set(f, name, 0)
		}
	}
	l.drop(arrivalField, endField)
	return p
}
