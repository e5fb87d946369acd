package digest

import (
	"math"

	"github.com/loadline/loadline/ingest/record"
)

const maxWindows = 20000

// windowWidths holds the window widths in seconds; past its end they double. Each divides the next,
// so windows merge exactly as a log grows.
var windowWidths = []float64{1, 5, 10, 30, 60, 300, 600, 1800, 3600, 10800, 21600, 43200, 86400}

func widthFor(first, last float64) float64 {
	width := windowWidths[0]
	for i := 1; slot(last, width)-slot(first, width) >= maxWindows; i++ {
		if i < len(windowWidths) {
			width = windowWidths[i]
		} else {
			width *= 2
		}
	}
	return width
}

// slot numbers the interval of the given width that holds t.
func slot(t, width float64) int64 { return int64(math.Floor(t / width)) }

// A Window holds the totals of the requests that arrived in it, and counts those that ended in it.
type Window struct {
	Totals
	Completions   int64
	ClassArrivals []uint32
}

// AddClass counts n arrivals of a class.
func (w *Window) AddClass(class int, n uint32) {
	if class >= len(w.ClassArrivals) {
		w.ClassArrivals = append(w.ClassArrivals, make([]uint32, class+1-len(w.ClassArrivals))...)
	}
	w.ClassArrivals[class] += n
}

func (w *Window) merge(other *Window) {
	w.Merge(other.Totals)
	w.Completions += other.Completions
	for class, n := range other.ClassArrivals {
		w.AddClass(class, n)
	}
}

// A Timeline is a run of equal windows, without gaps, from the first arrival to the last completion.
type Timeline struct {
	First, Last float64
	Width       float64
	Origin      int64 // Windows[0] starts at Origin times Width
	Windows     []Window
}

// Cover extends the timeline over first to last, widening the windows if there would be too many.
func (t *Timeline) Cover(first, last float64) {
	if len(t.Windows) > 0 {
		first, last = min(first, t.First), max(last, t.Last)
	}
	old := *t
	t.First, t.Last, t.Width = first, last, widthFor(first, last)
	t.Origin = slot(first, t.Width)
	n := int(slot(last, t.Width)-t.Origin) + 1
	if t.Width == old.Width && t.Origin == old.Origin {
		t.Windows = append(t.Windows, make([]Window, n-len(t.Windows))...)
		return
	}
	t.Windows = make([]Window, n)
	for i := range old.Windows {
		t.at(float64(old.Origin+int64(i)) * old.Width).merge(&old.Windows[i])
	}
}

func (t *Timeline) at(time float64) *Window { return &t.Windows[slot(time, t.Width)-t.Origin] }

func (t *Timeline) add(r *record.Requests) {
	if r.Len() == 0 {
		return
	}
	t.Cover(extent(r))
	var window *Window
	var start, end float64 // of the window, which most requests share with the one before
	for i, arrival := range r.Arrival {
		if arrival < start || arrival >= end {
			window, start = t.at(arrival), float64(slot(arrival, t.Width))*t.Width
			end = start + t.Width
		}
		response := responseOf(r, i)
		window.count(r.Outcome[i], response)
		window.AddClass(int(r.Class[i]), 1)
		switch {
		case arrival+response >= end:
			t.at(arrival+response).Completions++
		case r.Outcome[i] != record.Refused:
			window.Completions++
		}
	}
}

// extent returns the first arrival and the last completion.
func extent(r *record.Requests) (first, last float64) {
	first, last = r.Arrival[0], r.Arrival[0]
	for i, t := range r.Arrival {
		if t < first {
			first = t
		}
		if response := responseOf(r, i); response > 0 {
			t += response
		}
		if t > last {
			last = t
		}
	}
	return first, last
}
