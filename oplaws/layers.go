package oplaws

import (
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws/internal/layers"
	"github.com/loadline/loadline/oplaws/internal/recovery"
	"github.com/loadline/loadline/warn"
)

// Layers is a reading of a request log as workers around a CPU: each request holds a worker while
// it waits without using the CPU, and while it computes on cores that all the workers share.
type Layers struct {
	Workers int // of each instance; 0 means that there is no pool
	Cores   float64
	// InTurn says that a request keeps its core until it is done, as on an event loop.
	InTurn bool
	// CPU and Wait have an entry for each request studied. Only their distributions by Class are meaningful.
	CPU, Wait []float64
	Class     []uint16
	// Hidden is the share of Wait that is work for one server that nothing measured, such as a database.
	// Its times are taken to be exponential.
	Hidden float64
	Pauses Pauses
	// Speed has the trend in the times that the layers leave unexplained.
	Speed recovery.Speed
}

const (
	// layersLimit is the most requests on which layouts are tried.
	layersLimit = 24_000
	// leastForLayers is the fewest in which the log alone could show shared cores.
	leastForLayers = 500
	// mostLossForLayers: past it, the requests that were served no longer arrived independently of the queue.
	mostLossForLayers = 0.02
	// strainedWaits is the share of requests that must have queued for a log to show what limits it.
	strainedWaits = 0.05
)

// A layerer looks for the cores behind the pool of a request log.
type layerer struct {
	*measurer
	pool      *Recovery
	facts     recovery.Facts
	admitted  []recovery.Visit
	waitKnown bool // of each admitted request, for a worker
}

// findLayers splits the pool's time by the CPU's counters or, without them, by the log alone.
func (s *measurer) findLayers() {
	l := layerer{measurer: s, pool: s.Recovery(PoolName), facts: s.factsFor(PoolName), admitted: recovery.Admitted(s.visits)}
	if l.pool == nil || len(s.rec.Log.Visits) > 0 || !(numeric.Mean(l.pool.Service) > 0) {
		return
	}
	l.waitKnown = l.Fleet == nil && !l.pool.Calibrated && !l.pool.Shared && len(l.pool.Service) == len(l.admitted)
	cpu := s.Station(processor)
	if cpu != nil && cpu.Demand > 0 {
		l.splitByCounters(*cpu)
	} else if cpu == nil && l.showsCrowding() {
		l.splitByLog()
	}
}

// showsCrowding reports that the log holds every request, with all of its time, and that arrivals did not follow the queue.
func (l *layerer) showsCrowding() bool {
	return len(l.admitted) >= leastForLayers && l.sampleRate == 1 && !l.facts.ServiceOnly && l.Loss <= mostLossForLayers &&
		l.facts.AlwaysPresent == 0 && (l.Fleet == nil || l.Fleet.Balance != LeastBusy)
}

// request leaves out the wait for a worker where it is known, as the rest then shows the cores more sharply.
func (l *layerer) request(i int) layers.Request {
	v := &l.admitted[i]
	r := layers.Request{Arrival: v.Arrival, Duration: v.Duration, Time: max(0, v.Duration-l.pool.Outside), User: v.User, Class: v.Class}
	if l.waitKnown {
		r.Time = l.pool.Service[i]
	}
	return r
}

