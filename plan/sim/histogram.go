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
	// The bins of the first values wait in loose until there are enough to be worth counting
	// in pages. Most batches of a short run never get that far, and so cost next to nothing.
	loose []uint16
	pages []*[pageBins]uint32
}

const maxLoose = 1 << 13

func (h *histogram) add(x float64) {
	if x <= h.least*(1+tolerance) || h.count == 0 {
		h.lower(x, 1)
	}
	if x > h.most {
		h.most = x
	}
	h.count++
	h.sum += x
	if h.pages != nil {
		bin := uint(binOf(x))
		h.page(bin / pageBins)[bin%pageBins]++
		return
	}
	if h.loose = append(h.loose, uint16(binOf(x))); len(h.loose) >= maxLoose {
		h.file()
	}
}

func (h *histogram) file() {
	for _, bin := range h.loose {
		h.page(uint(bin / pageBins))[bin%pageBins]++
	}
	h.loose = h.loose[:0]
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
	if h.pages == nil {
		h.pages = make([]*[pageBins]uint32, pages)
	}
	if h.pages[i] == nil {
		h.pages[i] = new([pageBins]uint32)
	}
	return h.pages[i]
}

func (h *histogram) merge(other *histogram, times int) {
	if other.count == 0 {
		return
	}
	h.lower(other.least, float64(times)*other.atLeast)
	h.most = max(h.most, other.most)
	h.count += float64(times) * other.count
	h.sum += float64(times) * other.sum
	if times > 1 {
		for _, bin := range other.loose {
			h.page(uint(bin / pageBins))[bin%pageBins] += uint32(times)
		}
	} else if h.loose = append(h.loose, other.loose...); len(h.loose) >= maxLoose {
		h.file()
	}
	for i, from := range other.pages {
		if from == nil {
			continue
		}
		to := h.page(uint(i))
		for bin, n := range from {
			to[bin] += n * uint32(times)
		}
	}
}

// countTo counts the values in the bins up to and including that of x.
func (h *histogram) countTo(x float64) float64 {
	last := binOf(x)
	above := 0
	for _, bin := range h.loose {
		above += oneIf(int(bin) > last)
	}
	for i := last / pageBins; i < len(h.pages); i++ {
		if h.pages[i] == nil {
			continue
		}
		for _, n := range h.pages[i][max(0, last+1-i*pageBins):] {
			above += int(n)
		}
	}
	return h.count - float64(above)
}

// A curve is a weighted sum of histograms, and of zeros that they leave out.
type curve struct {
	zeros, atLeast float64
	least, most    float64
	first          int       // the bin of upTo[0]
	upTo           []float64 // weight up to and including each bin, without the zeros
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
	if ends.count == 0 {
		return c
	}
	// A value that ties with the least may lie in the bin below it.
	c.first = max(0, binOf(c.least)-1) / pageBins * pageBins
	c.upTo = make([]float64, (binOf(c.most)/pageBins+1)*pageBins-c.first)
	for i, h := range parts {
		c.addBins(h, weights[i])
	}
	for i := 1; i < len(c.upTo); i++ {
		c.upTo[i] += c.upTo[i-1]
	}
	return c
}

func (c curve) addBins(h *histogram, weight float64) {
	for _, bin := range h.loose {
		c.upTo[int(bin)-c.first] += weight
	}
	for i, page := range h.pages {
		if page == nil {
			continue
		}
		for bin, n := range page {
			c.upTo[i*pageBins+bin-c.first] += weight * float64(n)
		}
	}
}

// quantile interpolates across the middle half of a bin. A bin is at most 1/256 of
// its value wide, so the answer is within 0.3% of every value in it.
func (c curve) quantile(p float64) float64 {
	if len(c.upTo) == 0 {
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
	low, high := binEdge(c.first+i), binEdge(c.first+i+1)
	x := low + (high-low)*(0.25+0.5*(rank-below)/(c.upTo[i]-below))
	return min(max(x, c.least), c.most)
}
