package learn

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
	"github.com/loadline/loadline/warn"
)

const (
	mostModelClasses = 20
	LeastClassSize   = 20 // requests that a class needs for a shape of its own
	otherClass       = "other"
)

// tidy rounds a measured number, so that the saved file holds exactly the model that answers.
func tidy(v float64) float64 { return units.Round(v, 6) }

func tidyDist(d dist.Dist) dist.Dist {
	if reread, err := dist.Parse(d.String()); err == nil {
		return reread
	}
	return d
}

func (s *Study) build() error {
	s.Model = &model.Model{Evidence: s.evidence()}
	s.buildClasses()
	if err := s.addRecovered(); err != nil {
		return err
	}
	s.addPatience()
	s.addResources()
	s.addDelays()
	if err := s.addLayers(); err != nil {
		return err
	}
	s.addRivals()
	s.keepWeightyRivals()
	s.addServiceByLoad()
	s.addUnseenCrowding()
	if err := s.Model.Validate(); err != nil {
		return err
	}
	switch {
	case s.Measured.Loop != nil:
	case s.severalLevels():
		s.takeBaseRate()
	default:
		s.buildRhythms()
	}
	s.noteLoad()
	return nil
}

// noteLoad keeps the model's own load in its evidence. That of a test is steady, and so its own peak.
func (s *Study) noteLoad() {
	e := s.Model.Evidence
	if e.Load = tidy(s.Model.Load()); s.Measured.Loop != nil || s.severalLevels() && len(s.Model.Rhythm.Stretches) <= 1 {
		e.PeakLoad = e.Load
	}
}

func (s *Study) evidence() *model.Evidence {
	m := s.Measured
	e := &model.Evidence{Requests: int(s.Recording.All.Arrivals), Seconds: tidy(m.Counts.Seconds)}
	if s.Recording.Log.WallClock {
		e.Start = math.Floor(m.Periods[0].Start)
	}
	if numeric.Finite(m.Peak.ArrivalRate) {
		e.PeakLoad = tidy(m.Peak.ArrivalRate)
	}
	if len(s.Recording.Runs) == 0 { // runs that were laid end to end have lost their dates
		e.Trend, e.TrendError = trendOf(m.Periods, s.Recording.Windows)
	}
	e.Warnings.Add(s.Recording.Log.Warnings...)
	e.Warnings.Add(m.Warnings...)
	return e
}

// buildClasses keeps the larger classes of an open log. Looping users move among all the classes,
// so they are one.
func (s *Study) buildClasses() {
	m, tallies := s.Measured, s.Recording.Classes
	s.ClassOf = make([]int, len(tallies))
	if m.Loop != nil {
		s.Model.Classes = []model.Class{loopClass(m.Loop)}
		return
	}
	if len(tallies) == 0 {
		s.Model.Classes = []model.Class{{Name: "all", Rate: tidy(m.Throughput)}}
		return
	}
	order := make([]int, len(tallies))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(tallies[b].Arrivals, tallies[a].Arrivals), cmp.Compare(m.Classes[a].Name, m.Classes[b].Name))
	})
	// A class that was set aside has no requests.
	order = slices.DeleteFunc(order, func(class int) bool { return tallies[class].Arrivals == 0 })
	for rank, class := range order {
		name, count := m.Classes[class].Name, tallies[class].Arrivals
		if !s.Sheds() {
			count -= tallies[class].Refused
		}
		switch {
		case len(order) == 1:
		case tallies[order[0]].Arrivals < LeastClassSize:
			name = "all"
		case rank >= mostModelClasses || count < LeastClassSize:
			name = otherClass
		}
		i := slices.Index(s.Model.ClassNames(), name)
		if i < 0 {
			i, s.Model.Classes = len(s.Model.Classes), append(s.Model.Classes, model.Class{Name: name})
		}
		s.ClassOf[class] = i
		s.Model.Classes[i].Samples += int(count)
	}
	for i, c := range s.Model.Classes {
		s.Model.Classes[i].Rate = tidy(m.Counts.ArrivalRate * float64(c.Samples) / m.Counts.Arrivals)
	}
}

// Sheds reports that the log's refusals come from a full queue or from impatience, and so are part of the model.
func (s *Study) Sheds() bool {
	return slices.ContainsFunc(s.Measured.Recoveries, func(r *oplaws.Recovery) bool { return r.Capacity > 0 || len(r.Abandoned) > 0 })
}

