// Package oplaws measures a system from its records, by the operational laws (Denning and Buzen,
// "The operational analysis of queueing network models", 1978). It also recovers the service times
// and worker counts that hide behind logged durations, and bounds what a system can do.
package oplaws

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/oplaws/internal/recovery"
	"github.com/loadline/loadline/warn"
)

// Options are the facts about the measured system that its log may not show.
type Options struct {
	// Servers is the number of workers, in each instance; 0 means work it out.
	Servers int
	// StationServers gives the number for single stations, by name.
	StationServers map[string]int
	// StationLimits gives the cores of stations that counters describe, where a CPU limit is not a whole number.
	StationLimits map[string]float64
	// StationHolds says, of traced services by name, whether a worker is held during calls.
	StationHolds map[string]bool
	// Capacity is the most requests that may be present at once; 0 means work it out.
	Capacity int
	// Window is the seconds over which the peak is taken; 0 means a round width that suits the log.
	Window float64
	// Keep and SetAside are patterns of classes, in which * stands for any text. They overrule the
	// log on which classes compete for the workers; SetAside has the last word.
	Keep, SetAside []string
	// KeepIncidents takes service times from times of failure too.
	KeepIncidents bool
}

// A Measurement is what a system did while it was logged.
type Measurement struct {
	Perf
	Counts Counts `json:"counts"`
	// Periods cut the log into windows of equal width. Peak is the busiest run of them that chance
	// would not give, or the whole log if it is Steady.
	Periods []Period `json:"windows"`
	Window  float64  `json:"window"` // their width, in seconds
	Peak    Period   `json:"peak"`
	Steady  bool     `json:"steady"`

	SetAside  []SetAside   `json:"set_aside"`
	Incidents []Incident   `json:"incidents"`
	recording *Recording   // of the work
	work      *Measurement // nil where all is work

	Occupancy *Occupancy `json:"occupancy,omitempty"`
	Loop      *Loop      `json:"closed_loop,omitempty"`
	Fleet     *Fleet     `json:"fleet,omitempty"`
	// Levels are the runs and steps of a load test, from the lightest.
	Levels []Level `json:"levels,omitempty"`

	// Recoveries covers the stations at which single requests were logged, and Resources
	// those that counters describe. A processor may be in both.
	Recoveries []*Recovery `json:"-"`
	Resources  []*Resource `json:"-"`
	// Traces is set for a traced system.
	Traces *Traces `json:"-"`
	// Layers is set where the pool's workers share cores. RivalLayers are other readings that the log allows.
	Layers      *Layers   `json:"-"`
	RivalLayers []*Layers `json:"-"`
	Warnings    warn.List `json:"-"`
}

// Counts are the basic quantities from which the laws derive the rest.
type Counts struct {
	Seconds     float64 `json:"seconds"`     // T
	Arrivals    float64 `json:"arrivals"`    // A
	Completions float64 `json:"completions"` // C
	Refused     float64 `json:"refused"`
	Abandoned   float64 `json:"abandoned,omitempty"` // left a queue unserved
	Failed      float64 `json:"failed"`
	Busy        float64 `json:"busy"`         // B: server-seconds at the bottleneck
	Presence    float64 `json:"presence"`     // W: request-seconds in the system
	ArrivalRate float64 `json:"arrival_rate"` // A/T
}

// A Recovery is what lies behind a station's logged durations: its pool, and each request's service and wait.
type Recovery = recovery.Recovery

// A Rival is another pool that a log allows.
type Rival = recovery.Rival

// PoolName names the one station of a log that records whole requests only.
const PoolName = "app"

// ErrNothingToMeasure reports records with no requests, visits or counters.
var ErrNothingToMeasure = errors.New("there are no requests or counters to measure")

// A measurer fills in a Measurement from a recording.
type measurer struct {
	*Measurement
	rec        *Recording
	opts       Options
	span       Span
	sampleRate float64
	visits     []recovery.Visit // the requests that are studied
	cores      float64          // of one host, where counters describe a CPU
	// toldApart is the CPU demand of each class that the counters tell from the others, and otherwise NaN.
	toldApart []float64
}

// measure takes every request of a recording as work.
func measure(rec *Recording, opts Options) (*measurer, error) {
	s := measurer{Measurement: &Measurement{Perf: UnknownPerf()}, rec: rec, opts: opts, span: rec.Span, sampleRate: 1}
	if rate := rec.Log.SampleRate; rate > 0 && rate < 1 {
		s.sampleRate = rate
	}
	s.Method = "measured"
	counters := s.groupCounters()
	if err := s.checkLimits(counters); err != nil {
		return nil, err
	}
	if rec.All.Arrivals > 0 {
		s.measureRequests()
	} else {
		s.measureSystemCounters(counters)
	}
	if s.sampleRate == 1 && len(s.visits) > 0 {
		wait := parallel.Beside(func() { s.Occupancy = occupancyOf(s.visits, resolutionOf(rec.Log)) })
		defer wait()
	}
	s.measureResources(counters)
	s.findLayers()
	if s.findLoopInCounters(counters); rec.All.Arrivals == 0 {
		s.findLevels()
	}
	s.FindBottleneck()
	s.findCause()
	if b := s.Station(s.Bottleneck); b != nil {
		s.Counts.Busy = b.Throughput * b.Service * s.Counts.Seconds
	}
	if err := errors.Join(s.checkStationNames(), s.checkHolds()); err != nil {
		return nil, err
	}
	s.cutWindows(counters)
	s.checkLaws()
	return &s, nil
}

