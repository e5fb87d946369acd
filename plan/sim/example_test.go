package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/plan/sim"
)

// Two workers take exactly a second for each request, and 1.6 arrive a second.
func Example() {
	model := sim.Model{
		Sources:  []sim.Source{{Rate: 1.6}},
		Classes:  []sim.Class{{Name: "all"}},
		Stations: []sim.Station{{Name: "app", Servers: 2, Service: []dist.Dist{dist.Deterministic{Value: 1}}}},
	}
	result, err := sim.Run(context.Background(), model, sim.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean response %.1f s, utilisation %.0f%%\n", result.Response.Mean.Value, 100*result.Stations[0].Utilization.Value)
	// Output: mean response 1.9 s, utilisation 80%
}
