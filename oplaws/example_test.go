package oplaws_test

import (
	"context"
	"fmt"
	"log"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/oplaws"
)

func ExampleMeasure() {
	collector := oplaws.NewCollector(0)
	read, err := ingest.Read(context.Background(), []string{"../samples/nginx.log.gz"}, ingest.Options{}, collector.Add)
	if err != nil {
		log.Fatal(err)
	}
	m, err := oplaws.Measure(collector.Finish(read), oplaws.Options{})
	if err != nil {
		log.Fatal(err)
	}
	pool := m.Station(m.Bottleneck)
	fmt.Printf("%.0f workers (%s), %.0f%% busy\n", pool.Servers, pool.ServersFrom, 100*pool.Utilization)
	fmt.Printf("%.0f ms of service in a response of %.0f ms\n", 1000*pool.Service, 1000*m.Response.Mean)
	// Output:
	// 3 workers (inferred), 60% busy
	// 36 ms of service in a response of 49 ms
}
