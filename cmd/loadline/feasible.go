package main

import (
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func feasibleCommand() *cli.Command {
	return &cli.Command{
		Name: "feasible", Usage: "whether an SLO can be met and, if not, what would meet it", ArgsUsage: "LOG... | MODEL",
		Description: `loadline feasible model.yaml --slo 'mean<=8s' --set users=30
loadline feasible access.log --slo 'p99<=300ms' --set load=2x || echo 'it will not hold'`,
		Flags:  sourceFlags(sloFlag(), setFlag(), growthFlag()),
		Action: answering(feasible),
	}
}

func feasible(c *cli.Context) (answer, error) {
	q, err := readOneQuestion(c)
	if err != nil {
		return answer{}, err
	}
	if len(q.slos) == 0 {
		return answer{}, errors.New("feasible needs a target, such as --slo 'mean<=8s'")
	}
	source, err := openModel(c)
	if err != nil {
		return answer{}, err
	}
	f, err := plan.Feasible(c.Context, source.Model, q.points[0], q.slos, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	var dated *plan.Forecast
	if c.IsSet("growth") {
		goal := plan.Goal{For: plan.Control{Knob: plan.KnobLoad}, SLOs: q.slos, Set: q.points[0]}
		var sized *plan.Sizing
		if sized, err = plan.Size(c.Context, source.Model, goal, planOptions(c)); err == nil {
			dated, err = forecast(c, source.Model, sized.Limit())
		}
	}
	return answer{report.Feasible(source, f, dated), !f.Feasible, &outlookQuestion{source, f.Result.Set, q.slos}}, err
}
