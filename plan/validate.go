package plan

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/suggest"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/network"
)

// Limits on a model. Anything beyond them is refused at once.
const (
	MaxClasses   = 1000
	MaxStations  = 1000
	MaxInstances = 10_000
	MaxCount     = 1_000_000 // users, servers or capacity
)

var (
	disciplines = []string{string(FIFO), string(PS), string(Delay), string(LIFO), string(SIRO), string(Priority)}
	balances    = []string{string(oplaws.Random), string(oplaws.RoundRobin), string(oplaws.LeastBusy)}
)

// A fault is an error in one class or station, which a file's reader can place on its line.
type fault struct {
	kind, name string
	err        error
}

func (f fault) Error() string { return fmt.Sprintf("%s %s: %v", f.kind, f.name, f.err) }
func (f fault) Unwrap() error { return f.err }

// Validate reports the first thing that makes the model impossible to solve.
func (m *Model) Validate() error {
	if len(m.Classes) == 0 || len(m.Stations) == 0 {
		return errors.New("a model needs at least one entry under classes and one under stations")
	}
	if len(m.Classes) > MaxClasses || len(m.Stations) > MaxStations {
		return fmt.Errorf("a model may have at most %d classes and %d stations", MaxClasses, MaxStations)
	}
	stations, classes := m.stationNames(), m.classNames()
	for i, s := range m.Stations {
		if err := errors.Join(checkName(stations, i), m.checkStation(s, stations)); err != nil {
			return fault{"station", s.Name, err}
		}
	}
	for i, c := range m.Classes {
		if err := errors.Join(checkName(classes, i), m.checkClass(i, stations)); err != nil {
			return fault{"class", c.Name, err}
		}
	}
	return nil
}

func checkName(names []string, i int) error {
	if names[i] == "" {
		return errors.New("it needs a name")
	}
	if slices.Index(names, names[i]) < i {
		return errors.New("the name is used twice; give each its own")
	}
	return nil
}

func (m *Model) checkStation(s Station, stations []string) error {
	notPositive := func(v float64) bool { return !(v > 0) || !numeric.Finite(v) }
	switch {
	case !slices.Contains(disciplines, string(s.Discipline)):
		return fmt.Errorf("unknown discipline %q; %s", s.Discipline, suggest.Among(string(s.Discipline), disciplines))
	case s.Balance != "" && !slices.Contains(balances, string(s.Balance)):
		return fmt.Errorf("unknown balance %q; %s", s.Balance, suggest.Among(string(s.Balance), balances))
	case s.Servers < 1 || s.Servers > MaxCount || s.Capacity > MaxCount:
		return fmt.Errorf("servers must be at least 1, and servers and capacity at most %s", units.Count(MaxCount))
	case s.Capacity != 0 && s.Capacity < s.Servers:
		return fmt.Errorf("capacity %d is less than its %d servers; capacity counts the requests in service too", s.Capacity, s.Servers)
	case s.Instances < 0 || s.Instances > MaxInstances || s.Instances*s.Servers > MaxCount:
		return fmt.Errorf("the limit is %s instances, and %s servers in all", units.Count(MaxInstances), units.Count(MaxCount))
	case len(s.Speeds) > 0 && len(s.Speeds) != s.Servers:
		return fmt.Errorf("it has %d speeds for %d servers; give one for each", len(s.Speeds), s.Servers)
	case len(s.Shares) > 0 && len(s.Shares) != s.instances():
		return fmt.Errorf("it has %d shares for %d instances; give one for each", len(s.Shares), s.instances())
	case slices.ContainsFunc(slices.Concat(s.Speeds, s.LoadSpeeds, s.Shares), notPositive):
		return errors.New("speeds and shares must be above zero")
	case !(s.Background >= 0 && s.Background < 1):
		return errors.New("background must be a share from 0 to below 1")
	case len(s.Work) != len(m.Classes):
		return errors.New("it needs one entry of work for each class")
	}
	if host := slices.Index(stations, s.Inside); s.Inside != "" && (host < 0 || m.Stations[host].Inside != "") {
		return fmt.Errorf("inside must name a station that is not itself inside one; %s", suggest.Among(s.Inside, stations))
	}
	for _, w := range s.Work {
		if err := errors.Join(checkDuration("service", w.Service), checkShares("routes", w.Routes, stations)); err != nil {
			return err
		}
	}
	return nil
}

