// Package network solves product-form queueing networks: open, closed and mixed, with one class
// of customers or several.
//
// Answers are exact when each station shares its processors, is a pure delay, or serves in order
// of arrival with exponential times whose mean is the same for every class (Baskett, Chandy,
// Muntz and Palacios, 1975). Times are in seconds and rates are per second.
package network

import (
	"errors"
	"fmt"
	"math"
)

// Limits on what is solved. Anything beyond them is refused at once.
const (
	// MaxUsers bounds the population of a closed class.
	MaxUsers = 1_000_000
	// MaxServers bounds the servers, or the listed rates, of a station.
	MaxServers = 1_000_000
	// MaxStates bounds the product of users+1 over several closed classes for an exact answer.
	// Larger networks are approximated.
	MaxStates = 1_000_000
	// MaxSteps bounds the estimated arithmetic of an exact answer: a second or two.
	MaxSteps = 400_000_000
	// MaxCurveCells bounds users times stations in a Curve.
	MaxCurveCells = 2_000_000
)

// A Network is a set of stations and the classes of customers that use them.
type Network struct {
	Classes  []Class
	Stations []Station
}

// A Class is closed if it has Users and open if it has a Rate. With neither it carries no load,
// and its response time is what a lone request would see.
type Class struct {
	Name  string
	Users int
	Think float64 // mean time between a user's requests
	Rate  float64 // Poisson arrivals
}

// A Station is one resource.
type Station struct {
	Name string
	// Demand holds, for each class, the service that one request needs over all its visits.
	Demand []float64
	// Servers is the number of identical servers; 0 means 1.
	Servers int
	// Delay marks a station where nobody waits.
	Delay bool
	// Rates, if set, replaces Servers: with n present the station works Rates[n-1] times as fast
	// as one server. The last entry holds for every larger n.
	Rates []float64
}

// A Result is the steady state of a network. Its slices follow the network's.
type Result struct {
	Method string
	Exact  bool
	// Stable is false when open classes overload a station. The backlog then grows by
	// BacklogGrowth requests a second, and times and counts at that station are +Inf.
	Stable        bool
	BacklogGrowth float64

	Throughput float64
	Response   float64 // mean over all requests, without think time
	InSystem   float64 // without thinking users
	// Bottleneck indexes the station with the highest utilisation, or is -1 if all are delays.
	Bottleneck int

	Classes  []ClassResult
	Stations []StationResult
}

// A ClassResult is one class's view of the whole network.
type ClassResult struct {
	Throughput, Response, InSystem float64
}

// A StationResult is the state of one station.
type StationResult struct {
	Usage           // of all classes together
	Classes []Usage // of each class
}

// Usage is what requests do at a station.
type Usage struct {
	// Throughput counts requests that use the station; multiply by visits to count those.
	Throughput float64
	// Residence is the time that such a request waits and is served there, over all its visits.
	Residence float64
	InSystem  float64
	// Utilization is the share of the station's greatest rate of work in use; 0 for a delay.
	Utilization float64
}

// rates returns the station's speed with 1, 2, ... present; nil for a delay.
func (s Station) rates() []float64 {
	if s.Delay {
		return nil
	}
	if len(s.Rates) > 0 {
		return s.Rates
	}
	rates := make([]float64, max(s.Servers, 1))
	for i := range rates {
		rates[i] = float64(i + 1)
	}
	return rates
}

// capacity returns the speed of the station under a long queue.
func (s Station) capacity() float64 {
	switch {
	case s.Delay:
		return math.Inf(1)
	case len(s.Rates) > 0:
		return s.Rates[len(s.Rates)-1]
	}
	return float64(max(s.Servers, 1))
}

func (n Network) validate() error {
	if len(n.Classes) == 0 || len(n.Stations) == 0 {
		return errors.New("a network needs at least one class and one station")
	}
	for _, s := range n.Stations {
		if err := s.validate(len(n.Classes)); err != nil {
			return fmt.Errorf("station %q: %w", s.Name, err)
		}
	}
	for c, class := range n.Classes {
		cycle := class.Think
		for _, s := range n.Stations {
			cycle += s.Demand[c]
		}
		if err := class.validate(cycle); err != nil {
			return fmt.Errorf("class %q: %w", class.Name, err)
		}
	}
	return nil
}

func (c Class) validate(cycle float64) error {
	switch {
	case c.Users < 0 || c.Users > MaxUsers:
		return fmt.Errorf("%d users: the limit is 0 to %d", c.Users, MaxUsers)
	case !inRange(c.Think):
		return fmt.Errorf("think time %g: %s", c.Think, rangeRule)
	case !inRange(c.Rate):
		return fmt.Errorf("rate %g: %s", c.Rate, rangeRule)
	case c.Users > 0 && c.Rate > 0:
		return errors.New("it has both users and a rate; give one")
	case c.Users > 0 && cycle == 0:
		return errors.New("its users neither think nor need service; give a demand or a think time")
	}
	return nil
}

func (s Station) validate(classes int) error {
	switch {
	case len(s.Demand) != classes:
		return fmt.Errorf("%d demands for %d classes; give one for each", len(s.Demand), classes)
	case s.Servers < 0 || s.Servers > MaxServers || len(s.Rates) > MaxServers:
		return fmt.Errorf("%d servers: the limit is 1 to %d", s.Servers+len(s.Rates), MaxServers)
	case len(s.Rates) > 0 && (s.Delay || s.Servers > 1):
		return errors.New("rates replace servers and delay; give only one of them")
	}
	for _, d := range s.Demand {
		if !inRange(d) {
			return fmt.Errorf("demand %g: %s", d, rangeRule)
		}
	}
	for _, r := range s.Rates {
		if r == 0 || !inRange(r) {
			return fmt.Errorf("rate multiplier %g: it must lie between 1e-30 and 1e30", r)
		}
	}
	return nil
}

const rangeRule = "it must be 0 or lie between 1e-30 and 1e30"

func inRange(x float64) bool { return x == 0 || x >= 1e-30 && x <= 1e30 }
