package oplaws

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/digest"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/warn"
)

// A Collector turns batches of requests, in any order, into a Recording.
type Collector struct {
	budget digest.Budget
	kept   digest.Ordered // every request, until there are more than the budget
	totals digest.Digest
	picker *digest.Picker // nil until then
}

// NewCollector returns a collector that keeps at most budget requests whole, and totals of the
// rest. A budget of 0 means 5 million.
func NewCollector(budget int) *Collector {
	b := digest.NewBudget(budget)
	return &Collector{budget: b, kept: digest.Ordered{Most: int(b)}}
}

// Expect says how many requests are likely to come in all, which saves copying them as they grow in number.
func (c *Collector) Expect(requests int) { c.kept.Likely = requests }

// Add takes in a batch, which the caller may then reuse.
func (c *Collector) Add(batch *record.Requests) error {
	if err := checkCollectable(batch); err != nil {
		return err
	}
	if c.picker != nil {
		c.digest(batch)
		return nil
	}
	if c.kept.Add(batch); c.kept.Len() > int(c.budget) {
		kept := c.kept.Take()
		c.picker = digest.NewPicker(c.budget, c.budget.Marks(kept.Arrival))
		c.digest(&kept)
	}
	return nil
}

func (c *Collector) digest(batch *record.Requests) {
	if len(batch.Host) == 0 && len(c.totals.Hosts) > 0 {
		padded := *batch
		padded.Host = make([]uint16, batch.Len())
		batch = &padded
	}
	if len(batch.Host) > 0 && len(c.totals.Hosts) == 0 {
		*c.totals.Hosts.At(0) = c.totals.Classes.Sum()
	}
	c.totals.Add(batch)
	c.picker.Add(batch)
}

func checkCollectable(r *record.Requests) error {
	n := r.Len()
	optional := []int{len(r.Duration), len(r.Wait), len(r.Service), len(r.Host), len(r.User)}
	if len(r.Class) != n || len(r.Outcome) != n || slices.ContainsFunc(optional, func(m int) bool { return m != 0 && m != n }) {
		return errors.New("the columns of a batch of requests differ in length")
	}
	for _, t := range r.Arrival {
		if !(math.Abs(t) <= digest.Longest) {
			return fmt.Errorf("a request arrives at %g s, which is not a time; give the column's unit with --column", t)
		}
	}
	for _, d := range r.Duration {
		if d < 0 || d > digest.Longest {
			return fmt.Errorf("a request lasts %g s, which is not a duration; check the column and its unit with --column", d)
		}
	}
	return nil
}

// Finish returns the recording of everything added, and may add warnings to log.
// The collector must not be used again.
func (c *Collector) Finish(log *record.Log) *Recording {
	if c.picker != nil {
		return FromDigest(log, &c.totals, c.picker)
	}
	return recordingOf(log, c.kept.Take())
}

// recordingOf sums up sorted requests. Their order makes even the last digit independent of that of the input.
func recordingOf(log *record.Log, requests record.Requests) *Recording {
	d := new(digest.Digest)
	d.Add(&requests)
	rec := recordingOfDigest(log, d)
	rec.Requests = requests
	if requests.Len() > 0 {
		rec.Stretches = []Span{rec.Span}
	}
	all := digest.Groups{d.Classes.Sum()}
	wait := parallel.Beside(func() { rec.Classes = withPercentiles(d.Classes, d.Classes.Exact(&requests, requests.Class)) })
	rec.All = withPercentiles(all, all.Exact(&requests, nil))[0]
	if len(d.Hosts) > 0 {
		rec.Hosts = withPercentiles(d.Hosts, d.Hosts.Exact(&requests, requests.Host))
	}
	wait()
	return rec
}

// FromDigest returns the partial recording of totals and segments that were worked out elsewhere.
// It serves package remote; other programs use a Collector.
func FromDigest(log *record.Log, d *digest.Digest, picker *digest.Picker) *Recording {
	rec := recordingOfDigest(log, d)
	all := digest.Groups{d.Classes.Sum()}
	rec.All = withPercentiles(all, all.Estimates())[0]
	rec.Classes = withPercentiles(d.Classes, d.Classes.Estimates())
	rec.Hosts = withPercentiles(d.Hosts, d.Hosts.Estimates())

	segments, requests := picker.Take()
	rec.Partial, rec.Requests = true, requests
	for _, s := range segments {
		span := Span{max(s.Start, d.First), min(s.End, math.Nextafter(d.Last, math.Inf(1)))}
		rec.Stretches = append(rec.Stretches, span)
		if s.Extra {
			rec.Busiest = append(rec.Busiest, span)
		}
	}
	rec.Log.Warnings.Addf(warn.Sketched, "%s requests are more than the budget: counts and means are exact, percentiles "+
		"are within 1%%, and the model rests on %s requests in %d whole stretches; narrow --from and --to to use every request",
		units.Count(rec.All.Arrivals), units.Count(requests.Len()), len(segments))
	return rec
}

// recordingOfDigest fills in the span and the windows, and gives d a group for every name in log.
func recordingOfDigest(log *record.Log, d *digest.Digest) *Recording {
	if log == nil {
		log = &record.Log{SampleRate: 1}
	}
	if len(log.Hosts) > 0 && len(d.Hosts) == 0 {
		*d.Hosts.At(0) = d.Classes.Sum()
	}
	d.Classes.Extend(len(log.Classes))
	d.Hosts.Extend(len(log.Hosts))
	rec := &Recording{Log: log, Span: Span{d.First, d.Last}}
	rec.Windows = slices.Grow(rec.Windows, len(d.Windows))
	for i, w := range d.Windows {
		if w.Arrivals > 0 {
			w.AddClass(len(d.Classes)-1, 0)
		}
		start := float64(d.Origin+int64(i)) * d.Width
		rec.Windows = append(rec.Windows, Window{Span{start, start + d.Width}, Totals(w.Totals), w.Completions, w.ClassArrivals})
	}
	return rec
}

func withPercentiles(groups digest.Groups, percentiles []digest.Percentiles) []Tally {
	var all []Tally
	for i, p := range percentiles {
		all = append(all, Tally{Totals(groups[i].Totals), p[0], p[1], p[2], p[3], p[4]})
	}
	return all
}
