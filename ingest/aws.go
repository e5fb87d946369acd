package ingest

import (
	"strconv"

	"github.com/loadline/loadline/internal/dates"
)

// The access logs of Amazon's load balancers. An application load balancer's line is
// a classic one with a type in front and more fields behind.

// Positions in a classic line.
const (
	elbTime    = 0
	elbTarget  = 3
	elbTimers  = 4 // three of them
	elbStatus  = 7
	elbRequest = 11
	albCreated = 20
)

type loadBalancer struct {
	application bool
	tokens      [][]byte
	duration    []byte
}

func probeALB(s *source) (parser, int) { return probeLoadBalancer(s, "alb", alwaysEnd) }

func probeELB(s *source) (parser, int) { return probeLoadBalancer(s, "elb", alwaysStart) }

func probeLoadBalancer(s *source, format string, stamp stampRule) (parser, int) {
	l := &layout{format: format, stamp: stamp, untimedOK: true}
	l.newSplitter = func() splitter { return &loadBalancer{application: format == "alb"} }
	l.set(stampField, "time", 0)
	l.set(durationField, "processing_time", 1)
	l.set(statusField, "elb_status_code", 0)
	l.set(urlField, "request", 0)
	l.set(hostField, "target", 0)
	return l, l.score(s)
}

func (p *loadBalancer) split(line []byte, c *cells) error {
	var kind []byte
	if p.application {
		kind, line = cutWord(line)
	}
	t := p.tokens[:0]
	switch {
	case startsWithISODate(line) && len(kind) <= len("grpcs"):
	case c[stampField] != nil && !p.application: // the line's own time was taken for a collector's
		t = append(t, c[stampField])
	default:
		return errForeign
	}
	t = appendTokens(t, line, albCreated+2)
	if p.tokens = t; len(t) <= elbStatus || !isTimer(t[elbTimers]) || !isTimer(t[elbTimers+1]) || !isTimer(t[elbTimers+2]) {
		if len(t) > elbTarget && len(t) <= elbStatus && isAddress(t[elbTarget-1]) {
			return errCutShort
		}
		return errForeign
	}
	if string(kind) == "ws" || string(kind) == "wss" || !p.application && isBlank(t[elbStatus]) {
		return errLongLived
	}
	c[stampField], c[hostField], c[statusField] = t[elbTime], t[elbTarget], t[elbStatus]
	if len(t) > elbRequest {
		c[urlField] = unquote(t[elbRequest])
	}
	if seconds, ok := p.seconds(); ok {
		p.duration = strconv.AppendFloat(p.duration[:0], seconds, 'f', 6, 64)
		c[durationField] = p.duration
	} else if outcomeOf(c[statusField], false) == Served {
		c[statusField] = noResponse
	}
	return nil
}

var noResponse = []byte("000")

func isTimer(token []byte) bool { return string(token) == "-1" || decimals(token) > 0 }

// seconds prefers the two stamps, which cover the body's transfer and survive a timeout, to the sum of the timers.
func (p *loadBalancer) seconds() (float64, bool) {
	if p.application && len(p.tokens) > albCreated+1 {
		start, badStart := dates.Parser{}.Parse(p.tokens[albCreated])
		end, badEnd := dates.Parser{}.Parse(p.tokens[elbTime])
		if badStart == nil && badEnd == nil {
			return max(0, end.Seconds-start.Seconds), true
		}
	}
	sum := 0.0
	for _, timer := range p.tokens[elbTimers : elbTimers+3] {
		seconds, _ := parseNumber(timer, false)
		if sum += seconds; seconds < 0 {
			return 0, false
		}
	}
	return sum, true
}
