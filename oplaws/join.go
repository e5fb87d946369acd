package oplaws

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/digest"
)

// requestsIn returns, without copying, the kept requests that arrived from a span's start to its end.
func (r *Recording) requestsIn(span Span) record.Requests {
	q := r.Requests
	from, _ := slices.BinarySearch(q.Arrival, span.Start)
	to, _ := slices.BinarySearch(q.Arrival, math.Nextafter(span.End, math.Inf(1)))
	return digest.Rows(&q, from, to)
}

// Join returns a recording of the given spans alone, each as a run that follows the one before.
// They must be in order of time. A partial recording keeps its totals, so they must hold all of it.
func (r *Recording) Join(spans []Span) *Recording {
	moves := r.movesOf(spans)
	log := moves.log(r.Log)
	collector := NewCollector(r.Requests.Len() + 1)
	for _, run := range moves {
		batch := r.requestsIn(run.Span)
		batch.Arrival = slices.Clone(batch.Arrival)
		floats.AddConst(-run.Moved, batch.Arrival)
		_ = collector.Add(&batch) // these have passed a collector's checks already
	}
	joined := collector.Finish(log)
	if joined.abandonedLost, joined.resized = r.abandonedLost, r.resized; r.Partial {
		joined.Partial, joined.All, joined.Classes, joined.Hosts = true, r.All, r.Classes, r.Hosts
		joined.Stretches, joined.Busiest, joined.Windows = moves.spans(r.Stretches), moves.spans(r.Busiest), moves.windows(r.Windows)
		joined.Span = Span{r.Span.Start - moves[0].Moved, r.Span.End - moves[len(moves)-1].Moved}
	}
	for _, run := range moves {
		joined.Runs = append(joined.Runs, Run{run.moved(run.Span), run.Moved})
	}
	return joined
}

// moves are runs on the log's own clock, each with the seconds by which it is to be brought forward.
type moves []Run

// movesOf moves by whole windows, so that stamps keep their resolution, and lets each run's last
// request end before the next run begins.
func (r *Recording) movesOf(spans []Span) (all moves) {
	step := max(1, r.Log.StampResolution)
	if r.Partial {
		step = r.Windows[0].Seconds()
	}
	moved, end := 0.0, spans[0].Start
	if len(spans) > 1 && r.Log.WallClock { // the dates no longer hold, so the clock starts anew
		moved = step * math.Floor(end/step)
	}
	for _, span := range spans {
		if len(all) > 0 {
			moved += step * (math.Floor(span.Start/step) - math.Ceil(end/step))
		}
		all, end = append(all, Run{span, moved}), span.End
		q := r.requestsIn(span)
		for i, duration := range q.Duration {
			if q.Arrival[i]+duration > end && !r.Partial {
				end = q.Arrival[i] + duration
			}
		}
	}
	return all
}

func (r Run) moved(s Span) Span { return Span{s.Start - r.Moved, s.End - r.Moved} }

// at returns the run that holds a time.
func (m moves) at(t float64) (Run, bool) {
	i := sort.Search(len(m), func(i int) bool { return m[i].End >= t })
	if i == len(m) || t < m[i].Start {
		return Run{}, false
	}
	return m[i], true
}

func (m moves) log(whole *record.Log) *record.Log {
	log := *whole
	log.WallClock = log.WallClock && m[len(m)-1].Moved == 0
	log.Visits, log.Counters, log.UserCounts, log.RunStarts = nil, nil, nil, nil
	began := map[uint32]float64{} // a request's visits stay together
	for _, v := range whole.Visits {
		if t, seen := began[v.Request]; !seen || v.Arrival < t {
			began[v.Request] = v.Arrival
		}
	}
	for _, v := range whole.Visits {
		if run, ok := m.at(began[v.Request]); ok {
			v.Arrival, v.Start, v.End = v.Arrival-run.Moved, v.Start-run.Moved, v.End-run.Moved
			log.Visits = append(log.Visits, v)
		}
	}
	for _, c := range whole.Counters {
		if run, ok := m.at(c.End - c.Interval/2); ok {
			c.End -= run.Moved
			log.Counters = append(log.Counters, c)
		}
	}
	for _, u := range whole.UserCounts {
		if run, ok := m.at(u.Second + 0.5); ok {
			u.Second -= run.Moved
			log.UserCounts = append(log.UserCounts, u)
		}
	}
	return &log
}

func (m moves) spans(spans []Span) (moved []Span) {
	for _, run := range m {
		for _, s := range spans {
			if s.overlap(run.Span) > 0 {
				moved = append(moved, run.moved(Span{max(s.Start, run.Start), min(s.End, run.End)}))
			}
		}
	}
	return moved
}

func (m moves) windows(windows []Window) (moved []Window) {
	for _, w := range windows {
		if run, ok := m.at(w.Start + w.Seconds()/2); ok {
			w.Span = run.moved(w.Span)
			moved = append(moved, w)
		}
	}
	return moved
}
