package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

// An Analysis is everything that analyze found.
type Analysis struct {
	Source
	Headroom *plan.Headroom
	SLOs     []plan.SLO
	Fits     *plan.Fits     // nil if nothing could be fitted
	Forecast *plan.Forecast // nil without a growth
}

type modelData struct {
	Kendall  string          `json:"kendall" empty:"null"`
	Arrivals string          `json:"arrivals" empty:"null"`
	Service  string          `json:"service" empty:"null"`
	Check    *plan.SelfCheck `json:"check"`
}

// Analyze reports what a system did and how much room it has left.
func Analyze(a Analysis) *Report {
	r := newReport("analyze", a.Source)
	m := a.Study.Measured
	a.sayLoad(r)
	a.sayHeadroom(r)
	if a.Forecast != nil {
		r.sayForecast(a.Forecast, a.limitName())
	}
	r.noteModel(a.Source)
	model := modelData{Check: a.Study.Check}
	if f := a.Fits; f != nil {
		model.Kendall = f.Kendall
		var parts []string
		if f.Arrivals != nil {
			model.Arrivals = string(f.Arrivals.Kind)
			parts = append(parts, strings.Replace(model.Arrivals, "poisson", "Poisson", 1)+" arrivals")
		}
		if f.Service != nil {
			model.Service = f.Service.Family
			parts = append(parts, fmt.Sprintf("%s (SCV %s)", serviceShape(f.Service.Family), number(f.Service.SCV)))
		}
		r.note("Shape", "%s: %s", f.Kendall, strings.Join(parts, ", "))
	}
	a.noteBounds(r)
	a.addHighlights(r)
	a.addPlots(r)
	r.add(a.loadTable())
	r.add(a.stationTable())
	r.add(a.hostTable())
	r.add(occupancyTable(m.Occupancy))
	r.add(a.classTable())
	r.add(a.windowTable())
	r.Warnings.Add(m.Warnings...)
	if a.Study.Model != nil {
		r.Warnings.Add(a.Study.Model.Evidence.Warnings...)
	}
	r.data = append(r.data, struct {
		Measured *oplaws.Measurement `json:"measured"`
		Model    modelData           `json:"model"`
		Headroom *plan.Headroom      `json:"headroom"`
		Forecast *plan.Forecast      `json:"forecast,omitempty"`
	}{m, model, a.Headroom, a.Forecast})
	r.sheet = a.sheet()
	return r
}

func serviceShape(family string) string {
	if family == "empirical" {
		return "service times of no standard shape"
	}
	return family + " service times"
}

func (a Analysis) peakName() string { return "busiest " + seconds(a.Study.Measured.Peak.Seconds) }

func (a Analysis) sayLoad(r *Report) {
	m, h := a.Study.Measured, a.Headroom
	station := m.Station(cmp.Or(h.Bottleneck, m.Bottleneck))
	if station == nil {
		arrivals, peak := offered(m.Counts.ArrivalRate, m.Throughput), offered(m.Peak.ArrivalRate, m.Peak.Throughput)
		if arrivals > 0 {
			r.say("Requests came at %s on average, and at %s in the %s.", rate(arrivals), rate(peak), a.peakName())
		}
		if numeric.Finite(m.Response.Mean) {
			r.say("They took %s on average.", seconds(m.Response.Mean))
		}
		r.say("This log cannot tell what limits the system or how much room is left.")
		if !m.Warnings.Has("no-durations") && a.Study.NoModel != nil {
			r.Warnings.Addf("no-model", "%v", a.Study.NoModel)
		}
		return
	}
	peak := ""
	if u, known := m.Peak.Utilization[station.Name]; known && len(m.Periods) > 1 && u > station.Utilization {
		if peak = fmt.Sprintf(" on average and %s in the %s", percent(u), a.peakName()); u > 1 {
			peak = fmt.Sprintf(" on average, and was asked for %s in the %s", percent(u), a.peakName())
		}
	}
	switch {
	case station.ServersFrom == oplaws.LowerLimit:
		r.say("The log shows only that %s has at least %s.", station.Name, count(station.Servers, "worker"))
		r.say("With that many, it was %s busy%s.", percent(station.Utilization), peak)
	case station.ServersFrom == oplaws.Assumed:
		r.say("The bottleneck is %s: %s busy%s.", station.Name, percent(station.Utilization), peak)
	case m.Fleet != nil && station.Name == oplaws.PoolName:
		r.say("The bottleneck is %s (%d hosts of %s): its busiest host is %s busy%s.", station.Name, station.Instances, count(station.Servers, "server"), percent(station.Utilization), peak)
	default:
		r.say("The bottleneck is %s (%s): %s busy%s.", station.Name, count(station.Servers, "server"), percent(station.Utilization), peak)
	}
}

