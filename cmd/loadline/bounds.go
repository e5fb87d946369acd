package main

import (
	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func boundsCommand() *cli.Command {
	return &cli.Command{
		Name: "bounds", Usage: "bottleneck and balanced-system bounds beside the exact curve", ArgsUsage: "LOG... | MODEL",
		Description: `loadline bounds model.yaml
loadline bounds results.jtl --set users=1..100:10 --set think=5s`,
		Flags:  sourceFlags(setFlag()),
		Action: answering(bounds),
	}
}

func bounds(c *cli.Context) (answer, error) {
	q, err := readQuestion(c)
	if err != nil {
		return answer{}, err
	}
	source, err := openModel(c)
	if err != nil {
		return answer{}, err
	}
	curve, err := plan.Bounds(c.Context, source.Model, q.points)
	if err != nil {
		return answer{}, err
	}
	return answer{Report: report.Bounds(source, curve)}, nil
}
