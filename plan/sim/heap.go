package sim

import (
	"math"
	"math/bits"
)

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

// A calendar holds one time for each of a fixed set of clocks. Of equal times the lowest-numbered clock wins.
// A tournament tree finds the earliest, but its last rounds are left to next: an event sets several clocks.
type calendar struct {
	tree        []calendarEntry // node i has the children 2i and 2i+1
	finalists   []calendarEntry // a part of one level
	leaves, top int             // where the lowest and that level start
}

// The bits of times that are not negative are in their order, and compare without a branch.
type calendarEntry struct {
	at    uint64
	clock int
}

func newCalendar(clocks int) calendar {
	const mostFinalists = 8
	leaves := 1 << bits.Len(uint(clocks-1))
	c := calendar{tree: make([]calendarEntry, 2*leaves), leaves: leaves, top: min(leaves, mostFinalists)}
	for i := range c.tree {
		c.tree[i].at = math.Float64bits(never)
	}
	each := leaves / c.top
	c.finalists = c.tree[c.top:][:(clocks+each-1)/each]
	return c
}

func (c *calendar) set(clock int, at float64) {
	const signBit = 1 << 63 // of a negative zero
	i := c.leaves + clock
	if c.tree[i] = (calendarEntry{math.Float64bits(at) &^ signBit, clock}); c.leaves > c.top {
		c.playRounds(i)
	}
}

func (c *calendar) playRounds(i int) {
	for tree := c.tree; i >= 2*c.top; i /= 2 {
		left := i &^ 1
		tree[i/2] = tree[left+oneIf(tree[left+1].at < tree[left].at)]
	}
}

func (c *calendar) next() (at float64, clock int) {
	first := c.finalists[0]
	for _, e := range c.finalists[1:] {
		if e.at < first.at {
			first = e
		}
	}
	return math.Float64frombits(first.at), first.clock
}
