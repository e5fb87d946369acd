package plan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
)

// A dial is a control with the values over which it is searched, from the least favourable to the most.
type dial struct {
	Control
	worst, best float64
	start       float64
	multiple    bool // values are multiples of the present one
}

func (d dial) setting(value float64) Setting { return Setting{d.Control, value, d.multiple} }

func (d dial) whole() bool { return !d.multiple }

// toward moves a value by a factor in the direction of an end, by at least 1 if it is whole.
func (d dial) toward(value, end, factor float64) float64 {
	if end < value {
		if d.whole() {
			return max(end, min(value-1, math.Round(value/factor)))
		}
		return max(end, value/factor)
	}
	if d.whole() {
		return min(end, max(value+1, math.Round(value*factor)))
	}
	return min(end, value*factor)
}

// edge returns the least favourable value that passes, to within a relative tolerance, or NaN if
// none does. It steps away from the start by growing factors, and then bisects.
func (d dial) edge(firstStep, tolerance float64, passes func(value float64) (bool, error)) (float64, error) {
	value := min(max(d.start, min(d.worst, d.best)), max(d.worst, d.best))
	startPasses, err := passes(value)
	end := d.best
	if startPasses {
		end = d.worst
	}
	previous, same := value, true
	for step := firstStep; same && err == nil; step = min(step*step, 16) {
		if value == end {
			if startPasses {
				return value, nil
			}
			return math.NaN(), nil
		}
		previous, value = value, d.toward(value, end, step)
		var ok bool
		ok, err = passes(value)
		same = ok == startPasses
	}
	good, bad := value, previous
	if startPasses {
		good, bad = previous, value
	}
	for err == nil && math.Abs(math.Log(good/bad)) > tolerance && (!d.whole() || math.Abs(good-bad) > 1) {
		middle := math.Sqrt(good * bad)
		if d.whole() {
			middle = math.Floor((good + bad) / 2)
		}
		var ok bool
		if ok, err = passes(middle); ok {
			good = middle
		} else {
			bad = middle
		}
	}
	return good, err
}

// A quest looks for the edge of the values at which a model meets its SLOs.
type quest struct {
	model   *Model
	dial    dial
	targets []int // the classes or stations that the dial turns
	slos    []SLO
	effort  effort
	// degrade, if set, is applied to each candidate before it is judged. It returns nil for one that cannot work.
	degrade func(*Model) *Model
	// simulated records that some candidate needed simulation.
	simulated bool
	step      func()
}

func (q *quest) passes(ctx context.Context, e effort) func(float64) (bool, error) {
	e.tails = needTails(q.slos)
	return func(value float64) (bool, error) {
		if q.step != nil {
			q.step()
		}
		m, _, err := q.model.With(Settings{q.dial.setting(value)})
		if err != nil {
			return false, err
		}
		if q.degrade != nil {
			if m = q.degrade(m); m == nil {
				return false, nil
			}
		}
		s, err := solve(ctx, m, e)
		if err != nil {
			return false, err
		}
		q.simulated = q.simulated || s.simulated != nil
		return s.meets(q.slos), nil
	}
}

// rough searches with short simulations.
func (q *quest) rough(ctx context.Context) (float64, error) {
	return q.dial.edge(1.5, 0.015, q.passes(ctx, q.effort.quick()))
}

// refine settles a rough answer at full effort, or to many digits where formulas answer.
func (q *quest) refine(ctx context.Context, rough float64) (float64, error) {
	d, tolerance := q.dial, 1e-9
	if d.start = rough; math.IsNaN(rough) {
		d.start = d.best
	}
	if q.simulated {
		tolerance = 0.004
	}
	return d.edge(1.015, tolerance, q.passes(ctx, q.effort))
}

func (q *quest) find(ctx context.Context) (float64, error) {
	rough, err := q.rough(ctx)
	if err != nil {
		return 0, err
	}
	return q.refine(ctx, rough)
}

const (
	mostSpeed = 1e4
	mostLoad  = 1e6
)

