package sim

import "math"

var never = math.Inf(1)

type entry[T any] struct {
	at    float64
	value T
}

// A heap yields its earliest entry first. Unlike container/heap it neither boxes nor calls out.
type heap[T any] []entry[T]

func (h heap[T]) earliest() float64 {
	if len(h) == 0 {
		return never
	}
	return h[0].at
}

func (h *heap[T]) push(at float64, value T) {
	*h = append(*h, entry[T]{})
	s := *h
	i := len(s) - 1
	for i > 0 && s[(i-1)/2].at > at {
		s[i] = s[(i-1)/2]
		i = (i - 1) / 2
	}
	s[i] = entry[T]{at, value}
}

func (h *heap[T]) pop() entry[T] {
	s := *h
	top, last := s[0], len(s)-1
	*h = s[:last]
	if last > 0 {
		h.replaceTop(s[last])
	}
	return top
}

func (h heap[T]) replaceTop(e entry[T]) {
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) {
			child += oneIf(h[child+1].at < h[child].at)
		}
		if h[child].at >= e.at {
			break
		}
		h[i] = h[child]
		i = child
	}
	h[i] = e
}

// oneIf compiles to no branch, which matters where the outcome is a coin toss.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// A calendar holds one time for each of a fixed set of clocks, in a tournament tree
// whose root is the earliest. Of equal times the lowest-numbered clock wins.
type calendar []entry[int]

func newCalendar(clocks int) calendar {
	leaves := 1
	for leaves < clocks {
		leaves *= 2
	}
	c := make(calendar, 2*leaves)
	for i := range c {
		c[i].at = never
	}
	return c
}

func (c calendar) set(clock int, at float64) {
	i := len(c)/2 + clock
	c[i] = entry[int]{at, clock}
	for i > 1 {
		left := i &^ 1
		i /= 2
		c[i] = c[left+oneIf(c[left+1].at < c[left].at)]
	}
}

func (c calendar) next() (at float64, clock int) { return c[1].at, c[1].value }
