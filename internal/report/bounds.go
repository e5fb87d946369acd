package report

import (
	"fmt"
	"math"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

type limitsData struct {
	Throughput oplaws.Interval `json:"throughput"`
	Response   oplaws.Interval `json:"response"`
}

func limitsOf(l oplaws.Limits) limitsData {
	return limitsData{oplaws.Interval{l.XLow, l.XHigh}, oplaws.Interval{l.RLow, l.RHigh}}
}

type boundsPointData struct {
	Users      int        `json:"users"`
	Throughput float64    `json:"throughput"`
	Response   float64    `json:"response"`
	Asymptotic limitsData `json:"asymptotic"`
	Extremes   limitsData `json:"balanced_extremes"`
	Balanced   limitsData `json:"balanced"`
}

type boundsData struct {
	Bottleneck string            `json:"bottleneck" empty:"null"`
	Next       string            `json:"next" empty:"null"`
	RMin       float64           `json:"r_min"`
	XMax       float64           `json:"x_max"`
	XNext      float64           `json:"x_next"`
	NStar      float64           `json:"n_star"`
	MStar      float64           `json:"m_star"`
	NDagger    float64           `json:"n_dagger"`
	Think      float64           `json:"think"`
	Points     []boundsPointData `json:"points"`
}

type boundsRow struct {
	Users      int        `csv:"users"`
	Bounds     textCell   `csv:"bounds"`
	XLow       numberCell `csv:"throughput_low"`
	Throughput numberCell `csv:"throughput"`
	XHigh      numberCell `csv:"throughput_high"`
	RLow       numberCell `csv:"response_low"`
	Response   numberCell `csv:"response"`
	RHigh      numberCell `csv:"response_high"`
}

// Bounds reports the bottleneck and balanced-system bounds beside the exact curve.
func Bounds(s Source, c *plan.Curve) *Report {
	r := newReport("bounds", s)
	if c.Bottleneck == "" {
		r.say("Nothing queues, so the response is %s at any load.", seconds(c.RMin))
	} else {
		r.say("The bottleneck is %s: throughput cannot pass %s, and response cannot be below %s.", c.Bottleneck, rate(c.XMax), seconds(c.RMin))
		r.say("Past %s users, each one more only adds to the wait.", number(c.MStar))
		text := fmt.Sprintf("N* = %s requests inside; M* = %s users thinking %s", number(c.NStar), number(c.MStar), seconds(c.Think))
		if !math.IsInf(c.NDagger, 1) {
			text += fmt.Sprintf("; the optimistic balanced bound meets the bottleneck's at N† = %s", number(c.NDagger))
		}
		r.note("Knee", "%s", text)
	}
	if c.Next != "" {
		r.say("Next is %s, at %s.", c.Next, rate(c.XNext))
	}
	data := boundsData{c.Bottleneck, c.Next, c.RMin, c.XMax, c.XNext, c.NStar, c.MStar, c.NDagger, c.Think, nil}
	header := func() []string {
		return []string{"users", "exact", "balanced (largest, average)", "balanced (largest, least)", "asymptotic"}
	}
	responses, throughputs := Table{Title: "Mean response", Header: header()}, Table{Title: "Throughput", Header: header()}
	word := sameUnit(c.RMin, c.Points[len(c.Points)-1].Asymptotic.RHigh)
	var rows []boundsRow
	for _, p := range c.Points {
		data.Points = append(data.Points, boundsPointData{p.Users, p.Throughput, p.Response, limitsOf(p.Asymptotic), limitsOf(p.Extremes), limitsOf(p.Balanced)})
		response, throughput := []string{number(float64(p.Users)), word(p.Response)}, []string{number(float64(p.Users)), rate(p.Throughput)}
		for i, l := range []oplaws.Limits{p.Balanced, p.Extremes, p.Asymptotic} {
			response, throughput = append(response, between(limitsOf(l).Response, word)), append(throughput, between(limitsOf(l).Throughput, rate))
			rows = append(rows, boundsRow{
				p.Users, []textCell{"balanced", "balanced_extremes", "asymptotic"}[i],
				numberCell(l.XLow), numberCell(p.Throughput), numberCell(l.XHigh), numberCell(l.RLow), numberCell(p.Response), numberCell(l.RHigh),
			})
		}
		responses.Rows, throughputs.Rows = append(responses.Rows, response), append(throughputs.Rows, throughput)
	}
	if c.Bottleneck != "" {
		r.highlight("bottleneck", c.Bottleneck, "")
		r.highlight("most throughput", rate(c.XMax), "X_max")
		r.highlight("least response", seconds(c.RMin), "R_min")
		r.highlight("the knee", number(c.MStar), "users (M*)")
	}
	r.plotBounds(c)
	r.add(responses)
	r.add(throughputs)
	r.Warnings.Add(c.Warnings...)
	r.sheet, r.data = rows, append(r.data, data)
	return r
}
