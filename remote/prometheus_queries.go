package remote

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/units"
)

const nodeCPU = "node_cpu_seconds_total"

var (
	selectorPattern = regexp.MustCompile(`^\s*([a-zA-Z_:][\w:]*)\s*(?:\{((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^{}"'])*)\})?\s*$`)
	ratePattern     = regexp.MustCompile(`\b(i?rate|deriv)\s*\(|\w:\w*rate\d+[smh]\b`)
	windowPattern   = regexp.MustCompile(`\b(increase|i?delta)\s*\(`)
	quantilePattern = regexp.MustCompile(`\bhistogram_quantile\s*\(|\bquantile\s*=`)
	modePattern     = regexp.MustCompile(`\bmode\s*(=|!)`)
	unitPattern     = regexp.MustCompile(`_(milliseconds|ms|microseconds|us)_sum$`)
)

// A selector is a query that only names a metric and labels.
type selector struct{ metric, labels string }

func parseSelector(expression string) (selector, bool) {
	match := selectorPattern.FindStringSubmatch(expression)
	if match == nil {
		return selector{}, false
	}
	return selector{match[1], strings.Trim(match[2], ", \t\n")}, true
}

// with writes the selector with one more condition, which may be empty.
func (s selector) with(label string) string {
	return s.metric + "{" + strings.Trim(s.labels+","+label, ",") + "}"
}

func (r *meterReader) completions(ctx context.Context, expression string) ([]float64, error) {
	if expression == "" {
		r.log.Warnings.Addf("no-completions", "without --completions-query there is no throughput, and so no demand per request")
		return nil, nil
	}
	if s, ok := parseSelector(expression); ok && strings.HasSuffix(s.metric, "_bucket") && !strings.Contains(s.labels, "+Inf") {
		return nil, fmt.Errorf("the buckets of %s count a request many times over; use the histogram's _count", s.metric)
	}
	return r.amounts(ctx, expression)
}

// amounts returns what the series of a counter, or of a rate, add up to in each interval.
func (r *meterReader) amounts(ctx context.Context, expression string) ([]float64, error) {
	if windowPattern.MatchString(expression) {
		return nil, fmt.Errorf("query %s: give the counter itself or its rate(), not an increase over a window", expression)
	}
	values, err := r.fetchSome(ctx, expression)
	if err != nil {
		return nil, err
	}
	if ratePattern.MatchString(expression) || values.oftenFalls() {
		r.assume("%s is a rate per second; give the counter itself for exact sums", expression)
		var lives []life
		for _, key := range values.keys() {
			lives = append(lives, lifeOfRate(r.grid, values[key]))
		}
		return sumLives(r.grid, lives), nil
	}
	var stamps matrix
	if _, plain := parseSelector(expression); !plain {
		r.log.Warnings.Addf("summed-counters", "%s is read as a counter, but an expression can hide the resets and gaps "+
			"of its series; give only the metric and its labels, or sum(rate(...))", expression)
	} else if stamps, err = r.fetch(ctx, "timestamp("+expression+")"); err != nil {
		return nil, err
	}
	return sumLives(r.grid, r.counterLives(expression, values, stamps)), nil
}

func (r *meterReader) fetchSome(ctx context.Context, expression string) (matrix, error) {
	values, err := r.fetch(ctx, expression)
	if err == nil && len(values) == 0 {
		err = fmt.Errorf("query %s: no series matches; check the name, the labels, --from and --to", expression)
	}
	return values, err
}

// counterLives returns the lives of the series in the order of their keys, and warns of what was odd in them.
func (r *meterReader) counterLives(name string, values, stamps matrix) []life {
	var lives []life
	resets, spacing := 0, math.Inf(1)
	for _, key := range values.keys() {
		l := lifeOfCounter(r.grid, values[key], stamps[key])
		if lives, resets = append(lives, l), resets+l.resets; l.spacing > 0 {
			spacing = min(spacing, l.spacing)
		}
	}
	if resets > 0 {
		r.log.Warnings.Addf("counter-reset", "%s restarted from zero (resets: %d); no rise is taken across a restart", name, resets)
	}
	if spacing > 1.5*r.grid.seconds() && !math.IsInf(spacing, 0) {
		r.log.Warnings.Addf("coarse-scrapes", "samples are %s apart, so shorter intervals are interpolated; "+
			"give an --interval at least that long", units.Seconds(spacing))
	}
	return lives
}

