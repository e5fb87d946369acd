package plan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

// A modelMaker writes random model files.
type modelMaker struct {
	*rand.Rand
	// plain keeps to product form, and loop to one closed class.
	plain, loop bool
}

func newMaker(seed int) modelMaker { return modelMaker{Rand: rand.New(rand.NewPCG(uint64(seed), 7))} }

func (g modelMaker) between(low, high float64) float64 {
	return math.Round(1000*(low+(high-low)*g.Float64())) / 1000
}

func (g modelMaker) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g modelMaker) sometimes(texts ...string) string {
	if g.plain || g.IntN(4) > 0 {
		return ""
	}
	return ", " + g.oneOf(texts...)
}

func (g modelMaker) shaped(mean float64) string {
	return fmt.Sprintf(g.oneOf("%gs", "det(%gs)", "erlang(3,%gs)", "lognormal(%gs,1.2)"), mean)
}

func (g modelMaker) class(name string) string {
	load := fmt.Sprintf("rate: %g/s", g.between(0.5, 2)) + g.sometimes("rhythm: {stretches: [[20s, 1], [5s, 2]]}", "rhythm: {gaps: det(1s)}", "rhythm: {clump_sizes: [0.5, 0.5]}")
	if g.loop || g.IntN(3) == 0 {
		load = fmt.Sprintf("users: %d, think: %s", 1+g.IntN(8), g.shaped(g.between(0.3, 3)))
	}
	return fmt.Sprintf("  - {name: %s, %s%s%s}\n", name, load, g.oneOf("", "", ", delay: det(30ms)"), g.sometimes("priority: 1", "timeout: 600ms", "timeout: 3s, attempts: 2, backoff: 1s"))
}

func (g modelMaker) station(name string, classes int) string {
	servers, mean := 1+g.IntN(3), g.between(0.02, 0.12)
	discipline, service := g.oneOf("fifo", "fifo", "ps", "delay", "lifo", "siro"), fmt.Sprintf("%gs", mean)
	if !g.plain && g.IntN(4) == 0 {
		discipline = "priority"
	}
	if !g.plain || discipline == "ps" || discipline == "delay" {
		if service = g.shaped(mean); classes > 1 {
			service = fmt.Sprintf("{a: %s, b: %s}", service, g.shaped(mean/2))
		}
	}
	extra := ""
	if discipline != "delay" {
		extra = g.oneOf("", "", "", ", instances: 2", ", shares: [2, 1]", ", load_speeds: [1, 0.9, 0.8]", ", background: 0.2")
		extra += g.sometimes("capacity: 3", "balance: least-busy", "speeds: [1.5"+strings.Repeat(", 0.8", servers-1)+"]")
	}
	if discipline == "fifo" {
		extra += g.sometimes("patience: 200ms")
	}
	return fmt.Sprintf("  - {name: %s, servers: %d, discipline: %s, visits: %s, service: %s%s}\n", name, servers, discipline, g.oneOf("1", "1", "1", "2", "1.5"), service, extra)
}

func (g modelMaker) model() string {
	text, classes := "classes:\n"+g.class("a"), 1
	if !g.loop && g.IntN(2) == 0 {
		text, classes = text+g.class("b"), 2
	}
	text += "stations:\n"
	for k := range 1 + g.IntN(3) {
		text += g.station(fmt.Sprint("s", k), classes)
	}
	return text
}

// eachModel runs a check on seeded random models, and shows those that fail it.
func eachModel(t *testing.T, count int, like modelMaker, check func(t *testing.T, m *plan.Model)) {
	for seed := range count {
		like.Rand = newMaker(seed).Rand
		text := like.model()
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, parseModel(t, text)) }) {
			t.Logf("model %d:\n%s", seed, text)
		}
	}
}

func TestEveryResultKeepsTheLawsAndItsFloors(t *testing.T) {
	slos := parseSLOs(t, "mean<1s", "a.mean<1s", "p90<1s", "wait.mean<1s", "loss<1%", "utilization<50%")
	eachModel(t, 60, modelMaker{}, func(t *testing.T, m *plan.Model) {
		p := must(plan.QuickWhatIf(m, slos, false))(t)
		if !p.Stable {
			wantNear(t, "the mean response in overload", p.Response.Mean, math.Inf(1), 0)
			return
		}
		checkLaws(t, m, p.Perf)
		for i, floor := range must(plan.QuickFloors(m, slos))(t) {
			if value := p.Checks[i].Value; floor.Value > 1.04*value+1e-3 {
				t.Errorf("%s is %g, below its floor of %g", floor.SLO.Figure(), value, floor.Value)
			}
		}
	})
}

