package report

import (
	"fmt"
	"math"

	"github.com/loadline/loadline/internal/chart"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

func (r *Report) plotBounds(c *plan.Curve) {
	charts := []chart.Chart{
		{Title: "Mean response and its bounds", X: loadAxis(true), Y: chart.Axis{Label: "mean response", Unit: chart.Seconds}},
		{Title: "Throughput and its bounds", X: loadAxis(true), Y: chart.Axis{Label: "completions", Unit: chart.Rate}},
	}
	for i := range charts {
		charts[i].Series = []chart.Series{
			{Name: "exact"}, {Name: "balanced (largest, average)", Style: chart.Bounds},
			{Name: "balanced (largest, least)", Style: chart.Bounds}, {Name: "asymptotic", Style: chart.Bounds},
		}
	}
	if c.MStar <= float64(c.Points[len(c.Points)-1].Users) {
		knee := []chart.Mark{{Name: "M* = " + number(c.MStar), At: c.MStar, Upright: true}}
		charts[0].Marks, charts[1].Marks, charts[1].Y.Reach = knee, knee, 1.05*c.XMax
	}
	response, throughput := charts[0].Series, charts[1].Series
	for _, p := range c.Points {
		users := float64(p.Users)
		response[0].Add(users, p.Response)
		throughput[0].Add(users, p.Throughput)
		for i, l := range []oplaws.Limits{p.Balanced, p.Extremes, p.Asymptotic} {
			response[i+1].AddRanged(users, p.Response, l.RLow, l.RHigh)
			throughput[i+1].AddRanged(users, p.Throughput, l.XLow, l.XHigh)
		}
	}
	if r.plot(ready(charts[0]), ready(charts[1])); len(c.Points) >= leastTrend {
		balanced := response[1]
		r.sketch = charts[0]
		r.sketch.Series = []chart.Series{
			response[0], {Name: "upper balanced bound", X: balanced.X, Y: balanced.High}, {Name: "lower", X: balanced.X, Y: balanced.Low},
		}
	}
}

// plotFeasibility shows, for each SLO, how much of the figure is forced and how much comes from queueing.
func (r *Report) plotFeasibility(f *plan.Feasibility) {
	for i, check := range f.Result.Checks {
		g := gauge{check.SLO, i, true}
		if i >= len(f.Floors) || g.unit() != chart.Seconds || !f.Result.Stable {
			continue
		}
		var bars chart.Series
		addBar(&bars, f.Floors[i].Value, nil)
		addBar(&bars, check.Value, check.Range)
		r.plot(ready(chart.Chart{
			Title: "The bound, the prediction and the limit", Caption: "No way of scheduling the requests can do better than the bound.",
			X: chart.Axis{Label: g.name(), Unit: chart.Seconds}, Y: chart.Axis{Rows: []string{"the bound", "with queueing"}},
			Series: []chart.Series{bars}, Marks: []chart.Mark{{Name: "SLO", At: g.Limit, Upright: true, Limit: true}},
		}))
	}
}

func (r *Report) plotSchedule(s *plan.Schedule, zone string) {
	hour := chart.Axis{Label: "hour (" + zone + ")", Unit: chart.Hour}
	var needed, load chart.Series
	for i, h := range s.Hours {
		if i > 0 && h.Hour != s.Hours[i-1].Hour+1 {
			needed.Add(float64(h.Hour), math.NaN())
			load.Add(float64(h.Hour), math.NaN())
		}
		for _, at := range []int{h.Hour, h.Hour + 1} {
			needed.Add(float64(at), h.Value)
			load.Add(float64(at), h.Rate)
		}
	}
	knob := string(s.For.Knob)
	c := chart.Chart{
		Title: capital(knob) + " needed through the day", X: hour, Y: chart.Axis{Label: knob, Unit: chart.Whole},
		Series: []chart.Series{needed}, Marks: []chart.Mark{{Name: "sized for the peak", At: s.Value}},
	}
	r.plot(ready(c), ready(chart.Chart{Title: "Load through the day", X: hour, Y: loadAxis(false), Series: []chart.Series{load}}))
	if len(s.Hours) >= leastTrend {
		r.sketch = c
	}
}

func quoteChart(q *plan.Quote) chart.Chart {
	c := chart.Chart{
		Title: "The cheapest plans that meet the SLOs", Caption: "The table of plans says what each one buys.", X: chart.Axis{Label: "cost"},
		Series: make([]chart.Series, 1), Marks: []chart.Mark{{Name: "now", At: q.Present, Upright: true}},
	}
	for i, p := range q.Plans {
		c.Y.Rows = append(c.Y.Rows, fmt.Sprint("plan ", i+1))
		addBar(&c.Series[0], p.Cost, nil)
	}
	return c
}

func (r *Report) plotSpike(a *plan.Aftermath) {
	clock := chart.Axis{Label: "time", Unit: chart.Seconds}
	marks := []chart.Mark{{At: 0, Upright: true}, {Name: "spike ends", At: a.Seconds, Upright: true}}
	backlog := chart.Chart{
		Title: "The backlog", Caption: fmt.Sprintf("The mean of %d runs. The spike starts at 0.", a.Runs),
		X: clock, Y: chart.Axis{Label: "requests in the system"}, Series: make([]chart.Series, 1), Marks: marks,
	}
	rates := chart.Chart{
		Title: "What is asked and what is answered", X: clock, Y: loadAxis(false),
		Series: []chart.Series{{Name: "useful answers"}, {Name: "new requests"}, {Name: "attempts, with retries"}},
		Marks:  []chart.Mark{{Name: "capacity", At: a.Capacity, Limit: true}},
	}
	retried := false
	for _, m := range a.Series {
		backlog.Series[0].Add(m.Time, m.Backlog)
		for i, v := range []float64{m.Goodput, m.Arrivals, m.Attempts} {
			rates.Series[i].Add(m.Time, v)
		}
		retried = retried || m.Attempts > 1.01*m.Arrivals
	}
	if !retried {
		rates.Series = rates.Series[:2]
	}
	r.sketch = backlog
	r.plot(ready(backlog), ready(rates))
}

func (r *Report) plotStates(q plan.QueueResult) {
	states := chart.Chart{
		Title: "Requests in the system", X: chart.Axis{Label: "k", Unit: chart.Whole}, Y: chart.Axis{Label: "share of time", Unit: chart.Share},
		Series: []chart.Series{{Name: "exactly k present", Style: chart.DottedLine}, {Name: "k or more", Style: chart.DottedLine}},
	}
	for _, s := range q.States {
		states.Series[0].Add(float64(s.N), s.Probability)
		states.Series[1].Add(float64(s.N), s.AtLeast)
	}
	states.Sort()
	course := chart.Chart{
		Title: "The way to the steady state", X: chart.Axis{Label: "time", Unit: chart.Seconds}, Y: chart.Axis{Label: "mean number in the system"},
		Series: []chart.Series{{Style: chart.DottedLine}}, Marks: []chart.Mark{{Name: "steady state", At: q.InSystem}},
	}
	for _, at := range q.Transient {
		course.Series[0].Add(at.Time, at.InSystem)
	}
	course.Sort()
	if r.plot(ready(states), ready(course)); len(q.Transient) >= leastTrend {
		r.sketch = course
	}
}