const (
	constantSCV    = 1e-4 // a deviation of 1% adds nothing to a wait
	exponentialSCV = 0.06 // this near 1, taking the shape as exponential moves a wait by at most 3%
)

// shapeOf keeps a sample's own quantiles, unless a distribution with exact formulas is as good.
func shapeOf(sample []float64) (dist.Dist, error) {
	table, err := dist.NewEmpirical(sample)
	if err != nil {
		return nil, err
	}
	mean, scv := tidy(table.Mean()), dist.SCV(table)
	switch {
	case scv < constantSCV:
		return tidyDist(dist.Deterministic{Value: mean}), nil
	case math.Abs(scv-1) < exponentialSCV:
		if verdict, err := fit.Durations(numeric.Thin(sample, 20_000), fit.Options{Quick: true}); err == nil && verdict.Model == "M" {
			return tidyDist(dist.Exponential{Average: mean}), nil
		}
	}
	return table, nil
}

// byModelClass sums a figure of each of the log's classes, weighted by their requests.
func (s *Study) byModelClass(figure func(logClass int) float64) []float64 {
	sums, counts := make([]float64, len(s.Model.Classes)), make([]float64, len(s.Model.Classes))
	for class, tally := range s.Recording.Classes {
		if v := figure(class); !math.IsNaN(v) {
			sums[s.ClassOf[class]] += float64(tally.Arrivals) * v
			counts[s.ClassOf[class]] += float64(tally.Arrivals)
		}
	}
	for i := range sums {
		sums[i] /= max(1, counts[i])
	}
	return sums
}

func (s *Study) addRecovered() error {
	if s.Measured.Traces != nil {
		return s.addTraced()
	}
	for _, r := range s.Measured.Recoveries {
		station, err := s.recoveredStation(r)
		if err != nil {
			return err
		}
		s.Model.Stations = append(s.Model.Stations, station)
	}
	return nil
}

// poolOf returns a station with a recovery's servers, and no work yet.
func poolOf(r *oplaws.Recovery) model.Station {
	station := model.Station{
		Name: r.Station, Servers: r.Servers, Discipline: model.FIFO, Capacity: r.Capacity,
		ServersAtLeast: r.ServersFrom == oplaws.LowerLimit,
	}
	if station.Capacity > 0 {
		station.Capacity = max(station.Capacity, r.Servers)
	}
	if r.Shared {
		station.Discipline = model.PS
	}
	if r.CrowdedSpeed != 1 {
		station.LoadSpeeds = append(slices.Repeat([]float64{1}, r.Servers), units.Round(r.CrowdedSpeed, 3))
	}
	return station
}

func (s *Study) recoveredStation(r *oplaws.Recovery) (model.Station, error) {
	station := poolOf(r)
	if fleet := s.Measured.Fleet; fleet != nil {
		station.Instances, station.Balance, station.Shares = len(fleet.Hosts), fleet.Balance, s.unevenShares(fleet)
	}
	samples := s.servicesByClass(r)
	visits := slices.Repeat([]float64{1}, len(samples))
	if r.Visits != nil {
		visits = s.byModelClass(func(class int) float64 { return r.Visits[class] })
	}
	var err error
	station.Work, err = parallel.Map(len(samples), func(class int) (model.Work, error) {
		sample := samples[class]
		if visits[class] == 0 {
			return model.Work{}, nil
		}
		if len(sample) == 0 {
			sample = r.Service // a class that was always refused, or too rare to be studied
		}
		service, err := shapeOf(sample)
		return model.Work{Service: service, Visits: tidy(visits[class]), Samples: len(sample)}, err
	})
	return station, err
}

func (s *Study) servicesByClass(r *oplaws.Recovery) [][]float64 {
	counts := make([]int, len(s.Model.Classes))
	for _, class := range r.Class {
		counts[s.ClassOf[class]]++
	}
	samples := make([][]float64, len(counts))
	for class, count := range counts {
		samples[class] = make([]float64, 0, count)
	}
	for i, service := range r.Service {
		class := s.ClassOf[r.Class[i]]
		samples[class] = append(samples[class], service)
	}
	return samples
}