func checkLaws(t *testing.T, m *plan.Model, p oplaws.Perf) {
	tolerance := 1e-6
	if strings.HasPrefix(p.Method, "simulation") {
		tolerance = 0.03
	}
	// Requests that are lost after a wait are present, but in no response time.
	if p.Loss == 0 {
		wantNear(t, "the number in the system", p.InSystem, p.Throughput*p.Response.Mean, tolerance)
	}
	if r := p.Response; !(r.P50 > 0 && r.P50 <= r.P90 && r.P90 <= r.P95 && r.P95 <= r.P99 && p.Wait.Mean < r.Mean) {
		t.Errorf("the times are out of order: %+v, with a mean wait of %g", r, p.Wait.Mean)
	}
	total := 0.0
	for i, c := range p.Classes {
		total += c.Throughput
		if class := m.Classes[i]; class.Users == 0 {
			wantNear(t, "the throughput of "+c.Name, c.Throughput, class.Rate*(1-c.Loss), 2*tolerance)
		} else if c.Loss == 0 {
			wantNear(t, "the users of "+c.Name, c.Throughput*(c.Response.Mean+class.Think.Mean()), float64(class.Users), 2*tolerance)
		}
	}
	wantNear(t, "the sum of the classes", total, p.Throughput, tolerance)
	for k, s := range p.Stations {
		station := m.Stations[k]
		if station.Patience == nil {
			wantNear(t, "the number at "+s.Name, s.InSystem, s.Throughput*s.Response, tolerance)
		}
		if station.Discipline != plan.Delay && station.Instances == 0 && len(station.Speeds)+len(station.LoadSpeeds) == 0 {
			wantNear(t, "the utilisation of "+s.Name, s.Utilization, station.Background+s.Throughput*s.Service/s.Servers, tolerance)
		}
	}
}

func TestFormulasAgreeWithSimulation(t *testing.T) {
	eachModel(t, 30, modelMaker{plain: true}, func(t *testing.T, m *plan.Model) {
		exact, simulated := must(plan.QuickWhatIf(m, nil, false))(t), must(plan.QuickWhatIf(m, nil, true))(t)
		if !strings.HasPrefix(exact.Method, "exact") || exact.Stable != simulated.Stable {
			t.Fatalf("the methods are %q and %q", exact.Method, simulated.Method)
		}
		if !exact.Stable {
			return
		}
		checkLaws(t, m, exact.Perf)
		r := simulated.Response.Range.Mean
		wantNear(t, "the mean response", simulated.Response.Mean, exact.Response.Mean, 0.015+1.5*(r[1]-r[0])/r[1])
		wantNear(t, "the throughput", simulated.Throughput, exact.Throughput, 0.02)
		for k, s := range exact.Stations {
			if m.Stations[k].Discipline != plan.Delay && m.Stations[k].LoadSpeeds == nil {
				wantNear(t, "the utilisation of "+s.Name, simulated.Stations[k].Utilization, s.Utilization, 0.04)
			}
		}
	})
}

func TestTheExactCurveLiesInsideAllBounds(t *testing.T) {
	points := must(plan.ParseSweep([]string{"users=1..60"}))(t)
	eachModel(t, 150, modelMaker{plain: true, loop: true}, func(t *testing.T, m *plan.Model) {
		curve := must(plan.Bounds(t.Context(), m, points))(t)
		solved := must(plan.WhatIf(t.Context(), m, points, nil, seeded))(t)
		for i, p := range curve.Points {
			for _, limits := range []oplaws.Limits{p.Asymptotic, p.Extremes, p.Balanced} {
				if !inside(p.Response, limits.RLow, limits.RHigh) || !inside(p.Throughput, limits.XLow, limits.XHigh) {
					t.Fatalf("at %d users, %g s and %g/s are outside %+v", p.Users, p.Response, p.Throughput, limits)
				}
			}
			if mean := solved[i].Response.Mean; !curve.Warnings.Has("not-product-form") {
				wantNear(t, "the curve", p.Response, mean, 1e-8)
			} else if mean < p.Asymptotic.RLow*(1-1e-9) {
				t.Fatalf("at %d users, %g s is below the optimistic asymptote %g", p.Users, mean, p.Asymptotic.RLow)
			}
		}
	})
}

func inside(v, low, high float64) bool { return v >= low*(1-1e-9) && v <= high*(1+1e-9) }

func TestSearchesAreMonotoneAndTight(t *testing.T) {
	eachModel(t, 20, modelMaker{plain: true}, func(t *testing.T, m *plan.Model) {
		present := must(plan.WhatIf(t.Context(), m, make([]plan.Settings, 20), nil, seeded))(t)[0]
		if !present.Stable {
			return
		}
		previous := math.Inf(1)
		for _, factor := range []float64{0.7, 1, 2} {
			goal := parseGoal(t, "speed", fmt.Sprintf("mean<=%g", factor*present.Response.Mean))
			sized := must(plan.QuickSize(m, goal))(t)
			if !sized.Feasible {
				continue // the delay outside the stations is most of the response
			}
			if sized.Value >= previous {
				t.Errorf("a looser limit takes %gx the speed, and a tighter one %gx", sized.Value, previous)
			}
			previous = sized.Value
			wantNear(t, "the mean at the speed found", sized.Result.Response.Mean, goal.SLOs[0].Limit, 1e-5)
		}
		if math.IsInf(previous, 1) {
			t.Error("no speed meets twice the present response")
		}
	})
}

func TestSimulatedSearchesAreMonotone(t *testing.T) {
	m := parseModel(t, `
classes: [{rate: 40/s, rhythm: {stretches: [[50s, 1], [10s, 2.5]]}}]
stations: [{name: app, servers: 4, service: "lognormal(35ms,1.5)"}]`)
	load, servers := 0.0, math.Inf(1)
	for _, limit := range []string{"p95<=150ms", "p95<=170ms", "p95<=1s"} {
		most := must(plan.QuickSize(m, parseGoal(t, "load", limit)))(t).Value
		goal := parseGoal(t, "servers", limit)
		goal.Set = parseSet(t, "load=5x")
		fewest := must(plan.QuickSize(m, goal))(t).Value
		if !(most > load && fewest <= servers) {
			t.Errorf("%s gives %gx and %g servers, after %gx and %g", limit, most, fewest, load, servers)
		}
		load, servers = most, fewest
	}
}
