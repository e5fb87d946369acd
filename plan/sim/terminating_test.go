package sim

import (
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func traced(t *testing.T, m Model, o Options) (r *Result, requests, visits []Event) {
	t.Helper()
	o.Trace = func(e Event) {
		if e.Station < 0 {
			requests = append(requests, e)
		} else {
			visits = append(visits, e)
		}
	}
	r = run(t, m, o)
	return r, requests, visits
}

func TestReplayByHand(t *testing.T) {
	replay := []Arrival{{0, 1, 4}, {1, 1, 2}, {2, 0, 1}}
	for _, c := range []struct {
		station Station
		ends    []float64
	}{
		{Station{}, []float64{4, 6, 7}},
		{Station{Servers: 2}, []float64{4, 3, 4}},
		{Station{Discipline: LIFO}, []float64{4, 7, 5}},
		{Station{Discipline: Priority}, []float64{4, 7, 5}},
		{Station{Discipline: PS}, []float64{7, 6, 5}},
		{Station{Discipline: Delay}, []float64{4, 3, 3}},
		{Station{Capacity: 2}, []float64{4, 6, 2}},
		{Station{Patience: det(2.5)}, []float64{4, 3.5, 5}},
		{Station{Speeds: []float64{1, 2}}, []float64{2, 3, 2.5}},
	} {
		c.station.Service = all(exp(1))
		m := Model{Replay: replay, Classes: []Class{{Priority: 1}, {Priority: 5}}, Stations: []Station{c.station}}
		_, requests, _ := traced(t, m, Options{})
		ends := make([]float64, len(replay))
		for _, e := range requests {
			ends[e.Request-1] = e.End
		}
		if diff := cmp.Diff(c.ends, ends, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%+v:\n%s", c.station, diff)
		}
	}
}

func TestRetriesByHand(t *testing.T) {
	m := Model{
		Replay:   []Arrival{{Service: -1}},
		Classes:  []Class{{Client: &Client{Timeout: 1, Attempts: 3, Backoff: det(1), Growth: 2}}},
		Stations: []Station{{Service: all(det(3))}},
	}
	r, requests, visits := traced(t, m, Options{Horizon: &Horizon{Window: 5}})
	want := []Event{
		{Request: 1, User: -1, Arrival: 0, Start: 0, End: 3},
		{Request: 1, User: -1, Arrival: 2, Start: 3, End: 6},
		{Request: 1, User: -1, Arrival: 5, Start: 6, End: 9},
		{Request: 1, User: -1, Station: -1, Start: 0, End: 6, Outcome: TimedOut},
	}
	if diff := cmp.Diff(want, append(visits, requests...), cmpopts.IgnoreFields(Event{}, "Start")); diff != "" {
		t.Error(diff)
	}
	windows := []Window{
		{Start: 0, Backlog: 1.2, Arrivals: 0.2, Attempts: 0.4, Completions: 0.2},
		{Start: 5, Backlog: 1, Attempts: 0.2, Completions: 0.4, Lost: 0.2},
	}
	if diff := cmp.Diff(windows, r.Series, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
	if r.Clear.Value != 9 || r.PeakBacklog.Value != 2 || r.TimedOut != 1 || r.Attempts != 3 {
		t.Errorf("clear %v, peak %v, timed out %v, attempts %v", r.Clear, r.PeakBacklog, r.TimedOut, r.Attempts)
	}
}

func TestVisitsGoRoundInOrder(t *testing.T) {
	m := closed(1, det(1),
		Station{Service: all(det(1)), Visits: []float64{3}},
		Station{Service: all(det(1))},
		Station{Service: all(det(1)), Visits: []float64{2}})
	r, requests, visits := traced(t, m, Options{Horizon: &Horizon{Jobs: 2}})
	path := column(visits[:6], func(e Event) float64 { return float64(e.Station) })
	if diff := cmp.Diff([]float64{0, 1, 2, 0, 2, 0}, path); diff != "" {
		t.Error(diff)
	}
	if len(requests) != 2 || requests[1].User != 0 || requests[1].Arrival != 8 {
		t.Errorf("requests: %+v", requests)
	}
	near(t, "clear", r.Clear.Value, 14, 1e-12)
}

// lossyModel overloads a random model and gives it every way to lose a request.
func lossyModel(r *rand.Rand) Model {
	m := randomModel(r)
	m.Sources[0].Rate = 30 * r.Float64()
	for i := range m.Classes {
		m.Classes[i].Client = &Client{Timeout: float64(r.IntN(3)) / 4, Attempts: r.IntN(4), Backoff: exp(0.1), Growth: 2}
	}
	for k := range m.Stations {
		s := &m.Stations[k]
		s.Capacity, s.LoadSpeeds = r.IntN(8), []float64{1, 0.7, 1.2}[:r.IntN(4)]
		if s.Discipline != Delay && r.IntN(2) == 0 {
			s.Speeds = []float64{0.5, 2}[:s.Servers]
		}
		if s.Discipline != Delay && s.Discipline != PS && r.IntN(2) == 0 {
			s.Patience = exp(0.3)
		}
	}
	return m
}

func TestResultMatchesItsTrace(t *testing.T) {
	const jobs = 300
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		r, requests, visits := traced(t, lossyModel(random), Options{Horizon: &Horizon{Jobs: jobs, Replications: 1}})
		ids := map[int]bool{}
		var served, response, underWay, atStations float64
		for _, e := range requests {
			ids[e.Request] = true
			underWay += e.End - e.Arrival
			if e.Outcome == Served {
				served++
				response += e.End - e.Arrival
			}
		}
		for _, e := range visits {
			atStations += e.End - e.Arrival
		}
		if len(requests) != jobs || len(ids) != jobs {
			t.Fatalf("%d requests ended %d times, of %d", len(ids), len(requests), jobs)
		}
		near(t, "share served", 1-r.Loss.Value, served/jobs, 1e-9)
		near(t, "response", r.Response.Mean.Value*served, response, 1e-9)
		near(t, "in system", r.InSystem.Value*r.Clear.Value, underWay, 1e-9)
		near(t, "at the stations", sum(column(r.Stations, func(s StationPerf) float64 { return s.InSystem.Value }))*r.Clear.Value, atStations, 1e-9)
	}
}

// Three exponential servers finish a job every 1/3 until two are left, and those take 1/2 and 1.
func TestTimeToClearABacklog(t *testing.T) {
	m := open(0, Station{Servers: 3, Service: all(exp(1))})
	r := run(t, m, Options{Horizon: &Horizon{Backlog: []int{20}, Replications: 2048}})
	agrees(t, "clear", r.Clear, 18.0/3+1.5)
	if r.Jobs != 20*2048 {
		t.Errorf("%d jobs", r.Jobs)
	}
}

func TestSpikeFollowsTheFluid(t *testing.T) {
	m := open(80, Station{Servers: 2, Service: all(det(0.01))})
	m.Sources[0].Spike = &Spike{Factor: 5, Start: 5, Length: 10}
	r := run(t, m, Options{Horizon: &Horizon{Duration: 40, Window: 1, Replications: 32}})
	near(t, "peak", r.PeakBacklog.Value, 2000, 0.02)
	near(t, "arrivals in the spike", r.Series[10].Arrivals, 400, 0.03)
	near(t, "backlog while draining", r.Series[20].Backlog, 2000-5.5*120, 0.03)
	near(t, "goodput while draining", r.Series[20].Goodput, 200, 1e-3)
	near(t, "response after recovery", r.Series[36].Response, 0.011, 0.1)
}

// Once the queue is longer than the timeout, three attempts at 8 a second exceed a capacity of 20.
func TestRetriesOutlastTheSpike(t *testing.T) {
	goodput := func(attempts int) float64 {
		m := open(8, Station{Service: all(det(0.05)), Capacity: 256})
		m.Sources[0].Spike = &Spike{Factor: 5, Start: 10, Length: 10}
		m.Classes[0].Client = &Client{Timeout: 0.75, Attempts: attempts}
		r := run(t, m, Options{Horizon: &Horizon{Duration: 120, Window: 10}})
		near(t, "goodput before the spike", r.Series[0].Goodput, 8, 0.05)
		return r.Series[11].Goodput
	}
	near(t, "goodput without retries", goodput(1), 8, 0.05)
	near(t, "goodput with retries", goodput(3), 0, 0)
}
