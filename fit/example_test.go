package fit_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
)

func ExampleDurations() {
	r := rand.New(rand.NewPCG(1, 2))
	service := make([]float64, 5000)
	for i := range service {
		service[i] = dist.Erlang{K: 4, Average: 0.04}.Sample(r)
	}
	result, err := fit.Durations(service, fit.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s; assuming M would multiply the wait by %.1f\n", result.Model, result.WaitFactor)
	// Output: E4; assuming M would multiply the wait by 1.6
}

func ExampleRhythmFromCounts() {
	perMinute := []int64{1010, 990, 1000, 3000, 1020, 980}
	for _, s := range fit.RhythmFromCounts(perMinute, 60).Stretches {
		fmt.Printf("%g s at %g times the mean rate\n", s.Seconds, s.Level)
	}
	// Output:
	// 180 s at 0.75 times the mean rate
	// 60 s at 2.25 times the mean rate
	// 120 s at 0.75 times the mean rate
}
