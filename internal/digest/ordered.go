package digest

import (
	"math"
	"sort"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/hugepages"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/timesort"
)

// mostOvertaken is how many requests a batch may reach back over and still be sorted in as it comes.
const mostOvertaken = 1 << 15

// An Ordered collects requests, and gives them back by arrival, then by duration with unknown ones
// last, then as they came. A log is mostly near that order, so each batch is sorted in while it is in
// the processor's cache. Once a batch reaches far back, the sorting is left to the end.
type Ordered struct {
	// The columns grow to Likely requests at once, if that is set, and otherwise double. They stop at Most for as long as they can.
	Likely, Most int

	rows     record.Requests
	unsorted bool
	sorter   timesort.Sorter
	order    []uint32
	spare    record.Requests // scratch space
}

// Len returns the number of requests.
func (o *Ordered) Len() int { return o.rows.Len() }

// Add copies a batch. Where only some batches have a column, the others get NaN for a time
// and 0 for a host or user.
func (o *Ordered) Add(batch *record.Requests) {
	if batch.Len() == 0 {
		return
	}
	have, nan := o.Len(), math.NaN()
	o.Grow(batch.Len())
	r, n, room := &o.rows, have+batch.Len(), cap(o.rows.Arrival)
	r.Arrival = append(r.Arrival, batch.Arrival...)
	r.Duration = extend(r.Duration, batch.Duration, n, room, nan)
	r.Wait, r.Service = extend(r.Wait, batch.Wait, n, room, float32(nan)), extend(r.Service, batch.Service, n, room, float32(nan))
	r.Class, r.Outcome = extend(r.Class, batch.Class, n, room, 0), extend(r.Outcome, batch.Outcome, n, room, 0)
	r.Host, r.User = extend(r.Host, batch.Host, n, room, 0), extend(r.User, batch.User, n, room, 0)
	if o.unsorted {
		return
	}
	first, _ := timesort.Range(batch.Arrival)
	from := sort.SearchFloat64s(r.Arrival[:have], first)
	if o.unsorted = have-from > mostOvertaken+batch.Len(); !o.unsorted {
		o.sortFrom(from)
	}
}

// Grow makes room for so many more requests.
func (o *Ordered) Grow(n int) {
	r := &o.rows
	if r.Len()+n <= cap(r.Arrival) {
		return
	}
	room := 2 * cap(r.Arrival)
	if o.Likely > 0 {
		room = max(o.Likely, cap(r.Arrival)*5/4)
	}
	if r.Len() <= o.Most {
		room = min(room, o.Most+n)
	}
	room = max(room, r.Len()+n)
	// New memory is slow to come by, so two cores get it.
	wait := parallel.Beside(func() { r.Arrival, r.Outcome = withRoom(r.Arrival, room), withRoom(r.Outcome, room) })
	if r.Class = withRoom(r.Class, room); len(r.Duration) > 0 {
		r.Duration = withRoom(r.Duration, room)
	}
	wait()
}

func withRoom[T any](column []T, room int) []T {
	return append(hugepages.Make[T](room)[:0], column...)
}

// extend makes a column n long, ending in values. Rows that lack it get blank, unless all do.
func extend[T any](column, values []T, n, room int, blank T) []T {
	if len(column)+len(values) == 0 {
		return nil
	}
	if cap(column) < n {
		column = withRoom(column, room)
	}
	for len(column)+len(values) < n {
		column = append(column, blank)
	}
	return append(column, values...)
}

// Take returns the requests in order, and leaves none.
func (o *Ordered) Take() record.Requests {
	if o.unsorted {
		o.sortFrom(0)
	}
	all := Rows(&o.rows, 0, o.Len())
	*o = Ordered{Most: o.Most}
	return all
}

// sortFrom puts the requests from one on in order.
func (o *Ordered) sortFrom(from int) {
	r, spare := Rows(&o.rows, from, o.Len()), &o.spare
	o.order = timesort.Positions(o.order, r.Len())
	o.sorter.Sort(r.Arrival, o.order)
	if len(r.Duration) > 0 {
		reorder(r.Duration, o.order, &spare.Duration)
		o.breakTies(r.Arrival, r.Duration)
	}
	reorder(r.Wait, o.order, &spare.Wait)
	reorder(r.Service, o.order, &spare.Wait)
	reorder(r.Class, o.order, &spare.Class)
	reorder(r.Host, o.order, &spare.Class)
	reorder(r.User, o.order, &spare.User)
	reorder(r.Outcome, o.order, &spare.Outcome)
}

// Rows returns some of the requests, without copying them.
func Rows(r *record.Requests, from, to int) record.Requests {
	return record.Requests{
		Arrival: part(r.Arrival, from, to), Duration: part(r.Duration, from, to), Wait: part(r.Wait, from, to), Service: part(r.Service, from, to),
		Class: part(r.Class, from, to), Host: part(r.Host, from, to), User: part(r.User, from, to), Outcome: part(r.Outcome, from, to),
	}
}

func part[T any](column []T, from, to int) []T {
	if len(column) == 0 {
		return nil
	}
	return column[from:to:to]
}

// reorder puts in each place of a column, if it is there, the value that order names.
func reorder[T any](column []T, order []uint32, spare *[]T) {
	if len(column) == 0 {
		return
	}
	*spare = append((*spare)[:0], column...)
	old, column := *spare, column[:len(order)]
	for i, row := range order {
		column[i] = old[row]
	}
}

// breakTies orders each run of equal arrivals by duration.
func (o *Ordered) breakTies(arrivals, durations []float64) {
	for to := 1; to < len(arrivals); to++ {
		if arrivals[to] != arrivals[to-1] {
			continue
		}
		from := to - 1
		for to < len(arrivals) && arrivals[to] == arrivals[from] {
			to++
		}
		const unknown = math.MaxFloat64 // longer than Longest
		run := durations[from:to]
		for i, d := range run {
			if math.IsNaN(d) {
				run[i] = unknown
			}
		}
		o.sorter.Sort(run, o.order[from:to])
		for i := len(run) - 1; i >= 0 && run[i] == unknown; i-- {
			run[i] = math.NaN()
		}
	}
}
