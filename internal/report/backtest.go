package report

import (
	"github.com/loadline/loadline/internal/chart"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/plan"
)

type backtestRow struct {
	Kind textCell `csv:"kind"`
	PerfCells
}

// Backtest reports how well the quiet parts of a log predicted its busy parts.
func Backtest(s Source, b *plan.Backtest) *Report {
	r := newReport("backtest", s)
	predicted, measured := b.Predicted.Response, b.Measured.Response
	r.say("From the log's quiet parts, the model predicts its busy parts with an error of %s in the mean response and %s in p95.", signedPercent(b.Error.Mean), signedPercent(b.Error.P95))
	r.say("Going from %s to %s, it predicts a mean of %s, and the log shows %s.", rate(b.Quiet.Rate), rate(b.Busy.Rate), ranged(predicted.Mean, meanRange(predicted), seconds), seconds(measured.Mean))
	r.say("Supposing no change would be off by %s and %s.", signedPercent(b.Unchanged.Mean), signedPercent(b.Unchanged.P95))
	r.note("Quiet", "%s in %s gave the service times", count(float64(b.Quiet.Requests), "request"), seconds(b.Quiet.Seconds))
	r.note("Busy", "%s in %s were predicted", count(float64(b.Busy.Requests), "request"), seconds(b.Busy.Seconds))
	r.noteMethod(b.Predicted)
	t := Table{Topic: "Response in the busy parts", Header: []string{"response", "quiet parts", "predicted", "range", "measured", "error"}, Labels: 1}
	word := sameUnit(measured.Mean, measured.P99)
	for i, name := range figureNames {
		spread := unknown
		if x := rangesOf(predicted)[i]; x != nil {
			spread = between(*x, word)
		}
		p, m := figuresOf(predicted)[i], figuresOf(measured)[i]
		t.Rows = append(t.Rows, []string{name, word(figuresOf(b.Quiet.Response)[i]), word(p), spread, word(m), signedPercent(numeric.Ratio(p, m) - 1)})
	}
	r.highlight("predicted mean", seconds(predicted.Mean), rangeNote(predicted.Mean, meanRange(predicted), seconds))
	r.highlight("measured mean", seconds(measured.Mean), seconds(b.Quiet.Response.Mean)+" in the quiet parts")
	r.highlight("error in the mean", signedPercent(b.Error.Mean), signedPercent(b.Unchanged.Mean)+" without a model")
	r.highlight("error in p95", signedPercent(b.Error.P95), signedPercent(b.Unchanged.P95)+" without a model")
	load := s.loadOverTime()
	load.Marks = []chart.Mark{{Name: "quiet parts", At: b.Quiet.Rate}, {Name: "busy parts", At: b.Busy.Rate}}
	load.Caption += " The dashes are the mean rates of the parts."
	r.plot(ready(timesChart("Predicted against measured response", []string{"predicted", "measured", "in the quiet parts"}, predicted, measured, b.Quiet.Response)), ready(load))
	r.add(t)
	r.Warnings.Add(b.Warnings...)
	r.sheet = []backtestRow{{"predicted", perfCells(b.Predicted)}, {"measured", perfCells(b.Measured)}}
	r.data = append(r.data, b)
	return r
}