// study prepares segments of the busiest host's requests.
func (l *layerer) study() *layers.Study {
	counts := make([]int, max(1, len(l.rec.Hosts)))
	for _, v := range l.admitted {
		counts[v.Host]++
	}
	busiest := slices.Index(counts, slices.Max(counts))
	ofHost := make([]int32, 0, counts[busiest])
	for i, v := range l.admitted {
		if l.Fleet == nil || int(v.Host) == busiest {
			ofHost = append(ofHost, int32(i))
		}
	}
	log := layers.Log{Resolution: l.facts.Resolution.Stamp, AtEnd: l.facts.Resolution.AtEnd, Held: l.waitKnown || l.facts.ServiceOnly, Closed: l.Loop != nil && l.Loop.Pacing == nil && l.Fleet == nil && len(l.rec.Requests.User) > 0}
	log.Requests = make([]layers.Request, 0, min(len(ofHost), layersLimit))
	for _, segment := range recovery.SpreadSegments(len(ofHost), layersLimit, func(i int) float64 { return l.admitted[ofHost[i]].Arrival }) {
		for _, i := range ofHost[segment[0]:segment[1]] {
			log.Requests = append(log.Requests, l.request(int(i)))
		}
	}
	return layers.NewStudy(log)
}

// workers returns the size of the pool, or 0 if neither the user nor the log shows one around so many cores.
func (l *layerer) workers(cores float64) int {
	if l.pool.ServersFrom == LowerLimit || l.pool.Shared && (l.pool.ServersFrom != Given || float64(l.pool.Servers) <= cores) {
		return 0
	}
	return l.pool.Servers
}

func (l *layerer) splitByCounters(cpu StationPerf) {
	cores := cpu.Servers * float64(max(1, cpu.Instances)) / float64(max(1, l.Station(PoolName).Instances))
	whole := math.Ceil(cores)
	// A trial has whole cores and no other work, so its requests compute for longer instead.
	stretch := whole / cores / (1 - l.resource(processor).Background)
	demand := layers.Demand{Mean: cpu.Demand * stretch}
	for _, own := range l.toldApart {
		demand.Classes = append(demand.Classes, own*stretch)
	}
	pools := []int{l.workers(cores)}
	if pools[0] == 0 {
		pools = append(pools, max(int(whole)+1, recovery.LeastWorkers(l.admitted, l.facts)))
	}
	for _, fit := range l.study().WithDemand(demand, int(whole), pools) {
		found := l.layersOf(fit, cores)
		scaleTo(found.CPU, cpu.Demand)
		l.RivalLayers = append(l.RivalLayers, found)
	}
	best := l.RivalLayers[0]
	l.RivalLayers = l.RivalLayers[1:]
	if l.adopt(best); best.Hidden > 0 {
		l.Warnings.Addf(warn.HiddenServer, "requests slow each other more than the CPU explains, as if each spent %s at one more server that all of them share, such as a database or a lock; it is called hidden here. Measure it, or trace the requests",
			units.Seconds(best.Hidden*numeric.Mean(best.Wait)))
	}
}

func (l *layerer) splitByLog() {
	if l.pool.Warnings.Has(warn.ServersDisagree) && recovery.LeastWorkers(l.admitted, l.facts) > l.pool.Servers {
		return // no pool so small can have served these requests, whatever is inside it
	}
	flat := layers.Flat{
		Servers: l.pool.Servers, AtLeast: l.pool.ServersFrom == LowerLimit, Shared: l.pool.Shared, Workers: l.workers(0),
		Strained: l.pool.ServersFrom != LowerLimit && l.Wait.Probability > strainedWaits,
	}
	explained := l.study().Explain(flat)
	for _, fit := range explained.Rivals {
		l.RivalLayers = append(l.RivalLayers, l.layersOf(fit, float64(fit.Cores)))
	}
	if explained.Best == nil {
		return
	}
	best := l.layersOf(explained.Best, float64(explained.Best.Cores))
	pool, demand := l.Station(PoolName), numeric.Mean(best.CPU)
	l.Stations = append(l.Stations, StationPerf{
		Name: processor, Servers: best.Cores, ServersFrom: Inferred, Instances: pool.Instances,
		Utilization: pool.Utilization * pool.Servers * demand / pool.Demand / best.Cores,
		Throughput:  l.Throughput, Visits: 1, Service: demand, Demand: demand, Response: math.NaN(), InSystem: math.NaN(),
	})
	l.adopt(best)
	l.Warnings.Addf(warn.CoresInferred, "requests slow each other as if each spent %s of its time on cores that all of them share (%d); that is called cpu here, though a lock, a database or several instances behind one log would look the same. Add the CPU's counters, or use --by host",
		units.Seconds(demand), explained.Best.Cores)
}

