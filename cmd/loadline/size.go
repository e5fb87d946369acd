package main

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func sizeCommand() *cli.Command {
	return &cli.Command{
		Name: "size", Usage: "the fewest servers, the most load or the cheapest mix that meets every SLO", ArgsUsage: "LOG... | MODEL",
		Description: `loadline size access.log --for servers --slo 'p99<=300ms' --set load=3x --spare 1
loadline size access.log --for load --slo 'p95<=200ms' --growth 8%/month
loadline size access.log --by hour --slo 'p95<=200ms'
loadline size model.yaml --for cost --slo 'mean<=1s' --cost cpu=120 --upgrade disk:nvme=3x@200`,
		Flags: sourceFlags(
			text(questionGroup, "for", "search `KNOB`: servers, instances, speed, capacity, users, load or cost"),
			sloFlag(), setFlag(), growthFlag(),
			text(questionGroup, "spare", "meet the SLOs with `N` servers or instances down"),
			repeated(questionGroup, "cost", "the price of one server: `STATION=PRICE`"),
			repeated(questionGroup, "upgrade", "a faster server on offer, and its extra price: `STATION:NAME=SPEED@PRICE`"),
		),
		Action: answering(size),
	}
}

func size(c *cli.Context) (answer, error) {
	goal, byCost, err := readGoal(c)
	if err != nil {
		return answer{}, err
	}
	source, err := openModel(c)
	switch {
	case err != nil:
		return answer{}, err
	case byCost:
		return sizeByCost(c, source, goal)
	case by(c, "hour"):
		return sizeByHour(c, source, goal)
	}
	sized, err := plan.Size(c.Context, source.Model, goal, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	var dated *plan.Forecast
	if c.IsSet("growth") {
		dated, err = forecast(c, source.Model, sized.Limit())
	}
	outlook := &outlookQuestion{source, goal.Set, goal.SLOs}
	if sized.Feasible && numeric.Finite(sized.Value) {
		outlook.set = sized.Result.Set
	}
	return answer{report.Size(source, goal, sized, dated), !sized.Feasible, outlook}, err
}

func readGoal(c *cli.Context) (goal plan.Goal, byCost bool, err error) {
	q, err := readOneQuestion(c)
	if err != nil {
		return goal, false, err
	}
	f := &flagReader{Context: c}
	goal = plan.Goal{SLOs: q.slos, Set: q.points[0], Spare: value(f, "spare", parseWhole)}
	switch byCost = strings.EqualFold(c.String("for"), "cost"); {
	case byCost:
	case c.IsSet("for"):
		goal.For = value(f, "for", plan.ParseControl)
	case c.IsSet("growth"):
		goal.For.Knob = plan.KnobLoad
	case by(c, "host"):
		goal.For.Knob = plan.KnobInstances
	default:
		goal.For.Knob = plan.KnobServers
	}
	switch {
	case f.err != nil:
		err = f.err
	case len(goal.SLOs) == 0:
		err = errors.New("size needs a target, such as --slo 'p99<=300ms'")
	case c.IsSet("growth") && (by(c, "hour") || goal.For.Knob != plan.KnobLoad && goal.For.Knob != plan.KnobUsers):
		err = errors.New("--growth dates the most load that the system carries, so it goes with --for load or --for users; to size for a later load, use --set load=1.5x")
	case byCost && by(c, "hour"):
		err = errors.New("--by hour sizes servers or instances, not cost")
	case !byCost && (c.IsSet("cost") || c.IsSet("upgrade")):
		err = errors.New("--cost and --upgrade go with --for cost")
	}
	return goal, byCost, err
}

func sizeByCost(c *cli.Context, source report.Source, goal plan.Goal) (answer, error) {
	priced, err := source.Model.WithPrices(c.StringSlice("cost"), c.StringSlice("upgrade"))
	if err != nil {
		return answer{}, err
	}
	quote, err := plan.Cheapest(c.Context, priced, goal, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	outlook := &outlookQuestion{source, goal.Set, goal.SLOs}
	if quote.Feasible {
		outlook.set = quote.Result.Set
	}
	return answer{report.Quote(source, quote), !quote.Feasible, outlook}, nil
}

func sizeByHour(c *cli.Context, source report.Source, goal plan.Goal) (answer, error) {
	cut := source.Model.Hours
	if source.Study != nil {
		cut = source.Study.Hours
	}
	hours, err := cut(cmp.Or(source.Zone, time.UTC))
	if err != nil {
		return answer{}, err
	}
	schedule, err := plan.SizeByHour(c.Context, hours, goal, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	return answer{Report: report.Schedule(source, schedule), unmet: !schedule.Feasible}, nil
}
