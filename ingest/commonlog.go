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
	lineShape
	tidier
	places []place
	needed int // tokens to look at
	tokens [][]byte
}

// A lineShape says how far a file's lines stray from the usual.
type lineShape struct {
	loose       bool // the date or the request is written in another way
	statusFirst bool // in a loose line, before the request
	decorated   bool // numbers stand before the date, or between marks
}

// A place is where a field stands: under a key, at a position, or last.
type place struct {
	field    field
	key      string
	position int
	fits     func([]byte) bool // for the last token, which is another field in a line cut short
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
			const usual = len("05/Mar/2024:10:00:00 +0000")
			if len(line) > usual && line[usual] == ']' && line[usual-6] == ' ' {
				return line[:usual], line[usual+1:], true
			}
			if end := bytes.IndexByte(line, ']'); end > 0 {
				return line[:end], line[end+1:], true
			}
		}
	}
}

// requestAt returns the position of the request line, which is quoted and followed by a status, or -1.
func requestAt(tokens [][]byte) int {
	for i := 0; i+1 < len(tokens) && i < 12; i++ {
		status := unquote(tokens[i+1])
		unanswered := len(tokens[i+1]) == 1 && (tokens[i+1][0] == '0' || tokens[i+1][0] == '-' && bytes.Contains(tokens[i], []byte(" HTTP/")))
		if tokens[i][0] == '"' && (len(status) == 3 && allDigits(status) || unanswered) {
			return i
		}
	}
	return -1
}

// tokenize returns the date and the position of the request among the tokens.
func (p *commonLog) tokenize(line []byte) (date []byte, request int, err error) {
	var before, rest []byte
	var ok bool
	if p.loose {
		before, date, rest, ok = cutOwnDate(line)
	} else if date, rest, ok = cutDate(line); ok && p.decorated {
		before = line[:len(line)-len(rest)-len(date)-len("[]")]
	}
	if !ok {
		return nil, 0, errForeign
	}
	if p.tokens = appendTokens(p.tokens[:0], rest, p.needed); p.loose {
		p.tokens = p.tidy(p.tokens, p.statusFirst)
	}
	if request = requestAt(p.tokens); request < 0 {
		if bytes.HasPrefix(rest, []byte(` "`)) {
			return nil, 0, errCutShort
		}
		return nil, 0, errForeign
	}
	if p.decorated {
		for i := request + 2; i < len(p.tokens); i++ {
			p.tokens[i] = undecorate(p.tokens[i])
		}
		p.tokens = appendLeadingNumbers(p.tokens, before)
	}
	return date, request, nil
}

func (p *commonLog) split(line []byte, c *cells) error {
	date, request, err := p.tokenize(line)
	if err != nil {
		return err
	}
	c[stampField], c[urlField], c[statusField] = date, unquote(p.tokens[request]), unquote(p.tokens[request+1])
	tail := p.tokens[request+2:]
	for i := range p.places {
		switch at := &p.places[i]; {
		case at.key != "":
			if value, ok := valueOf(at.key, tail); ok {
				c[at.field] = value
			}
		case at.position == lastPosition:
			if last := unquote(p.tokens[len(p.tokens)-1]); at.fits(last) {
				c[at.field] = last
			}
		case at.position < len(p.tokens):
			c[at.field] = unquote(p.tokens[at.position])
		}
	}
	return nil
}

func valueOf(key string, tokens [][]byte) ([]byte, bool) {
	for i := len(tokens) - 1; i >= 0; i-- { // timings are mostly added last
		if t, n := tokens[i], len(key); len(t) > n && t[0] == key[0] && (t[n] == '=' || t[n] == ':') && string(t[:n]) == key {
			return unquote(t[n+1:]), true
		}
	}
	return nil, false
}

func probeCommonLog(s *source) (parser, int) {
	t := sampleTails(s, false)
	if t.misplaced() {
		return nil, 0
	}
	return t.layout(s)
}

// probeLooseLog comes after every other format, and leaves alone what is better read as a table.
func probeLooseLog(s *source) (parser, int) {
	t := s.table()
	if t.known >= 2 || len(t.candidates) > 2 && t.separator != ' ' && (len(s.choices) > 0 || !s.headHas(`"`)) {
		return nil, 0
	}
	return sampleTails(s, true).layout(s)
}

func (t *tails) layout(s *source) (parser, int) {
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
	p := commonLog{lineShape: t.lineShape, needed: t.request + 8}
	if t.loose || t.decorated {
		p.needed = maxTokens
	}
	for f := range requestFieldCount {
		if !l.has(f) {
			continue
		}
		at := place{field: f, position: l.columns[f].index - tokensBeforeTail}
		if _, err := strconv.Atoi(l.columns[f].name); err != nil {
			at.key = l.columns[f].name
		}
		if l.columns[f].name == lastColumn {
			at = place{field: f, position: lastPosition, fits: t.lastFits}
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
