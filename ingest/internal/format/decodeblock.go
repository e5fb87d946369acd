package format

import (
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
)

// Requests holds the rows of a block that fit, in seconds.
type Requests struct {
	Stamp, Arrival, Duration [ascii.BlockLines]float64
	Outcome                  [ascii.BlockLines]record.Outcome
}

// ByColumns reports that a row's times are a stamp and a duration alone, which no other row or cell bears on.
func (d *Decoder) ByColumns() bool {
	return d.Has(column.Duration) && !d.hasBoth && !d.HasWait && !d.HasService && !d.upstreamTimes && !d.TimeOfDay &&
		!d.HasAny(column.Date, column.Marker)
}

// DecodeColumns does what Outcome and Times do, for the rows that fit. One that they would find fault with no longer fits.
func (d *Decoder) DecodeColumns(b *Block, r *Requests) {
	d.outcomes(b, r.Outcome[:b.Len])
	d.clock.ReadAll(&b.Block, b.Column(d.First), &d.Columns[d.First], r.Stamp[:b.Len])
	d.Durations(&b.Block, b.Column(column.Duration), &d.Columns[column.Duration], r.Duration[:b.Len])
	if r.Arrival = r.Stamp; d.marksEnd() {
		for i, duration := range r.Duration[:b.Len] {
			r.Arrival[i] -= duration
		}
	}
}

func (d *Decoder) outcomes(b *Block, outcomes []record.Outcome) {
	clear(outcomes) // to Served
	statuses, judged := b.Column(column.Status)[:len(outcomes)], d.Has(column.Success)
	if !judged && !d.Has(column.Status) {
		return
	}
	var c Cells
	for i := 0; i < len(outcomes); i++ {
		if !judged {
			i += leadingOKs(b.Text, statuses[i:])
		}
		if i < len(outcomes) && b.Fits[i] {
			var err error
			b.Cells(i, &c)
			outcomes[i], err = d.Outcome(&c)
			b.Fits[i] = err == nil
		}
	}
}

func leadingOKs(text []byte, statuses []ascii.Substring) int {
	for i, s := range statuses {
		if s.Len() != len("200") || string(text[s.Start:][:len("200")]) != "200" {
			return i
		}
	}
	return len(statuses)
}
