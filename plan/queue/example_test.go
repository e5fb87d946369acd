package queue_test

import (
	"fmt"
	"log"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/plan/queue"
)

func ExampleSolve() {
	r, err := queue.Solve(queue.Spec{Rate: 0.9, Service: dist.Exponential{Average: 2}, Servers: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Method)
	fmt.Printf("mean response %.1f s, p99 wait %.1f s\n", r.Response, r.WaitQuantile(0.99))
	// Output:
	// exact: M/M/m (Erlang C)
	// mean response 10.5 s, p99 wait 44.5 s
}

func ExampleChain_Drain() {
	chain, err := queue.Spec{Rate: 8, Service: dist.Exponential{Average: 0.1}}.Chain()
	if err != nil {
		log.Fatal(err)
	}
	drain, err := chain.Drain(500, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f s on average\n", drain.Mean)
	// Output: 250 s on average
}
