package sim

import (
	"fmt"
	"math"
	"testing"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/plan/network"
	"github.com/loadline/loadline/plan/queue"
)

// agrees allows three 90% half-widths, about five standard errors, and insists that they are narrow.
func agrees(t *testing.T, what string, got Estimate, want float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 3*got.HalfWidth+0.002*want) || got.HalfWidth > 0.05*want {
		t.Errorf("%s = %.5g ± %.2g, want %.5g", what, got.Value, got.HalfWidth, want)
	}
}

var quick = Options{Seed: 1, Jobs: 150_000}

func TestRunToAPrecisionMeetsKnownAnswers(t *testing.T) {
	for _, k := range knowns() {
		r := run(t, k.model, Options{Precision: 0.015})
		agrees(t, k.name, k.read(r), k.want)
		if !k.read(r).within(1.5 * 0.015) {
			t.Errorf("%s: stopped at %+v", k.name, k.read(r))
		}
		if !r.Converged || !r.Stable || r.WarmUp == 0 {
			t.Errorf("%s: converged %v, stable %v, warm-up %d", k.name, r.Converged, r.Stable, r.WarmUp)
		}
	}
}

// Every order of service that ignores service times has the mean of Pollaczek and Khinchine.
func TestMG1(t *testing.T) {
	shapes := all(det(1), dist.Uniform{Min: 0.5, Max: 1.5}, dist.Erlang{K: 3, Average: 1}, dist.Erlang{K: 20, Average: 1},
		dist.Gamma{Shape: 0.7, Average: 1}, dist.General{Average: 1, SCV: 2}, dist.NewLognormal(1, 0.8), dist.NewWeibull(1.5, 1))
	for i, d := range shapes {
		order := []Discipline{FIFO, LIFO, SIRO, Priority}[i%4]
		r := run(t, open(0.6, Station{Service: all(d), Discipline: order}), quick)
		agrees(t, d.String()+" wait", r.Wait.Mean, 0.6*(1+dist.SCV(d))/(2*0.4))
		agrees(t, d.String()+" chance of waiting", r.WaitProbability, 0.6)
	}
}

func TestStationsMatchPackageQueue(t *testing.T) {
	uneven := dist.H2{P: 0.8, Mean1: 0.5, Mean2: 3}
	paced := open(2, Station{Servers: 3, Service: all(exp(1))})
	paced.Sources[0].Rhythm.Gaps = dist.Erlang{K: 2, Average: 1}
	for name, c := range map[string]struct {
		model Model
		spec  queue.Spec
	}{
		"M/M/8":    {open(6.5, Station{Servers: 8, Service: all(exp(1))}), queue.Spec{Rate: 6.5, Servers: 8, Service: exp(1)}},
		"M/M/2/6":  {open(2.2, Station{Servers: 2, Capacity: 6, Service: all(exp(1))}), queue.Spec{Rate: 2.2, Servers: 2, Capacity: 6, Service: exp(1)}},
		"M/H2/3":   {open(2, Station{Servers: 3, Service: all(uneven)}), queue.Spec{Rate: 2, Servers: 3, Service: uneven}},
		"E2/M/3":   {paced, queue.Spec{Interarrival: dist.Erlang{K: 2, Average: 0.5}, Servers: 3, Service: exp(1)}},
		"M/M/2//9": {closed(9, exp(4), Station{Servers: 2, Service: all(exp(1))}), queue.Spec{Population: 9, Think: 4, Servers: 2, Service: exp(1)}},
		"M/M/3+M":  {open(3, Station{Servers: 3, Patience: exp(2), Service: all(exp(1))}), queue.Spec{Rate: 3, Servers: 3, Patience: 2, Service: exp(1)}},
	} {
		want, err := queue.Solve(c.spec)
		if err != nil || !want.Exact {
			t.Fatalf("%s: %s, %v", name, want.Method, err)
		}
		r := run(t, c.model, quick)
		agrees(t, name+" response", r.Response.Mean, want.Response)
		agrees(t, name+" throughput", r.Throughput, want.Throughput)
		agrees(t, name+" loss", r.Loss, want.Loss+want.Abandonment)
		agrees(t, name+" chance of waiting", r.WaitProbability, want.WaitProbability)
		if p95 := want.ResponseQuantile(0.95); !math.IsNaN(p95) {
			agrees(t, name+" p95", r.Response.P95, p95)
		}
	}
}

