package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/remote"
)

func remoteFlags() []cli.Flag {
	return []cli.Flag{
		text(remoteGroup, "clickhouse", "read requests from the ClickHouse server at `URL`, in place of files"),
		text(remoteGroup, "table", "the `TABLE` or DATABASE.TABLE that holds them"),
		text(remoteGroup, "prometheus", "read counters from the Prometheus server at `URL`, in place of files"),
		text(remoteGroup, "completions-query", "a `QUERY` for counters of finished requests"),
		text(remoteGroup, "busy-query", "a `QUERY` for seconds at work (default: node_exporter's CPU)"),
		text(remoteGroup, "latency-query", "a `QUERY` for the _sum of response times"),
	}
}

func isRemote(c *cli.Context) bool { return c.IsSet("clickhouse") || c.IsSet("prometheus") }

// checkRemoteFlags refuses the flags that the chosen source would otherwise ignore.
func checkRemoteFlags(c *cli.Context) error {
	if c.IsSet("clickhouse") && c.IsSet("prometheus") {
		return errors.New("--clickhouse and --prometheus are separate sources; give one")
	}
	for _, source := range []struct {
		flag          string
		own, needless []string
	}{
		{"clickhouse", []string{"table"}, []string{"interval"}},
		{"prometheus", []string{"completions-query", "busy-query", "latency-query"}, []string{"column", "stamp", "duration-unit"}},
	} {
		for _, name := range source.own {
			if c.IsSet(name) && !c.IsSet(source.flag) {
				return fmt.Errorf("--%s goes with --%s URL", name, source.flag)
			}
		}
		for _, name := range append(source.needless, "log-format", "strict", "sample-rate", "date-order", "decimal", "encoding") {
			if c.IsSet(name) && c.IsSet(source.flag) && c.NArg() == 0 {
				return fmt.Errorf("--%s does not apply to --%s; leave it out", name, source.flag)
			}
		}
	}
	if c.IsSet("prometheus") && by(c, "host") {
		return errors.New("--by host does not apply to --prometheus, whose series are added up; choose a host with labels in the queries")
	}
	return nil
}

func readRemote(c *cli.Context, o ingest.Options) (*oplaws.Recording, error) {
	if c.IsSet("clickhouse") {
		return remote.ClickHouse(c.Context, remote.ClickHouseOptions{
			URL: c.String("clickhouse"), Table: c.String("table"), Columns: o.Columns, Stamp: o.Stamp,
			From: o.From, To: o.To, Timezone: o.Timezone, DurationUnit: o.DurationUnit, ByHost: o.ByHost,
		})
	}
	log, err := remote.Prometheus(c.Context, remote.PrometheusOptions{
		URL: c.String("prometheus"), CompletionsQuery: c.String("completions-query"), BusyQuery: c.String("busy-query"),
		LatencyQuery: c.String("latency-query"), From: o.From, To: o.To, Timezone: o.Timezone,
		Step: time.Duration(min(o.Interval, 1e9) * float64(time.Second)),
	})
	if err != nil {
		return nil, err
	}
	return oplaws.NewCollector(0).Finish(log), nil
}
