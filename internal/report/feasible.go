package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/plan"
)

type remedyRow struct {
	Verdict    textCell   `csv:"verdict"`
	Bound      numberCell `csv:"bound"`
	Mean       numberCell `csv:"mean"`
	Knob       textCell   `csv:"knob"`
	Present    numberCell `csv:"present"`
	Necessary  numberCell `csv:"necessary"`
	Sufficient numberCell `csv:"sufficient"`
	Next       textCell   `csv:"next"`
}

// Feasible reports whether SLOs can be met, what would meet them, and when growth will break them, if asked.
func Feasible(s Source, f *plan.Feasibility, forecast *plan.Forecast) *Report {
	r := newReport("feasible", s)
	r.noteModel(s)
	p, failures := f.Result, failed(f.Result.Checks)
	switch {
	case f.Feasible:
		r.say("Yes. %s, it meets %s: %s.", condition(p.Set), sloText(p.Checks), checkText(p.Checks))
	case !p.Stable:
		r.say("No: even the bound forbids it.")
		r.say("%s, %s.", condition(p.Set), r.describe(p.Perf))
	case f.Verdict == plan.Forbidden:
		floor := failed(f.Floors)[0]
		r.say("No: even the bound forbids it.")
		r.say("%s, %s cannot be below %s however requests are scheduled, and the limit is %s.", condition(p.Set), figureName(floor.SLO), floor.SLO.Format(floor.Value), floor.SLO.Format(floor.SLO.Limit))
		r.say("With queueing, %s.", checkText(failures))
	default:
		r.say("No: the bound allows %s, but queueing does not.", sloText(failures))
		r.say("%s, %s.", condition(p.Set), checkText(failures))
	}
	r.sayRemedies(f)
	if forecast != nil && f.Feasible {
		r.sayForecast(forecast, "it breaks")
	}
	r.note("Bound", "the mean response is at least %s", seconds(f.Bound))
	r.Warnings.Add(f.Warnings...)
	r.warnIfClose(p.Checks)
	t := Table{Title: "Remedies, each by itself", Header: []string{"change", "now", "the bound needs", "really enough"}, Labels: 1}
	outcome := remedyRow{textCell(f.Verdict), numberCell(f.Bound), numberCell(p.Response.Mean), "", noNumber, noNumber, noNumber, ""}
	var rows []remedyRow
	for _, m := range f.Remedies {
		t.Rows = append(t.Rows, remedyCells(m))
		row := outcome
		row.Knob, row.Next = textCell(m.Control.String()), textCell(m.Next)
		row.Present, row.Necessary, row.Sufficient = numberCell(m.Present), numberCell(m.Necessary), numberCell(m.Sufficient)
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		rows = append(rows, outcome)
	}
	r.add(t)
	r.plotFeasibility(f)
	r.addPerf(p)
	r.sheet, r.data = rows, append(r.data, f, forecastData{forecast})
	return r
}

func remedyCells(m plan.Remedy) []string {
	word := valueWord(m.Control)
	necessary, sufficient := word(m.Necessary), word(m.Sufficient)
	switch {
	case math.IsNaN(m.Necessary):
		necessary = "none will do"
	case m.Necessary == m.Present:
		necessary = "no change"
	}
	if math.IsNaN(m.Sufficient) {
		if sufficient = "none will do"; m.Next != "" {
			sufficient = fmt.Sprintf("none: %s is next", m.Next)
		}
	}
	name := m.Control.String()
	if m.Control == (plan.Control{Knob: plan.KnobSpeed}) {
		name = "speed of every station"
	}
	return []string{name, word(m.Present), necessary, sufficient}
}

func (r *Report) sayRemedies(f *plan.Feasibility) {
	if len(f.Remedies) == 0 {
		return
	}
	if first := f.Remedies[0]; math.IsNaN(first.Sufficient) && first.Next != "" {
		r.say("No speed-up of %s can do it, as %s is next in the way.", first.Control.Target, first.Next)
	} else if math.IsNaN(first.Sufficient) {
		r.say("No speed-up of %s can do it.", first.Control.Target)
	}
	working := slices.DeleteFunc(slices.Clone(f.Remedies), func(m plan.Remedy) bool { return math.IsNaN(m.Sufficient) })
	if len(working) == 0 {
		r.say("No single change is enough.")
		return
	}
	m := working[0]
	if m.Necessary != m.Present && m.Necessary != m.Sufficient {
		r.say("The bound asks for %s; it really takes %s.", amount(m.Control, m.Necessary), valueWord(m.Control)(m.Sufficient))
	} else {
		r.say("It would hold with %s.", amount(m.Control, m.Sufficient))
	}
}
