package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/plan/internal/callgraph"
)

// A system is a Model with its defaults filled in and its tables built. Replications share it.
type system struct {
	sources  []source
	weights  []int
	replay   []Arrival
	classes  []class
	stations []station
	nodes    int // instances of all stations
	graph    *callgraph.Graph

	// In a saturated run, each request is followed at once by one of a class drawn from loopMix.
	loopMix  choice
	loopWork float64 // the mean of class.work over it
}

type class struct {
	name                  string
	users                 int
	think, delay, backoff sampler
	timeout, growth       float64
	attempts              int
	pace                  float64
	scatter, bunch        float64
	rank                  int // of its priority, from 0

	service []sampler // by station
	direct  []float64 // visits by station, without those of calls
	visits  []float64 // and with them
	enters  choice    // nil unless the class follows routes
	routes  []choice  // by station
	passes  int       // through the stations, if it follows no routes

	calls        [][]call  // by station
	leastCalling []float64 // by station: a lower bound on the mean time of one visit's calls

	rate float64 // requests a second; for a closed class, an upper bound
	work float64 // the seconds that one request takes from each whole station, added up
}

type station struct {
	Station
	servers   int
	firstNode int
	patience  sampler
	shares    []float64 // by instance
	balance   choice
	ranks     int       // waiting lines
	fastest   []float64 // Speeds, in falling order
	together  []float64 // together[i] is the speed of the i+1 fastest servers
	varies    bool      // the speed of service depends on the number present
	perWork   float64   // 1 / the speed of all instances when full; 0 for a delay
	weight    float64   // perWork, and that of the callers whose servers are held meanwhile
	layered   bool      // it calls or is called
	holds     bool      // it calls, and its servers are held meanwhile

	load     float64 // offered by open classes to the busiest instance
	sureLoad float64 // the part of it that no earlier station can turn away
	// stormRate and stormLoad are the visits a second, and their load on the mean instance, if every attempt is made.
	stormRate, stormLoad float64
}

func compile(m Model) (*system, error) {
	sys := &system{replay: m.Replay, weights: m.Weights}
	priorities := prioritiesOf(m)
	for _, s := range m.Stations {
		st := newStation(s, sys.nodes, len(priorities))
		sys.stations = append(sys.stations, st)
		sys.nodes += len(st.shares)
	}
	if err := sys.linkStations(); err != nil {
		return nil, err
	}
	for i, c := range m.Classes {
		cl := newClass(c, i, slices.Index(priorities, c.Priority))
		if err := sys.layPath(&cl, m, i); err != nil {
			return nil, fmt.Errorf("class %s: %w", cl.name, err)
		}
		sys.classes = append(sys.classes, cl)
	}
	for _, s := range m.Sources {
		if s.Rate > 0 {
			sys.addSource(s)
		}
	}
	sys.keepSourcesInStep()
	sys.offerLoad(m)
	return sys, sys.checkLoops()
}

func prioritiesOf(m Model) []int {
	var all []int
	for _, c := range m.Classes {
		all = append(all, c.Priority)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func serversOf(s Station) int {
	if s.Discipline == Delay {
		return math.MaxInt
	}
	return cmp.Or(s.Servers, len(s.Speeds), 1)
}

func newStation(s Station, firstNode, priorities int) station {
	st := station{Station: s, servers: serversOf(s), firstNode: firstNode, ranks: 1, patience: newSampler(s.Patience)}
	st.varies = s.Discipline == PS || len(s.LoadSpeeds) > 0
	if s.Discipline == Priority {
		st.ranks = priorities
	}
	st.shares = s.Shares
	if len(st.shares) == 0 {
		st.shares = slices.Repeat([]float64{1}, max(s.Instances, 1))
	}
	st.shares = normalized(st.shares)
	st.balance = newChoice(st.shares)
	st.fastest = slices.Sorted(slices.Values(s.Speeds))
	slices.Reverse(st.fastest)
	total := 0.0
	for _, speed := range st.fastest {
		total += speed
		st.together = append(st.together, total)
	}
	if s.Discipline != Delay {
		st.perWork = 1 / (st.speedOf(st.servers) * st.loadSpeed(math.MaxInt) * float64(len(st.shares)))
	}
	st.weight = st.perWork
	return st
}

// speedOf returns the speed of the n fastest servers together.
func (s *station) speedOf(n int) float64 {
	if len(s.together) == 0 {
		return float64(n)
	}
	return s.together[n-1]
}

func (s *station) loadSpeed(present int) float64 {
	if len(s.LoadSpeeds) == 0 {
		return 1
	}
	return s.LoadSpeeds[min(present, len(s.LoadSpeeds))-1]
}

// pace is the speed at which each job in service advances, apart from that of a server of its own.
func (s *station) pace(present int) float64 {
	if s.Discipline != PS {
		return s.loadSpeed(present)
	}
	return s.loadSpeed(present) * s.speedOf(min(present, s.servers)) / float64(present)
}

// bounded reports whether the station turns requests away rather than let its queue grow.
func (s *station) bounded() bool { return s.Capacity > 0 || s.Patience != nil }

func newClass(c Class, index, rank int) class {
	cl := class{
		name: label(c.Name, index), users: c.Users, rank: rank, attempts: 1, pace: c.Pace, scatter: c.Scatter, bunch: cmp.Or(min(c.Bunch, c.Pace), c.Pace),
		think: newSampler(c.Think), delay: newSampler(c.Delay),
	}
	if client := c.Client; client != nil {
		cl.timeout, cl.attempts = client.Timeout, max(client.Attempts, 1)
		cl.backoff, cl.growth = newSampler(client.Backoff), cmp.Or(client.Growth, 1)
	}
	return cl
}

// forClassOf reads a table that has an entry for each class, one for all, or none.
func forClassOf[T any](table []T, class int) (value T) {
	if len(table) == 0 {
		return value
	}
	return table[min(class, len(table)-1)]
}
