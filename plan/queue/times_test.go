package queue

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/loadline/loadline/fit/dist"
)

// replay runs an open station in order of arrival and returns the times of those served.
func replay(s Spec, count int) (waits, responses []float64) {
	r := rand.New(rand.NewPCG(3, 4))
	gaps := s.Interarrival
	if gaps == nil {
		gaps = exp(1 / s.Rate)
	}
	free := make([]float64, max(s.Servers, 1))
	var now float64
	var leaving []float64
	for range count {
		now += gaps.Sample(r)
		if s.Capacity > 0 {
			if leaving = slices.DeleteFunc(leaving, func(t float64) bool { return t <= now }); len(leaving) == s.Capacity {
				continue
			}
		}
		server := slices.Index(free, slices.Min(free))
		wait := max(free[server]-now, 0)
		if patience := s.Patience * r.ExpFloat64(); s.Patience > 0 && wait > patience {
			leaving = append(leaving, now+patience)
			continue
		}
		free[server] = now + wait + s.Service.Sample(r)
		leaving = append(leaving, free[server])
		waits, responses = append(waits, wait), append(responses, free[server]-now)
	}
	return waits, responses
}

func replayedWait(s Spec, count int) float64 {
	waits, _ := replay(s, count)
	return stat.Mean(waits, nil)
}

func TestTimesMatchAReplay(t *testing.T) {
	lumpy, err := dist.NewEmpirical([]float64{0.1, 0.1, 0.1, 0.2, 0.25, 1, 1, 4})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []Spec{
		{Rate: 2, Service: det(1), Servers: 3},
		{Rate: 1, Service: h2(0.75, 1, 5), Servers: 3},
		{Rate: 0.5, Service: dist.NewLognormal(1, 1.2)},
		{Rate: 0.6, Service: lumpy},
		{Interarrival: det(0.33), Service: exp(1), Servers: 4},
		{Interarrival: lumpy, Service: exp(1.5), Servers: 3},
		{Rate: 4, Service: exp(1), Servers: 3, Capacity: 9},
		{Rate: 5, Service: exp(1), Servers: 4, Patience: 2},
		{Rate: 5, Service: exp(1), Servers: 2, Patience: 1, Capacity: 6},
	} {
		r := mustSolve(t, s)
		t.Run(r.Method, func(t *testing.T) {
			const count = 400_000
			waits, responses := replay(s, count)
			slices.Sort(waits)
			slices.Sort(responses)
			first, _ := slices.BinarySearch(waits, 1e-12)
			near(t, "share served", 1-r.Loss-r.Abandonment, float64(len(waits))/count, 0.01)
			near(t, "chance of waiting", r.WaitProbability, 1-float64(first)/float64(len(waits)), 0.02)
			near(t, "mean wait", r.Wait, stat.Mean(waits, nil), 0.04)
			for _, p := range []float64{0.8, 0.95} {
				near(t, "wait", r.WaitQuantile(p), stat.Quantile(p, stat.Empirical, waits, nil), 0.04)
				near(t, "response", r.ResponseQuantile(p), stat.Quantile(p, stat.Empirical, responses, nil), 0.04)
			}
		})
	}
}

// The quantile function must integrate to the mean, which comes by another route.
func TestQuantilesAddUpToTheMean(t *testing.T) {
	for _, s := range []Spec{
		{Population: 250, Think: 10, Service: exp(2), Servers: 40},
		{Rate: 120, Service: exp(1), Servers: 100, Patience: 3},
		{Rate: 97, Service: det(1), Servers: 100},
	} {
		r := mustSolve(t, s)
		var mean float64
		for _, n := range gauss([]float64{0, 1e-4, 0.01, 0.1, 1}) {
			mean += n.weight * r.WaitProbability * r.WaitQuantile(1-n.x*r.WaitProbability)
		}
		near(t, r.Method, mean, r.Wait, 1e-3)
	}
}

// Second moments from Takács (1963) for the waits, and Coffman, Muntz and Trotter (1970) for sharing.
func TestOtherOrdersOfService(t *testing.T) {
	const rho = 0.6
	fifo := 2 * rho / ((1 - rho) * (1 - rho))
	for _, c := range []struct {
		order             Discipline
		quantile          func(Result, float64) float64
		share, wantSquare float64
	}{
		{LIFO, Result.WaitQuantile, rho, fifo / (1 - rho)},
		{SIRO, Result.WaitQuantile, rho, fifo / (1 - rho/2)},
		{PS, Result.ResponseQuantile, 1, 4 / ((1 - rho) * (1 - rho) * (2 - rho))},
	} {
		r := mustSolve(t, Spec{Rate: rho, Service: exp(1), Discipline: c.order})
		var square float64
		for _, n := range gauss([]float64{0, 1e-6, 1e-4, 0.01, 0.1, 1}) {
			x := c.quantile(r, 1-n.x*c.share)
			square += n.weight * c.share * x * x
		}
		near(t, string(c.order), square, c.wantSquare, 1e-3)
	}
}