// unevenShares returns nil where the hosts' shares differ no more than by chance.
func (s *Study) unevenShares(fleet *oplaws.Fleet) []float64 {
	hosts := float64(len(fleet.Hosts))
	const even = 1.02                                         // an imbalance too small to matter
	chance := 3 / math.Sqrt(s.Measured.Counts.Arrivals/hosts) // three deviations of a host's count
	if fleet.Imbalance < even+chance || fleet.Balance == oplaws.LeastBusy {
		return nil
	}
	shares := make([]float64, len(fleet.Hosts))
	for i, h := range fleet.Hosts {
		shares[i] = units.Round(max(h.Share, 1e-9), 4)
	}
	return shares
}

// addResources adds the stations that counters describe: by themselves, or inside the pool of
// a request log, whose service times already hold them.
func (s *Study) addResources() {
	m, built := s.Measured, s.Model
	pools := len(built.Stations)
	for _, r := range m.Resources {
		measured := m.Station(r.Station)
		if built.StationIndex(r.Station) >= 0 || !(measured.Demand > 0) {
			continue
		}
		if pools > 1 {
			built.Evidence.Warnings.Addf(warn.CountersUnplaced, "%s cannot be tied to one of the traced stations, so predictions leave it out; watch its utilisation separately", r.Station)
			continue
		}
		built.Stations = append(built.Stations, s.countedStation(r, *measured))
		if pools == 1 {
			s.placeInside(len(built.Stations) - 1)
		}
	}
	if pools == 0 {
		built.Evidence.Warnings.Addf(warn.AssumedShape, "counters give only means, so service times are taken as exponential and single requests as random; real waits and percentiles can be well above these. A request log would tell")
	}
}

func (s *Study) countedStation(r *oplaws.Resource, measured oplaws.StationPerf) model.Station {
	station := model.Station{
		Name: r.Station, Discipline: model.FIFO, Instances: measured.Instances,
		ServersAtLeast: measured.ServersFrom == oplaws.LowerLimit,
		Background:     units.Round(min(r.Background, 0.99), 3),
	}
	station.Servers = int(math.Ceil(measured.Servers))
	if measured.Servers != float64(station.Servers) {
		station.Limit = measured.Servers
	}
	if r.Station == "cpu" || station.Limit > 0 {
		station.Discipline = model.PS
	}
	demands := []float64{measured.Demand}
	if len(s.Recording.Classes) > 0 {
		demands = s.byModelClass(func(class int) float64 { return s.Measured.Classes[class].Demands[r.Station] })
	}
	visits := 1.0
	if measured.Visits > 0 {
		visits = tidy(measured.Visits)
	}
	for _, demand := range demands {
		work := model.Work{}
		if demand > 1e-9 {
			work = model.Work{Service: tidyDist(dist.Exponential{Average: tidy(demand / visits)}), Visits: visits}
		}
		station.Work = append(station.Work, work)
	}
	return station
}

func (s *Study) placeInside(k int) {
	built := s.Model
	built.Stations[k].Inside = built.Stations[0].Name
	if t, err := built.Traffic(); err == nil {
		held := built.WeightedDemand(t, built.Mix(t), 0)
		built.Stations[k].InsideShare = tidy(s.timeAt(built.Stations[k].Name) / max(held, 1e-12))
	}
}

// timeAt is a request's time at a counted station of m servers, waiting included: about D/(1-U^m).
func (s *Study) timeAt(station string) float64 {
	const mostBusy = 0.9 // nearer saturation, the least error in U would rule the result
	measured := s.Measured.Station(station)
	return measured.Demand / (1 - min(mostBusy, math.Pow(measured.Utilization, measured.Servers)))
}

// addDelays gives each class the part of its response that no station accounts for.
func (s *Study) addDelays() {
	m := s.Measured
	outside := 0.0
	switch {
	case m.Traces != nil: // the calls account for all of it
	case len(m.Recoveries) == 1 && m.Recoveries[0].Visits == nil:
		outside = m.Recoveries[0].Outside
	case len(m.Recoveries) > 0:
		outside = m.Response.Mean
		for _, r := range m.Recoveries {
			station := m.Station(r.Station)
			outside -= station.Visits * (station.Response - r.Outside)
		}
	default:
		if unloaded, err := solve.SolveByFormula(s.Model); err == nil && unloaded != nil {
			outside = m.Response.Mean - unloaded.Overall.Response.Mean
		}
	}
	const rounding = 1e-3 // of the response
	if outside > rounding*m.Response.Mean {
		for i := range s.Model.Classes {
			s.Model.Classes[i].Delay = tidyDist(dist.Deterministic{Value: units.Round(outside, 4)})
		}
	}
}
