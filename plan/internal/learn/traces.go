package learn

import (
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/learn/callpattern"
	"github.com/loadline/loadline/plan/model"
)

// mostVisits is the most that a traced request may make on average. More take too long to simulate.
const mostVisits = 1000

// A callGraph turns traced visits into the stations of a model.
type callGraph struct {
	*Study
	*oplaws.Traces
	nodes  []*node
	nodeOf []int32 // for each visit
	// networks are the delay stations for time between services, and networkOf holds each link's, if it has one.
	networks  []model.Station
	networkOf map[link]string
}

// A link is the calls from one node to another.
type link struct{ caller, callee int }

// addTraced gives the model a station for each service, with its calls.
func (s *Study) addTraced() error {
	visits := s.Recording.Log.Visits
	if each := float64(len(visits)) / s.Measured.Counts.Completions; each > mostVisits {
		return fmt.Errorf("a request makes %s visits on average, and the limit for a model is %s; leave batch jobs out with --except",
			units.Count(int(each)), units.Count(mostVisits))
	}
	g := &callGraph{Study: s, Traces: s.Measured.Traces}
	if err := g.placeVisits(); err != nil {
		return err
	}
	if err := g.addNetworks(); err != nil {
		return err
	}
	stations := make([]model.Station, len(g.nodes))
	for k, n := range g.nodes {
		stations[k] = g.station(n)
	}
	classes := len(s.Model.Classes)
	work, err := parallel.Map(len(stations)*classes, func(i int) (model.Work, error) { return g.work(i/classes, i%classes) })
	if err != nil {
		return err
	}
	for k := range stations {
		copy(stations[k].Work, work[k*classes:])
	}
	s.Model.Stations = append(stations, g.networks...)
	for k := range stations {
		s.Model.Stations[k].Releases = s.Model.Stations[k].Releases && stations[k].MakesCalls()
	}
	g.addEntryDelays()
	g.matchSpans()
	g.addHoldingRival()
	g.addAmpleRival()
	s.Model.Rivals = append(s.Model.Rivals, g.countRivals()...)
	g.addSharingRival()
	if s.hidesWait() {
		s.Rhythm.Gaps = nil // the starts of spans are evened out by the queue before them
	}
	return nil
}

func (g *callGraph) station(n *node) model.Station {
	service := g.Services[n.service]
	station := poolOf(service.Recovery)
	station.Name, station.Releases, station.Work = n.name, service.Releases && !service.Shared, make([]model.Work, len(g.Model.Classes))
	if n.entered() && g.Facts.Capacity > 0 {
		station.Capacity = max(g.Facts.Capacity, station.Servers)
	}
	if count := len(service.Shares); count > 1 {
		station.Instances = count
		// Three deviations of an instance's count, and an imbalance too small to matter.
		if chance := 3 / math.Sqrt(float64(len(service.Service)/count)); service.Shares[0]*float64(count) > 1.02+chance {
			for _, share := range service.Shares {
				station.Shares = append(station.Shares, units.Round(share, 4))
			}
		}
	}
	return station
}

// work describes what one class does at a node.
func (g *callGraph) work(k, class int) (w model.Work, err error) {
	c := &g.nodes[k].classes[class]
	visits := c.visits
	if len(visits) == 0 {
		return w, nil
	}
	const enoughStudied = 200 // a rarer class in a long trace does better with the estimates for all its visits
	w.Visits = tidy(float64(c.entries) / g.served(class))
	if len(c.studied) >= min(enoughStudied, (len(visits)+1)/2) {
		visits = c.studied
	}
	own := make([]float64, len(visits))
	for at, i := range visits {
		own[at] = g.Own[i]
		for _, call := range g.Tree.Calls(int(i)) {
			if !g.Tree.Visits[call].Detached && g.networkOf[link{k, int(g.nodeOf[call])}] == "" {
				own[at] += g.Network[call]
			}
		}
	}
	w.Calls, w.Samples = g.calls(k, g.showingCalls(c)), len(own)
	if w.Service, err = g.briefShapeOf(own); err == nil {
		w.Service = requeued(w.Service, g.Services[g.nodes[k].service].Requeueing)
	}
	return w, err
}

