package learn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/model"
)

// The stations that a pool's time is split into.
const (
	cpuStation    = "cpu"
	waitStation   = "io"
	pauseStation  = "pause"
	hiddenStation = "hidden"
)

// leastWaitShare is the part of a request's time below which waiting without the CPU gets no station.
const leastWaitShare = 0.01

// addLayers splits the pool of a request log into workers around a CPU, in the model and in its rivals.
func (s *Study) addLayers() error {
	m, flat := s.Model, s.Model.Stations
	for _, l := range s.Measured.RivalLayers {
		stations, err := s.layout(l, flat)
		if err != nil {
			return err
		}
		doubt := model.DoubtSharing
		switch {
		case m.StationIndex(cpuStation) < 0:
			doubt = model.DoubtCores
		case l.Workers != s.Measured.Layers.Workers:
			doubt = model.DoubtWorkers
		case l.Hidden != s.Measured.Layers.Hidden:
			doubt = model.DoubtHidden
		}
		m.Rivals = append(m.Rivals, model.Rival{Doubt: doubt, Stations: stations})
	}
	var err error
	if l := s.Measured.Layers; l != nil {
		if m.Stations, err = s.layout(l, flat); err == nil {
			s.addPauseRival(l.Pauses)
		}
	}
	return err
}

// layout rewrites the flat stations, which are the pool and then any that counters describe.
func (s *Study) layout(l *oplaws.Layers, flat []model.Station) ([]model.Station, error) {
	stations := (&model.Model{Stations: flat}).Clone().Stations
	pool := flat[0]
	cpu := slices.IndexFunc(stations, func(st model.Station) bool { return st.Name == cpuStation })
	if cpu < 0 {
		cpu, stations = len(stations), append(stations, model.Station{Name: cpuStation, Servers: int(l.Cores), Instances: pool.Instances})
	}
	work, err := s.calledWork(l.CPU, l.Class, pool)
	if err != nil {
		return nil, err
	}
	stations[cpu] = coresOf(stations[cpu], l, pool, work)
	calls, waiting := []model.Call{{To: cpuStation}}, numeric.Mean(l.Wait)
	left := waiting
	for k, other := range stations {
		// The log saw the time at a disk or the like as waiting; the model spends it there.
		if other.Inside != "" {
			left, stations[k].InsideShare = left-s.timeAt(other.Name), 0
		}
	}
	for _, part := range []struct {
		model.Station
		share float64
	}{
		{model.Station{Name: waitStation, Servers: 1, Discipline: model.Delay}, 1 - l.Hidden},
		{model.Station{Name: hiddenStation, Servers: 1, Discipline: model.FIFO, Instances: pool.Instances, Balance: model.Local}, l.Hidden},
	} {
		if left*part.share <= leastWaitShare*(waiting+numeric.Mean(l.CPU)) {
			continue
		}
		waits := floats.ScaleTo(make([]float64, len(l.Wait)), part.share*left/waiting, l.Wait)
		if part.Work, err = s.calledWork(waits, l.Class, pool); err != nil {
			return nil, err
		}
		for class, w := range part.Work {
			if part.Queues() && model.MeanOf(w.Service) > 0 {
				part.Work[class].Service = tidyDist(dist.Exponential{Average: tidy(w.Service.Mean())})
			}
		}
		stations, calls = append(stations, part.Station), slices.Insert(calls, 0, model.Call{To: part.Name})
	}
	stations[0] = workersOf(stations[0], l, calls)
	return stations, nil
}

// calledWork gives each class that comes to the pool the distribution of its times at a callee.
func (s *Study) calledWork(times []float64, classes []uint16, pool model.Station) ([]model.Work, error) {
	samples := s.servicesByClass(&oplaws.Recovery{Service: times, Class: classes})
	return parallel.Map(len(samples), func(class int) (model.Work, error) {
		sample := samples[class]
		if pool.Work[class].Service == nil {
			return model.Work{}, nil
		}
		if len(sample) == 0 {
			sample = times
		}
		service, err := shapeOf(sample)
		return model.Work{Service: service, Samples: pool.Work[class].Samples}, err
	})
}

func coresOf(cpu model.Station, l *oplaws.Layers, pool model.Station, work []model.Work) model.Station {
	cpu.Work, cpu.Discipline, cpu.Inside, cpu.InsideShare = work, model.PS, "", 0
	if cpu.InstanceCount() != pool.InstanceCount() {
		// The log does not say which host served a request, so all their cores count as one set.
		background := cpu.Background
		cpu.SetServers(l.Cores)
		cpu.Instances, cpu.Background = pool.Instances, background
	}
	if l.InTurn && cpu.Limit == 0 {
		cpu.Discipline = model.FIFO
	}
	if cpu.InstanceCount() > 1 || cpu.Discipline == model.FIFO {
		cpu.Balance = model.Local
	}
	return cpu
}

func workersOf(pool model.Station, l *oplaws.Layers, calls []model.Call) model.Station {
	pool.Servers, pool.Discipline, pool.LoadSpeeds, pool.ServersAtLeast = max(1, l.Workers), model.FIFO, nil, false
	switch {
	case l.Workers > 0:
	case pool.Capacity > 0 || pool.Patience != nil || pool.InstanceCount() > 1:
		// These need a station with a queue, though nobody will wait in it.
		pool.Servers = cmp.Or(pool.Capacity, model.AmpleServers(int(math.Ceil(l.Cores))))
	default:
		pool.Discipline = model.Delay
	}
	for class, w := range pool.Work {
		if w.Service != nil {
			pool.Work[class] = model.Work{Service: dist.Deterministic{}, Visits: w.Visits, Calls: calls}
		}
	}
	return pool
}

// addPauseRival lets each request, now and then, stop all the others for as long as the log's pauses
// lasted. The model has those only as slow requests that delay nobody, and as no more frequent under load.
func (s *Study) addPauseRival(p oplaws.Pauses) {
	length, rest := tidy(p.Seconds), tidy(1-p.PerRequest)
	service, err := dist.FromKnots([]float64{0, rest, rest, 1}, []float64{0, 0, length, length})
	if err != nil || rest == 1 {
		return
	}
	stations := s.Model.Clone().Stations
	pause := model.Station{Name: pauseStation, Servers: 1, Discipline: model.FIFO, Balance: model.Local, Work: make([]model.Work, len(s.Model.Classes))}
	for class, w := range stations[0].Work {
		if w.Service != nil {
			stations[0].Work[class].Calls = append([]model.Call{{To: pauseStation}}, w.Calls...)
			pause.Work[class].Service = tidyDist(service)
		}
	}
	s.Model.Rivals = append(s.Model.Rivals, model.Rival{Doubt: model.DoubtPauses, Stations: append(stations, pause)})
}
