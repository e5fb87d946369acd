package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
)

func backtestCommand() *cli.Command {
	return &cli.Command{
		Name: "backtest", Usage: "predict the busy parts of a log from its quiet parts", ArgsUsage: "LOG...",
		Description: `loadline backtest access.log --servers 4`,
		Flags:       sourceFlags(),
		Action:      answering(backtest),
	}
}

func backtest(c *cli.Context) (answer, error) {
	source, err := openStudy(c)
	if err != nil {
		return answer{}, err
	}
	b, err := source.Study.Backtest(c.Context, planOptions(c))
	if err != nil {
		return answer{}, fmt.Errorf("%s: %w", source.Name, err)
	}
	return answer{Report: report.Backtest(source, b)}, nil
}
