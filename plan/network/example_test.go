package network_test

import (
	"fmt"
	"log"

	"github.com/loadline/loadline/plan/network"
)

func ExampleSolve() {
	n := network.Network{
		Classes: []network.Class{{Name: "all", Users: 30, Think: 20}},
		Stations: []network.Station{
			{Name: "cpu", Demand: []float64{1}},
			{Name: "disk", Demand: []float64{0.88}},
			{Name: "fastdisk", Demand: []float64{0.32}},
		},
	}
	r, err := network.Solve(n)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f/s in %.1f s, limited by %s\n", r.Throughput, r.Response, n.Stations[r.Bottleneck].Name)
	// Output: 0.943/s in 11.8 s, limited by cpu
}
