package digest

import (
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/timesort"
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
	for from := 0; from < r.Len(); {
		from = t.addWindow(r, from)
	}
}

// addWindow counts the requests from one on for as long as they lie in its window, and returns where it stopped.
func (t *Timeline) addWindow(r *record.Requests, from int) (to int) {
	window, start := t.at(r.Arrival[from]), float64(slot(r.Arrival[from], t.Width))*t.Width
	end := start + t.Width
	for to = from + 1; to < r.Len() && r.Arrival[to] >= start && r.Arrival[to] < end; {
		to++
	}
	part := Rows(r, from, to)
	window.AddClass(int(slices.Max(part.Class)), 0)
	for _, class := range part.Class {
		window.ClassArrivals[class]++
	}
	sum, usual := window.Response, int64(0)
	for i, outcome := range part.Outcome {
		if outcome == record.Served && i < len(part.Duration) && part.Arrival[i]+part.Duration[i] < end {
			sum, usual = sum+part.Duration[i], usual+1
			continue
		}
		response := responseOf(&part, i)
		window.Response = sum
		window.count(outcome, response)
		if sum = window.Response; !math.IsNaN(response) {
			t.at(part.Arrival[i]+response).Completions++
		} else if outcome != record.Refused {
			window.Completions++
		}
	}
	window.Response, window.Arrivals, window.Timed, window.Completions = sum, window.Arrivals+usual, window.Timed+usual, window.Completions+usual
	return to
}

// extent returns the first arrival and the last completion. It goes backwards, since in order of
// arrival the last completion is then soon known, and the processor guesses the tests right.
func extent(r *record.Requests) (first, last float64) {
	first, last = timesort.Range(r.Arrival)
	for i := len(r.Duration) - 1; i >= 0; i-- {
		if end := r.Arrival[i] + r.Duration[i]; end > last && r.Outcome[i] != record.Refused {
			last = end
		}
	}
	return first, last
}
