package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// layPath works out where a class goes and what it asks of each station.
func (net *network) layPath(c *class, m Model, index int) error {
	if enters, routes := routingOf(m, index); enters == nil {
		c.visits = visitsOf(m, index)
		c.passes = int(math.Ceil(min(slices.Max(c.visits), maxVisits)))
	} else {
		if c.visits = solveTraffic(enters, routes); c.visits == nil {
			return errors.New("its routes never lead out; let the chances at some station add up to less than 1")
		}
		c.enters = newChoice(enters)
		for _, row := range routes {
			c.routes = append(c.routes, newChoice(row))
		}
	}
	for k, s := range m.Stations {
		service := forClassOf(s.Service, index)
		if service == nil && c.visits[k] > 0 {
			return fmt.Errorf("it visits station %s, which has no service time for it", label(s.Name, k))
		}
		c.service = append(c.service, newSampler(service))
		c.work += c.demand(k) * net.stations[k].perWork
	}
	return need(sum(c.visits) <= maxVisits, "each request makes %.3g visits, too many to simulate; use fewer, longer ones", sum(c.visits))
}

func (c *class) demand(station int) float64 { return c.visits[station] * c.service[station].mean }

// stay is the mean response time of a request that never waits.
func (c *class) stay() float64 {
	total := c.delay.mean
	for k := range c.visits {
		total += c.demand(k)
	}
	return total
}

func visitsOf(m Model, class int) []float64 {
	visits := make([]float64, len(m.Stations))
	for k, s := range m.Stations {
		if len(s.Visits) > 0 {
			visits[k] = forClassOf(s.Visits, class)
		} else if forClassOf(s.Service, class) != nil {
			visits[k] = 1
		}
	}
	return visits
}

// routingOf returns a class's chances of entry and of each move, or nil if it follows no routes.
func routingOf(m Model, class int) (enters []float64, routes [][]float64) {
	padded := func(row []float64) []float64 {
		return append(slices.Clone(row), make([]float64, len(m.Stations)-len(row))...)
	}
	routed := len(m.Classes[class].Enters) > 0
	for _, s := range m.Stations {
		row := forClassOf(s.Routes, class)
		routed = routed || len(row) > 0
		routes = append(routes, padded(row))
	}
	if !routed {
		return nil, nil
	}
	return padded(normalized(m.Classes[class].Enters)), routes
}

// solveTraffic solves v = enters + v·routes for the mean visits. It returns nil if requests never leave.
func solveTraffic(enters []float64, routes [][]float64) []float64 {
	n := len(enters)
	reached := reachable(enters, routes)
	a := mat.NewDense(n, n, nil)
	for from, row := range routes {
		a.Set(from, from, 1)
		if !reached[from] {
			continue
		}
		for to, p := range row {
			a.Set(to, from, a.At(to, from)-p)
		}
	}
	var v mat.VecDense
	if err := v.SolveVec(a, mat.NewVecDense(n, enters)); err != nil {
		return nil
	}
	visits := make([]float64, n)
	for k := range visits {
		if reached[k] {
			visits[k] = v.AtVec(k)
		}
	}
	if !amounts(visits...) || sum(visits) > 1/tolerance {
		return nil
	}
	return visits
}

func reachable(enters []float64, routes [][]float64) []bool {
	reached := make([]bool, len(enters))
	var follow func(chances []float64)
	follow = func(chances []float64) {
		for k, p := range chances {
			if p > 0 && !reached[k] {
				reached[k] = true
				follow(routes[k])
			}
		}
	}
	follow(enters)
	return reached
}

// nextStation moves a job along its path. It returns false at the end.
func (c *class) nextStation(j *job) bool {
	if c.enters != nil {
		chances := c.enters
		if j.station >= 0 {
			chances = c.routes[j.station]
		}
		j.station = chances.pick(j.routeDraws.uniform())
		return j.station < len(c.visits)
	}
	for ; j.pass < c.passes; j.pass, j.station = j.pass+1, -1 {
		for j.station++; j.station < len(c.visits); j.station++ {
			left := c.visits[j.station] - float64(j.pass)
			if left >= 1 || left > 0 && 1-j.routeDraws.uniform() < left {
				return true
			}
		}
	}
	return false
}
