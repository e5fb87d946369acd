package report

import (
	"fmt"
	"math"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/plan"
)

// queueCommand reports on a lone station, which needs neither a name nor a chart of its own.
const queueCommand = "queue"

// Queue reports one station, with what its formulas add.
func Queue(notation string, results []plan.QueueResult) *Report {
	predictions := make([]plan.Prediction, len(results))
	for i, q := range results {
		predictions[i] = q.Prediction
	}
	r := predicted(queueCommand, Source{Name: notation}, predictions)
	r.data = append(r.data, struct {
		Results []plan.QueueResult `json:"results"`
	}{results})
	if len(results) > 1 {
		return r
	}
	q := results[0]
	if d := q.Drain; d != nil && math.IsInf(d.Mean, 1) {
		r.say("A backlog of %d never drains, on average.", d.From)
	} else if d != nil {
		text := fmt.Sprintf("A backlog of %d takes %s on average to fall to %d", d.From, seconds(d.Mean), d.To)
		if numeric.Finite(d.P95) {
			text += fmt.Sprintf(", and 19 times in 20 under %s", seconds(d.P95))
		}
		r.say("%s.", text)
	}
	course := Table{Topic: "The way to the steady state", Header: []string{"after", "in the system", "chance that it is empty"}}
	for _, at := range q.Transient {
		course.Rows = append(course.Rows, []string{seconds(at.Time), number(at.InSystem), fmt.Sprintf("%.1f%%", 100*at.P0)})
	}
	if n := len(q.Transient); n > 0 {
		r.say("After %s there are %s in the system on average.", seconds(q.Transient[n-1].Time), number(q.Transient[n-1].InSystem))
	}
	r.add(course)
	if q.Stable {
		text := fmt.Sprintf("L = %s in the system", number(q.InSystem))
		for _, part := range []struct {
			value  float64
			format string
			word   func(float64) string
		}{{q.InQueue, ", Lq = %s waiting", number}, {q.P0, "; empty %s of the time", percent}, {q.BusyPeriod, "; all servers stay busy for %s at a time", seconds}} {
			if numeric.Finite(part.value) {
				text += fmt.Sprintf(part.format, part.word(part.value))
			}
		}
		r.note("State", "%s", text)
	}
	t := Table{Topic: "The chance of k present", Header: []string{"k", "P(N = k)", "P(N >= k)"}}
	for _, s := range q.States {
		t.Rows = append(t.Rows, []string{number(float64(s.N)), number(s.Probability), number(s.AtLeast)})
	}
	r.add(t)
	r.plotStates(q)
	return r
}
