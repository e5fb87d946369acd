package oplaws

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
)

// measureVisits measures each station from its own visits, by the forced flow law V = Ci/C.
func (s *survey) measureVisits() {
	log := s.rec.Log
	byStation := make([][]stay, len(log.Stations))
	nested := make([]bool, len(log.Stations))
	for _, v := range log.Visits {
		byStation[v.Station] = append(byStation[v.Station], stay{
			arrival: v.Arrival, duration: v.Residence, class: v.Class,
			wait: float32(v.Start - v.Arrival), service: float32(math.NaN()),
		})
		nested[v.Station] = nested[v.Station] || v.Residence < v.End-v.Arrival-tie
	}
	wait := 0.0
	for i, stays := range byStation {
		if len(stays) == 0 {
			continue
		}
		slices.SortStableFunc(stays, func(a, b stay) int { return cmp.Compare(a.arrival, b.arrival) })
		f := s.factsFor(log.Stations[i])
		f.interrupted = nested[i]
		r := recoverStation(stays, f)
		s.Recoveries = append(s.Recoveries, r)
		station := s.visitedStation(r, stays)
		s.Stations = append(s.Stations, station)
		wait += station.Visits * numeric.Mean(r.Wait)
	}
	s.Wait.Mean = wait
}

func (s *survey) visitedStation(r *Recovery, stays []stay) StationPerf {
	station := StationPerf{
		Name: r.Station, Servers: float64(r.Servers), ServersFrom: r.ServersFrom,
		Throughput: s.rate(int64(len(stays))), Visits: numeric.Ratio(float64(len(stays)), s.Counts.Completions),
		Service: numeric.Mean(r.Service), Response: meanDuration(stays),
	}
	station.Demand = station.Visits * station.Service
	station.Utilization = station.Throughput * station.Service / station.Servers
	station.InSystem = station.Throughput * station.Response

	r.Visits = make([]float64, len(s.Classes))
	for _, v := range stays {
		r.Visits[v.class] += 1 / float64(s.rec.Classes[v.class].Arrivals)
	}
	for class, service := range r.classMeans(len(s.Classes)) {
		s.setDemand(class, r.Station, r.Visits[class]*service)
	}
	return station
}

func (s *survey) setDemand(class int, station string, demand float64) {
	if s.Classes[class].Demands == nil {
		s.Classes[class].Demands = map[string]float64{}
	}
	s.Classes[class].Demands[station] = demand
}
