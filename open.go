package loadline

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
	"github.com/loadline/loadline/remote"
)

// Options say how to read a system, and how to solve its model. The zero value suits most logs.
type Options struct {
	// Reading says how to read files. Its columns, times and units apply to a database too.
	Reading ingest.Options
	// Facts are what is known about the system that was logged.
	Facts oplaws.Options
	// OnePool takes all requests to share one queue, even where lines name their upstream or pod.
	OnePool bool
	// ClickHouse or Prometheus, if set, is read when no path is given.
	ClickHouse *remote.ClickHouseOptions
	Prometheus *remote.PrometheusOptions
	// Seed fixes every simulated figure; nil stands for 1, the command's default.
	Seed *uint64
	// Stage, if set, is told what Open turns to, and Progress how far a question has come, as in plan.Options.
	Stage    func(doing string)
	Progress func(done, total int)
}

// Open reads one system with the default options. The paths are logs, folders of logs, - for
// standard input, one model file, or one database: prometheus+http://HOST:9090, or
// clickhouse+http://HOST:8123?table=NAME.
func Open(ctx context.Context, paths ...string) (*System, error) {
	return Options{}.Open(ctx, paths...)
}

// Open is the function Open with these options.
func (o Options) Open(ctx context.Context, paths ...string) (*System, error) {
	if o.hasDatabase() && len(paths) > 0 {
		return nil, fmt.Errorf("--clickhouse and --prometheus take the place of files; leave out %s", paths[0])
	}
	s, err := o.open(ctx, paths)
	if err == nil {
		err = o.checkFactsApply(s)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// OpenEach opens each path as a system of its own, after the options' database if they name one.
func (o Options) OpenEach(ctx context.Context, paths ...string) ([]*System, error) {
	inputs := slices.Collect(slices.Chunk(paths, 1))
	if o.hasDatabase() || len(inputs) == 0 {
		inputs = slices.Insert(inputs, 0, nil)
	}
	systems := make([]*System, len(inputs))
	for i, paths := range inputs {
		var err error
		if systems[i], err = o.open(ctx, paths); err != nil {
			return nil, err
		}
	}
	if err := o.checkFactsApply(systems...); err != nil {
		return nil, err
	}
	return systems, nil
}

func (o Options) open(ctx context.Context, paths []string) (s *System, err error) {
	if slices.ContainsFunc(paths, isURL) {
		if o, err = o.withURL(paths); err != nil {
			return nil, err
		}
		paths = nil
	}
	s = &System{Name: nameOf(paths), Zone: time.UTC, options: o}
	if o.Reading.Timezone != "" {
		if s.Zone, err = dates.ParseZone(o.Reading.Timezone); err != nil {
			return nil, fmt.Errorf("--timezone: %w", err)
		}
	}
	switch {
	case len(paths) > 0:
		return s, s.readFiles(ctx, paths)
	case o.hasDatabase():
		return s, s.readDatabase(ctx)
	}
	return nil, errors.New("name a file, a folder, or - for standard input")
}

func (s *System) readFiles(ctx context.Context, paths []string) error {
	if len(paths) == 1 {
		s.path = s.Name
	}
	reading := s.options.Reading
	if reading.Stdin == nil {
		reading.Stdin = os.Stdin
	}
	stdin := bufio.NewReaderSize(reading.Stdin, sniffed)
	if i := slices.IndexFunc(paths, func(path string) bool { return isModel(path, stdin) }); i >= 0 {
		if len(paths) > 1 {
			return fmt.Errorf("%s is a model, which stands alone; loadline compare takes several", paths[i])
		}
		var err error
		s.model, err = readModel(paths[0], stdin)
		return err
	}
	reading.Stdin, reading.Abandoned, reading.FindHosts = stdin, true, !s.options.OnePool
	recording, err := collect(ctx, paths, reading)
	if err != nil {
		return err
	}
	return s.measure(ctx, recording)
}

// collect reads files into a recording. The share that has been read tells the collector what to expect.
func collect(ctx context.Context, paths []string, reading ingest.Options) (*oplaws.Recording, error) {
	const (
		fairSample = 200_000 // requests
		margin     = 1.12    // the reading runs a little ahead of the batches
	)
	var read, total atomic.Int64
	report := reading.Progress
	reading.Progress = func(bytesRead, bytesTotal int64) {
		read.Store(bytesRead)
		if total.Store(bytesTotal); report != nil {
			report(bytesRead, bytesTotal)
		}
	}
	collector, requests := oplaws.NewCollector(0), 0
	log, err := ingest.Read(ctx, paths, reading, func(batch *ingest.Requests) error {
		if requests += batch.Len(); requests >= fairSample && read.Load() < total.Load() {
			collector.Expect(int(min(margin*float64(requests)*float64(total.Load())/float64(read.Load()), math.MaxInt32)))
		}
		return collector.Add(batch)
	})
	if err != nil {
		return nil, err
	}
	return collector.Finish(log), nil
}

// measure measures and models what was read.
func (s *System) measure(ctx context.Context, recording *oplaws.Recording) (err error) {
	s.options.stage("measuring")
	s.Log = recording.Log
	s.Study, err = plan.NewStudy(ctx, recording, s.options.Facts, s.options.solving())
	switch {
	case errors.Is(err, oplaws.ErrNothingToMeasure) && len(s.Log.Systems)+len(s.Log.Sample)+len(s.Log.LoadCurve) > 0:
		return nil
	case err != nil:
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	s.Log, s.model = s.Study.Recording.Log, s.Study.Model
	return nil
}

func (o Options) stage(doing string) {
	if o.Stage != nil {
		o.Stage(doing)
	}
}

func (o Options) solving() plan.Options {
	solving := plan.Options{Seed: 1, Progress: o.Progress}
	if o.Seed != nil {
		solving.Seed = *o.Seed
	}
	return solving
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
