package plan_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/plan"
)

func compare(t *testing.T, models []*plan.Model, flags ...string) *plan.Comparison {
	t.Helper()
	return must(plan.Compare(t.Context(), models, must(plan.ParseSweep(flags))(t), seeded))(t)
}

func namedModel(t *testing.T, name, text string) *plan.Model {
	m := parseModel(t, text)
	m.Name = name
	return m
}

func TestCompareExplainsTheUpgradeThatIsSlower(t *testing.T) {
	log := must(ingest.Read(t.Context(), []string{"../samples/upgrade.csv"}, ingest.Options{}, func(*ingest.Requests) error { return nil }))(t)
	c := compare(t, plan.SystemModels(log), "users=1..20")
	for i, system := range log.Systems {
		for n, r := range c.Systems[i].Results {
			wantNear(t, system.Name+" with "+r.Label, r.Response.Mean, mvaMean(n+1, 0, system.Demands...), 1e-9)
		}
	}
	if len(c.Crossovers) != 1 || !slices.Equal(c.Ranking(4), []int{2, 1, 0}) || !slices.Equal(c.Ranking(5), []int{2, 0, 1}) {
		t.Fatalf("the crossovers are %+v, and the rankings %v and %v", c.Crossovers, c.Ranking(4), c.Ranking(5))
	}
	x := c.Crossovers[0]
	if x.At != 6 || x.From != "B1" || x.To != "A" || !strings.Contains(x.Why, "B1 has the lower total demand") || !strings.Contains(x.Why, "cpu, 5.1 s") {
		t.Errorf("the crossover is %+v", x)
	}
}

func TestCrossoversOfOpenSystemsMatchErlang(t *testing.T) {
	fast := namedModel(t, "fast", `{classes: [{rate: 1/s}], stations: [{name: app, service: 40ms}]}`)
	wide := namedModel(t, "wide", `{classes: [{rate: 1/s}], stations: [{name: app, servers: 4, service: 100ms}]}`)
	c := compare(t, []*plan.Model{fast, wide}, "speed=1x,2x", "load=1..80/s:1")
	if len(c.Crossovers) != 2 || c.Swept.Knob != plan.KnobLoad {
		t.Fatalf("each speed has one crossover in the load, but there are %+v in %s", c.Crossovers, c.Swept)
	}
	for i, speed := range []float64{1, 2} {
		rate := 1.0
		for erlangMean(rate, 0.04/speed, 1) < erlangMean(rate, 0.1/speed, 4) {
			rate++
		}
		if x := c.Crossovers[i]; x.At != rate || x.To != "wide" {
			t.Errorf("at %gx the crossover is %+v, want it at %g/s", speed, x, rate)
		}
	}
}

func TestCompareWarnsOfASystemThatIsFastByLosing(t *testing.T) {
	shedding := namedModel(t, "b", strings.Replace(pool, "servers: 4", "servers: 2, capacity: 2", 1))
	if c := compare(t, []*plan.Model{namedModel(t, "a", pool), shedding}); c.Ranking(0)[0] != 1 || !c.Warnings.Has("loss-not-ranked") {
		t.Errorf("the ranking is %v, with %v", c.Ranking(0), c.Warnings)
	}
	_, err := plan.Compare(t.Context(), []*plan.Model{shedding, shedding}, nil, seeded)
	wantError(t, err, "both named")
}
