package queue

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/loadline/loadline/fit/dist"
)

func TestExtremes(t *testing.T) {
	r := mustSolve(t, Spec{Rate: 29900, Service: exp(1), Servers: 30000})
	near(t, "Erlang C at 30,000 servers", r.WaitProbability, erlangC(30000, 29900), 1e-10)

	r = mustSolve(t, Spec{Rate: 1, Service: exp(1), Capacity: 99_999})
	near(t, "loss at a load of 1", r.Loss, 1e-5, 1e-10)

	r = mustSolve(t, Spec{Rate: 50, Service: exp(1), Capacity: 9000})
	near(t, "L in overload", r.InSystem, 9000-1.0/49, 1e-12)
	near(t, "median response in overload", r.ResponseQuantile(0.5), 9000, 1e-4)

	r = mustSolve(t, Spec{Rate: 0.5, Service: exp(1), Capacity: 1e12})
	near(t, "L with a vast buffer", r.InSystem, 1, 1e-12)

	r = mustSolve(t, Spec{Population: 1_000_000, Think: 1, Service: exp(1), Servers: 10})
	near(t, "response with a million users", r.Response, 1e5-1, 1e-10)

	r = mustSolve(t, Spec{Rate: 3, Service: det(2), Servers: Infinite})
	near(t, "P0 of M/D/inf", r.P0(), math.Exp(-6), 1e-12)
}

func TestOverloadIsAnAnswer(t *testing.T) {
	for _, c := range []struct {
		spec               Spec
		throughput, growth float64
	}{
		{Spec{Rate: 3, Service: exp(1), Servers: 2}, 2, 1},
		{Spec{Rate: 1 / 49.0, Service: det(49)}, 1 / 49.0, 0},
		{Spec{Interarrival: erlang(2, 0.25), Service: h2(0.5, 0.5, 1.5)}, 1, 3},
	} {
		r := mustSolve(t, c.spec)
		if r.Stable || !math.IsInf(r.Response, 1) || !math.IsInf(r.WaitQuantile(0.5), 1) {
			t.Errorf("%+v: got %+v", c.spec, r)
		}
		near(t, "throughput", r.Throughput, c.throughput, 1e-12)
		near(t, "growth", r.BacklogGrowth, c.growth, 1e-12)
	}
}

