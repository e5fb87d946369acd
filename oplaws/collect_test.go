package oplaws_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/oplaws"
)

type loggedRow struct {
	arrival, duration float64
	class, host       uint16
	outcome           ingest.Outcome
}

const burstStart, burstEnd = 1.7e9 + 700, 1.7e9 + 706

// loggedRows returns n requests in order of completion, with one burst, stamped in steps of a millisecond.
func loggedRows(n int, rate float64) []loggedRow {
	random := rand.New(rand.NewPCG(1, 2))
	rows, now := make([]loggedRow, n), 1.7e9
	for i := range rows {
		gap := random.ExpFloat64() / rate
		if now >= burstStart && now < burstEnd {
			gap /= 3
		}
		now += gap
		rows[i] = loggedRow{
			arrival: math.Round(now*1000) / 1000, duration: math.Round(random.ExpFloat64()*30) / 1000,
			class: uint16(random.IntN(5)), host: uint16(random.IntN(3)),
		}
		if draw := random.IntN(50); draw < 3 {
			rows[i].outcome = ingest.Outcome(draw)
		}
	}
	slices.SortFunc(rows, func(a, b loggedRow) int { return cmp.Compare(a.arrival+a.duration, b.arrival+b.duration) })
	return rows
}

// rowOrders returns the same rows as one log, as a file for each host, backwards and shuffled.
func rowOrders(rows []loggedRow) map[string][]loggedRow {
	byHost, reversed, shuffled := slices.Clone(rows), slices.Clone(rows), slices.Clone(rows)
	slices.SortStableFunc(byHost, func(a, b loggedRow) int { return cmp.Compare(a.host, b.host) })
	slices.Reverse(reversed)
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(rows), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	return map[string][]loggedRow{"logged": rows, "by host": byHost, "reversed": reversed, "shuffled": shuffled}
}

func rowBatches(rows []loggedRow) []*ingest.Requests {
	var batches []*ingest.Requests
	for chunk := range slices.Chunk(rows, 1500) {
		b := new(ingest.Requests)
		for _, r := range chunk {
			b.Arrival, b.Duration = append(b.Arrival, r.arrival), append(b.Duration, r.duration)
			b.Class, b.Host, b.Outcome = append(b.Class, r.class), append(b.Host, r.host), append(b.Outcome, r.outcome)
		}
		batches = append(batches, b)
	}
	return batches
}

func collectBatches(t testing.TB, budget int, batches ...*ingest.Requests) *oplaws.Recording {
	t.Helper()
	c := oplaws.NewCollector(budget)
	for _, b := range batches {
		if err := c.Add(b); err != nil {
			t.Fatal(err)
		}
	}
	return c.Finish(&ingest.Log{Classes: []string{"a", "b", "c", "d", "e", "unseen"}, Hosts: []string{"x", "y", "z"}})
}

// tallyByHand works out a tally the slow way.
func tallyByHand(rows []loggedRow, counts func(loggedRow) bool) oplaws.Tally {
	var t oplaws.Tally
	var times []float64
	for _, r := range rows {
		if !counts(r) {
			continue
		}
		t.Arrivals++
		switch r.outcome {
		case ingest.Refused:
			t.Refused++
			continue
		case ingest.Failed:
			t.Failed++
		}
		t.Timed, t.Response, times = t.Timed+1, t.Response+r.duration, append(times, r.duration)
	}
	slices.Sort(times)
	at := func(p float64) float64 {
		if len(times) == 0 {
			return math.NaN()
		}
		h := p * float64(len(times)-1)
		low, high := times[int(h)], times[int(math.Ceil(h))]
		return low + (h-math.Floor(h))*(high-low)
	}
	t.P50, t.P90, t.P95, t.P99, t.Max = at(0.5), at(0.9), at(0.95), at(0.99), at(1)
	return t
}

func checkTallies(t *testing.T, rec *oplaws.Recording, rows []loggedRow, tolerance float64) {
	t.Helper()
	want := []oplaws.Tally{tallyByHand(rows, func(loggedRow) bool { return true })}
	for i := range uint16(6) {
		want = append(want, tallyByHand(rows, func(r loggedRow) bool { return r.class == i }))
	}
	for i := range uint16(3) {
		want = append(want, tallyByHand(rows, func(r loggedRow) bool { return r.host == i }))
	}
	got := slices.Concat([]oplaws.Tally{rec.All}, rec.Classes, rec.Hosts)
	if diff := gocmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.EquateApprox(tolerance, 0)); diff != "" {
		t.Error(diff)
	}
}

func checkWindows(t *testing.T, rec *oplaws.Recording, rows []loggedRow) {
	t.Helper()
	start, width := rec.Windows[0].Start, rec.Windows[0].Seconds()
	arrivals, ends := make([]int64, len(rec.Windows)), make([]int64, len(rec.Windows))
	for _, r := range rows {
		arrivals[int((r.arrival-start)/width)]++
		if r.outcome != ingest.Refused {
			ends[int((r.arrival+r.duration-start)/width)]++
		}
	}
	for i, w := range rec.Windows {
		var byClass int64
		for _, n := range w.ClassArrivals {
			byClass += int64(n)
		}
		if w.Start != start+float64(i)*width || w.Arrivals != arrivals[i] || byClass != arrivals[i] || w.Completions != ends[i] {
			t.Fatalf("window %d is %+v; want %d arrivals and %d completions", i, w, arrivals[i], ends[i])
		}
	}
}

