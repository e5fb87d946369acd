// Package solve turns a model into figures and their ranges: by formula where an exact one exists,
// and otherwise by simulation.
package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/plan/queue"
	"github.com/loadline/loadline/plan/sim"
	"github.com/loadline/loadline/warn"
)

// Obstacle names the station most to blame for the SLOs that fail: where requests spend the longest,
// if the limit is on time, and otherwise the busiest.
func (s *Solution) Obstacle(slos []SLO) string {
	i := slices.IndexFunc(slos, func(slo SLO) bool { return !s.meetsOne(slo) })
	switch {
	case i < 0:
		return ""
	case s.deciding(slos[i]) != s:
		return s.hour.Obstacle(slos)
	case slos[i].Metric == Utilization && slos[i].Target != "" && s.Stable:
		return slos[i].Target
	case slos[i].Metric == Utilization && s.Stable && s.Station(s.Bottleneck).PeakUtilization <= slos[i].Limit:
		fullest, _ := s.Fullest()
		return fullest
	case slos[i].Metric != Response || !s.Stable:
		return s.Bottleneck
	}
	longest := slices.MaxFunc(s.Stations, func(a, b oplaws.StationPerf) int { return cmp.Compare(ownShare(a), ownShare(b)) })
	if t := longest.Time; t != nil && t.Held && t.PathWait > t.PathOwn && ownShare(*s.Station(s.Bottleneck)) > 0 {
		return s.Bottleneck // a queue for workers that calls hold may be only the symptom
	}
	return longest.Name
}

// ownShare is in proportion to the time that a station adds to a request, apart from its calls.
func ownShare(s oplaws.StationPerf) float64 {
	if s.Time == nil {
		return s.InSystem
	}
	return s.Time.PathOwn + s.Time.PathWait
}

// A timing is the distribution of a duration, as far as a solver knows it.
type timing struct {
	Mean     float64
	quantile func(p float64) float64 // nil where only the mean is known
}

// At returns a percentile, or the mean for 0.
func (t timing) At(p float64) float64 {
	switch {
	case p == 0 || math.IsInf(t.Mean, 1) && t.quantile == nil:
		return t.Mean
	case t.quantile == nil:
		return math.NaN()
	}
	return t.quantile(p)
}

func (t timing) Times() oplaws.Times { return oplaws.TimesOf(t.Mean, t.At) }

// An experience is what the requests of one class, or of all, get.
type experience struct {
	Response, wait   timing
	throughput, loss float64
}

// A Solution is one solver's answer for one model.
type Solution struct {
	oplaws.Perf
	Overall experience
	byClass []experience
	// Simulated is set if any figure was simulated; exactMeans, if only the percentiles were.
	Simulated  *sim.Result
	exactMeans bool
	behind     bool      // paced threads send less than their timer asks
	hour       *Solution // of the busiest hour, if that is judged apart
	formula    *queue.Result
	warnings   warn.List
}

// An Effort says how hard to work on a solution.
type Effort struct {
	Seed uint64
	// Work is the length of a simulation, in requests through a plain pool; 0 means until precise.
	// A fixed length shares its random numbers with its neighbours in a sweep or a search.
	Work      int
	Precision float64
	Tails     bool // simulate the percentiles that a formula lacks
	Peaks     bool // simulate the peak of a station that holds its servers during calls
	Hour      bool // solve the busiest hour too, if the rhythm is long
	Rough     bool // the answer is for a plot, so its range leaves out the noise of so short a simulation
	Simulate  bool // even where a formula exists
}

const (
	QuickWork = 120_000
	FullWork  = 1_800_000
)

func (e Effort) Quick() Effort {
	e.Work = QuickWork
	return e
}

// Shared returns the effort for each of several answers, which together take about twice that of one.
func (e Effort) Shared(answers int) Effort {
	const leastShare = 6 // below a sixth of the full effort, chance would show beside the range
	if e.Work > 0 {
		e.Work = max(min(e.Work, 2*e.Work/answers), min(e.Work, FullWork/leastShare))
	}
	return e
}

// Solve uses a formula where an exact one exists, and otherwise simulates.
func Solve(ctx context.Context, m *model.Model, e Effort) (*Solution, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m = m.Nested()
	core := Plain(m)
	var s *Solution
	var err error
	if !e.Simulate {
		if s, err = SolveByFormula(core); err != nil {
			return nil, err
		}
	}
	switch {
	case core.Layered():
		s, err = solveLayered(ctx, core, e)
	case s == nil:
		s, err = solveBySimulation(ctx, core, e)
	case e.Tails && s.Stable && s.lacksTails():
		err = s.simulateTails(ctx, core, e)
	}
	if err != nil {
		return nil, err
	}
	s.restate(m)
	s.behind = s.fallsBehind(m)
	s.Summarise(m)
	return s, cmp.Or(s.findPeaks(ctx, m, e), s.solveHour(ctx, m, e))
}

func (s *Solution) lacksTails() bool {
	return s.Overall.Response.quantile == nil || s.Overall.wait.quantile == nil || s.byClass[0].Response.quantile == nil
}

// Summarise fills the figures of Perf that follow from the experiences and the stations.
// Percentiles wait for percentiles, since a formula may take milliseconds for each.
func (s *Solution) Summarise(m *model.Model) {
	s.Throughput, s.Loss = s.Overall.throughput, s.Overall.loss
	s.Response, s.Wait.Times = oplaws.TimesOf(s.Overall.Response.Mean, nil), oplaws.TimesOf(s.Overall.wait.Mean, nil)
	s.Classes = make([]oplaws.ClassPerf, len(m.Classes))
	for i, c := range s.byClass {
		s.Classes[i] = oplaws.ClassPerf{Name: m.Classes[i].Name, Throughput: c.throughput, Loss: c.loss}
	}
	if s.FindBottleneck(); m.Layered() {
		s.findCause(m)
	}
}

func (s *Solution) percentiles() {
	s.Response, s.Wait.Times = s.Overall.Response.Times(), s.Overall.wait.Times()
	for i, c := range s.byClass {
		if s.Classes[i].Response = s.Response; len(s.byClass) > 1 {
			s.Classes[i].Response = c.Response.Times()
		}
	}
}

// stationPerf starts a station's figures from what the model itself says.
func StationPerf(s model.Station) oplaws.StationPerf {
	p := oplaws.StationPerf{Name: s.Name, Servers: s.Size()}
	if !s.Queues() {
		p.Servers = math.Inf(1)
	}
	if s.InstanceCount() > 1 {
		p.Instances = s.Instances
	}
	return p
}
