package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func analyzeCommand() *cli.Command {
	return &cli.Command{
		Name: "analyze", Usage: "what a system did, what limits it, and how much room is left", ArgsUsage: "LOG...",
		Description: `loadline analyze access.log --html report.html
loadline analyze queries.csv cpu.sadf --servers 1 --save model.yaml
zcat access.log.*.gz | loadline analyze - --slo 'p99<=300ms' --growth 8%/month`,
		Flags:  sourceFlags(analyzeFlags()...),
		Action: answering(analyze),
	}
}

func analyzeFlags() []cli.Flag {
	return []cli.Flag{sloFlag(), growthFlag(), text(outputGroup, "save", "write the model to `FILE`")}
}

func analyze(c *cli.Context) (answer, error) {
	q, err := readQuestion(c)
	if err != nil {
		return answer{}, err
	}
	source, err := openStudy(c)
	if err != nil {
		return answer{}, err
	}
	return analyzeSource(c, source, q.slos)
}

func analyzeSource(c *cli.Context, source report.Source, slos []plan.SLO) (answer, error) {
	if source.Model == nil && (len(slos) > 0 || c.IsSet("save") || c.IsSet("growth")) {
		return answer{}, whyNot(source)
	}
	a := report.Analysis{Source: source, SLOs: slos}
	fitted := make(chan error, 1)
	go func() { fitted <- guarded(func() error { a.Fits = source.Study.Verdict(); return nil }) }()
	var err error
	a.Headroom, err = source.Study.Headroom(c.Context, slos, planOptions(c))
	if err = errors.Join(err, <-fitted); err != nil {
		return answer{}, err
	}
	limit := cmp.Or(a.Headroom.SLO, a.Headroom.P95Doubles)
	if c.IsSet("growth") && limit == nil {
		return answer{}, errors.New("--growth: the system is overloaded already")
	}
	if c.IsSet("growth") || (limit != nil && source.Model.Evidence.Trend > 2*source.Model.Evidence.TrendError) {
		if a.Forecast, err = forecast(c, source.Model, *limit); err != nil {
			return answer{}, err
		}
	}
	if c.IsSet("save") {
		err = writeFile(c, "save", func(w io.Writer) error { return plan.WriteModel(w, source.Model) })
	}
	return answer{report.Analyze(a), a.Headroom.SLO != nil && a.Headroom.SLO.Load < 1, &outlookQuestion{source, nil, slos}}, err
}
