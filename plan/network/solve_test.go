package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want) && !math.IsInf(want, 0)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func mustSolve(t testing.TB, n Network) Result {
	t.Helper()
	r, err := Solve(n)
	if err != nil {
		t.Fatalf("Solve(%+v): %v", n, err)
	}
	return r
}

func pool(servers int, demand ...float64) Station { return Station{Servers: servers, Demand: demand} }

func closed(users int, think float64, stations ...Station) Network {
	return Network{[]Class{{Users: users, Think: think}}, stations}
}

// The values come from 60-digit sums and GNU Octave's queueing package.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct {
		network    Network
		throughput []float64
	}{
		{closed(30, 20, pool(1, 1), pool(1, 0.88), pool(1, 0.32)), []float64{0.9434819190600628}},
		{closed(10, 0, pool(1, 4.6), pool(1, 4)), []float64{0.20846326457440154}},
		{closed(400, 5, pool(32, 0.4), pool(8, 0.09), pool(1, 0.005)), []float64{71.90066194649494}},
		{closed(1500, 1, pool(128, 0.128), pool(16, 0.016)), []float64{997.3373064904831}},
		{Network{
			[]Class{{Users: 10, Think: 4}, {Users: 5, Think: 10}},
			[]Station{pool(1, 0.1, 0.8), pool(1, 0.25, 0.3), pool(1, 0.05, 0.6)},
		}, []float64{2.0785062837994612, 0.3862945373483427}},
	} {
		r := mustSolve(t, c.network)
		for i, want := range c.throughput {
			near(t, r.Method, r.Classes[i].Throughput, want, 1e-12)
		}
	}
}

func TestLargeNetworks(t *testing.T) {
	// Five equal servers and no think time: X = N / ((N+4)·D).
	r := mustSolve(t, closed(100_000, 0, slices.Repeat([]Station{pool(1, 2)}, 5)...))
	near(t, "balanced", r.Throughput, 100_000/(2*100_004.0), 1e-11)

	r = mustSolve(t, closed(100_000, 2, pool(30_000, 1), pool(64, 0.001)))
	near(t, "30,000 servers", r.Throughput, 30_000, 1e-10)
	if !r.Exact || r.Bottleneck != 0 {
		t.Errorf("%s, bottleneck %d", r.Method, r.Bottleneck)
	}

	// Splitting a class in two changes nothing.
	one := mustSolve(t, closed(300, 1, pool(64, 0.3), pool(8, 0.035)))
	two := mustSolve(t, Network{[]Class{{Users: 180, Think: 1}, {Users: 120, Think: 1}}, []Station{pool(64, 0.3, 0.3), pool(8, 0.035, 0.035)}})
	near(t, two.Method, two.Response, one.Response, 1e-11)
}

// enumerate returns the mean number of each class at each station by summing the product form
// over all states, with open classes cut off at a total of limit.
func enumerate(n Network, limit int) [][]float64 {
	count, mean := matrix(len(n.Classes), len(n.Stations)), matrix(len(n.Classes), len(n.Stations))
	here := make([]int, len(n.Stations))
	var total float64
	var place func(c, k, placed int, weight float64)
	place = func(c, k, placed int, weight float64) {
		if c == len(n.Classes) {
			total += weight
			for c := range count {
				for k, x := range count[c] {
					mean[c][k] += weight * x
				}
			}
			return
		}
		class := n.Classes[c]
		if k == len(n.Stations) {
			for i := 1; i <= class.Users-placed; i++ {
				weight *= class.Think / float64(i)
			}
			place(c+1, 0, 0, weight)
			return
		}
		s, before, most, load := n.Stations[k], here[k], class.Users, n.Stations[k].Demand[c]
		if class.Rate > 0 {
			most, load = limit, load*class.Rate
		}
		for i := 0; placed+i <= most; i++ {
			count[c][k], here[k] = float64(i), before+i
			place(c, k+1, placed+i, weight)
			weight *= load / float64(i+1)
			if !s.Delay {
				weight *= float64(before+i+1) / queue{rates: s.rates()}.rate(before+i+1)
			}
		}
		here[k] = before
	}
	place(0, 0, 0, 1)
	for c := range mean {
		for k := range mean[c] {
			mean[c][k] /= total
		}
	}
	return mean
}

func TestAgainstEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	kinds := []Station{{}, {Servers: 2}, {Servers: 5}, {Delay: true}, {Rates: []float64{1, 1.7, 2}}, {Rates: []float64{2, 0.5, 3, 1}}}
	for range 150 {
		var n Network
		for range 1 + r.IntN(2) {
			n.Classes = append(n.Classes, Class{Users: 1 + r.IntN(5), Think: float64(r.IntN(3))})
		}
		stations := 1 + r.IntN(4)
		if stations <= 2 && r.IntN(3) > 0 {
			n.Classes = append(n.Classes, Class{Rate: 0.3})
		}
		for k := range stations {
			s := kinds[r.IntN(len(kinds))]
			for range n.Classes {
				s.Demand = append(s.Demand, r.Float64()*float64(min(r.IntN(4)+1-min(k, 1), 1)))
			}
			n.Stations = append(n.Stations, s)
		}
		got := mustSolve(t, n)
		for c, byStation := range enumerate(n, 40) {
			for k, want := range byStation {
				near(t, got.Method, got.Stations[k].Classes[c].InSystem, want, 1e-9)
			}
		}
		if t.Failed() {
			t.Fatalf("%+v", n)
		}
	}
}

func TestCurveMatchesSolve(t *testing.T) {
	n := Network{[]Class{{Users: 40, Think: 2}, {Rate: 3}}, []Station{pool(8, 0.6, 1), pool(1, 0.05, 0.1), pool(16, 1, 0)}}
	curve, err := Curve(n)
	if err != nil || len(curve) != 40 {
		t.Fatal(len(curve), err)
	}
	for i, point := range curve {
		n.Classes[0].Users = i + 1
		near(t, "response", point.Response, mustSolve(t, n).Response, 1e-12)
	}
}

func TestOverload(t *testing.T) {
	r := mustSolve(t, Network{
		[]Class{{Rate: 3}, {Users: 4, Think: 1}, {Users: 1, Think: 1}},
		[]Station{pool(1, 0.25, 0, 1), pool(2, 1, 1, 0)},
	})
	if r.Stable || r.Bottleneck != 1 || !math.IsInf(r.Response, 1) || r.Classes[1].Throughput != 0 {
		t.Errorf("got %+v", r)
	}
	near(t, "growth", r.BacklogGrowth, 1, 1e-12)
	near(t, "open throughput", r.Classes[0].Throughput, 2, 1e-12)
	near(t, "the class that avoids the backlog", r.Classes[2].Response, 2, 1e-12)
}

func TestRefusals(t *testing.T) {
	for want, n := range map[string]Network{
		"at least one":  {},
		"limit":         closed(1e9, 1, pool(1, 1)),
		"demand -1":     closed(1, 1, pool(1, -1)),
		"think time":    closed(1, math.NaN(), pool(1, 1)),
		"one for each":  closed(1, 1, pool(1)),
		"neither think": closed(1, 0, pool(1, 0)),
		"multiplier":    closed(1, 1, Station{Demand: []float64{1}, Rates: []float64{0}}),
		"both users":    {[]Class{{Users: 1, Rate: 1}}, []Station{pool(1, 1)}},
	} {
		if _, err := Solve(n); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkClosed(b *testing.B) {
	var stations []Station
	for _, m := range []int{2, 4, 8, 16, 24, 32, 64, 128, 256, 512} {
		stations = append(stations, pool(m, float64(m)/(1000+float64(m))))
	}
	for name, n := range map[string]Network{"2000users": closed(2000, 1, stations...), "100000users": closed(100_000, 100, stations[:5]...)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if r := mustSolve(b, n); !r.Exact {
					b.Fatal(r.Method)
				}
			}
		})
	}
}
