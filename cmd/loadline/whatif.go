package main

import (
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func whatifCommand() *cli.Command {
	return &cli.Command{
		Name: "whatif", Usage: "predict the performance after a change", ArgsUsage: "LOG... | MODEL",
		Description: `loadline whatif access.log --set load=2x --set servers=6
loadline whatif model.yaml --set users=10..100:10 --slo 'mean<=8s'
loadline whatif access.log --spike 5x:30s --set timeout=750ms --set attempts=3`,
		Flags:  sourceFlags(setFlag(), sloFlag(), text(questionGroup, "spike", "multiply the load for a while: `FACTOR:LENGTH`, such as 5x:30s")),
		Action: answering(whatif),
	}
}

func whatif(c *cli.Context) (answer, error) {
	if c.IsSet("spike") {
		return whatifSpike(c)
	}
	q, err := readQuestion(c)
	if err != nil {
		return answer{}, err
	}
	source, err := openModel(c)
	if err != nil {
		return answer{}, err
	}
	predictions, err := plan.WhatIf(c.Context, source.Model, q.points, q.slos, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	a := answer{Report: report.WhatIf(source, predictions), unmet: !slices.ContainsFunc(predictions, plan.Prediction.Meets)}
	if len(predictions) == 1 {
		a.outlook = &outlookQuestion{source, predictions[0].Set, q.slos}
	}
	return a, nil
}

func whatifSpike(c *cli.Context) (answer, error) {
	spike, spikeErr := plan.ParseSpike(c.String("spike"))
	q, err := readOneQuestion(c)
	if err := errors.Join(spikeErr, err); err != nil {
		return answer{}, err
	}
	if len(q.slos) > 0 {
		return answer{}, errors.New("--slo limits a steady state, which a spike is not; ask the two separately")
	}
	source, err := openModel(c)
	if err != nil {
		return answer{}, err
	}
	aftermath, err := plan.Survive(c.Context, source.Model, q.points[0], spike, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	base, err := plan.WhatIf(c.Context, source.Model, q.points, nil, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	return answer{Report: report.Spike(source, base[0], aftermath)}, nil
}
