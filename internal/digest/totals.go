// Package digest reduces any number of requests to bounded memory: exact totals by window, class
// and host, sketches of the response times, and whole segments of the requests themselves.
// A database can fill the same structures from its own sums, and so gives the same answers.
package digest

import (
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/parallel"
)

// Longest bounds, in seconds, every time stamp and duration, so that whole seconds stay exact.
const Longest = 1e15

// Totals are sums over requests. They merge by addition.
type Totals struct {
	Arrivals, Refused, Failed, Timed int64
	Response                         float64
	Abandoned                        int64 // among the failed
}

// Merge adds other to t.
func (t *Totals) Merge(other Totals) {
	t.Arrivals += other.Arrivals
	t.Refused += other.Refused
	t.Failed += other.Failed
	t.Abandoned += other.Abandoned
	t.Timed += other.Timed
	t.Response += other.Response
}

func (t *Totals) count(outcome record.Outcome, response float64) {
	t.Arrivals++
	switch outcome {
	case record.Refused:
		t.Refused++
	case record.Failed:
		t.Failed++
	case record.Abandoned:
		t.Failed++
		t.Abandoned++
	}
	if !math.IsNaN(response) {
		t.Timed++
		t.Response += response
	}
}

// responseOf returns the response time of request i: NaN if it is unknown or the request was refused.
func responseOf(r *record.Requests, i int) float64 {
	if len(r.Duration) == 0 || r.Outcome[i] == record.Refused {
		return math.NaN()
	}
	return r.Duration[i]
}

// A Group is the totals and the response times of one class or host.
type Group struct {
	Totals
	Sketch
}

// Groups are indexed by class or by host.
type Groups []Group

// Extend adds empty groups until there are at least n.
func (g *Groups) Extend(n int) {
	for len(*g) < n {
		*g = append(*g, Group{})
	}
}

// At returns group i, adding empty groups as needed.
func (g *Groups) At(i int) *Group {
	g.Extend(i + 1)
	return &(*g)[i]
}

// Add counts each request in the group that its entry in labels names.
func (g *Groups) Add(r *record.Requests, labels []uint16) {
	if len(labels) == 0 {
		return
	}
	g.Extend(int(slices.Max(labels)) + 1)
	groups, outcomes := *g, r.Outcome[:len(labels)]
	for i, label := range labels {
		group := &groups[label]
		if outcomes[i] == record.Served && i < len(r.Duration) && group.addUsual(r.Duration[i]) {
			group.Arrivals, group.Timed, group.Response = group.Arrivals+1, group.Timed+1, group.Response+r.Duration[i]
			continue
		}
		response := responseOf(r, i)
		if group.count(outcomes[i], response); !math.IsNaN(response) {
			group.AddBucket(bucketOf(response), 1, response)
		}
	}
}

// Sum merges all the groups into one.
func (g Groups) Sum() Group {
	var all Group
	for i := range g {
		all.Merge(g[i].Totals)
		all.merge(&g[i].Sketch)
	}
	return all
}

// A Digest holds what is known of every request, however many there are.
type Digest struct {
	Timeline
	Classes, Hosts Groups
}

// Add counts a batch. Without a column of hosts it counts under no host.
func (d *Digest) Add(r *record.Requests) {
	wait := parallel.Beside(func() { d.add(r) })
	d.Classes.Add(r, r.Class)
	d.Hosts.Add(r, r.Host)
	wait()
}