// Each pair is one station reached by two methods.
func TestMethodsAgree(t *testing.T) {
	almost := h2(0.3, 1+7e-9, 1-3e-9)
	for name, c := range map[string]struct {
		a, b      Spec
		quantiles float64 // their tolerance; 0 if there are none
	}{
		"M/H2/40, M/M/40":    {Spec{Rate: 37, Service: almost, Servers: 40}, Spec{Rate: 37, Service: exp(1), Servers: 40}, 1e-7},
		"M/H2/1, M/G/1":      {Spec{Rate: 0.4, Service: h2(0.9, 0.5, 12)}, Spec{Rate: 0.4, Service: opaque{h2(0.9, 0.5, 12)}}, 1e-5},
		"M/D/1, M/G/1":       {Spec{Rate: 0.9, Service: det(1)}, Spec{Rate: 0.9, Service: dist.Uniform{Min: 1 - 1e-7, Max: 1 + 1e-7}}, 1e-4},
		"M/G/1, M/M/1":       {Spec{Rate: 0.7, Service: opaque{exp(1)}}, Spec{Rate: 0.7, Service: exp(1)}, 1e-5},
		"the same, heavy":    {Spec{Rate: 0.9999, Service: opaque{exp(1)}}, Spec{Rate: 0.9999, Service: exp(1)}, 1e-5},
		"the same, light":    {Spec{Rate: 0.002, Service: opaque{exp(1)}}, Spec{Rate: 0.002, Service: exp(1)}, 1e-6},
		"G/M/1, M/M/1":       {Spec{Interarrival: opaque{exp(1.25)}, Service: exp(1)}, Spec{Rate: 0.8, Service: exp(1)}, 1e-8},
		"G/M/200, M/M/200":   {Spec{Interarrival: opaque{exp(1.0 / 190)}, Service: exp(1), Servers: 200}, Spec{Rate: 190, Service: exp(1), Servers: 200}, 1e-8},
		"M/M/m/K, M/M/m":     {Spec{Rate: 7, Service: exp(1), Servers: 8, Capacity: 5000}, Spec{Rate: 7, Service: exp(1), Servers: 8}, 1e-9},
		"Erlang A, Erlang C": {Spec{Rate: 7, Service: exp(1), Servers: 8, Patience: 1e11}, Spec{Rate: 7, Service: exp(1), Servers: 8}, 1e-6},
		"M/G/1/K, M/M/1/K":   {Spec{Rate: 3, Service: opaque{exp(1)}, Capacity: 2000}, Spec{Rate: 3, Service: exp(1), Capacity: 2000}, 0},
		"the same, small":    {Spec{Rate: 0.8, Service: opaque{exp(1)}, Capacity: 6}, Spec{Rate: 0.8, Service: exp(1), Capacity: 6}, 0},
		"M/G/1-PS, M/M/1":    {Spec{Rate: 0.7, Service: dist.NewLognormal(1, 3), Discipline: PS}, Spec{Rate: 0.7, Service: exp(1)}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			a, b := mustSolve(t, c.a), mustSolve(t, c.b)
			if a.Method == b.Method || !a.Exact || !b.Exact {
				t.Fatalf("methods %q and %q", a.Method, b.Method)
			}
			near(t, "Wq", a.Wait, b.Wait, 1e-7)
			near(t, "L", a.InSystem, b.InSystem, 1e-7)
			near(t, "chance of waiting", a.WaitProbability, b.WaitProbability, 1e-7)
			near(t, "busy period", a.BusyPeriod, b.BusyPeriod, 1e-7)
			for _, n := range []int{c.a.Servers, c.a.Servers + 3} {
				near(t, "P(N = n)", a.Probability(n), b.Probability(n), 1e-7)
				near(t, "P(N >= n)", a.AtLeast(n), b.AtLeast(n), 1e-7)
			}
			for _, p := range []float64{0.5, 0.9, 0.99, 0.999} {
				if c.quantiles > 0 {
					near(t, "wait quantile", a.WaitQuantile(p), b.WaitQuantile(p), c.quantiles)
					near(t, "response quantile", a.ResponseQuantile(p), b.ResponseQuantile(p), c.quantiles)
				}
			}
		})
	}
}

// Pollaczek's series, Lq = Σ E[max(Poisson(ia) - im, 0)] / i, is slow but needs no transform.
func TestMDmAgainstSeries(t *testing.T) {
	for _, c := range []struct {
		m    int
		rate float64
	}{{1, 1e-6}, {3, 2.7}, {50, 15}, {500, 490}, {30000, 29900}} {
		var want float64
		for i, term := 1, 1.0; term > 1e-13*want; i++ {
			term = expectPoisson(float64(i)*c.rate, func(k int) float64 { return float64(max(k-i*c.m, 0)) }) / float64(i)
			want += term
		}
		r := mustSolve(t, Spec{Rate: c.rate, Service: det(1), Servers: c.m})
		near(t, r.Method, r.InQueue, want, 1e-8)
	}
}

func TestManyH2ServersStayExact(t *testing.T) {
	bursty := h2(0.999, 0.1, 999.1)
	for _, rho := range []float64{0.01, 0.7, 0.9999} {
		s := Spec{Rate: rho * 100 / 1.099, Service: bursty, Servers: 100}
		r := mustSolve(t, s)
		s.Service = exp(1.099)
		if smooth := mustSolve(t, s); !r.Exact || r.Wait < smooth.Wait || r.Wait > smooth.Wait*(1+dist.SCV(bursty))/2 {
			t.Errorf("load %g: %s gives a wait of %g, against %g for M/M/m", rho, r.Method, r.Wait, smooth.Wait)
		}
	}
}

