package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/loadline/loadline/plan"
)

type sizingRow struct {
	For      textCell   `csv:"for"`
	Feasible bool       `csv:"feasible"`
	Value    numberCell `csv:"value"`
	PerfCells
}

// Size reports the value that just meets the SLOs, and the date on which growth passes it, if asked.
func Size(s Source, goal plan.Goal, sized *plan.Sizing, forecast *plan.Forecast) *Report {
	r := newReport("size", s)
	r.noteModel(s)
	result, slos := sized.Result, sloText(sized.Result.Checks)
	lead := ""
	if len(goal.Set) > 0 {
		lead = " with " + goal.Set.String()
	}
	if goal.Spare > 0 {
		lead += fmt.Sprintf(" and %d down", goal.Spare)
		lead = " with" + strings.TrimPrefix(strings.TrimPrefix(lead, " with"), " and")
	}
	switch knob := sized.For.Knob; {
	case !sized.Feasible:
		r.say("No %s meets %s%s.", anyValue(sized.For), slos, lead)
		r.sayObstacle(result)
	case math.IsInf(sized.Value, 1):
		r.say("%s holds at any %s%s.", slos, knob, lead)
	case knob == plan.KnobLoad || knob == plan.KnobUsers:
		r.say("It carries %s%s within %s%s: %s at %s.", amount(sized.For, sized.Value), valueRange(sized), slos, lead, checkText(decisive(sized)), rate(result.Throughput))
	default:
		r.say("It takes %s%s to meet %s%s: %s.", amount(sized.For, sized.Value), valueRange(sized), slos, lead, checkText(decisive(sized)))
	}
	if b := sized.Beyond; b != nil && b.Stable {
		r.say("With %s, %s.", amount(sized.For, b.Set[len(b.Set)-1].Value), checkText(failed(b.Checks)))
	} else if b != nil {
		r.say("With %s, it is overloaded.", amount(sized.For, b.Set[len(b.Set)-1].Value))
	}
	if forecast != nil {
		r.sayForecast(forecast, slos+" breaks")
	}
	if sized.Degraded != nil {
		r.note("All up", "%s; the tables are for this", checkText(result.Checks))
	}
	r.Warnings.Add(sized.Warnings...)
	if sized.For.Knob == plan.KnobServers || sized.For.Knob == plan.KnobInstances {
		r.warnIfClose(decisive(sized))
	}
	if sized.Feasible {
		word := valueWord(sized.For)
		r.highlight(sized.For.String(), word(sized.Value), joined("now "+word(sized.Present), rangeNote(sized.Value, sized.Range, word)))
	}
	r.addPerf(result)
	r.sheet = []sizingRow{{textCell(sized.For.String()), sized.Feasible, numberCell(sized.Value), perfCells(result.Perf)}}
	r.data = append(r.data, sized, forecastData{forecast})
	return r
}

func anyValue(c plan.Control) string {
	if c.Target == "" && c.Knob.Whole() && c.Knob != plan.KnobCapacity {
		return "number of " + string(c.Knob)
	}
	return "value of " + c.String()
}

type forecastData struct {
	Forecast *plan.Forecast `json:"forecast,omitempty"`
}

func decisive(sized *plan.Sizing) []plan.Check {
	if sized.Degraded != nil {
		return sized.Degraded.Checks
	}
	return sized.Result.Checks
}

func valueRange(sized *plan.Sizing) string {
	word := valueWord(sized.For)
	return strings.TrimPrefix(ranged(sized.Value, sized.Range, word), word(sized.Value))
}

// sayObstacle explains a best case that still fails.
func (r *Report) sayObstacle(best plan.Prediction) {
	switch failures := failed(best.Checks); {
	case !best.Stable:
		r.say("Even with %s, %s is overloaded.", best.Label, best.Bottleneck)
	case len(failures) == 0:
		r.say("It holds only while nothing is down.")
	case best.Utilization > 0.5:
		r.say("Even with %s, %s, as %s is %s busy.", best.Label, checkText(failures), best.Bottleneck, percent(best.Utilization))
	default:
		r.say("Even with %s, %s; loadline feasible lists what else could change.", best.Label, checkText(failures))
	}
}

func (r *Report) sayForecast(f *plan.Forecast, event string) {
	days := func(d float64) string { return count(math.Round(d), "day") }
	if f.Load >= 1 && f.Date != "" {
		r.highlight("the limit is reached", f.Date, "growing "+percent(f.Monthly)+" a month")
	}
	growth := fmt.Sprintf("Growing %s a month", percent(f.Monthly))
	switch {
	case f.Load < 1:
		r.say("Growth does not come into it: %s already.", event)
	case math.IsInf(f.Days.Value, 1):
		r.say("The load changes by %s a month, so there is no date on which %s.", signedPercent(f.Monthly), event)
	case f.Date == "":
		r.say("%s, %s in %s.", growth, event, estimate(f.Days, days))
	case f.Earliest == f.Latest:
		r.say("%s, %s on %s, %s after %s.", growth, event, f.Date, days(f.Days.Value), f.From)
	case f.Latest == "":
		r.say("%s, %s about %s (not before %s).", growth, event, f.Date, f.Earliest)
	default:
		r.say("%s, %s about %s (between %s and %s).", growth, event, f.Date, f.Earliest, f.Latest)
	}
}
