package main

import (
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func simulateCommand() *cli.Command {
	return &cli.Command{
		Name: "simulate", Usage: "simulate a model, to its steady state or to the last request", ArgsUsage: "LOG... | MODEL",
		Description: `loadline simulate model.yaml --seed 2 --trace requests.csv
loadline simulate model.yaml --backlog 500
loadline simulate access.log --replay --set servers=2`,
		Flags: sourceFlags(
			setFlag(),
			text(questionGroup, "precision", "stop when the 90% range is within this `SHARE` (default: 0.7%)"),
			text(questionGroup, "jobs", "end after `N` arrivals"),
			text(questionGroup, "duration", "end the arrivals after `DURATION`"),
			text(questionGroup, "backlog", "start with `N` requests waiting"),
			text(questionGroup, "replications", "average `N` runs that end"),
			toggle(questionGroup, "replay", "play the log's own requests as they were"),
			text(outputGroup, "trace", "write one run's requests or visits to `FILE`, as CSV"),
		),
		Action: answering(simulate),
	}
}

func simulate(c *cli.Context) (answer, error) {
	q, err := readQuestion(c)
	f := &flagReader{Context: c}
	spec := plan.RunSpec{
		Precision: f.share("precision"), Jobs: f.count("jobs"), Duration: f.seconds("duration"),
		Backlog: f.count("backlog"), Replications: f.count("replications"),
	}
	if err := errors.Join(err, f.err); err != nil {
		return answer{}, err
	}
	source, err := openModel(c)
	if err != nil {
		return answer{}, err
	}
	var runs []plan.Run
	if c.IsSet("trace") {
		err = writeFile(c, "trace", func(w io.Writer) error {
			changed, _, err := source.Model.With(q.points[0])
			if err != nil {
				return err
			}
			trace := report.NewTraceWriter(w, changed)
			spec.Trace = trace.Add
			runs, err = runSimulation(c, source, q, spec)
			return errors.Join(err, trace.Flush())
		})
	} else {
		runs, err = runSimulation(c, source, q, spec)
	}
	if err != nil {
		return answer{}, err
	}
	return answer{Report: report.Simulate(source, runs)}, nil
}

func runSimulation(c *cli.Context, source report.Source, q question, spec plan.RunSpec) ([]plan.Run, error) {
	ends := spec.Jobs > 0 || spec.Duration > 0 || spec.Backlog > 0
	switch replay := c.Bool("replay"); {
	case spec.Replications > 0 && !ends:
		return nil, errors.New("--replications goes with --jobs, --duration or --backlog; a steady run stops at its --precision")
	case !replay:
		return plan.Simulate(c.Context, source.Model, q.points, spec, planOptions(c))
	case source.Study == nil || ends || len(q.points) > 1:
		return nil, errors.New("--replay needs a log, plays all of it, and takes one value for each knob")
	}
	run, err := source.Study.Replay(c.Context, q.points[0], spec.Trace, planOptions(c))
	if err != nil {
		return nil, err
	}
	return []plan.Run{*run}, nil
}
