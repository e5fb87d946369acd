// Package accesslog reads the access logs of web servers, proxies and load balancers.
package accesslog

import (
	"bytes"
	"strconv"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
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
	usualLine
}

// A lineShape says how far a file's lines stray from the usual.
type lineShape struct {
	loose       bool // the date or the request is written in another way
	statusFirst bool // in a loose line, before the request
	decorated   bool // numbers stand before the date, or between marks
}

// A place is where a field stands: under a key, at a position, or last.
type place struct {
	field    column.Field
	key      string
	position int
	fits     func([]byte) bool // for the last token, which is another field in a line cut short
}

const lastPosition = -1

// cutDate returns the bracketed date and what follows it.
func cutDate(line []byte) (date, rest []byte, ok bool) {
	for {
		if _, line, ok = bytes.Cut(line, []byte("[")); !ok {
			return nil, nil, false
		}
		if isDate(line) {
			return bytes.Cut(line, []byte("]"))
		}
	}
}

// isDate looks at the start of a text for 05/Mar/2024:10:00:00 or 2024-03-05 10:00:00.
func isDate(b []byte) bool {
	return len(b) >= len("2024-03-05 10:00:00") && (b[2] == '/' && b[6] == '/' || text.StartsWithISODate(b))
}

// requestAt returns the position of the request line, which is quoted and followed by a status, or -1.
func requestAt(tokens [][]byte) int {
	for i := 0; i+1 < len(tokens) && i < 12; i++ {
		status := text.Unquote(tokens[i+1])
		unanswered := len(tokens[i+1]) == 1 && (tokens[i+1][0] == '0' || tokens[i+1][0] == '-' && bytes.Contains(tokens[i], []byte(" HTTP/")))
		if tokens[i][0] == '"' && (isStatus(status) || unanswered) {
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
		return nil, 0, diag.ErrForeign
	}
	if p.tokens = text.AppendTokens(p.tokens[:0], rest, p.needed); p.loose {
		p.tokens = p.tidy(p.tokens, p.statusFirst)
	}
	if request = requestAt(p.tokens); request < 0 {
		if bytes.HasPrefix(rest, []byte(` "`)) {
			return nil, 0, diag.ErrCutShort
		}
		return nil, 0, diag.ErrForeign
	}
	if p.decorated {
		for i := request + 2; i < len(p.tokens); i++ {
			p.tokens[i] = undecorate(p.tokens[i])
		}
		p.tokens = appendLeadingNumbers(p.tokens, before)
	}
	return date, request, nil
}

func (p *commonLog) Split(line []byte, c *format.Cells) error {
	date, request, err := p.tokenize(line)
	if err != nil {
		return err
	}
	if p.isStale() {
		if t := p.template(request); t != nil {
			p.usual = t
		}
	}
	c[column.Stamp], c[column.URL], c[column.Status] = date, text.Unquote(p.tokens[request]), text.Unquote(p.tokens[request+1])
	for i := range p.places {
		switch at := &p.places[i]; {
		case at.key != "":
			if i := indexOfKey(at.key, p.tokens); i >= 0 {
				c[at.field] = text.Unquote(p.tokens[i][len(at.key)+1:])
			}
		case at.position == lastPosition:
			if last := text.Unquote(p.tokens[len(p.tokens)-1]); at.fits(last) {
				c[at.field] = last
			}
		case at.position < len(p.tokens):
			c[at.field] = text.Unquote(p.tokens[at.position])
		}
	}
	return nil
}

func indexOfKey(key string, tokens [][]byte) int {
	for i := len(tokens) - 1; i >= 0; i-- { // timings are mostly added last
		if t, n := tokens[i], len(key); len(t) > n && t[0] == key[0] && (t[n] == '=' || t[n] == ':') && string(t[:n]) == key {
			return i
		}
	}
	return -1
}

// Common reads the Common Log Format and what grew from it.
var Common = format.Format{Names: commonLogNames, Probe: probeCommonLog}

func probeCommonLog(s *format.Source) (format.Parser, int) {
	t := sampleTails(s, false)
	if t.misplaced() {
		return nil, 0
	}
	return t.layout(s)
}

// Loose reads a rearranged Common Log Format.
var Loose = format.Format{Names: commonLogNames, Probe: probeLooseLog}

// probeLooseLog comes after every other format, and leaves alone what is better read as a table.
func probeLooseLog(s *format.Source) (format.Parser, int) {
	t := s.Table()
	if t.Known >= 2 || len(t.Candidates) > 2 && t.Separator != ' ' && (len(s.Choices) > 0 || !s.HeadHas(`"`)) {
		return nil, 0
	}
	if tails := sampleTails(s, true); tails.hasStatuses() {
		return tails.layout(s)
	}
	return nil, 0
}

func (t *tails) layout(s *format.Source) (format.Parser, int) {
	if len(t.rows) == 0 {
		return nil, 0
	}
	l := &format.Layout{Format: "combined", Advice: commonLogAdvice, Stamp: format.UsuallyEnd, GuessUnit: guessServerUnit}
	if t.loose {
		l.GuessUnit = guessOrAskUnit
	}
	l.Candidates = t.candidates()
	l.Columns = s.Choices.Choose(l.Candidates)
	keepAccessLogColumns(l)
	l.Drop(column.Arrival, column.Start, column.End, column.Date, column.URL, column.Status, column.Service)
	if stamp := l.Columns[column.Stamp]; l.Has(column.Stamp) && !l.Candidates[stamp.Index].Most(column.IsEpoch) {
		l.Drop(column.Stamp)
	}
	l.Prepare = func(s *format.Source) error {
		if err := t.findDuration(s, l); err != nil {
			return err
		}
		t.findUnnamed(l)
		nameServer(l, s)
		p := t.splitter(l)
		l.NewSplitter = func() format.Splitter { own := p; return &own }
		return nil
	}
	return l, len(t.rows)
}

// keepAccessLogColumns drops what, in an access log, means something else than in a table:
// its user is a login and its host is a site or a client.
func keepAccessLogColumns(l *format.Layout) {
	l.Drop(column.User, column.Users, column.Station)
	if column.IsSynonym(l.Columns[column.Host].Name, "host") {
		l.Drop(column.Host)
	}
}

// nameServer applies what is known about the server, from --log-format or from the shape of its durations.
func nameServer(l *format.Layout, s *format.Source) {
	switch s.Format {
	case "nginx", "ingress-nginx", "apache", "tomcat", "gunicorn", "traefik":
		l.Format = s.Format
	default:
		if s.HeadHas("Booting worker with pid") {
			l.Format = "gunicorn"
		}
	}
	switch l.Format {
	case "nginx", "ingress-nginx", "tomcat":
		l.Stamp = format.AlwaysEnd
	case "apache", "traefik":
		l.Stamp = format.AlwaysStart
	case "php-fpm":
		l.Stamp, l.ServiceOnly = format.AlwaysStart, true
	case "gunicorn":
		l.Stamp, l.ServiceOnly = format.AlwaysEnd, l.Has(column.Duration)
	}
}

// splitter turns the layout's columns into places, and adds the columns that every such line has.
func (t *tails) splitter(l *format.Layout) commonLog {
	p := commonLog{lineShape: t.lineShape, needed: t.request + 8}
	if t.loose || t.decorated {
		p.needed = text.MaxTokens
	}
	for f := range column.RequestFieldCount {
		if !l.Has(f) {
			continue
		}
		at := place{field: f, position: l.Columns[f].Index - tokensBeforeTail}
		if _, err := strconv.Atoi(l.Columns[f].Name); err != nil {
			at.key = l.Columns[f].Name
		}
		if l.Columns[f].Name == lastColumn {
			at = place{field: f, position: lastPosition, fits: t.lastFits}
		}
		if p.needed = max(p.needed, at.position+1); at.key != "" || at.position == lastPosition {
			p.needed = text.MaxTokens
		}
		if at.key != "" || at.position >= 0 || l.Columns[f].Name == lastColumn {
			p.places = append(p.places, at)
		}
	}
	for f, name := range map[column.Field]string{column.Stamp: "time", column.URL: "request", column.Status: "status"} {
		if !l.Has(f) {
			l.Set(f, name, 0)
		}
	}
	l.Drop(column.Arrival, column.End)
	return p
}

var commonLogNames = []string{"combined", "common", "nginx", "ingress-nginx", "apache", "tomcat", "gunicorn", "traefik"}
