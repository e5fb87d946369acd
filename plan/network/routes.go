package network

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// MaxRoutedStations bounds the stations of a Routing.
const MaxRoutedStations = 1000

// slack forgives shares such as three of 0.333333333 for not adding up to 1.
const slack = 1e-8

// A Routing says how one class's requests move between stations.
type Routing struct {
	// Stations names the stations, for errors.
	Stations []string
	// Enters holds the share of requests that start at each station. It adds up to 1.
	Enters []float64
	// Routes[i][j] is the chance of going from station i to j; otherwise the request is done.
	// A nil row has no routes.
	Routes [][]float64
}

// Visits solves the traffic equations v = Enters + v·Routes for the mean visits of a request to
// each station.
func (r Routing) Visits() ([]float64, error) {
	if err := r.validate(); err != nil {
		return nil, err
	}
	n := len(r.Stations)
	reached := spread(n, func(i int) bool { return r.Enters[i] > 0 }, r.chance)
	leaves := spread(n, func(i int) bool { return sum(r.Routes[i]) < 1-slack },
		func(i, j int) float64 { return r.chance(j, i) })
	a := mat.NewDense(n, n, nil)
	for i := range n {
		if reached[i] && !leaves[i] {
			return nil, fmt.Errorf("station %q: the routes from it never leave the network; make some station's routes add up to less than 1", r.Stations[i])
		}
		for j := range n {
			if reached[i] {
				a.Set(j, i, -r.chance(i, j))
			}
		}
		a.Set(i, i, a.At(i, i)+1)
	}
	visits := make([]float64, n)
	if err := mat.NewVecDense(n, visits).SolveVec(a, mat.NewVecDense(n, r.Enters)); err != nil {
		return nil, fmt.Errorf("the routes almost never leave the network: %w", err)
	}
	for i := range visits {
		if !reached[i] || visits[i] < 0 {
			visits[i] = 0
		}
	}
	return visits, nil
}

func (r Routing) chance(from, to int) float64 {
	if len(r.Routes[from]) == 0 {
		return 0
	}
	return r.Routes[from][to]
}

func (r Routing) validate() error {
	n := len(r.Stations)
	switch {
	case n == 0 || n > MaxRoutedStations:
		return fmt.Errorf("routes over %d stations: the limit is 1 to %d", n, MaxRoutedStations)
	case len(r.Enters) != n || len(r.Routes) != n:
		return errors.New("enters and routes need one entry for each station")
	}
	for i, row := range r.Routes {
		switch {
		case len(row) != 0 && len(row) != n:
			return fmt.Errorf("station %q: %d routes for %d stations", r.Stations[i], len(row), n)
		case !allShares(row):
			return fmt.Errorf("station %q: each route must be a chance from 0 to 1", r.Stations[i])
		case sum(row) > 1+slack:
			return fmt.Errorf("station %q: its routes add up to %.6g; they must add up to at most 1", r.Stations[i], sum(row))
		}
	}
	if total := sum(r.Enters); !allShares(r.Enters) || total < 1-slack || total > 1+slack {
		return fmt.Errorf("enters adds up to %.6g; give shares from 0 to 1 that add up to 1, for the routes to start from", total)
	}
	return nil
}

// spread marks the stations that can be reached from the starting ones.
func spread(n int, start func(i int) bool, link func(i, j int) float64) []bool {
	marked := make([]bool, n)
	var mark func(i int)
	mark = func(i int) {
		marked[i] = true
		for j := range n {
			if !marked[j] && link(i, j) > 0 {
				mark(j)
			}
		}
	}
	for i := range n {
		if !marked[i] && start(i) {
			mark(i)
		}
	}
	return marked
}

func allShares(xs []float64) bool {
	for _, x := range xs {
		if !(x >= 0 && x <= 1) {
			return false
		}
	}
	return true
}

func sum(xs []float64) (total float64) {
	for _, x := range xs {
		total += x
	}
	return total
}
