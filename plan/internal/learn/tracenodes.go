package learn

import (
	"fmt"
	"slices"

	"github.com/loadline/loadline/plan/internal/callgraph"
	"github.com/loadline/loadline/plan/model"
)

// A node is a station of the model. It is a whole service, unless calls come back to that:
// a model's calls may not go in a circle, so each return is a node of its own.
type node struct {
	name    string
	service int         // in Log.Stations
	classes []nodeClass // the model's
	callees []int
	routes  routes
	// These are seconds in all: for which its visits have a worker, of their own work, and that their calls spend on the way.
	held, own, network float64
}

// A nodeClass is the visits of one class to a node.
type nodeClass struct {
	visits  []int32
	studied []int32 // those among them
	entries int     // from outside
	calls   []int   // to each node, up to the last that is called
	// squares is the sum of the squares of each request's visits. Made counts those of the last request.
	squares, made float64
	request       uint32
}

func (n *node) entered() bool {
	return slices.ContainsFunc(n.classes, func(c nodeClass) bool { return c.entries > 0 })
}

// routes has, for each service, the node that calls to it go to plus 1, or 0 before the first.
type routes []int32

// placeVisits gives each visit the first node of its service from which no call leads back to its caller, and sums up each node's.
func (g *callGraph) placeVisits() error {
	fromOutside := make(routes, len(g.Services))
	g.nodeOf = make([]int32, len(g.Tree.Visits))
	for i := range g.Tree.Visits {
		v, from, known := &g.Tree.Visits[i], -1, fromOutside
		if caller, called := g.Tree.Caller(i); called {
			from = int(g.nodeOf[caller])
			known = g.nodes[from].routes
		}
		if known[v.Station] == 0 {
			k, err := g.addRoute(from, int(v.Station))
			if err != nil {
				return err
			}
			known[v.Station] = int32(k + 1)
		}
		g.nodeOf[i] = known[v.Station] - 1
		g.countVisit(i, from)
	}
	return nil
}

// addRoute returns the node of a service for calls from a node, or from outside at -1.
func (g *callGraph) addRoute(from, service int) (int, error) {
	copies, found := 0, -1
	for k := 0; k < len(g.nodes) && found < 0; k++ {
		if g.nodes[k].service != service {
			continue
		}
		if copies++; !g.reaches(k, from, map[int]bool{}) {
			found = k
		}
	}
	if found < 0 && copies >= callgraph.MaxDepth {
		return 0, fmt.Errorf("calls come back to %s more than %d times, which is the limit for a model; leave those requests out with --except",
			g.Services[service].Station, callgraph.MaxDepth)
	} else if found < 0 {
		found = g.addNode(service)
	}
	if from >= 0 {
		g.nodes[from].callees = append(g.nodes[from].callees, found)
	}
	return found, nil
}

func (g *callGraph) countVisit(i, from int) {
	v, k := &g.Tree.Visits[i], int(g.nodeOf[i])
	n, class := g.nodes[k], g.ClassOf[v.Class]
	if n.own, n.held = n.own+g.Own[i], n.held+g.Own[i]; !g.Services[n.service].Releases {
		n.held += v.End - v.Arrival - v.Residence
	}
	c := &n.classes[class]
	if len(c.visits) == cap(c.visits) {
		c.visits = slices.Grow(c.visits, len(c.visits)) // append would copy a long list five times over
	}
	if c.visits = append(c.visits, int32(i)); g.Studied[i] {
		c.studied = append(c.studied, int32(i))
	}
	if v.Request != c.request { // those of one request are adjacent
		c.request, c.made = v.Request, 0
	}
	if c.squares, c.made = c.squares+2*c.made+1, c.made+1; from < 0 {
		c.entries++
		return
	}
	caller := &g.nodes[from].classes[class]
	for len(caller.calls) <= k {
		caller.calls = append(caller.calls, 0)
	}
	if caller.calls[k]++; !v.Detached {
		g.nodes[from].network += g.Network[i]
	}
}

func (g *callGraph) reaches(from, to int, seen map[int]bool) bool {
	if from == to || seen[from] {
		return from == to
	}
	seen[from] = true
	return slices.ContainsFunc(g.nodes[from].callees, func(k int) bool { return g.reaches(k, to, seen) })
}

func (g *callGraph) addNode(service int) int {
	name := g.Services[service].Station
	classes := make([]nodeClass, len(g.Model.Classes))
	if slices.ContainsFunc(g.nodes, func(n *node) bool { return n.service == service }) {
		name = g.freeName(name)
	}
	g.nodes = append(g.nodes, &node{name: name, service: service, classes: classes, routes: make(routes, len(g.Services))})
	return len(g.nodes) - 1
}

// freeName returns the name, or else the first of name-2, name-3 and so on that no station has.
func (g *callGraph) freeName(name string) string {
	for free, number := name, 2; ; number++ {
		if !slices.Contains(g.Recording.Log.Stations, free) && !slices.ContainsFunc(g.nodes, func(n *node) bool { return n.name == free }) &&
			!slices.ContainsFunc(g.networks, func(s model.Station) bool { return s.Name == free }) {
			return free
		}
		free = fmt.Sprintf("%s-%d", name, number)
	}
}
