package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// nearKnee returns a network whose stations are offered from 30% to 130% of their capacity,
// where approximations are at their worst.
func nearKnee(r *rand.Rand, servers []int) Network {
	var n Network
	classes := 2 + r.IntN(2)
	for range classes {
		n.Classes = append(n.Classes, Class{Users: 5 + r.IntN([]int{60, 12}[classes-2]), Think: 1 + 4*r.Float64()})
	}
	for range 2 + r.IntN(4) {
		s := Station{Servers: servers[r.IntN(len(servers))]}
		for _, c := range n.Classes {
			s.Demand = append(s.Demand, (0.3+r.Float64())*float64(s.Servers)*c.Think/float64(c.Users*classes))
		}
		n.Stations = append(n.Stations, s)
	}
	return n
}

func TestLinearizerError(t *testing.T) {
	for _, c := range []struct {
		servers       []int
		median, worst float64
	}{{[]int{1}, 0.01, 0.06}, {[]int{1, 2, 4, 8, 16}, 0.01, 0.04}} {
		r := rand.New(rand.NewPCG(5, 6))
		var response, throughput []float64
		for range 100 {
			p, err := reduce(nearKnee(r, c.servers))
			if err != nil {
				t.Fatal(err)
			}
			s, err := p.closed.linearizer()
			if err != nil {
				t.Fatal(err)
			}
			exact := p.result(p.closed.solveLattice())
			for i, got := range p.result(s).Classes {
				response = append(response, math.Abs(got.Response/exact.Classes[i].Response-1))
				throughput = append(throughput, math.Abs(got.Throughput/exact.Classes[i].Throughput-1))
			}
		}
		slices.Sort(response)
		slices.Sort(throughput)
		median, worst := response[len(response)/2], slices.Max(response)
		t.Logf("servers %v: response off by %.2f%% (median), %.2f%% (worst); throughput by %.2f%%, %.2f%%",
			c.servers, 100*median, 100*worst, 100*throughput[len(throughput)/2], 100*slices.Max(throughput))
		if median > c.median || worst > c.worst {
			t.Errorf("servers %v: the error has grown", c.servers)
		}
	}
}

// Equal classes are one class in disguise, which gives an exact answer at any size.
func TestLinearizerOnLargePopulations(t *testing.T) {
	var worst float64
	for _, users := range []int{100, 1000, 25_000} {
		for _, load := range []float64{0.7, 0.95, 1, 1.05, 2} {
			for _, m := range []int{1, 8, 64} {
				d := load / float64(4*users)
				one := closed(4*users, 1, pool(m, d*float64(m)), pool(2, 1.8*d), pool(1, d/2))
				many := Network{Classes: slices.Repeat([]Class{{Users: users, Think: 1}}, 4)}
				for _, s := range one.Stations {
					many.Stations = append(many.Stations, pool(s.Servers, slices.Repeat(s.Demand, 4)...))
				}
				if users > 1000 && m != 8 {
					continue
				}
				got := mustSolve(t, many)
				if got.Exact {
					t.Fatalf("method %q", got.Method)
				}
				worst = max(worst, math.Abs(got.Response/mustSolve(t, one).Response-1))
			}
		}
	}
	t.Logf("response off by at most %.2f%%", 100*worst)
	if worst > 0.1 {
		t.Error("the error has grown")
	}
}
