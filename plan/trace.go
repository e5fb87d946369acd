package plan

import (
	"fmt"

	"github.com/loadline/loadline/plan/sim"
)

// An Event is a simulated request, or one of its visits, that has ended.
type Event struct {
	Request int
	Class   string
	User    string // empty in an open class
	Station string // empty for the whole request
	Host    string // empty unless the station has instances
	// Start is when service began; processor sharing begins it on arrival. A class's delay comes before it.
	Arrival, Start, End float64
	Served              bool
}

func (m *Model) tracer(trace func(Event)) func(sim.Event) {
	if trace == nil {
		return nil
	}
	oneStop := m.OneStop()
	var lastService float64
	return func(e sim.Event) {
		out := Event{Request: e.Request, Class: m.Classes[e.Class].Name, Arrival: e.Arrival, Start: e.Start, End: e.End, Served: e.Outcome == sim.Served}
		station := m.Stations[max(0, e.Station)]
		if e.User >= 0 {
			out.User = fmt.Sprintf("%s-%d", out.Class, e.User+1)
		}
		if station.instances() > 1 {
			out.Host = fmt.Sprintf("%s-%d", station.Name, e.Instance+1)
		}
		if station.Discipline == PS || !out.Served {
			out.Start = out.Arrival
		}
		if e.Station >= 0 {
			out.Station, lastService = station.Name, out.End-out.Start
		} else if oneStop && out.Served {
			// The request's visit has just ended. Its delay and its earlier attempts are no part of service.
			out.Start = max(out.Arrival, out.End-lastService)
		}
		trace(out)
	}
}

// OneStop reports whether every request makes exactly one visit, so that a list of requests says it all.
func (m *Model) OneStop() bool {
	core, err := m.fold()
	if err != nil || len(core.Stations) > 1 {
		return false
	}
	for class := range core.Classes {
		if visits, err := core.visits(class); err != nil || visits[0] != 1 {
			return false
		}
	}
	return true
}

// traceLength returns the requests in the trace of a steady run.
func (m *Model) traceLength() int {
	t, _ := m.traffic() // the model has been validated
	return int(max(1000, min(100_000, 1e6/m.visitsPerRequest(t))))
}
