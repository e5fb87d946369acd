package ingest

import (
	"bytes"
	"errors"
	"math"
	"slices"
)

// A parser reads the file that it was made for, and sets the source's format.
type parser interface {
	read(*source) error
}

// parserFunc is a parser with a fixed name.
type parserFunc struct {
	format string
	parse  func(*source) error
}

func (p parserFunc) read(s *source) error {
	s.format = p.format
	return p.parse(s)
}

// A format is one kind of file.
type format struct {
	names []string // for --log-format
	// probe looks at the head of a file. Its score is the number of sampled lines
	// that fit, or certain where a header or signature leaves no doubt.
	probe func(*source) (p parser, score int)
}

const (
	certain    = math.MaxInt
	lastResort = -1 // any other format that fits is preferred
)

// formats are tried in this order, the particular before the general.
var formats = []format{
	{[]string{"otlp"}, probeOTLP},
	{[]string{"jaeger"}, probeJaeger},
	{[]string{"zipkin"}, probeZipkin},
	{[]string{"prometheus"}, probePrometheus},
	{[]string{"iostat"}, probeSysstatJSON},
	{[]string{"k6"}, probeK6JSON},
	{[]string{"jmeter"}, probeJMeterXML},
	{[]string{"sadf"}, probeSadf},
	{[]string{"iostat"}, probeIostat},
	{[]string{"sar"}, probeSar},
	{[]string{"vmstat"}, probeVmstat},
	{[]string{"perfmon"}, probePerfmon},
	{[]string{"w3c", "iis", "cloudfront"}, probeW3C},
	{[]string{"json", "caddy", "traefik", "envoy", "istio", "nginx", "vegeta", "cloudfront"}, probeJSON},
	{[]string{"haproxy"}, probeHAProxy},
	{[]string{"haproxy"}, probeHAProxyCLF},
	{[]string{"envoy", "istio"}, probeEnvoy},
	{[]string{"alb"}, probeALB},
	{[]string{"elb"}, probeELB},
	{[]string{"ltsv"}, probeLTSV},
	{commonLogNames, probeCommonLog},
	{[]string{"iis"}, probeIISNative},
	{[]string{"jmeter"}, probeJMeter},
	{[]string{"k6"}, probeK6CSV},
	{[]string{"vegeta"}, probeVegeta},
	{[]string{"hey"}, probeHey},
	{[]string{"locust"}, probeLocust},
	{[]string{"grafana"}, probeGrafana},
	{[]string{"logfmt"}, probeLogfmt},
	{[]string{"csv"}, probeTable},
	{commonLogNames, probeLooseLog},
}

var commonLogNames = []string{"combined", "common", "nginx", "ingress-nginx", "apache", "tomcat", "gunicorn", "traefik"}

// Formats returns the names that Options.Format accepts, sorted.
func Formats() []string {
	var all []string
	for _, f := range formats {
		all = append(all, f.names...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// recognise finds the file's parser. Among several files, --log-format binds
// only those that it fits, so that counters can be read beside an unusual log.
func (s *source) recognise() (parser, error) {
	p, unknown := s.findParser()
	if unknown == nil {
		return p, nil
	}
	if wrapped, err := s.unwrapMessages(); err != nil {
		return nil, locate(err, s.name, 0)
	} else if wrapped {
		if err := s.removeColours(); err != nil {
			return nil, err
		}
		if p, err := s.findParser(); err == nil {
			return p, nil
		}
	}
	return nil, unknown
}

func (s *source) findParser() (parser, error) {
	if s.pattern != nil {
		if l := s.pattern.layout(s); l.score(s) > 0 {
			s.formatFitted = true
			return l, nil
		}
	} else if s.Format != "" {
		if p := s.bestParser(s.Format); p != nil {
			s.formatFitted = true
			return p, nil
		}
	}
	if s.Format == "" || len(s.files) > 1 {
		if p := s.bestParser(""); p != nil {
			return p, nil
		}
	}
	return nil, s.unrecognised()
}

func (s *source) bestParser(name string) (best parser) {
	bestScore := 0
	for _, f := range formats {
		if name != "" && !slices.Contains(f.names, name) {
			continue
		}
		if p, score := f.probe(s); score > max(bestScore, 0) || score == lastResort && best == nil {
			best, bestScore = p, score
		}
		if bestScore > len(s.sample())/2 {
			break
		}
	}
	return best
}

func (s *source) unrecognised() error {
	if !s.whole && bytes.IndexByte(s.head, '\n') < 0 {
		return locate(lineTooLong(), s.name, 1)
	}
	if err := s.wrongOutput(); err != nil {
		return err
	}
	err := &Error{File: s.name, Remedy: describeIt, kind: errUnrecognised}
	for n, line := range numberedLines(s.head) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if deep := new(jsonScanner).walk(line, func(_, _ []byte) {}); errors.Is(deep, errDeepJSON) {
			return locate(deep, s.name, n)
		}
		if err.Line, err.Cause = n, "the format of "+quote(line)+" is not recognised"; s.Format != "" {
			err.Cause = quote(line) + " does not fit --log-format " + quote(s.Format)
			err.Remedy = "correct it, or leave it out to have the format detected"
		}
		break
	}
	return err
}

func (r *reading) checkFormatUsed() error {
	if r.Format == "" || r.formatFitted {
		return nil
	}
	return &Error{File: r.files[0].name(), Cause: "no file fits --log-format " + quote(r.Format),
		Remedy: "correct it, or leave it out to have the format detected"}
}

// headHas reports whether all the marks occur near the start of the text.
func (s *source) headHas(marks ...string) bool {
	return !slices.ContainsFunc(marks, func(mark string) bool { return !bytes.Contains(s.opening(), []byte(mark)) })
}

// opening is the part of the head in which a format's signature must lie.
func (s *source) opening() []byte { return s.head[:min(len(s.head), 64<<10)] }

// firstByte returns the first byte that is not white space.
func (s *source) firstByte() byte {
	if at := skipSpace(s.head, 0); at < len(s.head) {
		return s.head[at]
	}
	return 0
}
