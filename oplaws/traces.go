package oplaws

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/calltree"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/oplaws/internal/recovery"
	"github.com/loadline/loadline/oplaws/internal/traced"
	"github.com/loadline/loadline/warn"
)

// Traces is what lies behind the spans of a traced system.
type Traces struct {
	// Services follows Log.Stations, and is nil for a station without visits.
	Services []*TracedService
	// Own, Wait and Network follow Log.Visits: each one's seconds of own work, of waiting for a worker, and
	// on the way there and back. For a visit that was not studied, they are in its station's proportions.
	Own, Wait, Network []float64
	// Studied is false for those, and for a visit whose span was lost.
	Studied []bool
	// Tree indexes Log.Visits. It serves package plan.
	Tree *calltree.Tree
}

// A TracedService is the pool behind one station's spans.
type TracedService = traced.Service

// A tracer measures each service of a traced system.
type tracer struct {
	*measurer
	stations []tracedStation
}

// A tracedStation is the visits to one station, and the means of those that were studied.
type tracedStation struct {
	visits                        int
	untraced                      bool // it writes no spans
	own, wait, network, residence float64
}

func (s *measurer) measureTraces() {
	log := s.rec.Log
	n := len(log.Visits)
	t := tracer{measurer: s, stations: make([]tracedStation, len(log.Stations))}
	s.Traces = &Traces{
		Services: make([]*TracedService, len(log.Stations)), Tree: calltree.New(log.Visits),
		Own: make([]float64, n), Wait: make([]float64, n), Network: make([]float64, n), Studied: make([]bool, n),
	}
	byStation := arrivalsByStation(log.Visits, len(log.Stations))
	parallel.Each(len(byStation), func(station int) {
		if len(byStation[station].visits) > 0 {
			t.recover(station, &byStation[station])
		}
	})
	totals := t.totals()
	s.Wait.Mean = 0
	for station, service := range s.Traces.Services {
		if service != nil {
			s.Recoveries, s.Stations = append(s.Recoveries, service.Recovery), append(s.Stations, t.station(station, totals[station]))
			s.Wait.Mean += s.Stations[len(s.Stations)-1].Time.PathWait
		}
	}
	t.warn()
}

// arrivals lists the visits to one station.
type arrivals struct {
	visits   []uint32
	times    []float64
	untraced int
}

func arrivalsByStation(visits []record.Visit, stations int) []arrivals {
	const sampled = 61 // one visit in so many tells how much room a station needs
	counts, all := make([]int, stations), make([]arrivals, stations)
	for i := 0; i < len(visits); i += sampled {
		counts[visits[i].Station] += sampled + sampled/16
	}
	for station, n := range counts {
		all[station] = arrivals{visits: make([]uint32, 0, n), times: make([]float64, 0, n)}
	}
	for i := range visits {
		a := &all[visits[i].Station]
		a.visits, a.times, a.untraced = append(a.visits, uint32(i)), append(a.times, visits[i].Arrival), a.untraced+numeric.OneIf(visits[i].Untraced)
	}
	return all
}

func (t tracer) recover(station int, a *arrivals) {
	name, usual := t.rec.Log.Stations[station], &t.stations[station]
	usual.visits, usual.untraced = len(a.visits), len(a.visits)-a.untraced <= len(a.visits)/2
	studied := t.study(a, usual.untraced)
	f := traced.Facts{Facts: t.factsFor(name), Untraced: usual.untraced, Rate: t.rate(int64(usual.visits))}
	if holds, stated := t.opts.StationHolds[name]; stated {
		f.Holds = &holds
	}
	if f.Capacity = 0; math.IsNaN(f.Rate) {
		f.Rate = 0
	}
	service := traced.Recover(t.spans(studied), f)
	usual.own, usual.wait, usual.network = numeric.Mean(service.Service), numeric.Mean(service.Wait), numeric.Mean(service.Network)
	usual.residence = recovery.Tie
	out := t.Traces
	for k, i := range studied {
		usual.residence += out.Tree.Visits[i].Residence / float64(len(studied))
		out.Own[i], out.Wait[i], out.Network[i], out.Studied[i] = service.Service[k], service.Wait[k], service.Network[k], true
	}
	out.Services[station] = service
}

// mostStudied is the visits of one station that are worked on. It fixes a mean to half a percent.
const mostStudied = 48_000

// study picks the visits to work on. At a station that writes spans, those without one are left out.
func (t tracer) study(a *arrivals, untraced bool) (studied []uint32) {
	if !untraced && a.untraced > 0 {
		written := 0
		for k, i := range a.visits {
			a.visits[written], a.times[written] = i, a.times[k]
			written += numeric.OneIf(!t.Traces.Tree.Visits[i].Untraced)
		}
		a.visits, a.times = a.visits[:written], a.times[:written]
	}
	new(timesort.Sorter).Sort(a.times, a.visits)
	for _, segment := range recovery.SpreadSegments(len(a.visits), mostStudied, func(k int) float64 { return a.times[k] }) {
		studied = append(studied, a.visits[segment[0]:segment[1]]...)
	}
	return studied
}

