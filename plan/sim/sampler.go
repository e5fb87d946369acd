package sim

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/loadline/loadline/fit/dist"
)

// A sampler draws from a distribution. The zero sampler draws 0.
// Streams go in and out by value, which keeps them off the heap.
type sampler struct {
	mean   float64
	random func(stream) (float64, stream) // nil for a constant
}

func (d *sampler) draw(s stream) (float64, stream) {
	if d.random == nil {
		return d.mean, s
	}
	return d.random(s)
}

func newSampler(d dist.Dist) sampler {
	switch {
	case d == nil:
		return sampler{}
	case d.Variance() == 0:
		return sampler{mean: d.Mean()}
	}
	return sampler{d.Mean(), drawing(d)}
}

// drawing prefers inversion to Dist.Sample: antithetic pairs need values that rise with their uniforms.
func drawing(d dist.Dist) func(stream) (float64, stream) {
	switch d := d.(type) {
	case dist.General:
		return drawing(d.Match())
	case dist.Exponential:
		return func(s stream) (float64, stream) {
			x := d.Average * minusLog(1-s.uniform())
			return x, s
		}
	case dist.H2:
		return drawingH2(d)
	case dist.Lognormal:
		return func(s stream) (float64, stream) {
			x := math.Exp(d.Mu + d.Sigma*math.Sqrt2*math.Erfinv(2*s.uniform()-1))
			return x, s
		}
	case dist.Empirical, dist.Uniform, dist.Weibull, dist.Pareto:
		return func(s stream) (float64, stream) {
			x := d.Quantile(s.uniform())
			return x, s
		}
	case dist.Erlang:
		if d.K <= 16 {
			return drawingErlang(d)
		}
	}
	return drawingBySample(d)
}

func drawingH2(d dist.H2) func(stream) (float64, stream) {
	means := [2]float64{d.Mean1, d.Mean2}
	return func(s stream) (float64, stream) {
		x := means[oneIf(s.uniform() >= d.P)] * minusLog(1-s.uniform())
		return x, s
	}
}

func drawingErlang(d dist.Erlang) func(stream) (float64, stream) {
	phase := d.Average / float64(d.K)
	return func(s stream) (float64, stream) {
		product := 1.0
		for range d.K {
			product *= 1 - s.uniform()
		}
		return phase * minusLog(product), s
	}
}

// logTable holds ln c and 1/c for c = 1 + i/256.
var logTable = func() (table [256]struct{ log, inverse float64 }) {
	for i := range table {
		c := 1 + float64(i)/256
		table[i].log, table[i].inverse = math.Log(c), 1/c
	}
	return table
}()

// minusLog is -ln u for u in (0, 1), to within 1e-12. With math.Log, a pool spends half its time here.
// It writes u as 2^e·c·(1+r) and sums the series of ln(1+r).
func minusLog(u float64) float64 {
	bits := math.Float64bits(u)
	c := &logTable[uint8(bits>>44)]
	r := float64(int64(bits&(1<<44-1))) * 0x1p-52 * c.inverse
	series := r - r*r*(0.5-r*(1.0/3-r*0.25))
	return math.Abs(float64(1023-int(bits>>52))*math.Ln2 - c.log - series)
}

// A generator lends a stream to Dist.Sample.
type generator struct {
	stream stream
	rand   *rand.Rand
}

var generators = sync.Pool{New: func() any {
	g := new(generator)
	g.rand = rand.New(&g.stream)
	return g
}}

func drawingBySample(d dist.Dist) func(stream) (float64, stream) {
	return func(s stream) (float64, stream) {
		g := generators.Get().(*generator)
		g.stream = s
		x := d.Sample(g.rand)
		s = g.stream
		generators.Put(g)
		return x, s
	}
}