func TestOrderShapesTheTail(t *testing.T) {
	previous := 0.0
	for _, order := range []Discipline{FIFO, SIRO, LIFO} {
		p99 := run(t, open(0.8, Station{Service: all(exp(1)), Discipline: order}), quick).Wait.P99.Value
		if p99 < 1.2*previous {
			t.Errorf("discipline %d: p99 wait %g is not well above %g", order, p99, previous)
		}
		previous = p99
	}
}

// birthDeath returns the mean number in a chain with Poisson arrivals, and the chance that it is empty.
func birthDeath(rate float64, leaving func(n int) float64) (mean, empty float64) {
	p, total := 1.0, 1.0
	for n := 1; n < 500; n++ {
		p *= rate / leaving(n)
		total += p
		mean += float64(n) * p
	}
	return mean / total, 1 / total
}

func TestAbandonmentMatchesErlangA(t *testing.T) {
	mean, empty := birthDeath(1.2, func(n int) float64 { return 1 + float64(n-1)/4 })
	for _, order := range []Discipline{FIFO, LIFO, SIRO} {
		r := run(t, open(1.2, Station{Service: all(exp(1)), Patience: exp(4), Discipline: order}), quick)
		agrees(t, "in system", r.InSystem, mean)
		agrees(t, "loss", r.Loss, 1-(1-empty)/1.2)
		near(t, "abandoned", r.Abandoned, r.Loss.Value, 1e-9)
	}
}

func TestLoadDependentSpeed(t *testing.T) {
	speeds := []float64{1, 0.9, 1.3}
	mean, _ := birthDeath(1.6, func(n int) float64 { return float64(min(n, 2)) * speeds[min(n, 3)-1] })
	for _, order := range []Discipline{FIFO, PS} {
		r := run(t, open(1.6, Station{Servers: 2, Service: all(exp(1)), LoadSpeeds: speeds, Discipline: order}), quick)
		agrees(t, "in system", r.InSystem, mean)
	}
}

// With no waiting room and the fast server first, the balance equations of rates 2 and 1 at
// λ = 1 give the states (empty, fast, slow, both) chances in the ratio 5 : 2 : 1 : 1.
func TestUnequalServers(t *testing.T) {
	r := run(t, open(1, Station{Speeds: []float64{1, 2}, Capacity: 2, Service: all(exp(1))}), quick)
	agrees(t, "loss", r.Loss, 1.0/9)
	agrees(t, "in system", r.InSystem, 5.0/9)

	mean, _ := birthDeath(2, func(n int) float64 { return float64(min(n+1, 3)) })
	r = run(t, open(2, Station{Speeds: []float64{1, 2}, Discipline: PS, Service: all(det(1))}), quick)
	agrees(t, "in system when shared", r.InSystem, mean)
}

func TestClumpsMatchTheBatchQueue(t *testing.T) {
	m := open(0.6, Station{Service: all(exp(1))})
	m.Sources[0].Rhythm = fit.Rhythm{ClumpSizes: []float64{1, 0, 1}}
	// M[X]/M/1: R = (E[X²]/E[X] + 1) / (2μ(1-ρ)).
	r := run(t, m, quick)
	agrees(t, "response", r.Response.Mean, (5.0/2+1)/(2*0.4))
	agrees(t, "throughput", r.Throughput, 0.6)

	m.Sources[0].Rhythm.ClumpGap = exp(1000) // so far apart that they are strangers
	agrees(t, "response of loose clumps", run(t, m, quick).Response.Mean, 1/0.4)
}

func TestPacedArrivalsMatchDM1(t *testing.T) {
	m := open(0.8, Station{Service: all(exp(1))})
	m.Sources[0].Rhythm.Gaps = det(1)
	sigma := 0.5
	for range 500 {
		sigma = math.Exp(-(1 - sigma) / 0.8)
	}
	agrees(t, "response", run(t, m, quick).Response.Mean, 1/(1-sigma))
}

