package dist_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/loadline/loadline/fit/dist"
)

// Means and SCVs are worked by hand from each family's definition.
var known = []struct {
	text      string
	mean, scv float64
}{
	{"50ms", 0.05, 1},
	{"Exponential( 2m )", 120, 1},
	{"uniform(7m,9m)", 480, 1.0 / 192},
	{"erlang(2,1s)", 1, 0.5},
	{"ERLANG(10,1s)", 1, 0.1},
	{"h2(0.75,1s,5s)", 2, 2.5},
	{"gamma(0.4,3s)", 3, 2.5},
	{"lognormal(1s,1.5)", 1, 2.25},
	{"weibull(2,1s)", 1, 4/math.Pi - 1},
	{"weibull(0.5,1s)", 1, 5},
	{"pareto(5,1s)", 1, 1.0 / 15},
	{"general(1s,0.3)", 1, 0.3},
	{"general(1s,1)", 1, 1},
	{"general(1s,4)", 1, 4},
	{"empirical(0:0s,0.5:1s,0.5:3s,1:4s)", 2, 7.0 / 12},
}

func parse(t testing.TB, text string) dist.Dist {
	t.Helper()
	d, err := dist.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %g, want %g", what, got, want)
	}
}

func draw(d dist.Dist, n int) []float64 {
	r := rand.New(rand.NewPCG(1, uint64(n)))
	sample := make([]float64, n)
	for i := range sample {
		sample[i] = d.Sample(r)
	}
	return sample
}

func rawMoments(sample []float64) (first, second float64) {
	for _, v := range sample {
		first += v / float64(len(sample))
		second += v * v / float64(len(sample))
	}
	return first, second
}

func TestFamiliesAgreeWithThemselves(t *testing.T) {
	for _, c := range known {
		t.Run(c.text, func(t *testing.T) {
			d := parse(t, c.text)
			near(t, "mean", d.Mean(), c.mean, 1e-12)
			near(t, "scv", dist.SCV(d), c.scv, 1e-12)
			near(t, "scaled mean", d.Scale(3).Mean(), 3*c.mean, 1e-12)
			near(t, "scaled scv", dist.SCV(d.Scale(3)), c.scv, 1e-12)
			near(t, "variance read back", parse(t, d.String()).Variance(), d.Variance(), 1e-10)
			sample := slices.Sorted(slices.Values(draw(d, 50000)))
			mean, _ := rawMoments(sample)
			near(t, "sample mean", mean, c.mean, 0.03)
			for _, p := range []float64{0.1, 0.4, 0.9, 0.999} {
				near(t, "CDF of quantile", d.CDF(d.Quantile(p)), p, 1e-9)
				near(t, "CDF of sample quantile", d.CDF(sample[int(p*50000)]), p, 0.008/p)
			}
			if d.CDF(-1) != 0 || d.CDF(math.Inf(1)) != 1 {
				t.Error("the CDF does not run from 0 to 1")
			}
		})
	}
}

func TestConstants(t *testing.T) {
	for text, want := range map[string]float64{"0s": 0, "exp(0)": 0, "det(8m)": 480, "general(2s,0)": 2, "uniform(1s,1s)": 1} {
		d := parse(t, text)
		if draw(d, 1)[0] != want || d.Quantile(0.3) != want || d.CDF(want) != 1 || dist.SCV(d) != 0 {
			t.Errorf("%s is not the constant %g", text, want)
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "not a duration",
		"-1s":                            "negative",
		"det(1s":                         "closing bracket",
		"normal(1s,2)":                   "unknown name",
		"erlang(1s)":                     "erlang(K,MEAN)",
		"erlang(2.5,1s)":                 "whole number",
		"h2(1.5,1s,2s)":                  "from 0 to 1",
		"uniform(2s,1s)":                 "at least MIN",
		"lognormal(0s,1)":                "above zero",
		"pareto(1.5,1s)":                 "infinite",
		"empirical(1s,2s)":               "P:VALUE",
		"empirical(0:1s,0.5:2s)":         "ending at 1",
		"empirical(0:1s,0.5:3s,1:2s)":    "out of order",
		"empirical(0:1s,0.5:soon,1:20s)": "duration",
	} {
		if d, err := dist.Parse(text); d != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %v, %v; want an error with %q", text, d, err, want)
		}
	}
}

func TestEmpiricalKeepsTheSample(t *testing.T) {
	sources := []dist.Dist{
		dist.Exponential{Average: 0.02}, dist.Deterministic{Value: 0.25}, dist.Deterministic{},
		dist.NewLognormal(0.05, 8), dist.Pareto{Shape: 1.1, Min: 0.01}, dist.Uniform{Min: 420, Max: 421},
		dist.H2{P: 0.999, Mean1: 0.001, Mean2: 30}, dist.Gamma{Shape: 0.05, Average: 1},
		parse(t, "empirical(0:1ms,0.7:2ms,0.7:90ms,1:100ms)"),
	}
	for _, source := range sources {
		for _, n := range []int{1, 2, 40, 100, 1000, 50000} {
			for _, step := range []float64{1e-12, 0.01} {
				sample := draw(source, n)
				for i, v := range sample {
					sample[i] = math.Round(v/step) * step
				}
				t.Run(fmt.Sprint(source, n, step), func(t *testing.T) { checkEmpirical(t, sample) })
			}
		}
	}
}

func checkEmpirical(t *testing.T, sample []float64) {
	d, err := dist.NewEmpirical(sample)
	if err != nil {
		t.Fatal(err)
	}
	first, second := rawMoments(sample)
	near(t, "mean", d.Mean(), first, 0.0005)
	near(t, "second moment", d.Variance()+d.Mean()*d.Mean(), second, 0.01)
	if ps, _ := d.Knots(); len(ps) > 64 || !d.Equal(parse(t, d.String()).(dist.Empirical)) {
		t.Errorf("%v is too long or does not read back", d)
	}
	if n := len(sample); n > 1000 {
		slices.Sort(sample)
		for _, p := range []float64{0.5, 0.95, 0.99} {
			lo, hi := sample[int((p-0.004)*float64(n))], sample[int((p+0.004)*float64(n))]
			if q := d.Quantile(p); q < 0.95*lo-first/100 || q > 1.05*hi+first/100 {
				t.Errorf("quantile %g = %g, want %g to %g", p, q, lo, hi)
			}
		}
	}
}

func TestEmpiricalRefusesBadSamples(t *testing.T) {
	for _, sample := range [][]float64{nil, {1, -1}, {1, math.NaN()}, {math.Inf(1)}} {
		if _, err := dist.NewEmpirical(sample); err == nil {
			t.Errorf("NewEmpirical(%v) gave no error", sample)
		}
	}
}

func BenchmarkSample(b *testing.B) {
	for _, c := range known {
		d, r := parse(b, c.text), rand.New(rand.NewPCG(1, 2))
		b.Run(c.text, func(b *testing.B) {
			for b.Loop() {
				d.Sample(r)
			}
		})
	}
}

func ExampleParse() {
	d, _ := dist.Parse("h2(0.75, 1s, 5s)")
	fmt.Println(d.Mean(), dist.SCV(d), d.Scale(0.1))
	// Output: 2 2.5 h2(0.75,100ms,500ms)
}
