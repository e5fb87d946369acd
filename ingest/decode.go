package ingest

import (
	"bytes"
	"math"

	"github.com/loadline/loadline/internal/urlclass"
)

// A decoder turns the cells of a layout into requests. Each worker has its own.
type decoder struct {
	*layout
	clock   clock
	scratch []byte

	first                field // the time that every row must have
	hasDuration, hasBoth bool
	hasWait, hasService  bool
}

func newDecoder(l *layout) *decoder {
	d := &decoder{layout: l, clock: clock{spelling: &l.spelling}, first: stampField}
	if l.has(arrivalField) {
		d.first = arrivalField
	} else if l.has(endField) {
		d.first = endField
	}
	d.hasBoth = l.has(arrivalField) && l.has(endField)
	d.hasDuration = l.timed() || l.has(serviceField)
	d.hasWait = l.hasAny(waitField, startField)
	d.hasService = l.has(serviceField) || l.has(startField) && l.timed()
	return d
}

// A request is one row, in seconds.
type request struct {
	stamp, arrival          float64
	duration, wait, service float64
	outcome                 Outcome
}

// decode adds a row to the batch, unless it returns an error.
func (d *decoder) decode(c *cells, b *batch) error {
	if c[usersField] != nil && c[durationField] == nil && d.has(durationField) {
		return d.decodeLevel(c, b)
	}
	r := request{duration: math.NaN(), wait: math.NaN(), service: math.NaN()}
	var err error
	if r.outcome, err = d.outcome(c); err != nil {
		return err
	}
	if err := d.times(c, &r); err != nil {
		return err
	}
	d.appendTimes(&r, b)
	d.appendNames(c, &r, b)
	return nil
}

// decodeLevel reads a row that gives only the number of users.
func (d *decoder) decodeLevel(c *cells, b *batch) error {
	at, err := d.time(c, d.first)
	if err != nil {
		return err
	}
	b.noteUsers(at, c[usersField])
	return errIgnored
}

func (d *decoder) time(c *cells, f field) (float64, error) {
	text := c[f]
	if d.has(dateField) {
		d.scratch = joinDate(d.scratch[:0], c[dateField], text)
		text = d.scratch
	}
	return d.clock.read(text, &d.columns[f])
}

func joinDate(dst, date, time []byte) []byte {
	return append(append(append(dst, date...), ' '), time...)
}

func (d *decoder) times(c *cells, r *request) (err error) {
	if r.stamp, err = d.time(c, d.first); err != nil {
		return err
	}
	if d.hasWait || d.hasService {
		if err := d.parts(c, r); err != nil {
			return err
		}
	}
	if d.hasDuration {
		if err := d.duration(c, r); err != nil {
			return err
		}
	}
	r.arrival = r.stamp
	if (d.first == endField || d.first == stampField && d.atEnd) && !math.IsNaN(r.duration) {
		r.arrival -= r.duration
	}
	if d.has(startField) && !isBlank(c[startField]) {
		return d.start(c, r)
	}
	return nil
}

func (d *decoder) parts(c *cells, r *request) (err error) {
	if d.has(waitField) && !isBlank(c[waitField]) {
		if r.wait, err = d.span(c[waitField], &d.columns[waitField]); err != nil {
			return err
		}
	}
	if d.has(serviceField) && (!isBlank(c[serviceField]) || !d.timed()) {
		r.service, err = d.span(c[serviceField], &d.columns[serviceField])
	}
	return err
}

func (d *decoder) duration(c *cells, r *request) (err error) {
	switch {
	case d.hasBoth && (!isBlank(c[endField]) || !d.has(durationField)):
		var end float64
		if end, err = d.time(c, endField); err != nil {
			break
		}
		if r.duration = elapsed(r.stamp, end); r.duration < 0 || r.duration > maxSeconds {
			return badValue(d.columns[endField].name, c[endField], "is before the arrival, or on another clock")
		}
	case d.upstreamTimes:
		r.duration, err = d.upstreamTime(c[durationField])
	case d.has(durationField):
		r.duration, err = d.span(c[durationField], &d.columns[durationField])
	case math.IsNaN(r.wait):
		r.duration = r.service
	default:
		r.duration = r.wait + r.service
	}
	// Dropping refusals and timeouts for want of a duration would hide an overload.
	if err != nil && (r.outcome == Refused || d.untimedOK && r.outcome == Failed) && isBlank(c[durationField]) && isBlank(c[endField]) {
		if r.duration = math.NaN(); r.outcome == Refused {
			r.duration = 0
		}
		return nil
	}
	return err
}

// start splits the duration at the start of service.
func (d *decoder) start(c *cells, r *request) error {
	start, err := d.time(c, startField)
	if err != nil {
		return err
	}
	r.wait = elapsed(r.arrival, start)
	if !d.timed() {
		r.duration = r.wait + r.service
	}
	const rounding = 1e-3
	if r.wait < 0 || r.wait > maxSeconds || r.wait > r.duration+rounding {
		return badValue(d.columns[startField].name, c[startField], "is not between the arrival and the end")
	}
	if math.IsNaN(r.service) {
		r.service = max(0, r.duration-r.wait)
	}
	return nil
}

func (d *decoder) appendTimes(r *request, b *batch) {
	b.Arrival, b.Outcome = append(b.Arrival, r.arrival), append(b.Outcome, r.outcome)
	b.resolution.observeStamp(r.stamp)
	if d.hasDuration {
		if b.Duration = append(b.Duration, r.duration); math.IsNaN(r.duration) {
			b.untimed++
		} else {
			b.resolution.duration.observe(r.duration)
		}
	}
	if d.hasWait {
		b.Wait = append(b.Wait, float32(r.wait))
	}
	if d.hasService {
		b.Service = append(b.Service, float32(r.service))
	}
}

var otherClass = []byte(urlclass.Other)

func (d *decoder) appendNames(c *cells, r *request, b *batch) {
	if d.has(classField) {
		b.class = append(b.class, b.classes.number(orElse(c[classField], otherClass)))
	} else if d.urlOrLabel && len(c[urlField]) > 0 && bytes.IndexByte(c[urlField], '/') < 0 {
		b.class = append(b.class, b.classes.number(c[urlField]))
	} else if d.has(urlField) {
		d.scratch = urlclass.Fold(d.scratch[:0], c[urlField])
		b.class = append(b.class, b.classes.number(d.scratch))
	}
	if d.has(userField) {
		b.User = append(b.User, b.users.number(c[userField]))
	}
	if d.has(hostField) {
		b.host = append(b.host, b.hosts.number(servingHost(c[hostField])))
	}
	if d.has(requestField) {
		b.ids = append(b.ids, identify(c[requestField], r.arrival, r.duration))
	}
	if d.has(usersField) && c[usersField] != nil {
		b.noteUsers(r.arrival+r.duration, c[usersField])
	}
}

func orElse(text, fallback []byte) []byte {
	if len(text) == 0 {
		return fallback
	}
	return text
}

var noHost = []byte("none")

// servingHost returns the last of the upstreams that a proxy tried.
func servingHost(text []byte) []byte {
	for _, separator := range [...]string{", ", " : "} {
		if i := bytes.LastIndex(text, []byte(separator)); i >= 0 {
			text = text[i+len(separator):]
		}
	}
	if isBlank(text) || string(text) == "<NOSRV>" {
		return noHost
	}
	return text
}
