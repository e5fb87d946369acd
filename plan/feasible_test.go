package plan_test

import (
	"math"
	"slices"
	"testing"

	"github.com/loadline/loadline/plan"
)

func feasible(t *testing.T, model, slo string, flags ...string) *plan.Feasibility {
	t.Helper()
	return must(plan.Feasible(t.Context(), parseModel(t, model), parseSet(t, flags...), parseSLOs(t, slo), seeded))(t)
}

func remedy(t *testing.T, f *plan.Feasibility, control string) plan.Remedy {
	t.Helper()
	i := slices.IndexFunc(f.Remedies, func(r plan.Remedy) bool { return r.Control.String() == control })
	if i < 0 {
		t.Fatalf("no remedy changes %s: %+v", control, f.Remedies)
	}
	return f.Remedies[i]
}

func TestFeasibleGivesThreeVerdicts(t *testing.T) {
	// The bound is 30 × 1 s - 20 s, and the exact mean 11.8 s.
	for slo, want := range map[string]plan.Verdict{"mean<=9.9s": plan.Forbidden, "mean<=10s": plan.Queueing, "mean<=11.8s": plan.Met} {
		f := feasible(t, interactive, slo)
		if f.Verdict != want || f.Feasible != (want == plan.Met) || f.Feasible != (len(f.Remedies) == 0) {
			t.Errorf("%s: the verdict is %s with %d remedies, want %s", slo, f.Verdict, len(f.Remedies), want)
		}
		wantNear(t, "the bound", f.Bound, 10, 1e-12)
	}
}

func TestRemediesMatchMeanValueAnalysis(t *testing.T) {
	f := feasible(t, interactive, "mean<=8s")
	cpu, all, users := remedy(t, f, "cpu.speed"), remedy(t, f, "speed"), remedy(t, f, "users")
	wantNear(t, "the necessary speed", cpu.Necessary, 30.0/28, 1e-8)
	wantNear(t, "the mean at the sufficient speed", mvaMean(30, 20, 1/cpu.Sufficient, 0.88, 0.32), 8, 1e-7)
	wantNear(t, "the mean with all faster", mvaMean(30, 20, 1/all.Sufficient, 0.88/all.Sufficient, 0.32/all.Sufficient), 8, 1e-7)
	if n := int(users.Sufficient); users.Necessary != 28 || mvaMean(n, 20, 1, 0.88, 0.32) > 8 || mvaMean(n+1, 20, 1, 0.88, 0.32) <= 8 {
		t.Errorf("the remedy in users is %+v", users)
	}
}

func TestARemedyThatFailsNamesWhatIsNext(t *testing.T) {
	cpu := remedy(t, feasible(t, interactive, "mean<=10s", "users=50"), "cpu.speed")
	if !math.IsNaN(cpu.Necessary) || !math.IsNaN(cpu.Sufficient) || cpu.Next != "disk" {
		t.Errorf("with 50 users no CPU is enough and the disk is next, but the remedy is %+v", cpu)
	}
	// The busy cache is quick; what stays in the way of more servers is their own service time.
	f := feasible(t, `{classes: [{rate: 10/s}], stations: [{name: app, servers: 12, service: 1s}, {name: cache, service: 50ms}]}`, "mean<=900ms")
	if servers, cache := remedy(t, f, "app.servers"), remedy(t, f, "cache.speed"); servers.Next != "" || cache.Next != "app" {
		t.Errorf("the remedies are %+v and %+v", servers, cache)
	}
}

func TestOverloadIsForbiddenAndHasRemedies(t *testing.T) {
	f := feasible(t, pool, "mean<=100ms", "load=2x")
	if f.Verdict != plan.Forbidden || !math.IsInf(f.Bound, 1) {
		t.Errorf("the verdict is %s, with a bound of %g", f.Verdict, f.Bound)
	}
	wantNear(t, "the growth of the backlog", f.Result.BacklogGrowth, 100-4/0.06, 1e-9)
	wantNear(t, "the necessary speed", remedy(t, f, "app.speed").Necessary, 1.5, 1e-8)
	wantNear(t, "the sufficient servers", remedy(t, f, "app.servers").Sufficient, float64(fewestServers(100, 0.06, 0.1)), 0)
	wantNear(t, "the mean at the sufficient load", erlangMean(100*remedy(t, f, "load").Sufficient, 0.06, 4), 0.1, 1e-6)
}

func TestTheFloorOfAPercentileIsThatOfTheService(t *testing.T) {
	f := feasible(t, pool, "p99<=250ms")
	wantNear(t, "the floor", f.Floors[0].Value, 0.06*math.Log(100), 1e-4)
	if f.Verdict != plan.Forbidden || !math.IsNaN(remedy(t, f, "app.servers").Sufficient) {
		t.Errorf("the verdict is %s, with %+v", f.Verdict, f.Remedies)
	}
}

func TestALongerQueueRemediesLossOnlyBelowOverload(t *testing.T) {
	const short = `{classes: [{rate: 0.9/s}], stations: [{name: app, servers: 2, capacity: 5, service: 2s}]}`
	wantNear(t, "the capacity", remedy(t, feasible(t, short, "loss<1%"), "app.capacity").Sufficient, 24, 0)
	f := feasible(t, short, "loss<1%", "load=2/s")
	wantNear(t, "the floor of the loss", f.Floors[0].Value, 0.5, 1e-12)
	if f.Verdict != plan.Forbidden || !math.IsNaN(remedy(t, f, "app.capacity").Sufficient) {
		t.Errorf("the verdict is %s, with %+v", f.Verdict, f.Remedies)
	}
}
