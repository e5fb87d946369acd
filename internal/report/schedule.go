package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/loadline/loadline/plan"
)

type shiftRow struct {
	Hour        int        `csv:"hour"`
	Rate        numberCell `csv:"rate"`
	Value       numberCell `csv:"value"`
	Utilization numberCell `csv:"utilization"`
}

// Schedule reports what each hour of the day needs.
func Schedule(s Source, schedule *plan.Schedule) *Report {
	r := newReport("size", s)
	r.noteModel(s)
	checks, unit := schedule.Result.Checks, strings.TrimSuffix(string(schedule.For.Knob), "s")
	t := Table{Topic: "Every hour", Header: []string{"hour", "arrivals", string(schedule.For.Knob), "busy"}, Labels: 1}
	for _, c := range checks {
		t.Header = append(t.Header, c.SLO.Figure())
	}
	var rows []shiftRow
	least := math.Inf(1)
	for _, h := range schedule.Hours {
		row := []string{fmt.Sprintf("%02d:00", h.Hour), rate(h.Rate), number(h.Value), percent(h.Utilization)}
		for _, c := range h.Checks {
			row = append(row, ranged(c.Value, c.Range, c.SLO.Format))
		}
		t.Rows = append(t.Rows, append(row, make([]string, len(t.Header)-len(row))...))
		rows, least = append(rows, shiftRow{h.Hour, numberCell(h.Rate), numberCell(h.Value), numberCell(h.Utilization)}), min(least, h.Value)
	}
	if schedule.Feasible {
		peakHours := schedule.ServerHours + schedule.Saved
		r.say("To meet %s in every hour takes %s at the peak and %s in the quietest hour.", sloText(checks), amount(schedule.For, schedule.Value), number(least))
		r.say("Following the load uses %s %s-hours over these %d hours instead of %s, which saves %s (%s).", number(schedule.ServerHours), unit, len(schedule.Hours), number(peakHours), number(schedule.Saved), percent(schedule.Saved/peakHours))
		r.highlight(string(schedule.For.Knob)+" at the peak", number(schedule.Value), number(least)+" in the quietest hour")
		r.highlight(unit+"-hours", number(schedule.ServerHours), "instead of "+number(peakHours))
		r.highlight("saved", percent(schedule.Saved/peakHours), "by following the load")
	} else {
		r.say("No %s meets %s in every hour.", anyValue(schedule.For), sloText(checks))
		r.sayObstacle(schedule.Result)
	}
	r.note("Method", "each hour of the day (%s) is sized by itself, on the day when it was busiest", s.zoneName())
	r.add(t)
	r.plotSchedule(schedule, s.zoneName())
	r.Warnings.Add(schedule.Warnings...)
	r.sheet, r.data = rows, append(r.data, schedule)
	return r
}

func (s Source) zoneName() string {
	if s.Zone == nil {
		return "UTC"
	}
	return s.Zone.String()
}