// served is the number of a class's requests that were not turned away.
func (g *callGraph) served(class int) (requests float64) {
	for logClass, totals := range g.Recording.Classes {
		if g.ClassOf[logClass] == class {
			requests += float64(totals.Arrivals - totals.Refused)
		}
	}
	return max(1, requests)
}

// showingCalls returns the visits from which to learn a pattern of calls. Of many, an even sample will do,
// if it calls each callee as often as all of them do: a rare call must not be lost, nor a demand moved.
func (g *callGraph) showingCalls(c *nodeClass) []int32 {
	const leastSample, closeEnough = 20_000, 0.001
	if len(c.visits) <= 2*leastSample {
		return c.visits
	}
	sample, inSample := numeric.Thin(c.visits, leastSample), make([]int, len(c.calls))
	for _, i := range sample {
		for _, call := range g.Tree.Calls(int(i)) {
			inSample[g.nodeOf[call]]++
		}
	}
	scale := float64(len(c.visits)) / leastSample
	if slices.EqualFunc(c.calls, inSample, func(all, sampled int) bool {
		return math.Abs(scale*float64(sampled)-float64(all)) <= closeEnough*float64(all)
	}) {
		return sample
	}
	return c.visits
}

func (g *callGraph) calls(k int, visits []int32) []model.Call {
	total := 0
	for _, i := range visits {
		total += len(g.Tree.Calls(int(i)))
	}
	if total == 0 {
		return nil
	}
	made, room := make([][]callpattern.Call, 0, len(visits)), make([]callpattern.Call, total)
	for _, i := range visits {
		if v := &g.Tree.Visits[i]; v.Untraced && len(g.Tree.Calls(int(i))) == 0 { // its span was lost, and its calls with it
			continue
		}
		start := g.Tree.Visits[i].Arrival
		calls := room[:len(g.Tree.Calls(int(i)))]
		room = room[len(calls):]
		for at, call := range g.Tree.Calls(int(i)) {
			v := &g.Tree.Visits[call]
			calls[at] = callpattern.Call{Callee: int(g.nodeOf[call]), Sent: v.Sent() - start, Answered: v.Answered() - start, Detached: v.Detached}
		}
		made = append(made, calls)
	}
	const rounding = 1e-6 // of seconds since the epoch
	slack := max(g.Recording.Log.StampResolution, g.Recording.Log.DurationResolution) + rounding
	return callpattern.Find(made, slack, func(callee int, detached bool) []model.Call {
		call := model.Call{To: g.nodes[callee].name, Detached: detached}
		if network := g.networkOf[link{k, callee}]; network != "" && !detached {
			return []model.Call{{To: network}, call}
		}
		return []model.Call{call}
	})
}

// addEntryDelays gives each class the time between a traced client and the first service.
func (g *callGraph) addEntryDelays() {
	seconds := make([]float64, len(g.Model.Classes))
	for i, network := range g.Network {
		if network == 0 {
			continue
		}
		if _, called := g.Tree.Caller(i); !called {
			seconds[g.ClassOf[g.Tree.Visits[i].Class]] += network
		}
	}
	for class := range seconds {
		if mean := seconds[class] / g.served(class); mean > negligibleTime*g.Measured.Response.Mean {
			g.Model.Classes[class].Delay = tidyDist(dist.Deterministic{Value: units.Round(mean, 4)})
		}
	}
}

// hidesWait reports that the traced times leave out a wait that the model has.
func (s *Study) hidesWait() bool {
	return s.Measured.Traces != nil && slices.ContainsFunc(s.Measured.Traces.Services, func(t *oplaws.TracedService) bool { return t != nil && t.WaitUnseen })
}
