package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/units"
)

// PrometheusOptions say what to read from Prometheus, or from a store with the same API.
// Credentials come from LOADLINE_PROMETHEUS_USER and LOADLINE_PROMETHEUS_PASSWORD, or from
// LOADLINE_PROMETHEUS_TOKEN.
type PrometheusOptions struct {
	URL string // up to but without /api/v1

	// CompletionsQuery selects counters of finished requests, or is a rate() of them.
	// All the series are added up.
	CompletionsQuery string
	// BusyQuery selects counters of seconds at work, or is a rate() of them. The default is
	// node_cpu_seconds_total, which may also be given with labels that choose the hosts.
	BusyQuery string
	// LatencyQuery selects the _sum of a histogram or summary, or gives one series of the mean
	// response time in seconds.
	LatencyQuery string

	From, To string        // dates, or seconds since 1970; To defaults to now, and From to a day before To
	Timezone string        // for dates written without one; UTC by default
	Step     time.Duration // the length of an interval; a minute by default
	Timeout  time.Duration // for each query; five minutes by default
}

const maxIntervals = 1_000_000

// Prometheus returns a log of counters: completions and mean response time under the station
// "system", and busy time under "cpu". An interval that a gap or a counter reset leaves in doubt
// is left out, with a warning. A result that the server marks as partial is an error.
func Prometheus(ctx context.Context, options PrometheusOptions) (*ingest.Log, error) {
	c, err := newClient("Prometheus", options.URL, options.Timeout)
	if err != nil {
		return nil, err
	}
	log := &ingest.Log{Format: "prometheus", Files: []string{c.address.String()}, WallClock: true, SampleRate: 1}
	g, err := options.grid(log)
	if err != nil {
		return nil, err
	}
	r := meterReader{store{c, g, &log.Warnings}, log}
	if err := r.read(ctx, options); err != nil {
		return nil, c.failure(err)
	}
	return log, nil
}

func (o PrometheusOptions) grid(log *ingest.Log) (grid, error) {
	step := cmp.Or(o.Step, time.Minute)
	if step < time.Second {
		return grid{}, fmt.Errorf("an interval of %v is too short; give --interval of 1s or more", step)
	}
	p, err := parsePeriod(o.From, o.To, o.Timezone)
	if err != nil {
		return grid{}, err
	}
	to := timeOr(p.to, time.Now().Truncate(step))
	from := timeOr(p.from, to.Add(-24*time.Hour))
	n := to.Sub(from) / step
	switch {
	case n < 1:
		return grid{}, fmt.Errorf("--from must lie at least one interval (%v) before --to", step)
	case n > maxIntervals:
		return grid{}, fmt.Errorf("%s intervals are too many; give a longer --interval or a shorter time", units.Count(int64(n)))
	}
	if o.From == "" || o.To == "" || o.Step == 0 {
		log.Assumptions = append(log.Assumptions, fmt.Sprintf("read from %s to %s in intervals of %s (--from, --to, --interval)",
			from.UTC().Format(time.RFC3339), to.UTC().Format(time.RFC3339), units.Seconds(step.Seconds())))
	}
	return grid{from.UnixMilli(), step.Milliseconds(), int(n)}, nil
}

func timeOr(seconds float64, fallback time.Time) time.Time {
	if math.IsInf(seconds, 0) {
		return fallback
	}
	return time.UnixMilli(int64(math.Round(seconds * 1000)))
}

// A meterReader fills a log from a store.
type meterReader struct {
	store
	log *ingest.Log
}

func (r *meterReader) read(ctx context.Context, o PrometheusOptions) error {
	completions, err := r.completions(ctx, o.CompletionsQuery)
	if err != nil {
		return err
	}
	response, err := r.latency(ctx, o.LatencyQuery)
	if err != nil {
		return err
	}
	cpu, err := r.processors(ctx, o.BusyQuery)
	if err != nil {
		return err
	}
	// Throughput and utilization must come from the same intervals, or their ratio, the demand, is off.
	doubtful := func(amounts []float64, i int) bool { return amounts != nil && math.IsNaN(amounts[i]) }
	dropped := 0
	for i := range r.grid.n {
		if doubtful(completions, i) || doubtful(cpu.busy, i) {
			dropped++
			continue
		}
		if completions != nil {
			system := r.blankRow("system", i)
			system.Completions, system.Response = completions[i], response[i]
			r.log.Counters = append(r.log.Counters, system)
		}
		if cpu.busy != nil {
			r.log.Counters = append(r.log.Counters, cpu.fill(r.blankRow("cpu", i), i))
		}
	}
	return r.account(dropped)
}

func (r *meterReader) blankRow(station string, i int) ingest.Counter {
	nan := math.NaN()
	return ingest.Counter{
		Station: station, End: r.grid.time(i + 1), Interval: r.grid.seconds(),
		Arrivals: nan, Completions: nan, Busy: nan, Utilization: nan, Steal: nan, Response: nan, Users: nan,
	}
}

func (r *meterReader) account(dropped int) error {
	if len(r.log.Counters) == 0 {
		return errors.New("no interval has data from all the queries; check the queries, --from and --to")
	}
	r.log.Rows = int64(len(r.log.Counters))
	if dropped > 0 {
		r.log.Warnings.Addf("gaps", "%s of %s intervals are left out for missing samples, NaN or counter resets; "+
			"set --from and --to to a time that the series cover", units.Count(dropped), units.Count(r.grid.n))
	}
	return nil
}

func (r *meterReader) assume(format string, args ...any) {
	r.log.Assumptions = append(r.log.Assumptions, fmt.Sprintf(format, args...))
}
