package plan

import (
	"context"
	"math"

	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/queue"
	"github.com/loadline/loadline/plan/sim"
	"github.com/loadline/loadline/warn"
)

// A timing is the distribution of a duration, as far as a solver knows it.
type timing struct {
	mean     float64
	quantile func(p float64) float64 // nil where only the mean is known
}

// at returns a percentile, or the mean for 0.
func (t timing) at(p float64) float64 {
	switch {
	case p == 0 || math.IsInf(t.mean, 1) && t.quantile == nil:
		return t.mean
	case t.quantile == nil:
		return math.NaN()
	}
	return t.quantile(p)
}

func (t timing) times() oplaws.Times { return oplaws.TimesOf(t.mean, t.at) }

// An experience is what the requests of one class, or of all, get.
type experience struct {
	response, wait   timing
	throughput, loss float64
}

// A solution is one solver's answer for one model.
type solution struct {
	oplaws.Perf
	overall experience
	byClass []experience
	// simulated is set if any figure was simulated; exactMeans, if only the percentiles were.
	simulated  *sim.Result
	exactMeans bool
	formula    *queue.Result
	warnings   warn.List
}

// An effort says how hard to work on a solution.
type effort struct {
	seed uint64
	// work is the length of a simulation, in requests through a plain pool; 0 means until precise.
	// A fixed length shares its random numbers with its neighbours in a sweep or a search.
	work      int
	precision float64
	tails     bool // simulate the percentiles that a formula lacks
	simulate  bool // even where a formula exists
}

const (
	quickWork = 120_000
	fullWork  = 1_800_000
)

func (e effort) quick() effort {
	e.work = quickWork
	return e
}

// solve uses a formula where an exact one exists, and otherwise simulates.
func solve(ctx context.Context, m *Model, e effort) (*solution, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	core, err := m.fold()
	if err != nil {
		return nil, err
	}
	var s *solution
	if !e.simulate {
		if s, err = solveByFormula(core); err != nil {
			return nil, err
		}
	}
	switch {
	case s == nil:
		s, err = solveBySimulation(ctx, core, e)
	case e.tails && s.Stable && s.lacksTails():
		err = s.simulateTails(ctx, core, e)
	}
	if err != nil {
		return nil, err
	}
	s.unfold(m, core)
	s.summarise(m)
	return s, nil
}

func (s *solution) lacksTails() bool {
	return s.overall.response.quantile == nil || s.overall.wait.quantile == nil || s.byClass[0].response.quantile == nil
}

// summarise fills the figures of Perf that follow from the experiences and the stations.
// Percentiles wait for percentiles, since a formula may take milliseconds for each.
func (s *solution) summarise(m *Model) {
	s.Throughput, s.Loss = s.overall.throughput, s.overall.loss
	s.Response, s.Wait.Times = oplaws.TimesOf(s.overall.response.mean, nil), oplaws.TimesOf(s.overall.wait.mean, nil)
	s.Classes = make([]oplaws.ClassPerf, len(m.Classes))
	for i, c := range s.byClass {
		s.Classes[i] = oplaws.ClassPerf{Name: m.Classes[i].Name, Throughput: c.throughput, Loss: c.loss}
	}
	s.FindBottleneck()
}

func (s *solution) percentiles() {
	s.Response, s.Wait.Times = s.overall.response.times(), s.overall.wait.times()
	for i, c := range s.byClass {
		if s.Classes[i].Response = s.Response; len(s.byClass) > 1 {
			s.Classes[i].Response = c.response.times()
		}
	}
}

// stationPerf starts a station's figures from what the model itself says.
func (s Station) perf() oplaws.StationPerf {
	p := oplaws.StationPerf{Name: s.Name, Servers: float64(s.Servers)}
	if !s.queues() {
		p.Servers = math.Inf(1)
	}
	if s.instances() > 1 {
		p.Instances = s.Instances
	}
	return p
}
