package ingest_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/loadline/loadline/ingest"
)

func ExampleRead() {
	const accessLog = `192.0.2.1 - - [05/Mar/2024:10:00:00 +0000] "GET /product/17 HTTP/1.1" 200 5 "-" "curl" 0.250
192.0.2.2 - - [05/Mar/2024:10:00:01 +0000] "GET /product/42 HTTP/1.1" 200 5 "-" "curl" 0.150
`
	var requests int
	var seconds float64
	opts := ingest.Options{Stdin: strings.NewReader(accessLog)}
	log, err := ingest.Read(context.Background(), []string{"-"}, opts, func(batch *ingest.Requests) error {
		requests += batch.Len()
		for _, duration := range batch.Duration {
			seconds += duration
		}
		return nil
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s: %d requests for %s, mean %.1f s\n", log.Format, requests, log.Classes[0], seconds/float64(requests))
	// Output: nginx: 2 requests for /product/{id}, mean 0.2 s
}