// checkKept confirms that the recording holds, sorted, just the rows that arrived in its stretches.
func checkKept(t *testing.T, rec *oplaws.Recording, rows []loggedRow) {
	t.Helper()
	want := slices.DeleteFunc(slices.Clone(rows), func(r loggedRow) bool {
		return rec.Partial && !slices.ContainsFunc(rec.Stretches, func(s oplaws.Span) bool { return s.Start <= r.arrival && r.arrival < s.End })
	})
	slices.SortStableFunc(want, func(a, b loggedRow) int {
		return cmp.Or(cmp.Compare(a.arrival, b.arrival), cmp.Compare(a.duration, b.duration))
	})
	var got []loggedRow
	for r, i := &rec.Requests, 0; i < r.Len(); i++ {
		got = append(got, loggedRow{r.Arrival[i], r.Duration[i], r.Class[i], r.Host[i], r.Outcome[i]})
	}
	if !slices.Equal(got, want) {
		t.Errorf("the %d requests kept are not the %d of the stretches, in order", len(got), len(want))
	}
}

func TestCollectorWithinAndPastBudget(t *testing.T) {
	const budget = 16000
	for name, rows := range rowOrders(loggedRows(100_000, 80)) {
		t.Run(name, func(t *testing.T) {
			whole, partial := collectBatches(t, 0, rowBatches(rows)...), collectBatches(t, budget, rowBatches(rows)...)
			checkTallies(t, whole, rows, 1e-12)
			checkTallies(t, partial, rows, 0.01)
			for _, rec := range []*oplaws.Recording{whole, partial} {
				checkWindows(t, rec, rows)
				checkKept(t, rec, rows)
			}
			if whole.Partial || !partial.Partial || !partial.Log.Warnings.Has("sketched") {
				t.Error("only the recording past its budget should be partial, and it should say so")
			}
			if n := partial.Requests.Len(); n > budget || n < budget/2 {
				t.Errorf("kept %d requests on a budget of %d", n, budget)
			}
			for i, s := range partial.Stretches[1:] {
				if gap := s.Start - partial.Stretches[i].End; gap < 0 || gap > partial.Span.Seconds()/5 {
					t.Errorf("a gap of %g s lies before stretch %v", gap, s)
				}
			}
			inBurst := func(s oplaws.Span) bool { return s.Start < burstEnd && s.End > burstStart }
			if name != "shuffled" && !slices.ContainsFunc(partial.Stretches, inBurst) {
				t.Error("the burst was not kept")
			}
		})
	}
}

func TestCollectorOnAwkwardClocks(t *testing.T) {
	changes := map[string]func(i int, r *loggedRow){
		"stray stamp":   func(i int, r *loggedRow) { r.arrival *= float64(min(1, max(i-9000, 9000-i))) },
		"whole seconds": func(_ int, r *loggedRow) { r.arrival = math.Floor(r.arrival) },
		"one instant":   func(_ int, r *loggedRow) { r.arrival = 5 },
		"before zero":   func(_ int, r *loggedRow) { r.arrival -= 1.7e9 + 100 },
		"sudden flood": func(i int, r *loggedRow) {
			if i < 3000 {
				r.arrival -= float64(3000-i) * 60
			}
		},
		"every scale": func(i int, r *loggedRow) { r.arrival = math.Ldexp(1, 30-i%1000) },
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			rows := loggedRows(20_000, 80)
			for i := range rows {
				change(i, &rows[i])
			}
			for _, budget := range []int{0, 2000} {
				rec := collectBatches(t, budget, rowBatches(rows)...)
				if len(rec.Windows) > 20000 || budget > 0 && rec.Requests.Len() > budget {
					t.Errorf("%d windows and %d requests", len(rec.Windows), rec.Requests.Len())
				}
				checkWindows(t, rec, rows)
				checkKept(t, rec, rows)
			}
		})
	}
}

func TestCollectorWithMissingColumns(t *testing.T) {
	if rec := collectBatches(t, 0); rec.All.Arrivals != 0 || !math.IsNaN(rec.All.P50) || len(rec.Windows)+len(rec.Stretches) != 0 {
		t.Errorf("an empty log gave %+v", rec)
	}
	batches := rowBatches(loggedRows(6000, 80))
	for _, i := range []int{0, 3} {
		batches[i].Duration, batches[i].Host = nil, nil
	}
	if rec := collectBatches(t, 0, batches[0]); rec.All.Timed != 0 || rec.Requests.Duration != nil || !math.IsNaN(rec.All.Max) {
		t.Errorf("a log without durations gave %+v", rec.All)
	}
	whole, partial := collectBatches(t, 0, batches...), collectBatches(t, 1000, batches...)
	if d := whole.Requests.Duration; len(d) != 6000 || !math.IsNaN(d[0]) || math.IsNaN(d[3000]) || !math.IsNaN(d[5999]) {
		t.Error("durations should be NaN for just the batches that lack them")
	}
	if a, b := whole.Hosts[0], partial.Hosts[0]; a.Arrivals != b.Arrivals || a.Timed != b.Timed {
		t.Errorf("the first host has %+v within the budget and %+v past it", a, b)
	}
}

func TestCollectorRejectsBrokenBatches(t *testing.T) {
	for name, spoil := range map[string]func(*ingest.Requests){
		"short column":      func(b *ingest.Requests) { b.Duration = b.Duration[1:] },
		"unknown arrival":   func(b *ingest.Requests) { b.Arrival[2] = math.NaN() },
		"endless duration":  func(b *ingest.Requests) { b.Duration[2] = math.Inf(1) },
		"negative duration": func(b *ingest.Requests) { b.Duration[2] = -1 },
	} {
		batch := rowBatches(loggedRows(5, 1))[0]
		spoil(batch)
		if oplaws.NewCollector(0).Add(batch) == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkCollector(b *testing.B) {
	for name, rows := range rowOrders(loggedRows(2_000_000, 500)) {
		batches := rowBatches(rows)
		for _, batch := range batches {
			batch.Host = nil
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				collectBatches(b, 0, batches...)
			}
		})
	}
}
