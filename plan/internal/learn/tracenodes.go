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
	service int     // in Log.Stations
	visits  [][]int // by the model's classes
	entries []int   // visits from outside, likewise
	callees []int
	held    float64 // seconds for which its visits have a worker
}

func (n *node) entered() bool { return slices.Max(n.entries) > 0 }

// A route leads from a node, or from outside at -1, to a service. It is small, for a quick map.
type route struct{ caller, service int32 }

// placeVisits gives each visit the first node of its service from which no call leads back to its caller.
func (g *callGraph) placeVisits() error {
	routes, copies := map[route]int{}, map[int32][]int{}
	g.nodeOf = make([]int, len(g.tree.Visits))
	for i := range g.tree.Visits {
		v := &g.tree.Visits[i]
		r := route{-1, int32(v.Station)}
		if caller, called := g.tree.Caller(i); called {
			r.caller = int32(g.nodeOf[caller])
		}
		k, known := routes[r]
		if !known {
			free := slices.IndexFunc(copies[r.service], func(k int) bool { return !g.reaches(k, int(r.caller), map[int]bool{}) })
			if free < 0 {
				if free = len(copies[r.service]); free >= callgraph.MaxDepth {
					return fmt.Errorf("calls come back to %s more than %d times, which is the limit for a model; leave those requests out with --except",
						g.Services[r.service].Station, callgraph.MaxDepth)
				}
				copies[r.service] = append(copies[r.service], g.addNode(int(r.service)))
			}
			if k = copies[r.service][free]; r.caller >= 0 {
				g.nodes[r.caller].callees = append(g.nodes[r.caller].callees, k)
			}
			routes[r] = k
		}
		n := g.nodes[k]
		g.nodeOf[i], n.visits[g.ClassOf[v.Class]], n.held = k, append(n.visits[g.ClassOf[v.Class]], i), n.held+g.Own[i]
		if !g.Services[n.service].Releases {
			n.held += v.End - v.Arrival - v.Residence
		}
		if r.caller < 0 {
			n.entries[g.ClassOf[v.Class]]++
		}
	}
	return nil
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
	if slices.ContainsFunc(g.nodes, func(n *node) bool { return n.service == service }) {
		name = g.freeName(name)
	}
	g.nodes = append(g.nodes, &node{name: name, service: service, visits: make([][]int, len(g.Model.Classes)), entries: make([]int, len(g.Model.Classes))})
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