func TestPriorities(t *testing.T) {
	s := Spec{Service: exp(1), Discipline: Priority, Classes: []Class{{Rate: 0.3, Priority: 1}, {Rate: 0.4, Priority: 2}}}
	r := mustSolve(t, s)
	near(t, "first class", r.Classes[0].Response, 2, 1e-12)
	near(t, "second class", r.Classes[1].Response, 13.0/3, 1e-12)
	near(t, "all", r.Response, 10.0/3, 1e-12)

	s.Classes[1].Service = det(1.5) // W0 = 0.3 + 0.45
	near(t, "second class, fixed service", mustSolve(t, s).Classes[1].Wait, 0.75/(0.7*0.1), 1e-12)

	s.Classes[1] = Class{Rate: 2, Priority: 2}
	r = mustSolve(t, s)
	near(t, "first class in overload", r.Classes[0].Wait, 1/0.7, 1e-12)
	near(t, "second class in overload", r.Classes[1].Throughput, 0.7, 1e-12)
	near(t, "growth", r.BacklogGrowth, 1.3, 1e-12)

	s.Discipline, s.Classes = PS, []Class{{Rate: 0.25}, {Rate: 0.125, Service: det(4)}}
	near(t, "long class under sharing", mustSolve(t, s).Classes[1].Response, 16, 1e-12)
}

func TestApproximationIsLabelledAndClose(t *testing.T) {
	bursty := dist.General{Average: 1, SCV: 4}.Match()
	for _, c := range []struct {
		name          string
		gaps, service dist.Dist
		limit         float64
	}{
		{"M/H2/m", exp(1), bursty, 0.02},
		{"M/lognormal/m", exp(1), dist.NewLognormal(1, 1.5), 0.03},
		{"E4/E2/m", erlang(4, 1), erlang(2, 1), 0.03},
		{"H2/E2/m", bursty, erlang(2, 1), 0.03},
	} {
		var worst float64
		for _, m := range []int{2, 8, 32} {
			for _, rho := range []float64{0.7, 0.85} {
				s := must(Spec{Interarrival: c.gaps.Scale(1 / (rho * float64(m))), Service: c.service, Servers: m}.normal())
				truth := mustSolve(t, Spec{Rate: s.Rate, Service: s.Service, Servers: m})
				if !truth.Exact || s.Interarrival != nil {
					truth.Wait = replayedWait(s, 1_000_000)
				}
				worst = max(worst, math.Abs(approximateGGm(s).Wait-truth.Wait)/(truth.Wait+1))
			}
		}
		t.Logf("%s: mean response off by at most %.1f%%", c.name, 100*worst)
		if worst > c.limit {
			t.Errorf("%s: the error has grown", c.name)
		}
	}
	r := mustSolve(t, Spec{Interarrival: erlang(2, 1), Service: erlang(3, 1.5), Servers: 2})
	if r.Exact || !strings.HasPrefix(r.Method, "approximate") || !r.Warnings.Has("two-moment") || !math.IsNaN(r.WaitQuantile(0.9)) {
		t.Errorf("got %+v", r)
	}
}

