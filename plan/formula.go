package plan

import (
	"errors"
	"math"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/network"
	"github.com/loadline/loadline/plan/queue"
)

// solveByFormula returns nil if the model needs simulation.
func solveByFormula(m *Model) (*solution, error) {
	t, err := m.traffic()
	if err != nil || slices.ContainsFunc(m.Classes, Class.hasClient) {
		return nil, err
	}
	if spec, ok := m.queueSpec(t); ok {
		switch r, err := queue.Solve(spec); {
		case err == nil && (r.Exact || !r.Stable):
			return fromQueue(m, r), nil
		case err != nil && !errors.Is(err, queue.ErrNoFormula):
			return nil, err
		}
	}
	if m.productForm(t) || m.overloaded(t) {
		return solveNetwork(m, t)
	}
	return nil, nil
}

// overloaded reports a queue that grows without bound whatever the distributions are.
func (m *Model) overloaded(t traffic) bool { return !m.sheds() && m.offered(t) > 1 }

// sheds reports a station that turns requests away or loses them.
func (m *Model) sheds() bool {
	return slices.ContainsFunc(m.Stations, func(s Station) bool { return s.Capacity > 0 || s.Patience != nil })
}

// queueSpec describes a model of one station that each request visits once.
func (m *Model) queueSpec(t traffic) (spec queue.Spec, ok bool) {
	s := m.Stations[0]
	if len(m.Stations) > 1 || s.instances() > 1 || s.workRates() != nil || (s.Patience != nil && !isExponential(s.Patience)) {
		return spec, false
	}
	spec = queue.Spec{Servers: s.Servers, Capacity: s.Capacity, Discipline: queue.Discipline(s.Discipline), Patience: meanOf(s.Patience)}
	if !s.queues() {
		spec.Servers, spec.Discipline, spec.Patience = queue.Infinite, queue.FIFO, 0
	}
	for class, c := range m.Classes {
		rhythm := m.rhythmOf(c)
		switch constant := c.Delay == nil || c.Delay.Variance() == 0; {
		case t[class][0] != 1 || !constant || meanOf(s.Work[class].Service) == 0:
			return spec, false
		case len(m.Classes) > 1:
			if c.closed() || !isPoisson(rhythm) {
				return spec, false
			}
			spec.Classes = append(spec.Classes, queue.Class{Name: c.Name, Rate: c.Rate, Service: s.Work[class].Service, Priority: c.rank()})
		case c.closed():
			spec.Service, spec.Population, spec.Think = s.Work[0].Service, c.Users, meanOf(c.Think)+meanOf(c.Delay)
			// The shape of the think time matters once users are refused, and the refused skip the delay.
			refuses := s.Capacity > 0 && s.Capacity < c.Users
			if spec.Think == 0 || refuses && !isExponential(c.Think) || (refuses || s.Patience != nil) && meanOf(c.Delay) > 0 {
				return spec, false
			}
		case isPoisson(rhythm):
			spec.Service, spec.Rate = s.Work[0].Service, c.Rate
		case isRenewal(rhythm):
			spec.Service, spec.Interarrival = s.Work[0].Service, rhythm.Gaps.Scale(1/(c.Rate*rhythm.Gaps.Mean()))
		default:
			return spec, false
		}
	}
	return spec, true
}

// rank orders classes for service, with those that have no priority last.
func (c Class) rank() int {
	if c.Priority == 0 {
		return math.MaxInt32
	}
	return c.Priority
}

func fromQueue(m *Model, r queue.Result) *solution {
	s := &solution{formula: &r, exactMeans: true, warnings: r.Warnings}
	s.Stable, s.BacklogGrowth, s.Method, s.Wait.Probability = r.Stable, r.BacklogGrowth, r.Method, r.WaitProbability
	s.overall = experience{timing{mean: r.Response}, timing{mean: r.Wait}, r.Throughput, r.Loss + r.Abandonment}
	delay := meanOf(m.Classes[0].Delay)
	if len(m.Classes) > 1 {
		delay = 0
		for class, c := range r.Classes {
			own := meanOf(m.Classes[class].Delay)
			delay += own * c.Throughput / r.Throughput
			s.byClass = append(s.byClass, experience{timing{mean: c.Response + own}, timing{mean: c.Wait}, c.Throughput, s.overall.loss})
		}
	}
	s.overall.response.mean += delay
	if len(m.Classes) == 1 {
		if r.Stable && !math.IsNaN(r.ResponseQuantile(0.5)) {
			s.overall.response.quantile = func(p float64) float64 { return r.ResponseQuantile(p) + delay }
		}
		if r.Stable && !math.IsNaN(r.WaitQuantile(0.5)) {
			s.overall.wait.quantile = r.WaitQuantile
		}
		s.byClass = []experience{s.overall}
	}
	s.InSystem = r.InSystem + delay*r.Throughput
	p := m.Stations[0].perf()
	p.Utilization, p.Throughput, p.InSystem, p.Response = r.Utilization, r.Throughput, r.InSystem, r.Response
	for class, c := range s.byClass {
		p.Service += m.Stations[0].Work[class].Service.Mean() * c.throughput / r.Throughput
	}
	s.Stations = []oplaws.StationPerf{p}
	return s
}

