package format

import (
	"math"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
)

// A Decoder turns the cells of a layout into requests. Each worker has its own.
type Decoder struct {
	*Layout
	clock   column.StampReader
	scratch []byte

	First                column.Field // the time that every row must have
	HasDuration, hasBoth bool
	HasWait, HasService  bool
}

// NewDecoder returns a decoder for a layout that Learn has settled.
func NewDecoder(l *Layout) *Decoder {
	d := &Decoder{Layout: l, clock: column.StampReader{Spelling: &l.Spelling}, First: column.Stamp}
	if l.Has(column.Arrival) {
		d.First = column.Arrival
	} else if l.Has(column.End) {
		d.First = column.End
	}
	d.hasBoth = l.Has(column.Arrival) && l.Has(column.End)
	d.HasDuration = l.Timed() || l.Has(column.Service)
	d.HasWait = l.HasAny(column.Wait, column.Start)
	d.HasService = l.Has(column.Service) || l.Has(column.Start) && l.Timed()
	return d
}

// A Request is one row, in seconds.
type Request struct {
	Stamp, Arrival          float64
	Duration, Wait, Service float64
	Outcome                 record.Outcome
}

// Time reads one of the times of a row.
func (d *Decoder) Time(c *Cells, f column.Field) (float64, error) {
	text := c[f]
	if d.Has(column.Date) {
		d.scratch = column.JoinDate(d.scratch[:0], c[column.Date], text)
		text = d.scratch
	}
	return d.clock.Read(text, &d.Columns[f])
}

// Times works out a row's arrival, duration, wait and service.
func (d *Decoder) Times(c *Cells, r *Request) (err error) {
	if r.Stamp, err = d.Time(c, d.First); err != nil {
		return err
	}
	if d.HasWait || d.HasService {
		if err := d.parts(c, r); err != nil {
			return err
		}
	}
	if d.HasDuration {
		if err := d.duration(c, r); err != nil {
			return err
		}
	}
	if r.Arrival = r.Stamp; d.marksEnd() && !math.IsNaN(r.Duration) {
		r.Arrival -= r.Duration
	}
	if d.Has(column.Start) && !column.IsBlank(c[column.Start]) {
		return d.start(c, r)
	}
	return nil
}

func (d *Decoder) marksEnd() bool { return d.First == column.End || d.First == column.Stamp && d.atEnd }

func (d *Decoder) parts(c *Cells, r *Request) (err error) {
	if d.Has(column.Wait) && !column.IsBlank(c[column.Wait]) {
		if r.Wait, err = d.Duration(c[column.Wait], &d.Columns[column.Wait]); err != nil {
			return err
		}
	}
	if r.Outcome == record.Abandoned && d.Has(column.Service) && column.IsBlank(c[column.Service]) {
		r.Service = 0
	} else if d.Has(column.Service) && (!column.IsBlank(c[column.Service]) || !d.Timed()) {
		r.Service, err = d.Duration(c[column.Service], &d.Columns[column.Service])
	}
	return err
}

func (d *Decoder) duration(c *Cells, r *Request) (err error) {
	switch {
	case d.hasBoth && (!column.IsBlank(c[column.End]) || !d.Has(column.Duration)):
		var end float64
		if end, err = d.Time(c, column.End); err != nil {
			break
		}
		if r.Duration = column.Elapsed(r.Stamp, end); r.Duration < 0 || r.Duration > column.MaxDuration {
			return diag.BadValue(d.Columns[column.End].Name, c[column.End], "is before the arrival, or on another clock")
		}
	case d.upstreamTimes:
		r.Duration, err = d.upstreamTime(c[column.Duration])
	case d.Has(column.Duration):
		r.Duration, err = d.Duration(c[column.Duration], &d.Columns[column.Duration])
	case math.IsNaN(r.Wait):
		r.Duration = r.Service
	default:
		r.Duration = r.Wait + r.Service
	}
	// Dropping refusals and timeouts for want of a duration would hide an overload.
	if err != nil && (r.Outcome == record.Refused || d.UntimedOK && r.Outcome != record.Served) && column.IsBlank(c[column.Duration]) && column.IsBlank(c[column.End]) {
		if r.Duration = math.NaN(); r.Outcome == record.Refused {
			r.Duration = 0
		}
		return nil
	}
	return err
}

// start splits the duration at the start of service.
func (d *Decoder) start(c *Cells, r *Request) error {
	start, err := d.Time(c, column.Start)
	if err != nil {
		return err
	}
	r.Wait = column.Elapsed(r.Arrival, start)
	if !d.Timed() {
		r.Duration = r.Wait + r.Service
	}
	const rounding = 1e-3
	if r.Wait < 0 || r.Wait > column.MaxDuration || r.Wait > r.Duration+rounding {
		return diag.BadValue(d.Columns[column.Start].Name, c[column.Start], "is not between the arrival and the end")
	}
	if math.IsNaN(r.Service) {
		r.Service = max(0, r.Duration-r.Wait)
	}
	return nil
}

// Outcome reads the status and, where a load test gives one, its own verdict.
func (d *Decoder) Outcome(c *Cells) (record.Outcome, error) {
	outcome := record.Served
	if status := c[column.Status]; len(status) > 0 && string(status) != "200" && d.Has(column.Status) {
		if column.IsUpgrade(status) && d.Format != "jmeter" { // JMeter times only the handshake
			return record.Served, diag.ErrLongLived
		}
		if d.abandoned && column.IsAbandoned(status) {
			return record.Abandoned, nil
		}
		if d.GRPC {
			status = column.FromGRPC(status)
		}
		outcome = column.OutcomeOf(status, d.ZeroIsOK)
	}
	if success := c[column.Success]; len(success) > 0 && outcome != record.Refused && d.Has(column.Success) {
		if outcome = column.OutcomeOf(success, false); string(success) == "1" {
			outcome = record.Served
		}
	}
	return outcome, nil
}