// latency returns the mean response time of each interval, NaN where there is none.
func (r *meterReader) latency(ctx context.Context, expression string) ([]float64, error) {
	if expression == "" {
		return unknowns(r.grid.n), nil
	}
	s, _ := parseSelector(expression)
	if strings.HasSuffix(s.metric, "_sum") {
		return r.meanOfSum(ctx, s)
	}
	notMean := slices.ContainsFunc([]string{"_bucket", "_count", "_total"}, func(end string) bool { return strings.HasSuffix(s.metric, end) })
	if notMean || quantilePattern.MatchString(expression) {
		return nil, fmt.Errorf("query %s: the laws need the mean response time; give the _sum of the histogram or summary", expression)
	}
	values, err := r.fetchSome(ctx, expression)
	if err != nil {
		return nil, err
	}
	if len(values) > 1 {
		return nil, fmt.Errorf("query %s: %d series of means cannot be averaged without their weights; "+
			"give the _sum of the histogram, or sum(rate(X_sum[5m])) / sum(rate(X_count[5m]))", expression, len(values))
	}
	r.assume("%s is the mean response time in seconds", expression)
	means := values[values.keys()[0]][1 : r.grid.n+1]
	for i, mean := range means {
		if mean < 0 {
			means[i] = math.NaN()
		}
	}
	return means, nil
}

func (r *meterReader) meanOfSum(ctx context.Context, s selector) ([]float64, error) {
	means, err := r.amounts(ctx, s.with(""))
	if err != nil {
		return nil, err
	}
	counts, err := r.amounts(ctx, selector{strings.TrimSuffix(s.metric, "_sum") + "_count", s.labels}.with(""))
	if err != nil {
		return nil, err
	}
	unit := 1.0
	if match := unitPattern.FindStringSubmatch(s.metric); match != nil {
		unit, _ = units.SecondsIn(match[1])
	} else if !strings.HasSuffix(s.metric, "_seconds_sum") {
		r.assume("%s is in seconds; otherwise give --latency-query a ratio of rates, scaled to seconds", s.metric)
	}
	for i, n := range counts {
		if means[i] *= unit / n; !(n > 0) {
			means[i] = math.NaN()
		}
	}
	return means, nil
}

// processors holds, for each interval, processor-seconds and, if known, the number of processors.
type processors struct {
	busy, stolen, count []float64
}

func (p processors) fill(row ingest.Counter, i int) ingest.Counter {
	row.Busy = p.busy[i]
	if p.count != nil && p.count[i] > 0 {
		capacity := p.count[i] * row.Interval
		row.Servers, row.Utilization, row.Steal = int(p.count[i]), min(row.Busy/capacity, 1), p.stolen[i]/capacity
	}
	return row
}

func (r *meterReader) processors(ctx context.Context, expression string) (processors, error) {
	s, _ := parseSelector(expression)
	if expression != "" && (s.metric != nodeCPU || modePattern.MatchString(s.labels)) {
		busy, err := r.amounts(ctx, expression)
		return processors{busy: busy}, err
	}
	s.metric = nodeCPU
	p, hosts, err := r.nodeProcessors(ctx, s)
	switch {
	case err != nil:
		return p, err
	case hosts == 0 && expression != "":
		return p, fmt.Errorf("query %s: no series matches; check the labels, --from and --to", expression)
	case hosts == 0:
		r.log.Warnings.Addf("no-busy-time", "there is no %s in this time; give --busy-query a counter of seconds at work", nodeCPU)
	case hosts > 1 && s.labels == "":
		r.log.Warnings.Addf("all-hosts", "cpu adds up all %d hosts that node_exporter covers, whether they serve these requests "+
			`or not; choose them with --busy-query '%s{instance=~"web.*"}'`, hosts, nodeCPU)
	}
	return p, nil
}

// nodeProcessors reads node_exporter. The server adds up each host, whose counters all restart
// together. Waiting for I/O is idle time, and stolen time is not this system's work.
func (r *meterReader) nodeProcessors(ctx context.Context, s selector) (p processors, hosts int, err error) {
	var busy, stolen, counts, stamps matrix
	for _, q := range []struct {
		into         *matrix
		shape, modes string
	}{
		{&busy, "sum without (cpu, mode) (%s)", `mode!~"idle|iowait|steal"`},
		{&stolen, "sum without (cpu, mode) (%s)", `mode="steal"`},
		{&counts, "count without (cpu, mode) (%s)", `mode="idle"`},
		{&stamps, "max without (cpu, mode) (timestamp(%s))", `mode="idle"`},
	} {
		if *q.into, err = r.fetch(ctx, fmt.Sprintf(q.shape, s.with(q.modes))); err != nil || len(busy) == 0 {
			return p, 0, err
		}
	}
	lives := r.counterLives(nodeCPU, busy, stamps)
	p = processors{sumLives(r.grid, lives), sumLives(r.grid, r.counterLives(nodeCPU, stolen, stamps)), make([]float64, r.grid.n)}
	for k, key := range busy.keys() {
		count := 0.0 // the last one seen, to bridge a gap
		for i := lives[k].first; i < lives[k].first+len(lives[k].amounts) && counts[key] != nil; i++ {
			if counts[key][i+1] > 0 {
				count = counts[key][i+1]
			}
			p.count[i] += count
		}
	}
	return p, len(busy), nil
}
