package report

import (
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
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
	r.say("From the quiet parts (%s), the model predicts a mean response of %s for the busy parts (%s); it was %s.", rate(b.Quiet.Rate), ranged(predicted.Mean, meanRange(predicted), seconds), rate(b.Busy.Rate), seconds(measured.Mean))
	r.say("The error is %s in the mean and %s in p95; supposing no change would be off by %s and %s.", signedPercent(b.Error.Mean), signedPercent(b.Error.P95), signedPercent(b.Unchanged.Mean), signedPercent(b.Unchanged.P95))
	r.note("Quiet", "%s in %s gave the service times", count(float64(b.Quiet.Requests), "request"), seconds(b.Quiet.Seconds))
	r.note("Busy", "%s in %s were predicted", count(float64(b.Busy.Requests), "request"), seconds(b.Busy.Seconds))
	r.noteMethod(b.Predicted)
	t := Table{Header: []string{"response", "quiet parts", "predicted", "range", "measured", "error"}, Labels: 1}
	word := sameUnit(measured.Mean, measured.P99)
	figures := func(t oplaws.Times) []float64 { return []float64{t.Mean, t.P50, t.P90, t.P95, t.P99} }
	for i, name := range []string{"mean", "p50", "p90", "p95", "p99"} {
		spread := unknown
		if x := predicted.Range; x != nil {
			spread = between([]oplaws.Interval{x.Mean, x.P50, x.P90, x.P95, x.P99}[i], word)
		}
		p, m := figures(predicted)[i], figures(measured)[i]
		t.Rows = append(t.Rows, []string{name, word(figures(b.Quiet.Response)[i]), word(p), spread, word(m), signedPercent(numeric.Ratio(p, m) - 1)})
	}
	r.add(t)
	r.Warnings.Add(b.Warnings...)
	r.sheet = []backtestRow{{"predicted", perfCells(b.Predicted)}, {"measured", perfCells(b.Measured)}}
	r.data = append(r.data, b)
	return r
}
