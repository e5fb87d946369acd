package ingest

import (
	"io"
	"slices"
)

// JSON with one request on each line, or an array of requests.

func probeJSON(s *source) (parser, int) {
	if isJSONList(s) {
		return parserFunc{"json", readJSONList}, certain
	}
	l, keys := keyedLayout(s, "json", func() walker { return new(jsonScanner) })
	if l == nil {
		return nil, 0
	}
	l.applyDialect(s, keys)
	return l, l.score(s)
}

// A dialect is what some program means by its keys.
type dialect struct {
	format   string
	duration string   // its key for the duration
	marks    []string // keys, any of which gives the program away
	unit     float64
	stamp    stampRule
}

var dialects = []dialect{
	{"caddy", "duration", []string{"request.remote_ip", "request.remote_addr", "request.client_ip", "request.proto", "bytes_read"}, 1, alwaysEnd},
	{"caddy", "latency", []string{"common_log"}, 1, alwaysEnd},
	{"traefik", "Duration", []string{"StartUTC", "StartLocal", "DownstreamStatus", "OriginDuration", "RequestPath"}, 1e-9, alwaysEnd},
	{"envoy", "duration", []string{"response_flags", "upstream_service_time", "upstream_cluster", "upstream_host", "response_code_details"}, 1e-3, alwaysStart},
	{"vegeta", "latency", []string{"attack", "seq", "bytes_out"}, 1e-9, alwaysStart},
	{"cloudfront", "time-taken", []string{"x-edge-location", "x-edge-request-id"}, 1, alwaysEnd},
	{"nginx", "request_time", []string{"msec", "time_local", "time_iso8601"}, 0, alwaysEnd},
	{"json", "latency", []string{"latency_human"}, 1e-9, alwaysEnd},                 // Echo
	{"json", "responseTime", []string{"res.statusCode", "reqId"}, 1e-3, alwaysEnd},  // pino and Fastify
	{"json", "meta.responseTime", []string{"meta.res.statusCode"}, 1e-3, alwaysEnd}, // express-winston
	{"json", "Elapsed", []string{"@mt", "@t"}, 1e-3, alwaysEnd},                     // Serilog
	{"json", "elapsed_time", []string{"requested_uri"}, 1e-3, alwaysEnd},            // Logback's access log
	{"json", "responseLatency", []string{"httpMethod"}, 1e-3, alwaysStart},          // Amazon API Gateway
	{"json", "duration", []string{"controller"}, 1e-3, alwaysEnd},                   // Lograge
	{"json", "event.duration", []string{"event.duration"}, 1e-9, usuallyEnd},        // Elastic Common Schema
	{"json", "latencies.request", []string{"latencies.request"}, 1e-3, alwaysStart}, // Kong
}

func (l *layout) applyDialect(s *source, keys *keyedValues) {
	duration := &l.columns[durationField]
	i := slices.IndexFunc(dialects, func(d dialect) bool {
		named := d.format != "json" && (d.format == s.Format || d.format == "envoy" && s.Format == "istio")
		named = named || d.format == "caddy" && s.headHas("http.log.access")
		// Envoy and vegeta write whole numbers; other programs borrow their keys.
		return d.duration == duration.name && (named || keys.hasKey(d.marks...) &&
			(d.format != "envoy" && d.format != "vegeta" || keys.candidates[duration.index].most(allDigits)))
	})
	if i < 0 {
		return
	}
	d := dialects[i]
	if d.format != "json" {
		l.format, l.zeroIsOK = d.format, false
	}
	l.stamp = d.stamp
	// Caddy's duration_format can turn its seconds into whole milliseconds or nanoseconds.
	if duration.unit == 0 && (d.format != "caddy" || !keys.candidates[duration.index].most(allDigits)) {
		duration.unit = d.unit
	}
}

// isJSONList recognises an array of objects, or objects printed over several lines.
func isJSONList(s *source) bool {
	open := skipSpace(s.head, 0)
	next := skipSpace(s.head, min(open+1, len(s.head)))
	if s.relined || next == len(s.head) {
		return false
	}
	return s.head[open] == '[' && s.head[next] == '{' || s.head[open] == '{' && s.head[next] == '"' && lineEnd(s.head, open) < next
}

func readJSONList(s *source) error {
	s.relined = true
	if err := s.setText(&objectsOnLines{in: s.text()}); err != nil {
		return err
	}
	p, score := probeK6JSON(s)
	if score == 0 {
		p, score = probeJSON(s)
	}
	if score == 0 {
		return s.unrecognised()
	}
	return p.read(s)
}

// objectsOnLines rewrites JSON with each outermost object on a line of its own.
type objectsOnLines struct {
	in                io.Reader
	depth             int
	inString, escaped bool
	closed            bool // an object has just ended
}

func (o *objectsOnLines) Read(p []byte) (int, error) {
	n, err := o.in.Read(p)
	kept := 0
	for _, c := range p[:n] {
		if c = o.rewrite(c); c != 0 {
			p[kept] = c
			kept++
		}
	}
	return kept, err
}

// rewrite returns the byte to write in place of c, or 0 for none.
func (o *objectsOnLines) rewrite(c byte) byte {
	switch {
	case o.inString:
		o.inString, o.escaped = o.escaped || c != '"', !o.escaped && c == '\\'
	case c == '{':
		o.depth++
	case o.depth == 0 && o.closed:
		o.closed = false
		return '\n'
	case o.depth == 0 || c <= ' ':
		return 0
	case c == '}':
		o.depth--
		o.closed = o.depth == 0
	case c == '"':
		o.inString = true
	}
	return c
}