// checkDuration keeps times within a range in which no product of them overflows.
func checkDuration(what string, d dist.Dist) error {
	if mean := meanOf(d); !(mean <= 1e12) || (mean != 0 && mean < 1e-12) {
		return fmt.Errorf("the mean %s must be from a picosecond to 1e12 s", what)
	}
	return nil
}

func checkShares(what string, shares map[string]float64, stations []string) error {
	total := 0.0
	for _, name := range slices.Sorted(maps.Keys(shares)) {
		if !slices.Contains(stations, name) {
			return fmt.Errorf("%s names an unknown station %q; %s", what, name, suggest.Among(name, stations))
		}
		total += shares[name]
	}
	if total > 1+1e-9 {
		return fmt.Errorf("its %s add up to %s; they are chances, so at most 1", what, units.Number(total))
	}
	return nil
}

func (m *Model) checkClass(class int, stations []string) error {
	c := m.Classes[class]
	switch {
	case c.Users < 0 || c.Users > MaxCount:
		return fmt.Errorf("%s users is past the limit: at most %s", units.Count(c.Users), units.Count(MaxCount))
	case c.closed() && c.Rate > 0:
		return errors.New("it has both users and a rate; a class is closed (users, think) or open (rate)")
	case !(c.Rate >= 0 && c.Rate <= 1e12):
		return errors.New("the rate must be from 0 to 1e12/s")
	case m.rate() == 0 && m.users() == 0:
		return errors.New("it has no load; give users, a rate or an interarrival time")
	case !c.closed() && c.Think != nil:
		return errors.New("think needs users; an open class has only a rate")
	}
	if err := errors.Join(checkShares("enters", c.Enters, stations), checkDuration("think", c.Think), checkDuration("delay", c.Delay)); err != nil {
		return err
	}
	visits, err := m.visits(class)
	if err != nil {
		return err
	}
	demand := 0.0
	for i, s := range m.Stations {
		demand += visits[i] * meanOf(s.Work[class].Service)
		if visits[i] > 0 && s.Work[class].Service == nil {
			return fmt.Errorf("it visits %s, which has no service time for it", s.Name)
		}
	}
	if demand == 0 {
		return errors.New("no station gives it a service time or a demand above zero")
	}
	return nil
}

func (m *Model) routed(class int) bool {
	return len(m.Classes[class].Enters) > 0 ||
		slices.ContainsFunc(m.Stations, func(s Station) bool { return len(s.Work[class].Routes) > 0 })
}

func (m *Model) routing(class int) network.Routing {
	names := m.stationNames()
	byIndex := func(shares map[string]float64) []float64 {
		row := make([]float64, len(names))
		for i, name := range names {
			row[i] = shares[name]
		}
		return row
	}
	r := network.Routing{Stations: names, Enters: byIndex(m.Classes[class].Enters)}
	if len(m.Classes[class].Enters) == 0 {
		r.Enters[0] = 1
	}
	for _, s := range m.Stations {
		r.Routes = append(r.Routes, byIndex(s.Work[class].Routes))
	}
	return r
}

// visits returns the mean visits of one of the class's requests to each station.
func (m *Model) visits(class int) ([]float64, error) {
	if m.routed(class) {
		return m.routing(class).Visits()
	}
	visits := make([]float64, len(m.Stations))
	for i, s := range m.Stations {
		if s.Work[class].Service != nil {
			visits[i] = s.Work[class].Visits
		}
	}
	return visits, nil
}