func (s *measurer) countRequests() {
	all, seconds := s.rec.All, s.span.Seconds()
	s.Counts = Counts{
		Seconds: seconds, Arrivals: float64(all.Arrivals), Completions: float64(all.Arrivals - all.Refused),
		Refused: float64(all.Refused), Failed: float64(all.Failed), Busy: math.NaN(), Presence: math.NaN(),
		ArrivalRate: s.rate(all.Arrivals),
	}
	s.Throughput, s.Loss, s.Response = s.rate(all.Arrivals-all.Refused), lossOf(all.Totals), timesOf(all)
	s.InSystem = s.Throughput * s.Response.Mean
	s.Counts.Presence = s.Counts.Completions * s.Response.Mean
	for i, c := range s.rec.Classes {
		s.Classes = append(s.Classes, ClassPerf{
			Name: s.rec.Log.Classes[i], Throughput: s.rate(c.Arrivals - c.Refused), Loss: lossOf(c.Totals), Response: timesOf(c),
		})
	}
}

func (s *measurer) measureRequests() {
	if s.countRequests(); s.rec.All.Timed == 0 {
		return
	}
	visits := studiedVisits(s.rec)
	s.visits = visits
	if s.sampleRate == 1 {
		s.findLoop(visits)
		s.findLevels()
	}
	switch {
	case len(s.rec.Log.Visits) > 0:
		s.measureVisits()
	case len(s.rec.Hosts) > 1:
		s.measureFleet(visits)
	default:
		s.addPool(recovery.Station(visits, s.factsFor(PoolName)), 1, 1)
	}
}

func (s *measurer) rate(count int64) float64 {
	return numeric.Ratio(float64(count)/s.sampleRate, s.span.Seconds())
}

func lossOf(t Totals) float64 { return numeric.Ratio(float64(t.Refused), float64(t.Arrivals)) }

func timesOf(t Tally) Times {
	return Times{Mean: numeric.Ratio(t.Response, float64(t.Timed)), P50: t.P50, P90: t.P90, P95: t.P95, P99: t.P99}
}

func (s *measurer) factsFor(station string) recovery.Facts {
	servers, named := s.opts.StationServers[station]
	if !named {
		servers = s.opts.Servers
	}
	f := recovery.Facts{
		Name: station, Servers: servers, Capacity: s.opts.Capacity,
		Resolution: resolutionOf(s.rec.Log), ServiceOnly: s.rec.Log.ServiceOnly, SampleRate: s.sampleRate, Cores: s.cores,
	}
	f.SeveralLoads = s.SeveralLoads()
	const briefThink = 0.1 // of the response: users who pause less are as good as always present
	if l := s.Loop; l != nil && !l.Ramped && l.Think < briefThink*s.Response.Mean && len(s.rec.Hosts) <= 1 && len(s.rec.Log.Visits) == 0 {
		f.AlwaysPresent = l.Users
	}
	return f
}

// addPool records the station that every request visits once. busiestShare is the share of the
// requests that its busiest instance gets.
func (s *measurer) addPool(r *Recovery, instances int, busiestShare float64) {
	if r == nil {
		return
	}
	s.Recoveries = append(s.Recoveries, r)
	s.Wait = waitOf(r.Wait)
	service := 0.0
	for class, mean := range classMeans(r, len(s.Classes)) {
		c := s.rec.Classes[class]
		service += mean * float64(c.Arrivals-c.Refused) / s.Counts.Completions
		s.Classes[class].Demands = map[string]float64{r.Station: mean}
	}
	station := StationPerf{
		Name: r.Station, Servers: float64(r.Servers), ServersFrom: r.ServersFrom,
		Utilization: s.Throughput * busiestShare * service / float64(r.Servers),
		Throughput:  s.Throughput, Visits: 1, Service: service, Demand: service,
		Response: s.Response.Mean - r.Outside, InSystem: s.Throughput * (s.Response.Mean - r.Outside),
	}
	if instances > 1 {
		station.Instances = instances
	}
	s.Stations = append(s.Stations, station)
}

// classMeans returns each class's mean service time, or the overall one for a class not studied.
func classMeans(r *Recovery, classes int) []float64 {
	sums, counts := make([]float64, classes), make([]float64, classes)
	for i, service := range r.Service {
		sums[r.Class[i]] += service
		counts[r.Class[i]]++
	}
	overall := numeric.Mean(r.Service)
	for class, n := range counts {
		if sums[class] /= n; n == 0 {
			sums[class] = overall
		}
	}
	return sums
}

func waitOf(waits []float64) Wait {
	sorted, zeros := make([]float64, len(waits)), len(waits)
	for _, w := range waits {
		if math.IsNaN(w) {
			return UnknownPerf().Wait
		}
		if w > 0 {
			zeros--
			sorted[zeros] = w
		}
	}
	positive := sorted[zeros:]
	timesort.Sort(positive)
	quantile := func(p float64) float64 { return numeric.Quantile(sorted, p) }
	return Wait{TimesOf(numeric.Mean(sorted), quantile), numeric.Ratio(float64(len(positive)), float64(len(waits)))}
}

func (s *measurer) checkStationNames() error {
	var known []string
	for _, station := range s.Stations {
		known = append(known, station.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(s.opts.StationServers)) {
		if name != PoolName && !slices.Contains(known, name) {
			return fmt.Errorf("--servers names the station %q, but the log has only: %s", name, strings.Join(known, ", "))
		}
	}
	return nil
}

// Recovery returns what was recovered at the named station, or nil.
func (m *Measurement) Recovery(station string) *Recovery {
	for _, r := range m.Recoveries {
		if r.Station == station {
			return r
		}
	}
	return nil
}