func TestMixedNetworkMatchesMeanValueAnalysis(t *testing.T) {
	m := Model{
		Sources: []Source{{Rate: 1.5}},
		Classes: []Class{{}, {Users: 5, Think: det(2)}, {Users: 2}},
		Stations: []Station{
			{Discipline: PS, Servers: 2, Service: all(dist.NewLognormal(0.2, 1), det(0.1), exp(0.3)), Visits: []float64{1.5, 2.25, 1}},
			{Service: all(exp(0.1)), Visits: []float64{0.4, 3, 0}},
			{Discipline: Delay, Service: all(det(0.5), nil, exp(1))},
		},
	}
	want, err := network.Solve(network.Network{
		Classes: []network.Class{{Rate: 1.5}, {Users: 5, Think: 2}, {Users: 2}},
		Stations: []network.Station{
			{Servers: 2, Demand: []float64{0.3, 0.225, 0.3}},
			{Demand: []float64{0.04, 0.3, 0}},
			{Delay: true, Demand: []float64{0.5, 0, 1}},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	r := run(t, m, quick)
	for i, c := range want.Classes {
		agrees(t, fmt.Sprint("response of class ", i), r.Classes[i].Response.Mean, c.Response)
		agrees(t, fmt.Sprint("throughput of class ", i), r.Classes[i].Throughput, c.Throughput)
	}
	for k, s := range want.Stations {
		agrees(t, fmt.Sprint("number at station ", k), r.Stations[k].InSystem, s.InSystem)
		agrees(t, fmt.Sprint("utilisation of station ", k), r.Stations[k].Utilization, s.Utilization)
	}
}

func TestRoutesMatchJackson(t *testing.T) {
	m := open(1,
		Station{Service: all(exp(0.2)), Routes: [][]float64{{1.0 / 3, 1.0 / 3}}},
		Station{Service: all(exp(0.3)), Routes: [][]float64{{1, 0}}})
	m.Classes[0].Enters = []float64{0.5, 0.5}
	r := run(t, m, quick)
	near(t, "visits", r.Stations[0].Visits, 3, 0.01)
	near(t, "visits", r.Stations[1].Visits, 1.5, 0.01)
	near(t, "load", r.Stations[0].Load, 0.6, 1e-9)
	agrees(t, "response", r.Response.Mean, 0.6/0.4+0.45/0.55)
}

func TestInstances(t *testing.T) {
	fleet := func(balance Balance, shares ...float64) *Result {
		return run(t, open(1.2, Station{Service: all(exp(1)), Instances: 2, Balance: balance, Shares: shares}), quick)
	}
	agrees(t, "random", fleet(Random).Response.Mean, 1/0.4)
	agrees(t, "uneven", fleet(Random, 3, 2).Response.Mean, 0.6/(1-0.72)+0.4/(1-0.48))
	// Taking turns makes each instance E2/M/1, where σ solves σ = (λ/(λ+1-σ))².
	sigma := 0.5
	for range 500 {
		sigma = 1.2 * 1.2 / ((2.2 - sigma) * (2.2 - sigma))
	}
	agrees(t, "round robin", fleet(RoundRobin).Response.Mean, 1/(1-sigma))
	if got, pooled := fleet(LeastBusy).Response.Mean.Value, 1/(1-0.36); got < pooled || got > 0.95/(1-sigma) {
		t.Errorf("least busy gives %g; want it between one pool and round robin", got)
	}
	busy := fleet(RoundRobin, 2, 1).Stations[0].InstanceUtilization
	near(t, "first instance", busy[0], 0.8, 0.02)
	near(t, "second instance", busy[1], 0.4, 0.02)
	if fleet(Random, 9, 1).Stable {
		t.Error("an instance with 108% load is called stable")
	}
}

// In M/M/1 a response exceeds T with chance exp(-(μ-λ)T). The server works on regardless.
func TestTimeout(t *testing.T) {
	m := open(0.5, Station{Service: all(exp(1))})
	m.Classes[0] = Class{Delay: det(1), Client: &Client{Timeout: 4}}
	r := run(t, m, quick)
	agrees(t, "loss", r.Loss, math.Exp(-1.5))
	near(t, "timed out", r.TimedOut, r.Loss.Value, 1e-9)
	agrees(t, "utilisation", r.Stations[0].Utilization, 0.5)
	agrees(t, "in system", r.InSystem, 0.5*(1+2*(1-math.Exp(-1.5))))
}

// After a long back-off a retry is one more Poisson arrival, so M/M/1/1 refuses the share
// b = a/(1+a) of attempts, where a = λ(1+b). At λ = 1 that gives b = (√5-1)/2.
func TestRefusedAttemptsAreRetried(t *testing.T) {
	m := open(1, Station{Service: all(exp(1)), Capacity: 1})
	m.Classes[0].Client = &Client{Attempts: 2, Backoff: exp(200)}
	r, b := run(t, m, quick), (math.Sqrt(5)-1)/2
	near(t, "refused", r.Refused, b*b, 0.015)
	near(t, "attempts", r.Attempts, 1+b, 0.01)
}