func (t tracer) spans(visits []uint32) []traced.Visit {
	spans := make([]traced.Visit, len(visits))
	own := make([]traced.Interval, 0, 2*len(visits))
	for k, i := range visits {
		v, first := &t.Traces.Tree.Visits[i], len(own)
		for from, to := range t.Traces.Tree.Own(int(i)) {
			own = append(own, traced.Interval{From: from, To: to})
		}
		spans[k] = traced.Visit{Start: v.Arrival, End: v.End, Gap: v.Before + v.After, Own: own[first:], Class: v.Class, Instance: v.Instance}
		if !v.Paired {
			spans[k].Gap = math.NaN()
		}
	}
	return spans
}

func (t tracer) station(k int, sum visitTotals) StationPerf {
	service, count, requests := t.Traces.Services[k], float64(t.stations[k].visits), t.Counts.Completions
	time := &StationTime{Own: sum.Own / count, Wait: sum.Wait / count, Calls: sum.Calls / count, PathOwn: sum.PathOwn / requests, PathWait: sum.PathWait / requests}
	service.Visits = sum.visits
	for class, totals := range t.rec.Classes {
		served := float64(max(1, totals.Arrivals-totals.Refused))
		service.Visits[class] /= served
		t.setDemand(class, service.Station, sum.work[class]/served)
	}
	station := StationPerf{
		Name: service.Station, Servers: float64(service.Servers), ServersFrom: service.ServersFrom, Time: time,
		Throughput: t.rate(int64(count)), Visits: numeric.Ratio(count, t.Counts.Completions),
		Service: time.Own, Response: time.Own + time.Wait + time.Calls,
	}
	if len(service.Shares) > 1 {
		station.Instances = len(service.Shares)
	}
	station.Demand, station.InSystem = station.Visits*station.Service, station.Throughput*station.Response
	perSecond := station.Throughput * service.Shares[0] / station.Servers
	station.Utilization, service.Load = perSecond*time.Own, perSecond*time.Own
	if time.Held = time.Calls > 0 && !service.Releases && !service.Shared; time.Held {
		station.Utilization += perSecond * time.Calls
		service.Load += perSecond * max(0, time.Calls-sum.waitBelow/count)
	}
	return station
}

// findCause makes the bottleneck of a traced system the station that would be busiest if none
// had to wait for its callees: a pool that is full because its database is slow is only the symptom.
func (s *measurer) findCause() {
	if s.Traces == nil || s.Recovery(s.Bottleneck) == nil {
		return
	}
	highest := 0.0
	for _, service := range s.Traces.Services {
		if service != nil && service.Load > highest {
			highest, s.Bottleneck, s.Utilization = service.Load, service.Station, s.Station(service.Station).Utilization
		}
	}
}

func (t tracer) warn() {
	var assumed, unseen []string
	for _, service := range t.Traces.Services {
		if service != nil && service.HoldingAssumed && service.ServersFrom != LowerLimit {
			assumed = append(assumed, service.Station)
		}
		if service != nil && service.WaitUnseen {
			unseen = append(unseen, service.Station)
		}
	}
	if len(assumed) > 0 {
		t.Warnings.Addf(warn.HoldingAssumed, "the traces do not show whether a worker is held during calls at %s; it is taken to be, and the ranges allow for "+
			"an event loop. Give --hold %s=yes or no", strings.Join(assumed, ", "), assumed[0])
	}
	if len(unseen) > 0 {
		t.Warnings.Addf(warn.WaitNotLogged, "requests queue for %s before its spans start, and no caller's span covers that wait. Predictions include it, "+
			"so they are above the traced times; trace the proxy or the client in front to see it", strings.Join(unseen, ", "))
	}
	if t.sampleRate < 1 {
		t.Warnings.Addf(warn.SampledTraces, "the traces are a sample, so the load was scaled up by %.3g, and who waited for whom cannot be seen: "+
			"the queues are estimated from the load. Trace every request for a few busy minutes to be sure", 1/t.sampleRate)
	}
}

func (s *measurer) checkHolds() error {
	for _, name := range slices.Sorted(maps.Keys(s.opts.StationHolds)) {
		switch {
		case s.Traces == nil:
			return fmt.Errorf("--hold %s is for traces, which show calls; leave it out", name)
		case s.Recovery(name) == nil:
			return fmt.Errorf("--hold names the service %q, but the traces have only: %s", name, strings.Join(s.rec.Log.Stations, ", "))
		}
	}
	return nil
}
