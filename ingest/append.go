package ingest

import (
	"bytes"
	"cmp"
	"math"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/urlclass"
)

// An appender adds decoded rows to batches. Each worker has its own.
type appender struct {
	*format.Decoder
	filter  *urlclass.Filter
	decoded format.Requests
	// paths holds the folded URLs of a chunk, end to end. Reading one back as soon as it is written would stall the processor.
	paths    []byte
	pathEnds []int
}

// decode adds a row to the batch, unless it returns an error.
func (d *appender) decode(c *format.Cells, b *batch) error {
	if c[column.Users] != nil && c[column.Duration] == nil && d.Has(column.Duration) {
		return d.decodeLevel(c, b)
	}
	r := format.Request{Duration: math.NaN(), Wait: math.NaN(), Service: math.NaN()}
	var err error
	if r.Outcome, err = d.Outcome(c); err != nil {
		return err
	}
	if err := d.Times(c, &r); err != nil {
		return err
	}
	if d.filter != nil && !d.keeps(c) {
		b.filtered++
		return diag.ErrIgnored
	}
	d.appendTimes(&r, b)
	if d.Has(column.Class) {
		b.class = append(b.class, b.classes.Number(format.OrElse(c[column.Class], otherClass)))
	} else if d.Has(column.URL) {
		d.appendPath(c[column.URL])
	}
	d.appendOthers(c, r.Arrival, r.Duration, b)
	return nil
}

func (d *appender) keeps(c *format.Cells) bool {
	if !d.HasAny(column.Class, column.URL) {
		return d.filter.Keeps([]byte(cmp.Or(d.FixedClass, format.OnlyClass)), nil)
	}
	return d.filter.Keeps(c[column.Class], c[column.URL])
}

// decodeLevel reads a row that gives only the number of users.
func (d *appender) decodeLevel(c *format.Cells, b *batch) error {
	at, err := d.Time(c, d.First)
	if err != nil {
		return err
	}
	b.noteUsers(at, c[column.Users])
	return diag.ErrIgnored
}

func (d *appender) appendTimes(r *format.Request, b *batch) {
	b.Arrival = append(b.Arrival, r.Arrival)
	b.Outcome = append(b.Outcome, r.Outcome)
	b.stamps = append(b.stamps, r.Stamp)
	if d.HasDuration {
		b.Duration = append(b.Duration, r.Duration)
	}
	if d.HasWait {
		b.Wait = append(b.Wait, float32(r.Wait))
	}
	if d.HasService {
		b.Service = append(b.Service, float32(r.Service))
	}
}

var otherClass = []byte(urlclass.Other)

// appendRows adds some of the decoded rows of a block, all of which fit.
func (d *appender) appendRows(block *format.Block, from, to int, b *batch) {
	r := &d.decoded
	b.Arrival, b.Duration = append(b.Arrival, r.Arrival[from:to]...), append(b.Duration, r.Duration[from:to]...)
	b.Outcome, b.stamps = append(b.Outcome, r.Outcome[from:to]...), append(b.stamps, r.Stamp[from:to]...)
	if d.Has(column.Class) {
		for _, cell := range block.Column(column.Class)[from:to] {
			b.class = append(b.class, b.classes.Number(format.OrElse(block.At(cell), otherClass)))
		}
	} else if d.Has(column.URL) {
		for _, cell := range block.Column(column.URL)[from:to] {
			d.appendPath(block.At(cell))
		}
	}
	if d.HasAny(column.User, column.Host, column.Request, column.Users) {
		var c format.Cells
		for i := from; i < to; i++ {
			block.Cells(i, &c)
			d.appendOthers(&c, r.Arrival[i], r.Duration[i], b)
		}
	}
}

func (d *appender) appendPath(url []byte) {
	if d.URLOrLabel && len(url) > 0 && bytes.IndexByte(url, '/') < 0 {
		d.paths = append(d.paths, url...)
	} else {
		d.paths = urlclass.Fold(d.paths, url)
	}
	d.pathEnds = append(d.pathEnds, len(d.paths))
}

func (d *appender) appendOthers(c *format.Cells, arrival, duration float64, b *batch) {
	if d.Has(column.User) {
		b.User = append(b.User, b.users.Number(c[column.User]))
	}
	if d.Has(column.Host) {
		b.host = append(b.host, b.hosts.Number(servingHost(c[column.Host])))
	}
	if d.Has(column.Request) {
		b.ids = append(b.ids, identify(c[column.Request], arrival, duration))
	}
	if d.Has(column.Users) && c[column.Users] != nil {
		b.noteUsers(arrival+duration, c[column.Users])
	}
}

// finish completes a batch after its last row.
func (d *appender) finish(b *batch) {
	start := 0
	for _, end := range d.pathEnds {
		b.class, start = append(b.class, b.classes.Number(d.paths[start:end])), end
	}
	d.paths, d.pathEnds = d.paths[:0], d.pathEnds[:0]
	b.noteResolution()
}

var noHost = []byte(record.NoHost)

// servingHost returns the last of the upstreams that a proxy tried.
func servingHost(text []byte) []byte {
	for _, separator := range [...]string{", ", " : "} {
		if i := bytes.LastIndex(text, []byte(separator)); i >= 0 {
			text = text[i+len(separator):]
		}
	}
	if column.IsBlank(text) || string(text) == "<NOSRV>" {
		return noHost
	}
	return text
}