func orZero(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}

func (a Analysis) limitName() string {
	if len(a.SLOs) == 0 {
		return "p95 doubles"
	}
	names := make([]string, len(a.SLOs))
	for i, slo := range a.SLOs {
		names[i] = slo.String()
	}
	return listed(names) + " breaks"
}

// loadWord returns a way to word a multiple of the load, and what should follow it.
func (a Analysis) loadWord() (word func(float64) string, unit string) {
	if loop := a.Study.Measured.Loop; loop != nil {
		return func(multiple float64) string { return number(math.Round(multiple * float64(loop.Users))) }, "users"
	}
	return times, "this load"
}

func (a Analysis) sayHeadroom(r *Report) {
	h, m := a.Headroom, a.Study.Measured
	if math.IsNaN(h.Saturation) {
		if m.Station(m.Bottleneck) != nil {
			r.say("That is too little work to tell how much room is left.")
		}
		return
	}
	load, unit := a.loadWord()
	subject := "The peak"
	if unit = " " + unit; m.Loop != nil {
		subject = "It"
	}
	if m.Loop != nil && load(h.Saturation) == "1" {
		unit = " user"
	}
	var text string
	switch {
	case h.AtLeast:
		text = fmt.Sprintf("%s then saturates at %s%s, and later with more workers", subject, load(h.Saturation), unit)
	case h.Saturation <= 1 && m.Loop == nil:
		text = fmt.Sprintf("The peak has no room left, and the average load saturates it at %s", times(h.MeanSaturation))
	default:
		text = fmt.Sprintf("%s saturates at %s%s", subject, load(h.Saturation), unit)
	}
	if h.Next != "" {
		text += fmt.Sprintf("; %s is next, at %s", h.Next, load(h.NextSaturation))
	}
	limit := h.P95Doubles
	if h.SLO != nil {
		limit = h.SLO
	}
	switch {
	case limit == nil || (math.IsInf(limit.Load, 1) && h.SLO == nil) || (h.AtLeast && h.SLO == nil):
		r.say("%s.", text)
	case limit.Load == 0:
		r.say("%s. But %s at any load.", text, a.limitName())
	case math.IsInf(limit.Load, 1):
		r.say("%s. The SLO holds at any load, as the excess is turned away.", text)
	default:
		r.say("%s; %s at %s.", text, a.limitName(), ranged(limit.Load, &limit.Range, load))
	}
}

func (a Analysis) noteBounds(r *Report) {
	h, o := a.Headroom, a.Study.Measured.Occupancy
	if !math.IsNaN(h.RMin) {
		text := fmt.Sprintf("R_min %s; X_max %s; queues form past N* = %s inside", seconds(h.RMin), rate(h.XMax), number(h.NStar))
		if !math.IsNaN(h.MStar) {
			text += ", or M* = " + number(h.MStar) + " users"
		}
		r.note("Bounds", "%s", text)
	}
	if o != nil && o.BusyPeriods.Count > 0 {
		b := o.BusyPeriods
		r.note("Spells", "%s, of %s and %s on average; the longest %s", count(float64(b.Count), "busy period"), seconds(b.Mean), count(b.Requests, "request"), seconds(b.Longest))
	}
}

const shownClasses = 6

func (a Analysis) classesByLoad() []oplaws.ClassPerf {
	classes := slices.Clone(a.Study.Measured.Classes)
	slices.SortFunc(classes, func(x, y oplaws.ClassPerf) int {
		return cmp.Or(cmp.Compare(y.Throughput*orZero(y.Response.Mean), x.Throughput*orZero(x.Response.Mean)), cmp.Compare(y.Throughput, x.Throughput), cmp.Compare(x.Name, y.Name))
	})
	return classes
}

func lossText(loss float64) string {
	if loss == 0 {
		return unknown
	}
	return percent(loss)
}

func (a Analysis) responseTable(title string, classes []oplaws.ClassPerf) Table {
	m := a.Study.Measured
	t := Table{Title: title, Header: []string{"requests", "rate", "demand", "mean", "p50", "p95", "p99", "refused"}, Labels: 1}
	word := sameUnit(m.Response.Mean, m.Response.P99)
	pace := sameRate(m.Throughput)
	for _, c := range classes {
		demand, known := c.Demands[m.Bottleneck]
		if !known {
			demand = math.NaN()
		}
		times := c.Response
		t.Rows = append(t.Rows, []string{c.Name, pace(c.Throughput), word(demand), word(times.Mean), word(times.P50), word(times.P95), word(times.P99), lossText(c.Loss)})
	}
	return t
}