func (l *layerer) layersOf(fit *layers.Fit, cores float64) *Layers {
	requests := make([]layers.Request, min(len(l.admitted), 2*layersLimit))
	for i := range requests {
		requests[i] = l.request(i * len(l.admitted) / len(requests))
	}
	found := &Layers{Workers: fit.Workers, Cores: cores, InTurn: fit.InTurn, Class: make([]uint16, len(requests))}
	found.Hidden, found.Speed = fit.Hidden(), recovery.Speed{Trend: fit.Trend, TrendError: fit.TrendError}
	found.CPU, found.Wait = fit.Split(requests)
	for i, r := range requests {
		found.Class[i] = r.Class
	}
	return found
}

func scaleTo(values []float64, mean float64) {
	if present := numeric.Mean(values); present > 0 {
		for i := range values {
			values[i] *= mean / present
		}
	}
}

// adopt makes the layers the measurement's own, and takes back what was said of a flat pool.
func (l *layerer) adopt(found *Layers) {
	l.Layers, found.Pauses = found, l.findPauses(found)
	for class, demand := range classMeans(&Recovery{Service: found.CPU, Class: found.Class}, len(l.Classes)) {
		l.setDemand(class, processor, demand)
	}
	r := l.pool
	explained := []string{warn.QueueUnexplained, warn.ServiceGrows}
	if r.Shared || found.Workers == 0 {
		explained = append(explained, warn.ServersDisagree)
	}
	r.Warnings = slices.DeleteFunc(r.Warnings, func(w warn.Warning) bool { return slices.Contains(explained, w.Code) })
	r.Growth, r.Speed.Trend, r.Speed.TrendError = 0, 0, 0
	if found.Workers == r.Servers && !r.Shared {
		return
	}
	// The flat recovery had the wrong pool, so its split of each duration no longer holds.
	r.Rivals, r.Doubtful, r.Shared, r.CrowdedSpeed, r.Method = nil, false, false, 1, "taken as the whole durations"
	switch r.Servers = found.Workers; found.Workers {
	case 0:
		r.Servers, r.ServersFrom = recovery.LeastWorkers(l.admitted, l.facts), LowerLimit
	case l.facts.Servers:
	default:
		r.ServersFrom = Inferred
	}
	for i, wait := range r.Wait {
		if wait > 0 {
			r.Service[i] += wait
		}
		r.Wait[i] = math.NaN()
	}
	l.restatePool(found)
}

func (l *layerer) restatePool(found *Layers) {
	pool, held := l.Station(PoolName), numeric.Mean(l.pool.Service)
	busy := pool.Utilization * pool.Servers * held / pool.Demand
	pool.Servers, pool.ServersFrom, pool.Service, pool.Demand = float64(found.Workers), l.pool.ServersFrom, held, held
	if found.Workers == 0 {
		pool.Servers, pool.ServersFrom = math.Inf(1), ""
		l.Warnings.Addf(warn.NoPool, "%s: requests never waited for a worker, so it is taken to have no limit on them, as on an event loop; if it has one, give --servers %[1]s=N", PoolName)
	}
	pool.Utilization = busy / pool.Servers
	for class, mean := range classMeans(l.pool, len(l.Classes)) {
		l.setDemand(class, PoolName, mean)
	}
	l.Wait = UnknownPerf().Wait
	l.Wait.Mean = max(0, held-numeric.Mean(found.CPU)-numeric.Mean(found.Wait))
}

func (s *measurer) resource(name string) *Resource {
	return s.Resources[slices.IndexFunc(s.Resources, func(r *Resource) bool { return r.Station == name })]
}