func TestRefusals(t *testing.T) {
	for want, s := range map[string]Spec{
		"service time is missing": {Rate: 1},
		"mean service time":       {Rate: 1, Service: exp(-1)},
		"arrival rate":            {Rate: math.NaN(), Service: exp(1)},
		"only one of":             {Rate: 1, Population: 2, Think: 1, Service: exp(1)},
		"needs a population":      {Think: 1, Service: exp(1)},
		"think time":              {Population: 3, Service: exp(1)},
		"at least the servers":    {Rate: 1, Service: exp(1), Servers: 3, Capacity: 2},
		"unknown discipline":      {Rate: 1, Service: exp(1), Discipline: "sjf"},
		"the limit is":            {Rate: 1, Service: exp(1), Servers: 1e9},
		"more states than":        {Rate: 1, Service: exp(1), Capacity: 1e12},
		`class "a"`:               {Classes: []Class{{Name: "a", Rate: 1}}},
	} {
		if _, err := Solve(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := Solve(Spec{Rate: 1, Service: det(1), Servers: 2, Capacity: 5}); !errors.Is(err, ErrNoFormula) {
		t.Errorf("M/D/2/5: got %v", err)
	}
}

func randomSpec(r *rand.Rand) Spec {
	shapes := []dist.Dist{exp(1), exp(1), exp(1), det(1), erlang(3, 1), h2(0.99, 0.5, 50.5), dist.NewLognormal(1, 4),
		dist.Uniform{Max: 2}, dist.General{Average: 1, SCV: 3}, dist.Gamma{Shape: 0.05, Average: 1}, dist.Pareto{Shape: 2.5, Min: 0.6}}
	mean := math.Pow(10, 8*r.Float64()-5)
	s := Spec{Service: shapes[r.IntN(len(shapes))].Scale(mean), Servers: []int{1, 1, 2, 7, 20}[r.IntN(5)]}
	rate := []float64{1e-6, 0.1, 0.5, 0.9, 0.99, 1, 4}[r.IntN(7)] * float64(s.Servers) / mean
	switch r.IntN(4) {
	case 0:
		s.Interarrival = shapes[r.IntN(len(shapes))].Scale(1 / rate)
	case 1:
		s.Population = 1 + r.IntN(200)
		s.Think = float64(s.Population) / rate
	default:
		s.Rate = rate
	}
	switch r.IntN(8) {
	case 0, 1:
		s.Capacity = s.Servers + r.IntN(30)
	case 2:
		s.Patience = mean * math.Pow(10, 4*r.Float64()-2)
	case 3:
		s.Discipline = []Discipline{PS, LIFO}[r.IntN(2)]
	case 4:
		s.Servers = Infinite
	}
	return s
}

func TestLawsHoldEverywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		s := randomSpec(random)
		r, err := Solve(s)
		if errors.Is(err, ErrNoFormula) || err == nil && !r.Stable {
			continue
		}
		if err != nil || !(r.Wait >= 0 && r.Utilization <= 1+1e-9 && r.Loss >= 0 && r.Loss < 1) {
			t.Fatalf("%+v: %+v, %v", s, r, err)
		}
		near(t, "busy servers", r.InQueue+r.Throughput*s.Service.Mean(), r.InSystem, 1e-8)
		if s.Patience == 0 {
			near(t, "Little's law", r.Throughput*r.Response, r.InSystem, 1e-8)
		}
		if r.wait != nil && (s.Discipline == "" || r.Utilization < 0.95) {
			median, wait, response := r.ResponseQuantile(0.5), r.WaitQuantile(0.99), r.ResponseQuantile(0.99)
			if !(median <= response && wait <= response*1.001 && response >= s.Service.Quantile(0.99)*0.999 && median <= 2*r.Response) {
				t.Errorf("median %g, wait %g, response %g", median, wait, response)
			}
		}
		if t.Failed() {
			t.Fatalf("%+v: %+v", s, r)
		}
	}
}

func BenchmarkSolveWithP99(b *testing.B) {
	for name, s := range map[string]Spec{
		"MM30000": {Rate: 29900, Service: exp(1), Servers: 30000},
		"MM1K":    {Rate: 3, Service: exp(1), Capacity: 2000},
		"ErlangA": {Rate: 1050, Service: exp(1), Servers: 1000, Patience: 5},
		"MG1":     {Rate: 0.8, Service: dist.NewLognormal(1, 2)},
		"MD1000":  {Rate: 990, Service: det(1), Servers: 1000},
		"MH2_32":  {Rate: 18, Service: h2(0.9, 0.5, 12), Servers: 32},
		"MH2_256": {Rate: 150, Service: h2(0.9, 0.5, 12), Servers: 256},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if r := mustSolve(b, s); !r.Exact || !(r.ResponseQuantile(0.99) > 0) {
					b.Fatal(r.Method)
				}
			}
		})
	}
}