func (a Analysis) loadTable() Table {
	m := a.Study.Measured
	whole := oplaws.ClassPerf{Name: "whole log", Throughput: m.Throughput, Loss: m.Loss, Response: m.Response}
	if b := m.Station(m.Bottleneck); b != nil {
		whole.Demands = map[string]float64{b.Name: b.Demand}
	}
	rows := []oplaws.ClassPerf{whole}
	classes := a.classesByLoad()
	for i := 0; i < min(len(classes), shownClasses) && len(classes) > 1; i++ {
		rows = append(rows, classes[i])
		rows[len(rows)-1].Name = "  " + classes[i].Name
	}
	afterClasses := len(rows)
	if len(m.Periods) > 1 {
		name := a.peakName() + ", at " + a.clock(m.Peak.Start, a.clockLayout())
		admitted := offered(m.Peak.ArrivalRate*(1-orZero(m.Peak.Loss)), m.Peak.Throughput)
		rows = append(rows, oplaws.ClassPerf{Name: name, Throughput: admitted, Loss: m.Peak.Loss, Response: oplaws.TimesOf(m.Peak.Response, nil)})
	}
	t := a.responseTable("", rows)
	t.Topic = "Load and response, as measured"
	if more := len(classes) - shownClasses; more > 0 {
		t.Rows = slices.Insert(t.Rows, afterClasses, append([]string{fmt.Sprintf("  and %d more (--detail)", more)}, make([]string, len(t.Header)-1)...))
	}
	return t
}

func (a Analysis) clockLayout() string {
	if a.Study.Measured.Counts.Seconds > 20*3600 {
		return "Jan 2 15:04"
	}
	return "15:04:05"
}

func (a Analysis) classTable() Table {
	classes := a.classesByLoad()
	if len(classes) <= shownClasses {
		return Table{}
	}
	t := a.responseTable("Every class", classes)
	t.Detail = true
	return t
}

func (a Analysis) stationTable() Table {
	m := a.Study.Measured
	t := stationTable(m.Stations, m.Peak.Utilization)
	if len(m.Stations) == 1 && m.Wait.Probability > 0 {
		t.Header = append(t.Header, "waited", "wait")
		t.Rows[0] = append(t.Rows[0], percent(m.Wait.Probability), seconds(m.Wait.Mean))
	}
	return t
}

func (a Analysis) hostTable() Table {
	fleet := a.Study.Measured.Fleet
	if fleet == nil {
		return Table{}
	}
	t := Table{
		Title:  fmt.Sprintf("The busiest host gets %s an even share", times(fleet.Imbalance)),
		Header: []string{"host", "share", "rate", "busy", "service", "mean", "p95"}, Labels: 1, Detail: len(fleet.Hosts) > 16,
	}
	for _, h := range fleet.Hosts {
		t.Rows = append(t.Rows, []string{h.Name, percent(h.Share), rate(h.Throughput), percent(h.Utilization), seconds(h.Service), seconds(h.Response.Mean), seconds(h.Response.P95)})
	}
	return t
}

// occupancyTable groups the number in the system into at most ten columns.
func occupancyTable(o *oplaws.Occupancy) Table {
	if o == nil {
		return Table{}
	}
	const columns = 10
	last := usualMost(o.OverTime)
	if last == 0 {
		return Table{}
	}
	step := last/columns + 1
	t := Table{Topic: "Requests in the system", Header: []string{"in the system"}, Rows: [][]string{{"share of time"}, {"as arrivals found it"}}, Labels: 1}
	for from := 0; from <= last; from += step {
		to, name := from+step, fmt.Sprint(from)
		if to > last {
			to, name = math.MaxInt, name+"+"
		} else if step > 1 {
			name += fmt.Sprint("-", to-1)
		}
		t.Header = append(t.Header, name)
		for row, shares := range [][]float64{o.OverTime, o.AtArrival} {
			sum := 0.0
			for _, share := range shares[min(from, len(shares)):min(to, len(shares))] {
				sum += share
			}
			t.Rows[row] = append(t.Rows[row], fmt.Sprintf("%.0f%%", 100*sum))
		}
	}
	return t
}

func (a Analysis) windowTable() Table {
	m := a.Study.Measured
	t := Table{Title: "Every window", Header: []string{"from", "arrivals", "completions", "mean", "in system", "refused", "busy"}, Labels: 1, Detail: true}
	pace := sameRate(offered(m.Peak.ArrivalRate, m.Peak.Throughput))
	for _, p := range m.Periods {
		_, busy := p.Busiest()
		t.Rows = append(t.Rows, []string{a.clock(p.Start, a.clockLayout()), pace(p.ArrivalRate), pace(p.Throughput), seconds(p.Response), number(p.InSystem), lossText(p.Loss), percent(busy)})
	}
	return t
}
