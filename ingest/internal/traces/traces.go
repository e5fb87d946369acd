// Package traces reads distributed traces, as requests and their visits to services.
//
// Each format fills batches of spans, which a table keeps until the last file is read. The spans of
// each trace are then linked into a tree, and the tree is walked for its requests and their visits.
package traces

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/calltree"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/warn"
)

const manySpans = 100_000

// Finish makes a request of each root span, and a visit of each entry into a service.
func (table *spanTable) Finish(s *format.Source) error {
	spans := int(table.spans.len)
	if spans == 0 {
		return nil
	}
	a := &assembly{clocks: clocks{links: map[link]*margins{}}, peers: map[name]answers{}, calls: map[[2]name]bool{}}
	wait := parallel.Beside(func() { a.visits = room[record.Visit](spans) })
	traces := table.chainGroups()
	a.requests, a.origins = room[format.WholeRequest](table.roots), room[origin](spans)
	wait()
	table.eachTree(traces, a.addTrace)
	if *table = (spanTable{names: table.names}); spans > manySpans {
		runtime.GC() // what follows can then take the spans' memory
	}
	a.dropNonRequests(s)
	a.setClocks()
	a.nameUntraced(&table.names)
	a.findDetached()
	visits, err := a.records(s, table.names.List)
	if err != nil {
		return diag.Locate(err, s.Name, 0)
	}
	a.report(s)
	a.sampling.state(s)
	s.Log.Traced = true
	return s.AddVisits(visits)
}

// room returns an empty slice whose memory has been touched. That takes about as long as filling it,
// and unlike the filling it can be done beside other work.
func room[T any](n int) []T {
	const stride = 64 // about a page. The collector could not interrupt one long clear, and would spin.
	values := make([]T, n)
	parallel.Ranges(n, func(from, to int) {
		for i := from; i < to; i += stride {
			values[i] = *new(T)
		}
	})
	return values[:0]
}

// fragmentShare is the share of an operation's spans below which those without a parent are taken for
// the remains of broken traces, and not for requests from a system whose spans we lack.
const fragmentShare = 0.1

// dropped is the class of a request that does not count.
const dropped = math.MaxUint32

func (a *assembly) isDropped(request uint32) bool {
	return len(a.doubtful) > 0 && a.requests[request].Class == dropped
}

// dropNonRequests leaves out fragments, and lone calls such as a pool's pings, unless there is nothing else.
func (a *assembly) dropNonRequests(s *format.Source) {
	orphans, linked := map[operation]int{}, a.linked.all()
	for _, r := range a.doubtful {
		orphans[r.operation] += numeric.OneIf(r.orphan)
	}
	served := len(a.doubtful) < len(a.requests) || slices.ContainsFunc(a.doubtful, func(r root) bool { return !r.unheard })
	var unheard, outside int64
	for _, r := range a.doubtful {
		switch {
		case r.orphan && float64(orphans[r.operation]) < fragmentShare*float64(linked[r.operation]):
			a.broken++
		case r.unheard && served:
			unheard++
		default:
			outside += int64(numeric.OneIf(r.orphan))
			a.sampling.add(r.sampleRate)
			continue
		}
		a.requests[r.request].Class = dropped
	}
	if s.Log.Ignored += unheard; unheard > 0 {
		s.Assume("a client's span that no request led to, and no traced service answered, is not a request; %s left out", diag.Counted(unheard, "span"))
	}
	if outside > 0 {
		s.Assume("a span whose parent is not among those given starts a request; that gives %s", diag.Counted(outside, "request"))
	}
}

// records finishes the visits, and closes the gaps that those of dropped and refused requests leave: a refusal is no service.
func (a *assembly) records(s *format.Source, names []string) (*format.Visits, error) {
	all := &format.Visits{Folded: true, Requests: a.requests[:0]}
	const unknown = -1
	classes, stations := slices.Repeat([]int{unknown}, len(names)), slices.Repeat([]int{unknown}, len(names))
	var first, last, kept int
	for k, r := range a.requests {
		for first = last; last < len(a.visits) && int(a.visits[last].Request) == k; {
			last++
		}
		if r.Class == dropped {
			continue
		}
		if classes[r.Class] == unknown {
			classes[r.Class] = int(all.Classes.NumberString(cmp.Or(names[r.Class], format.OnlyClass)))
		}
		r.Class = uint32(classes[r.Class])
		all.Add(s, r, names[a.visits[first].Instance])
		for i := first; i < last && r.Outcome != record.Refused; i, kept = i+1, kept+1 {
			service := a.origins[i].service
			if stations[service] == unknown {
				station, err := s.Station(cmp.Or(names[service], "unknown"))
				if err != nil {
					return nil, &diag.Error{Cause: diag.Locate(err, "", 0).Cause, Remedy: "export the traces of fewer services"}
				}
				stations[service] = int(station)
			}
			if kept < i {
				a.visits[kept] = a.visits[i]
			}
			a.visits[kept].Request, a.visits[kept].Station = uint32(len(all.Requests)-1), uint16(stations[service])
		}
	}
	if all.List = a.visits[:kept]; 2*len(all.List) < cap(all.List) {
		all.List = slices.Clone(all.List) // most spans were no visits
	}
	calltree.Parts(all.List, func(first, last int) {
		tree := calltree.New(all.List[first:last])
		for i := range tree.Visits {
			for from, to := range tree.Own(i) {
				tree.Visits[i].Residence += column.Elapsed(from, to)
			}
		}
	})
	return all, nil
}

func (a *assembly) report(s *format.Source) {
	if a.broken > 0 {
		s.Log.Warnings.Addf(warn.IncompleteTraces, "spans are missing from %s; what could not be placed by its times was left out. Export whole traces",
			diag.Counted(a.broken, "trace"))
	}
	if a.repeated > 0 {
		s.Log.Warnings.Addf(warn.DuplicateRequests, "left out %s that had been exported twice", diag.Counted(a.repeated, "span"))
	}
}
