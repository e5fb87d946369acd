package remote_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/loadline/loadline/remote"
)

func ExamplePrometheus() {
	// A stand-in for Prometheus, at which every query gives 0.5 a second and then 0.75.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"status": "success", "data": {"resultType": "matrix", "result":
			[{"metric": {}, "values": [[1772438460, "0.5"], [1772438520, "0.75"]]}]}}`)
	}))
	defer server.Close()

	log, err := remote.Prometheus(context.Background(), remote.PrometheusOptions{
		URL:              server.URL,
		CompletionsQuery: "sum(rate(jobs_total[1m]))",
		BusyQuery:        "sum(rate(process_cpu_seconds_total[1m]))",
		From:             "2026-03-02T08:00:00Z",
		To:               "2026-03-02T08:02:00Z",
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, c := range log.Counters {
		if c.Station == "system" {
			fmt.Printf("%g jobs in %g s\n", c.Completions, c.Interval)
		}
	}
	// Output:
	// 30 jobs in 60 s
	// 45 jobs in 60 s
}