// productForm reports whether the means alone decide the answer (Baskett, Chandy, Muntz and
// Palacios, 1975).
func (m *Model) productForm(t traffic) bool {
	for _, c := range m.Classes {
		if !c.closed() && !isPoisson(m.rhythmOf(c)) || c.hasClient() {
			return false
		}
	}
	for k, s := range m.Stations {
		switch {
		case s.Capacity > 0 && (!m.Closed() || s.Capacity < m.users()), s.Patience != nil, len(s.Speeds) > 0:
			return false
		case !s.balancesAtRandom():
			return false
		case s.Discipline == PS || !s.queues() || (m.Closed() && m.users() <= s.Servers):
		case !m.servesAlike(t, k):
			return false
		}
	}
	return true
}

// servesAlike reports that every class gets the same exponential service, and none goes first.
func (m *Model) servesAlike(t traffic, k int) bool {
	s, first := m.Stations[k], -1
	for class, w := range s.Work {
		if t[class][k] == 0 {
			continue
		}
		if first < 0 {
			first = class
		}
		if mean := w.Service.Mean(); mean > 0 && !isExponential(w.Service) || math.Abs(mean-s.Work[first].Service.Mean()) > 1e-12*mean {
			return false
		}
		if s.Discipline == Priority && m.Classes[class].rank() != m.Classes[first].rank() {
			return false
		}
	}
	return true
}

func solveNetwork(m *Model, t traffic) (*solution, error) {
	n, first := m.network(t)
	r, err := network.Solve(n)
	if err != nil {
		return nil, err
	}
	s := &solution{exactMeans: true}
	s.Stable, s.BacklogGrowth, s.Method, s.InSystem, s.Wait.Probability = r.Stable, r.BacklogGrowth, r.Method, r.InSystem, math.NaN()
	if !r.Exact {
		s.warnings.Addf("approximate", "the network is too large to solve exactly; this approximation is usually within a few percent, and loadline simulate gives a second opinion")
	}
	s.overall = experience{response: timing{mean: r.Response}, throughput: r.Throughput}
	for class, c := range r.Classes {
		wait := max(0, c.Response-m.unqueued(t, class))
		s.byClass = append(s.byClass, experience{response: timing{mean: c.Response}, wait: timing{mean: wait}, throughput: c.Throughput})
		if c.Throughput > 0 {
			s.overall.wait.mean += wait * c.Throughput / r.Throughput
		}
	}
	for k, station := range m.Stations {
		p, work := station.perf(), 0.0
		for _, instance := range r.Stations[first[k]:first[k+1]] {
			p.Utilization, p.InSystem = max(p.Utilization, instance.Utilization), p.InSystem+instance.InSystem
		}
		for class, c := range r.Classes {
			x := c.Throughput
			if station.instances() == 1 && m.demand(t, class, k) > 0 {
				x = r.Stations[first[k]].Classes[class].Throughput
			}
			p.Throughput, work = p.Throughput+x*t[class][k], work+x*m.demand(t, class, k)
		}
		p.Service, p.Response = numeric.Ratio(work, p.Throughput), numeric.Ratio(p.InSystem, p.Throughput)
		s.Stations = append(s.Stations, p)
	}
	return s, nil
}

// queueModel returns the model of a single station, for the questions that its formulas leave open.
func queueModel(spec queue.Spec) *Model {
	s := Station{Name: "queue", Servers: max(1, spec.Servers), Capacity: spec.Capacity, Discipline: FIFO}
	if spec.Discipline != "" {
		s.Discipline = Discipline(spec.Discipline)
	}
	if spec.Servers == queue.Infinite {
		if s.Servers = max(1, spec.Capacity); spec.Capacity == 0 {
			s.Discipline = Delay
		}
	}
	if spec.Patience > 0 {
		s.Patience = dist.Exponential{Average: spec.Patience}
	}
	m := &Model{}
	c := Class{Name: "all", Rate: spec.Rate, Users: spec.Population}
	if spec.Think > 0 {
		c.Think = dist.Exponential{Average: spec.Think}
	}
	if gaps := spec.Interarrival; gaps != nil {
		c.Rate, m.Rhythm.Gaps = 1/gaps.Mean(), gaps.Scale(1/gaps.Mean())
	}
	if len(spec.Classes) == 0 {
		m.Classes, s.Work = []Class{c}, []Work{{Service: spec.Service, Visits: 1}}
	}
	for _, c := range spec.Classes {
		if c.Service == nil {
			c.Service = spec.Service
		}
		m.Classes, s.Work = append(m.Classes, Class{Name: c.Name, Rate: c.Rate, Priority: c.Priority}), append(s.Work, Work{Service: c.Service, Visits: 1})
	}
	m.Stations = []Station{s}
	return m
}
