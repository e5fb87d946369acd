package main

import (
	"bytes"
	_ "embed"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/oplaws"
)

// demoLog is samples/bursts.json.gz: nginx in front of four workers, under a load that comes in bursts.
//
//go:embed demo.json.gz
var demoLog []byte

func demoCommand() *cli.Command {
	return &cli.Command{
		Name: "demo", Usage: "analyze a built-in sample: six minutes of a real nginx's log",
		Description: `loadline demo
loadline demo --slo 'p99<=300ms' --html demo.html
loadline demo --save demo.yaml && loadline whatif demo.yaml --set load=2x --set servers=6`,
		Flags:  append(analyzeFlags(), outputFlags()...),
		Action: answering(demo),
	}
}

func demo(c *cli.Context) (answer, error) {
	if c.NArg() > 0 {
		return answer{}, errors.New("demo has its own log; for yours, run loadline analyze " + c.Args().First())
	}
	q, err := readQuestion(c)
	if err != nil {
		return answer{}, err
	}
	source, err := openLogs(c, report.Source{Name: "the built-in sample"}, []string{"-"}, ingest.Options{Stdin: bytes.NewReader(demoLog)}, oplaws.Options{})
	if err != nil {
		return answer{}, err
	}
	a, err := analyzeSource(c, source, q.slos)
	if err == nil {
		a.Next = "loadline analyze YOUR.log does this for your own system; add --html FILE for a page with plots."
	}
	return a, err
}
