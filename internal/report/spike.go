package report

import (
	"fmt"
	"math"

	"github.com/loadline/loadline/plan"
)

type momentRow struct {
	Time     numberCell `csv:"time"`
	Backlog  numberCell `csv:"backlog"`
	Arrivals numberCell `csv:"arrivals"`
	Attempts numberCell `csv:"attempts"`
	Goodput  numberCell `csv:"goodput"`
}

// Spike reports what a spike does to a system whose steady state is base.
func Spike(s Source, base plan.Prediction, a *plan.Aftermath) *Report {
	r := newReport("whatif", s)
	r.noteModel(s)
	r.say("%s, %s the load for %s builds a backlog of %s requests.", condition(base.Set), times(a.Factor), seconds(a.Seconds), estimate(a.PeakBacklog, number))
	switch {
	case a.Recovers && a.Recovered < 0.98:
		r.say("It usually recovers, %s after the spike ends, but %s of runs had not after %s.", seconds(a.Recovery.Value), percent(1-a.Recovered), seconds(a.Watched))
	case a.Recovers:
		r.say("It is back to normal %s after the spike ends.", estimate(a.Recovery, seconds))
	case a.FinalAttempts >= a.Capacity*0.98:
		never := "It never recovers"
		if a.Recovered >= 0.02 {
			never = fmt.Sprintf("In %s of runs it never recovers", percent(1-a.Recovered))
		}
		r.say("%s: long after the spike, attempts still come at %s against a capacity of %s, and useful answers at %s.", never, rate(a.FinalAttempts), rate(a.Capacity), rate(a.FinalGoodput))
		if a.FinalAttempts > 1.1*a.Series[0].Arrivals {
			r.say("The retries keep it down; try fewer attempts or a shorter queue.")
		}
	default:
		r.say("In %s of runs it had not recovered %s after the spike.", percent(1-a.Recovered), seconds(a.Watched))
	}
	if a.Recovers && a.Lost >= 0.5 {
		r.say("About %s get no answer.", count(math.Round(a.Lost), "request"))
	}
	r.note("Before", "%s in the system on average; at most %s can be completed", count(a.Baseline, "request"), rate(a.Capacity))
	r.note("Method", "simulation: %d runs; figures are their median, and ranges hold 90%% of them", a.Runs)
	t := Table{Title: "The mean run; the spike starts at 0", Header: []string{"time", "arrivals", "attempts", "useful answers", "backlog"}}
	var rows []momentRow
	for i, m := range a.Series {
		rows = append(rows, momentRow{numberCell(m.Time), numberCell(m.Backlog), numberCell(m.Arrivals), numberCell(m.Attempts), numberCell(m.Goodput)})
		if i%max(1, len(a.Series)/25) == 0 {
			t.Rows = append(t.Rows, []string{seconds(m.Time), rate(m.Arrivals), rate(m.Attempts), rate(m.Goodput), fmt.Sprintf("%.1f", m.Backlog)})
		}
	}
	t.Detail = true
	r.highlight("worst backlog", number(a.PeakBacklog.Value), joined("requests", rangeNote(a.PeakBacklog.Value, &a.PeakBacklog.Range, number)))
	if a.Recovers {
		r.highlight("recovers after", seconds(a.Recovery.Value), rangeNote(a.Recovery.Value, &a.Recovery.Range, seconds))
		r.highlight("unanswered", number(math.Round(a.Lost)), "requests")
	} else {
		r.highlight("recovered", percent(a.Recovered), "of runs, after "+seconds(a.Watched))
		r.highlight("useful answers", rate(a.FinalGoodput), "at the end, of a capacity of "+rate(a.Capacity))
	}
	r.plotSpike(a)
	r.add(t)
	r.Warnings.Add(a.Warnings...)
	r.sheet = rows
	r.data = append(r.data, struct {
		Results []plan.Prediction `json:"results"`
		Spike   *plan.Aftermath   `json:"spike"`
	}{[]plan.Prediction{base}, a})
	return r
}
