package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/plan"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name: "compare", Usage: "rank systems across a sweep and name each crossover", ArgsUsage: "SOURCE...",
		Description: `loadline compare upgrade.csv --set users=1..20
loadline compare before.log after.log --set load=1x..2x`,
		Flags:  sourceFlags(setFlag()),
		Action: answering(compare),
	}
}

func compare(c *cli.Context) (answer, error) {
	q, err := readQuestion(c)
	if err != nil {
		return answer{}, err
	}
	var sources []report.Source
	var models []*plan.Model
	inputs := slices.Collect(slices.Chunk(c.Args().Slice(), 1))
	if isRemote(c) || len(inputs) == 0 {
		inputs = slices.Insert(inputs, 0, nil)
	}
	for _, paths := range inputs {
		source, err := openSource(c, paths)
		switch {
		case err != nil:
			return answer{}, err
		case source.Model != nil:
			if source.Model.Name = source.Name; paths != nil {
				source.Model.Name = systemName(source.Name, c.Args().Slice())
			}
			models = append(models, source.Model)
		case len(source.Log.Systems) > 0:
			models = append(models, plan.SystemModels(source.Log)...)
		default:
			return answer{}, whyNot(source)
		}
		sources = append(sources, source)
	}
	if err := checkFactsApply(c, sources...); err != nil {
		return answer{}, err
	}
	comparison, err := plan.Compare(c.Context, models, q.points, planOptions(c))
	if err != nil {
		return answer{}, err
	}
	return answer{Report: report.Compare(sources, comparison)}, nil
}

// systemName is the file's name without its folder and extension, unless another shares that.
func systemName(path string, all []string) string {
	short := func(path string) string {
		name := strings.TrimSuffix(filepath.Base(path), ".gz")
		return strings.TrimSuffix(name, filepath.Ext(name))
	}
	if slices.ContainsFunc(all, func(other string) bool { return other != path && short(other) == short(path) }) {
		return path
	}
	return short(path)
}
