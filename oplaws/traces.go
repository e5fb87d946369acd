package oplaws

import (
	"cmp"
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
}

// A TracedService is the pool behind one station's spans.
type TracedService = traced.Service

// A tracer measures each service of a traced system.
type tracer struct {
	*measurer
	tree      *calltree.Tree
	byStation [][]int32 // indexes of visits, in the order of their starts
}

func (s *measurer) measureTraces() {
	log := s.rec.Log
	n := len(log.Visits)
	t := tracer{measurer: s, byStation: make([][]int32, len(log.Stations))}
	wait := parallel.Beside(func() { t.tree = calltree.New(log.Visits) })
	s.Traces = &Traces{
		Services: make([]*TracedService, len(log.Stations)),
		Own:      make([]float64, n), Wait: make([]float64, n), Network: make([]float64, n), Studied: make([]bool, n),
	}
	for i := range log.Visits {
		t.byStation[log.Visits[i].Station] = append(t.byStation[log.Visits[i].Station], int32(i))
	}
	wait()
	parallel.Each(len(t.byStation), func(station int) {
		if len(t.byStation[station]) > 0 {
			t.recover(station)
		}
	})
	path := t.criticalPath()
	totals := make([]visitTotals, len(t.byStation))
	parallel.Each(len(totals), func(station int) { totals[station] = t.total(station, path) })
	s.Wait.Mean = 0
	for station, service := range s.Traces.Services {
		if service != nil {
			s.Recoveries, s.Stations = append(s.Recoveries, service.Recovery), append(s.Stations, t.station(station, totals[station]))
			s.Wait.Mean += s.Stations[len(s.Stations)-1].Time.PathWait
		}
	}
	t.warn()
}

func (t tracer) recover(station int) {
	all, name := t.tree.Visits, t.rec.Log.Stations[station]
	t.byStation[station] = timesort.By(t.byStation[station], func(i int32) float64 { return all[i].Arrival })
	studied, untraced := t.study(t.byStation[station])
	f := traced.Facts{Facts: t.factsFor(name), Untraced: untraced, Rate: t.rate(int64(len(t.byStation[station])))}
	if holds, stated := t.opts.StationHolds[name]; stated {
		f.Holds = &holds
	}
	if f.Capacity = 0; math.IsNaN(f.Rate) {
		f.Rate = 0
	}
	service := traced.Recover(t.spans(studied), f)
	own, wait, network := numeric.Mean(service.Service), numeric.Mean(service.Wait), numeric.Mean(service.Network)
	residence := recovery.Tie
	for _, i := range studied {
		residence += all[i].Residence / float64(len(studied))
	}
	out := t.Traces
	for _, i := range t.byStation[station] {
		if out.Own[i], out.Wait[i], out.Network[i] = own, wait, network; untraced || !all[i].Untraced {
			out.Own[i] *= all[i].Residence / residence
		}
	}
	for k, i := range studied {
		out.Own[i], out.Wait[i], out.Network[i], out.Studied[i] = service.Service[k], service.Wait[k], service.Network[k], true
	}
	out.Services[station] = service
}

// mostStudied is the visits of one station that are worked on. It fixes a mean to half a percent.
const mostStudied = 48_000

// study picks the visits to work on. At a station that writes spans, those without one are left out.
func (t tracer) study(visits []int32) (studied []int32, untraced bool) {
	all := t.tree.Visits
	written := make([]int32, 0, len(visits))
	for _, i := range visits {
		if !all[i].Untraced {
			written = append(written, i)
		}
	}
	if untraced = len(written) <= len(visits)/2; untraced {
		written = visits
	}
	for _, segment := range recovery.SpreadSegments(len(written), mostStudied, func(k int) float64 { return all[written[k]].Arrival }) {
		studied = append(studied, written[segment[0]:segment[1]]...)
	}
	return studied, untraced
}

func (t tracer) spans(visits []int32) []traced.Visit {
	spans := make([]traced.Visit, len(visits))
	own := make([]traced.Interval, 0, 2*len(visits))
	for k, i := range visits {
		v, first := &t.tree.Visits[i], len(own)
		for from, to := range t.tree.Own(int(i)) {
			own = append(own, traced.Interval{From: from, To: to})
		}
		spans[k] = traced.Visit{Start: v.Arrival, End: v.End, Gap: v.Before + v.After, Own: own[first:], Class: v.Class, Instance: v.Instance}
		if !v.Paired {
			spans[k].Gap = math.NaN()
		}
	}
	return spans
}

// A criticalPath tells the visits that their requests waited for, and the waiting on the path below each visit.
type criticalPath struct {
	on        []bool
	waitBelow []float64
}

// criticalPath goes back from the end of each visit, to the call that ended last, then to the
// last that ended before that one was sent, and so on.
func (t tracer) criticalPath() criticalPath {
	visits := t.tree.Visits
	p := criticalPath{make([]bool, len(visits)), make([]float64, len(visits))}
	slack := resolutionOf(t.rec.Log).Jitter()
	var calls []int32
	for i := len(visits) - 1; i >= 0; i-- {
		if calls = append(calls[:0], t.tree.Calls(i)...); len(calls) > 1 {
			slices.SortStableFunc(calls, func(a, b int32) int { return cmp.Compare(visits[b].Answered(), visits[a].Answered()) })
		}
		until := math.Inf(1)
		for _, call := range calls {
			if v := &visits[call]; !v.Detached && v.Answered() <= until+slack {
				p.on[call], until = true, v.Sent()
				p.waitBelow[i] += t.Traces.Wait[call] + p.waitBelow[call]
			}
		}
	}
	for i := range visits {
		caller, called := t.tree.Caller(i)
		p.on[i] = !called || p.on[i] && p.on[caller]
	}
	return p
}

// visitTotals are sums over the visits to one station.
type visitTotals struct {
	StationTime
	waitBelow    float64
	visits, work []float64 // by class
}

func (t tracer) total(k int, path criticalPath) visitTotals {
	sum := visitTotals{visits: make([]float64, len(t.Classes)), work: make([]float64, len(t.Classes))}
	for _, i := range t.byStation[k] {
		v, own, wait := &t.tree.Visits[i], t.Traces.Own[i], t.Traces.Wait[i]
		sum.Own, sum.Wait, sum.Calls = sum.Own+own, sum.Wait+wait, sum.Calls+callingTime(v)
		if sum.waitBelow += path.waitBelow[i]; path.on[i] {
			sum.PathOwn, sum.PathWait = sum.PathOwn+own, sum.PathWait+wait
		}
		sum.visits[v.Class]++
		sum.work[v.Class] += own
	}
	return sum
}

func (t tracer) station(k int, sum visitTotals) StationPerf {
	service, count, requests := t.Traces.Services[k], float64(len(t.byStation[k])), t.Counts.Completions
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

func callingTime(v *record.Visit) float64 {
	if calling := v.End - v.Arrival - v.Residence; calling > recovery.Tie {
		return calling
	}
	return 0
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
