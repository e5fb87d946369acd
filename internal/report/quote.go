package report

import (
	"fmt"
	"strings"

	"github.com/loadline/loadline/plan"
)

type planRow struct {
	Cost numberCell `csv:"cost"`
	Plan textCell   `csv:"plan"`
	PerfCells
}

// Quote reports the cheapest plan and its runners-up.
func Quote(s Source, q *plan.Quote) *Report {
	r := newReport("size", s)
	r.noteModel(s)
	r.Warnings.Add(q.Warnings...)
	checks := q.Result.Checks
	rows := []planRow{}
	t := Table{Topic: "Plans, the cheapest first", Header: []string{"plan", "cost", "busy"}, Labels: 1}
	for _, c := range checks {
		t.Header = append(t.Header, c.SLO.Figure())
	}
	for i, p := range q.Plans {
		row := []string{fmt.Sprintf("%d. %s", i+1, purchaseText(p)), number(p.Cost), percent(p.Result.Utilization)}
		for _, c := range p.Result.Checks {
			row = append(row, ranged(c.Value, c.Range, c.SLO.Format))
		}
		t.Rows, rows = append(t.Rows, row), append(rows, planRow{numberCell(p.Cost), textCell(purchaseText(p)), perfCells(p.Result.Perf)})
	}
	if q.Feasible {
		r.say("The cheapest way to meet %s costs %s, against %s now: %s.", sloText(checks), number(q.Value), number(q.Present), purchaseText(q.Plans[0]))
		r.say("Then %s.", checkText(checks))
		r.highlight("cost", number(q.Value), "now "+number(q.Present))
		r.plot(ready(quoteChart(q)))
		r.warnIfClose(checks)
		r.add(t)
	} else {
		r.say("Nothing that has a price meets %s.", sloText(checks))
		r.sayObstacle(q.Result)
	}
	r.addPerf(q.Result)
	r.sheet, r.data = rows, append(r.data, q)
	return r
}

func purchaseText(p plan.Plan) string {
	var parts []string
	for _, b := range p.Purchases {
		text := fmt.Sprintf("%d x %s", b.Servers, b.Station)
		if b.Instances > 1 {
			text = fmt.Sprintf("%d instances of %s", b.Instances, b.Station)
		}
		if b.Upgrade != "" {
			text += " (" + b.Upgrade + ")"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}
