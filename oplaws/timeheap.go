package oplaws

import "math"

// A timeHeap is a min-heap of times. container/heap would box each one on the hottest path.
type timeHeap []float64

// idleServers returns a heap of n servers that have always been free.
func idleServers(n int) timeHeap {
	h := make(timeHeap, n)
	for i := range h {
		h[i] = math.Inf(-1)
	}
	return h
}

func (h *timeHeap) push(t float64) {
	*h = append(*h, t)
	times := *h
	i := len(times) - 1
	for ; i > 0 && times[(i-1)/2] > t; i = (i - 1) / 2 {
		times[i] = times[(i-1)/2]
	}
	times[i] = t
}

func (h timeHeap) replaceLeast(t float64) {
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1] < h[child] {
			child++
		}
		if h[child] >= t {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = t
}

// leastAfter returns what the least would be after replaceLeast(t).
func (h timeHeap) leastAfter(t float64) float64 {
	for _, child := range h[1:min(3, len(h))] {
		t = min(t, child)
	}
	return t
}

func (h *timeHeap) pop() float64 {
	times := *h
	least, last := times[0], times[len(times)-1]
	if *h = times[:len(times)-1]; len(*h) > 0 {
		h.replaceLeast(last)
	}
	return least
}

func (h *timeHeap) dropUntil(t float64) {
	for len(*h) > 0 && (*h)[0] <= t {
		h.pop()
	}
}
