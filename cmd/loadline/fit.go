package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func fitCommand() *cli.Command {
	return &cli.Command{
		Name: "fit", Usage: "choose M, D, Ek, H2 or G from the data, or fit a load curve", ArgsUsage: "LOG... | TABLE",
		Description: `loadline fit access.log
loadline fit durations.csv
loadline fit users-and-throughput.csv`,
		Flags:  sourceFlags(),
		Action: answering(fitSource),
	}
}

func fitSource(c *cli.Context) (answer, error) {
	source, err := openArguments(c)
	if err != nil {
		return answer{}, err
	}
	var fits *plan.Fits
	switch {
	case source.Study != nil:
		fits, err = source.Study.Fit(planOptions(c))
	case source.Log != nil && len(source.Log.Systems) == 0:
		fits, err = plan.FitTable(source.Log, planOptions(c))
	default:
		return answer{}, whyNot(source)
	}
	if err != nil {
		return answer{}, fmt.Errorf("%s: %w", source.Name, err)
	}
	return answer{Report: report.Fit(source, fits)}, nil
}
