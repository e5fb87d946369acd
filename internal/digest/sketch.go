package digest

import "math"

// A response time's bucket is the leading bits of its float64: the exponent and six bits of the
// mantissa. A bucket is then at most 1/64 of its values wide and its middle is within 0.8% of them.
// Unlike a logarithm, this comes out the same on every machine and in SQL.
const (
	// BucketShift is the number of trailing bits that a bucket ignores.
	BucketShift = 46
	// Tiniest is the least time told from zero; shorter ones fall in bucket 0.
	Tiniest = 1e-12
)

func bucketOf(seconds float64) int {
	if seconds < Tiniest {
		return 0
	}
	return int(math.Float64bits(seconds) >> BucketShift)
}

func middleOf(bucket int) float64 {
	if bucket == 0 {
		return 0
	}
	return math.Float64frombits(uint64(bucket)<<BucketShift | 1<<(BucketShift-1))
}

// A Sketch is a histogram of response times with a bounded relative error. Sketches merge exactly.
type Sketch struct {
	n, zeros int64
	lowest   int // the bucket of counts[0]
	counts   []int64
	largest  float64
}

// AddBucket counts n times that fall in one bucket, the largest of which is given.
func (s *Sketch) AddBucket(bucket int, n int64, largest float64) {
	s.n += n
	if largest > s.largest {
		s.largest = largest
	}
	if bucket == 0 {
		s.zeros += n
		return
	}
	if bucket < s.lowest || bucket >= s.lowest+len(s.counts) {
		s.reach(bucket)
	}
	s.counts[bucket-s.lowest] += n
}

// addUsual counts a time if it lies within those seen, and reports whether it did. It is short enough to inline.
func (s *Sketch) addUsual(seconds float64) bool {
	i := uint(math.Float64bits(seconds)>>BucketShift) - uint(s.lowest)
	if i >= uint(len(s.counts)) || seconds > s.largest || seconds < Tiniest {
		return false
	}
	s.counts[i]++
	s.n++
	return true
}

func (s *Sketch) reach(bucket int) {
	if len(s.counts) == 0 {
		s.lowest = bucket
	}
	if bucket < s.lowest {
		s.counts = append(make([]int64, s.lowest-bucket), s.counts...)
		s.lowest = bucket
		return
	}
	s.counts = append(s.counts, make([]int64, bucket+1-s.lowest-len(s.counts))...)
}

func (s *Sketch) merge(other *Sketch) {
	s.AddBucket(0, other.zeros, other.largest)
	for i, n := range other.counts {
		s.AddBucket(other.lowest+i, n, 0)
	}
}

// locate returns the bucket of the time with the given rank, counted from 0, and its rank in that bucket.
func (s *Sketch) locate(rank int64) (bucket int, within int64) {
	if rank < s.zeros {
		return 0, rank
	}
	rank -= s.zeros
	i := 0
	for ; rank >= s.counts[i]; i++ {
		rank -= s.counts[i]
	}
	return s.lowest + i, rank
}

// Percentiles are the 50th, 90th, 95th and 99th, then the maximum. All are NaN without data.
type Percentiles [5]float64

var levels = [...]float64{0.5, 0.9, 0.95, 0.99}

// percentiles interpolates between order statistics as R's type 7 does. The function value
// returns the time that has the given rank in the given bucket.
func (s *Sketch) percentiles(value func(bucket int, within int64) float64) Percentiles {
	if s.n == 0 {
		nan := math.NaN()
		return Percentiles{nan, nan, nan, nan, nan}
	}
	out := Percentiles{len(levels): s.largest}
	for i, level := range levels {
		whole, part := math.Modf(level * float64(s.n-1))
		low, high := value(s.locate(int64(whole))), value(s.locate(min(int64(whole)+1, s.n-1)))
		out[i] = low + part*(high-low)
	}
	return out
}

// Estimates returns the percentiles of each group to within 1%. The maximum is exact.
func (g Groups) Estimates() []Percentiles {
	out := make([]Percentiles, len(g))
	for i := range g {
		out[i] = g[i].percentiles(func(bucket int, _ int64) float64 { return min(middleOf(bucket), g[i].largest) })
	}
	return out
}
