package plan_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/loadline/loadline/plan"
)

// A tier is a priced M/M/m station with one upgrade on offer.
type tier struct{ service, cost, speed, surcharge float64 }

// A mix is the servers of three tiers, and the cost and the mean response that they give.
type mix struct {
	cost, mean float64
	servers    [3]int
	upgraded   [3]bool
}

// allMixes prices every mix, taking the mean with the spares down where that hurts most.
func allMixes(rate float64, tiers [3]tier, spare int) (mixes []mix) {
	const choices = 2 * 12
	for code := range choices * choices * choices {
		var m mix
		harm := 0.0
		for k, tier := range tiers {
			m.servers[k], m.upgraded[k] = 1+code%choices/2, code%2 == 1
			code /= choices
			if m.upgraded[k] {
				tier.service, tier.cost = tier.service/tier.speed, tier.cost+tier.surcharge
			}
			up := erlangMean(rate, tier.service, m.servers[k])
			m.cost, m.mean = m.cost+tier.cost*float64(m.servers[k]), m.mean+up
			harm = max(harm, erlangMean(rate, tier.service, m.servers[k]-spare)-up)
		}
		m.mean += harm
		mixes = append(mixes, m)
	}
	return mixes
}

func TestCheapestMatchesBruteForce(t *testing.T) {
	const rate = 40
	for seed := range 16 {
		g, spare := newMaker(seed), seed%2
		var tiers [3]tier
		text, unqueued := fmt.Sprintf("classes: [{rate: %d/s}]\nstations:\n", rate), 0.0
		for k := range tiers {
			tiers[k] = tier{g.between(0.01, 0.12), g.between(20, 300), g.between(1.2, 3), g.between(10, 300)}
			text += fmt.Sprintf("  - {name: s%d, service: %g, cost: %g, upgrades: [{name: fast, speed: %g, cost: %g}]}\n", k, tiers[k].service, tiers[k].cost, tiers[k].speed, tiers[k].surcharge)
			unqueued += tiers[k].service
		}
		limit := unqueued * g.between(0.9, 1.6)
		working := slices.DeleteFunc(allMixes(rate, tiers, spare), func(m mix) bool { return !(m.mean <= limit) })
		slices.SortFunc(working, func(a, b mix) int { return int(math.Copysign(1, a.cost-b.cost)) })
		goal := plan.Goal{SLOs: []plan.SLO{{Metric: plan.Response, Limit: limit}}, Spare: spare}
		q := must(plan.QuickCheapest(parseModel(t, text), goal))(t)
		wantNear(t, "the least cost", q.Value, working[0].cost, 1e-12)
		if spare > 0 {
			wantNear(t, "the mean with a server down", q.Degraded.Response.Mean, working[0].mean, 1e-9)
		}
		// Each runner-up is the cheapest that is not an earlier plan with something added.
		for rank, p := range q.Plans {
			best := working[0]
			wantNear(t, fmt.Sprintf("seed %d: the cost of plan %d", seed, rank), p.Cost, best.cost, 1e-12)
			working = slices.DeleteFunc(working, func(m mix) bool {
				return !slices.ContainsFunc([]int{0, 1, 2}, func(k int) bool { return m.servers[k] < best.servers[k] || best.upgraded[k] && !m.upgraded[k] })
			})
		}
	}
}

func TestCheapestTakesPricesFromFlags(t *testing.T) {
	m := must(parseModel(t, pool).WithPrices([]string{"100"}, []string{"fast=9x@1", "app:fast=2x@50"}))(t)
	goal := plan.Goal{SLOs: parseSLOs(t, "mean<=70ms"), Set: parseSet(t, "load=2x")}
	q := must(plan.QuickCheapest(m, goal))(t)
	wantNear(t, "the cost", q.Value, 150*float64(fewestServers(100, 0.03, 0.07)), 0)
	wantNear(t, "the runner-up's", q.Plans[1].Cost, 100*float64(fewestServers(100, 0.06, 0.07)), 0)
	if q.Present != 400 || q.Result.Label != "load=2x app.servers=4 app.speed=2x" {
		t.Errorf("it costs %g now, and the plan is %q", q.Present, q.Result.Label)
	}
	goal.SLOs = parseSLOs(t, "mean<=29ms")
	if q := must(plan.QuickCheapest(m, goal))(t); q.Feasible || len(q.Plans) > 0 || !math.IsNaN(q.Value) {
		t.Errorf("nothing beats the fastest service, yet the quote is %+v", q)
	}
}

func TestBadPricesAreRefused(t *testing.T) {
	m := parseModel(t, interactive)
	for flag, want := range map[string]string{"100": "name one of the stations", "cpu=-1": "negative", "cpuu=1": "did you mean cpu", "cpu=1e300": "1e12"} {
		_, err := m.WithPrices([]string{flag}, nil)
		wantError(t, err, want)
	}
	_, err := m.WithPrices(nil, []string{"cpu:fast=2x"})
	wantError(t, err, "STATION:NAME=SPEED@PRICE")
	goal := plan.Goal{SLOs: parseSLOs(t, "mean<8s"), Spare: 1}
	_, err = plan.Cheapest(t.Context(), m, goal, seeded)
	wantError(t, err, "needs prices")
	_, err = plan.Cheapest(t.Context(), must(m.WithPrices(nil, []string{"cpu:fast=2x@1"}))(t), goal, seeded)
	wantError(t, err, "--spare needs")
}

func TestCheapestOfManyStationsMatchesAKnapsack(t *testing.T) {
	const rate, limit, most = 300, 0.3, 30_000
	g := newMaker(1)
	text := fmt.Sprintf("classes: [{rate: %d/s}]\nstations:\n", rate)
	means := make([]float64, most) // the least mean that each budget buys
	for k := range 10 {
		service, cost := g.between(0.005, 0.05), 50+g.IntN(150)
		text += fmt.Sprintf("  - {name: s%d, service: %g, cost: %d, upgrades: [{name: fast, speed: 1.5x, cost: 60}]}\n", k, service, cost)
		next := slices.Repeat([]float64{math.Inf(1)}, most)
		for servers := 1; servers < 40; servers++ {
			for price, mean := range map[int]float64{servers * cost: erlangMean(rate, service, servers), servers * (cost + 60): erlangMean(rate, service/1.5, servers)} {
				for budget := price; budget < most; budget++ {
					next[budget] = min(next[budget], means[budget-price]+mean)
				}
			}
		}
		means = next
	}
	q := must(plan.QuickCheapest(parseModel(t, text), plan.Goal{SLOs: []plan.SLO{{Metric: plan.Response, Limit: limit}}}))(t)
	wantNear(t, "the least cost", q.Value, float64(slices.IndexFunc(means, func(mean float64) bool { return mean <= limit })), 0)
	if len(q.Plans) < 2 || !q.Plans[1].Result.Meets() || q.Warnings.Has("not-proven-cheapest") {
		t.Errorf("there are %d plans, with %v", len(q.Plans), q.Warnings)
	}
}
