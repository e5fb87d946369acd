package traces

// A tally counts keys, and is quick where the same one comes again.
type tally[K comparable] struct {
	counts  map[K]int
	last    K
	pending int // times that it has come, which are not yet in counts
}

func (c *tally[K]) add(key K) {
	if key != c.last {
		c.all()
	}
	c.last, c.pending = key, c.pending+1
}

func (c *tally[K]) all() map[K]int {
	if c.counts == nil {
		c.counts = map[K]int{}
	}
	if c.pending > 0 {
		c.counts[c.last] += c.pending
		c.pending = 0
	}
	return c.counts
}