// dialFor returns the range over which to search a control.
func (m *Model) dialFor(c Control, targets []int, slos []SLO) (dial, error) {
	d := dial{Control: c, start: 1}
	switch c.Knob {
	case KnobSpeed:
		d.worst, d.best, d.multiple = 1/mostSpeed, mostSpeed, true
	case KnobLoad:
		d.worst, d.best, d.multiple = mostLoad, 1/mostLoad, true
		if users := m.usersIn(targets); users > 0 {
			d.worst = math.Floor(m.ampleUsers(slos) / float64(users))
		}
	case KnobUsers:
		closed := slices.DeleteFunc(slices.Clone(targets), func(i int) bool { return !m.Classes[i].closed() })
		d.worst, d.best, d.start = m.ampleUsers(slos), float64(max(1, len(closed))), float64(m.usersIn(targets))
	case KnobServers:
		s := m.Stations[targets[0]]
		d.worst, d.best, d.start = 1, min(m.ampleServers(targets[0], slos), float64(s.most(c.Knob))), float64(s.Servers)
	case KnobInstances:
		s := m.Stations[targets[0]]
		d.worst, d.start = 1, float64(s.instances())
		d.best = min(m.ampleServers(targets[0], slos)*d.start*4, float64(s.most(c.Knob)))
	case KnobCapacity:
		s := m.Stations[targets[0]]
		d.worst, d.start = float64(s.Servers), float64(s.Servers)
		d.best = min(MaxCount, float64(max(s.Capacity, s.Servers+m.amplePlaces(slos))))
	default:
		return d, errors.New("size searches servers, instances, speed, capacity, users, load or cost")
	}
	// Say now what is wrong with the knob itself, and not later with some value of it.
	_, _, err := m.With(Settings{d.setting(max(1, d.start))})
	return d, cmp.Or(errors.Unwrap(err), err)
}

// most returns the limit on a station's servers or instances.
func (s Station) most(k Knob) int {
	if k == KnobInstances {
		return min(maxInstances, MaxCount/s.Servers)
	}
	return MaxCount / s.instances()
}

func (m *Model) usersIn(classes []int) int {
	users := 0
	for _, i := range classes {
		users += m.Classes[i].Users
	}
	return users
}

// amplePlaces returns the longest queue worth trying. None is long enough to save the work that
// overload turns away, and a long one takes long to fill.
func (m *Model) amplePlaces(slos []SLO) int {
	t, _ := m.traffic() // the model has been validated
	if slices.ContainsFunc(slos, func(s SLO) bool { return s.Metric == Loss && !s.allows(1-1/m.leastOffered(t)) }) {
		return 1000
	}
	return 200_000
}

// ampleUsers returns a number of users so far past saturation that SLOs which still hold always will.
// By Little's law, that is the greatest throughput times the longest cycle that matters.
func (m *Model) ampleUsers(slos []SLO) float64 {
	t, _ := m.traffic() // the model has been validated
	var throughput, cycle, longest, places float64
	for _, slo := range slos {
		if slo.isTime() {
			longest = max(longest, slo.Limit)
		}
	}
	for _, s := range m.Stations {
		longest, places = max(longest, meanOf(s.Patience)), places+float64(s.Capacity*s.instances())
	}
	for class, c := range m.Classes {
		used := 0.0
		for k, s := range m.Stations {
			used = max(used, s.capacityUsed(m.demand(t, class, k)))
		}
		throughput, cycle = max(throughput, 1/used), max(cycle, meanOf(c.Think)+m.unqueued(t, class)+c.Timeout)
	}
	users := float64(m.users())
	return math.Ceil(max(users, min(MaxCount, 10*(users+places+throughput*(cycle+longest)))))
}

// ampleServers returns a number of servers beyond which more cannot help.
func (m *Model) ampleServers(station int, slos []SLO) float64 {
	t, _ := m.traffic() // the model has been validated
	busy := m.weightedDemand(t, m.rates(), station) * slices.Max(m.Stations[station].shares())
	peak := 1.0
	for _, c := range m.Classes {
		rhythm := m.rhythmOf(c)
		for _, stretch := range rhythm.Stretches {
			peak = max(peak, stretch.Level)
		}
		peak = max(peak, float64(len(rhythm.ClumpSizes)))
	}
	ample := 4*busy*peak + float64(m.users()) + 100
	for _, slo := range slos {
		if slo.Metric == Utilization && slo.Limit > 0 {
			ample = max(ample, 2*(busy+float64(m.users()))/slo.Limit)
		}
	}
	return math.Ceil(ample)
}
