package sim

import (
	"math"
	"slices"
)

// Bins follow the bits of a float64: 256 to each doubling, from 2^-34 s to 2^30 s.
const (
	pageBins = 256
	pages    = 64
	binShift = 52 - 8
	firstBin = (1023 - 34) * pageBins
)

func binOf(x float64) int {
	return min(max(int(math.Float64bits(x)>>binShift)-firstBin, 0), pages*pageBins-1)
}

func binEdge(bin int) float64 { return math.Float64frombits(uint64(bin+firstBin) << binShift) }

// A histogram counts durations. It also counts those equal to the least, because a constant
// service time puts many requests on exactly that value.
type histogram struct {
	count, sum  float64
	least, most float64
	atLeast     float64
	pages       [pages]*[pageBins]uint32
}

func (h *histogram) add(x float64) {
	if x <= h.least*(1+tolerance) || h.count == 0 {
		h.lower(x, 1)
	}
	if x > h.most {
		h.most = x
	}
	h.count++
	h.sum += x
	bin := uint(binOf(x))
	h.page(bin / pageBins)[bin%pageBins]++
}

// lower notes count values at x, which may be the least so far.
func (h *histogram) lower(x, count float64) {
	switch {
	case h.count == 0 || x < h.least*(1-tolerance):
		h.least, h.atLeast = x, count
	case x <= h.least*(1+tolerance):
		h.atLeast += count
	}
}

func (h *histogram) page(i uint) *[pageBins]uint32 {
	if h.pages[i] == nil {
		h.pages[i] = new([pageBins]uint32)
	}
	return h.pages[i]
}

func (h *histogram) merge(other *histogram) {
	if other.count == 0 {
		return
	}
	h.lower(other.least, other.atLeast)
	h.most = max(h.most, other.most)
	h.count += other.count
	h.sum += other.sum
	for i, from := range other.pages {
		if from == nil {
			continue
		}
		to := h.page(uint(i))
		for bin, n := range from {
			to[bin] += n
		}
	}
}

// countTo counts the values in the bins up to and including that of x.
func (h *histogram) countTo(x float64) float64 {
	last := binOf(x)
	var above uint64
	for i := last / pageBins; i < pages; i++ {
		if h.pages[i] == nil {
			continue
		}
		for _, n := range h.pages[i][max(0, last+1-i*pageBins):] {
			above += uint64(n)
		}
	}
	return h.count - float64(above)
}

// A curve is a weighted sum of histograms, and of zeros that they leave out.
type curve struct {
	zeros, atLeast float64
	least, most    float64
	bins           []int     // those in use
	upTo           []float64 // weight up to and including each of them, without the zeros
}

func newCurve(parts []*histogram, weights []float64, zeros float64) curve {
	var ends histogram
	for i, h := range parts {
		if h.count > 0 {
			ends.lower(h.least, weights[i]*h.atLeast)
			ends.most = max(ends.most, h.most)
			ends.count += h.count
		}
	}
	c := curve{zeros: zeros, atLeast: ends.atLeast, least: ends.least, most: ends.most}
	total := 0.0
	for page := binOf(c.least) / pageBins; page <= binOf(c.most)/pageBins; page++ {
		for bin, weight := range weightedPage(parts, weights, page) {
			if weight > 0 {
				total += weight
				c.bins = append(c.bins, page*pageBins+bin)
				c.upTo = append(c.upTo, total)
			}
		}
	}
	return c
}

func weightedPage(parts []*histogram, weights []float64, page int) (out [pageBins]float64) {
	for i, h := range parts {
		if h.pages[page] == nil {
			continue
		}
		for bin, n := range h.pages[page] {
			out[bin] += weights[i] * float64(n)
		}
	}
	return out
}

// quantile interpolates across the middle half of a bin. A bin is at most 1/256 of
// its value wide, so the answer is within 0.3% of every value in it.
func (c curve) quantile(p float64) float64 {
	if len(c.bins) == 0 {
		return 0
	}
	total := c.upTo[len(c.upTo)-1]
	rank := max(p, 0)*(total+c.zeros) - c.zeros
	switch {
	case rank <= 0 && c.zeros > 0:
		return 0
	case rank <= c.atLeast:
		return c.least
	case p >= 1 || !(rank < total):
		return c.most
	}
	i, _ := slices.BinarySearch(c.upTo, rank)
	below := 0.0
	if i > 0 {
		below = c.upTo[i-1]
	}
	low, high := binEdge(c.bins[i]), binEdge(c.bins[i]+1)
	x := low + (high-low)*(0.25+0.5*(rank-below)/(c.upTo[i]-below))
	return min(max(x, c.least), c.most)
}
