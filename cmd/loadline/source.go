package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/internal/textfile"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

// openSource reads a model file, or logs, which it measures and models.
// With no paths it reads the database that the flags name. A table of systems, durations or loads has only its Log.
func openSource(c *cli.Context, paths []string) (report.Source, error) {
	s := report.Source{Name: nameOf(paths)}
	reading, facts, err := readSourceFlags(c)
	if err != nil {
		return s, err
	}
	if reading.Timezone != "" {
		if s.Zone, err = dates.ParseZone(reading.Timezone); err != nil {
			return s, fmt.Errorf("--timezone: %w", err)
		}
	}
	if len(paths) == 0 && isRemote(c) {
		statusOf(c).say("querying")
		recording, err := readRemote(c, reading)
		if err != nil {
			return s, err
		}
		s.Name = recording.Log.Files[0]
		return study(c, s, recording, facts)
	}
	if len(paths) == 0 {
		return s, fmt.Errorf("name a file, a folder, or - for standard input; see loadline %s --help", c.Command.Name)
	}
	stdin := bufio.NewReaderSize(c.App.Reader, sniffed)
	if i := slices.IndexFunc(paths, func(path string) bool { return isModel(path, stdin) }); i >= 0 {
		if len(paths) > 1 {
			return s, fmt.Errorf("%s is a model, which stands alone; loadline compare takes several", paths[i])
		}
		s.Model, err = readModel(paths[0], stdin)
		return s, err
	}
	reading.Stdin = stdin
	return openLogs(c, s, paths, reading, facts)
}

func openLogs(c *cli.Context, s report.Source, paths []string, reading ingest.Options, facts oplaws.Options) (report.Source, error) {
	collector := oplaws.NewCollector(0)
	log, err := ingest.Read(c.Context, paths, reading, collector.Add)
	if err != nil {
		return s, err
	}
	recording := collector.Finish(log)
	runtime.GC() // reusing the collector's memory is quicker than getting more from the system
	return study(c, s, recording, facts)
}

// study measures and models what was read.
func study(c *cli.Context, s report.Source, recording *oplaws.Recording, facts oplaws.Options) (_ report.Source, err error) {
	statusOf(c).say("measuring")
	s.Log = recording.Log
	s.Study, err = plan.NewStudy(c.Context, recording, facts, planOptions(c))
	switch {
	case errors.Is(err, oplaws.ErrNothingToMeasure) && len(s.Log.Systems)+len(s.Log.Sample)+len(s.Log.LoadCurve) > 0:
		return s, nil
	case err != nil:
		return s, fmt.Errorf("%s: %w", s.Name, err)
	}
	s.Model = s.Study.Model
	return s, nil
}

func nameOf(paths []string) string {
	if len(paths) > 3 {
		return fmt.Sprintf("%s and %d more", paths[0], len(paths)-1)
	}
	if slices.Equal(paths, []string{"-"}) {
		return "standard input"
	}
	return strings.Join(paths, ", ")
}

// openArguments is for commands whose arguments together make one source.
func openArguments(c *cli.Context) (report.Source, error) {
	if isRemote(c) && c.NArg() > 0 {
		return report.Source{}, fmt.Errorf("--clickhouse and --prometheus take the place of files; leave out %s", c.Args().First())
	}
	s, err := openSource(c, c.Args().Slice())
	if err == nil {
		err = checkFactsApply(c, s)
	}
	return s, err
}

// openModel is for commands that ask questions of a model, however it came about.
func openModel(c *cli.Context) (report.Source, error) {
	s, err := openArguments(c)
	if err == nil && s.Model == nil && len(s.Log.Systems) == 1 {
		s.Model = plan.SystemModels(s.Log)[0]
	}
	if err == nil && s.Model == nil {
		err = whyNot(s)
	}
	return s, err
}

// openStudy is for commands that need the log itself.
func openStudy(c *cli.Context) (report.Source, error) {
	s, err := openArguments(c)
	if err == nil && s.Study == nil {
		err = whyNot(s)
	}
	return s, err
}

// whyNot explains a source that is of the wrong kind for the command.
func whyNot(s report.Source) error {
	switch {
	case s.Study != nil:
		return fmt.Errorf("%s: %w", s.Name, s.Study.NoModel)
	case s.Log == nil:
		return fmt.Errorf("%s is a model, and this needs a log; for the model's own figures, run loadline whatif %[1]s", s.Name)
	case len(s.Log.Systems) > 0:
		return fmt.Errorf("%s is a table of systems; run loadline compare on it or, if it is a log, name its fields with --column", s.Name)
	}
	return fmt.Errorf("%s holds no times of arrival; run loadline fit on it or, if it is a log, name its fields with --column", s.Name)
}

const sniffed = 64 << 10

var (
	modelStart = regexp.MustCompile(`(?is)^(\s|#[^\n]*\n|---)*\{?\s*["']?(version|classes|stations|rhythm)["']?\s*:`)
	modelKey   = regexp.MustCompile(`(?i)(^|[\n{,])\s*["']?(classes|stations)["']?\s*:`)
)

func isModel(path string, stdin *bufio.Reader) bool {
	if ext := strings.ToLower(filepath.Ext(path)); ext == ".yaml" || ext == ".yml" {
		return true
	}
	var head []byte
	if path == "-" {
		head, _ = stdin.Peek(sniffed) // a short or failing input is the log reader's to report
	} else if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if f, err := os.Open(path); err == nil {
			defer f.Close()
			head, _ = io.ReadAll(io.LimitReader(f, sniffed))
		}
	}
	head, err := textfile.Decode(bytes.Clone(head))
	return err == nil && modelStart.Match(head) && modelKey.Match(head)
}

func readModel(path string, stdin io.Reader) (*plan.Model, error) {
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
		}
		defer f.Close()
		stdin = f
	}
	return plan.ReadModel(stdin, path)
}

// checkFactsApply refuses facts about a logged system that would be lost on model files.
func checkFactsApply(c *cli.Context, sources ...report.Source) error {
	_, facts, err := readSourceFlags(c)
	if err != nil || slices.ContainsFunc(sources, func(s report.Source) bool { return s.Log != nil }) {
		return err
	}
	agrees := func(s plan.Station) bool {
		return (facts.Servers == 0 || s.Servers == facts.Servers) && (facts.Capacity == 0 || s.Capacity == facts.Capacity)
	}
	for _, s := range sources {
		if !slices.ContainsFunc(s.Model.Stations, agrees) || len(facts.StationServers) > 0 {
			return fmt.Errorf("%s: --servers and --capacity describe a logged system, and a model has its own; to change it, use --set servers=N or --set capacity=N", s.Name)
		}
	}
	return nil
}
