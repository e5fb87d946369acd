// Package ingest turns logs into records: requests, visits to stations and counter samples.
//
// [Read] recognises each file's format from its content, and yields seconds whatever the
// file's own units were. Requests are streamed in batches, so a log may be of any length.
// Every guess is listed in [Log.Assumptions]; where a guess would be a gamble, reading stops
// with an [Error] that names the flag of the loadline command that settles it.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/internal/urlclass"
	"github.com/loadline/loadline/warn"
)

// Options holds what the files cannot say for themselves. The zero value suits most files.
// Each comment starts with the flag by which messages refer to the field.
type Options struct {
	Format       string   // --log-format: one of Formats, or an nginx, Apache, gunicorn or Envoy pattern
	Columns      []string // --column: FIELD=NAME[:UNIT], where NAME may be a position counted from 1
	Stamp        string   // --stamp: "start" or "end", the end of a request that its time stamp marks
	From, To     string   // --from, --to: keep arrivals in [From, To); dates, times of day or seconds
	Only, Except []string // --only, --except: keep or drop requests by path or class; * matches any text
	Strict       bool     // --strict: stop at the first bad row
	Timezone     string   // --timezone: for times written without a zone; UTC by default
	Interval     float64  // --interval: seconds between counter samples that have no stamps
	Start        string   // --start: when output without stamps or dates began
	SampleRate   float64  // --sample-rate: the share of requests that the log holds
	DateOrder    string   // --date-order: "dmy" or "mdy"
	Decimal      string   // --decimal: "point" or "comma"
	Encoding     string   // --encoding: a code page such as windows-1251
	DurationUnit string   // --duration-unit: the unit of durations that do not state one
	ByHost       bool     // --by host: fill Requests.Host
	FindHosts    bool     // without --by: fill Requests.Host where lines name their upstream or pod
	Abandoned    bool     // give record.Abandoned for 499 and the like, in place of Failed

	// Stdin is read for the path "-". It defaults to os.Stdin.
	Stdin io.Reader
	// Progress is called as input is consumed, never from two goroutines at once.
	// The total is 0 where it is unknown.
	Progress func(bytesRead, bytesTotal int64)
}

// Read reads files, folders and "-", and passes their requests to each in batches.
//
// Batches come in file order, which is not the order of arrival, and are the same on any number
// of processors. Calls of each never overlap; it must copy what it keeps. Indexes into the
// names of the returned Log are final. An optional column may be in one batch and not the next.
// An error from each ends the reading and is returned as it is.
func Read(ctx context.Context, paths []string, opts Options, each func(*record.Requests) error) (*record.Log, error) {
	set, err := newSettings(opts)
	if err != nil {
		return nil, err
	}
	files, err := text.ListFiles(paths)
	if err != nil {
		return nil, err
	}
	if each == nil {
		each = func(*record.Requests) error { return nil }
	}
	r := &reading{ctx: ctx, settings: set, each: each, files: files}
	set.SeveralFiles = len(files) > 1
	r.opener = text.Opener{Context: ctx, Stdin: opts.Stdin, Encoding: set.encoding, Progress: text.NewProgress(files, opts.Progress),
		HoldsTable: func(f *text.File) bool { return (&format.Source{File: f, Options: &set.Options}).Table().Known >= 2 }}
	if err := r.readFiles(); err != nil {
		return nil, err
	}
	return r.finish()
}

// A reading is the state of one call of Read.
type reading struct {
	ctx context.Context
	*settings
	each   func(*Requests) error
	files  []text.Input
	opener text.Opener
	log    Log

	formats        []string
	requestFormats []string
	formatFitted   bool // some file fitted --log-format
	fingerprints   map[fingerprint]string
	requests       int64
	longLived      int64
	untimed        int64 // requests that lack a duration in a log that has them
	outside        int64 // records that the time filter removed
	filtered       int64 // requests that --only or --except removed
	clocks         clockKinds

	classes      urlclass.Table
	hosts, users text.Names
	stations     text.Names
	resolutions  map[string]*resolution // by format
	duplicates   duplicates
	loadTest     loadTest
	runClock     runClock
	visited      uint32 // requests that have visits
	counters     counterTable
	collectors   format.Collectors
	batches      []*batch           // kept between files, for their columns
	buffers      [maxWorkers][]byte // of each worker's chunk
}

// readFiles passes over files that hold nothing to read if they are empty or merely lay in a
// folder, so long as some other file does hold something.
func (r *reading) readFiles() error {
	var passedOver []error
	for _, f := range r.files {
		err := r.readFile(f)
		if errors.Is(err, diag.ErrEmpty) || f.InFolder && !r.Strict && errors.Is(err, diag.ErrUnrecognised) {
			passedOver = append(passedOver, err)
		} else if err != nil {
			return err
		}
	}
	if len(passedOver) == 0 {
		return nil
	}
	if len(r.log.Files) == 0 {
		return passedOver[0]
	}
	var first *Error
	if errors.As(passedOver[0], &first) {
		r.log.Warnings.Addf(warn.FilesPassedOver, "%s held nothing to read; the first is %s: %s",
			diag.Counted(len(passedOver), "file"), first.File, first.Cause)
	}
	return nil
}

func (r *reading) readFile(in text.Input) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	f, err := r.opener.Open(in)
	if err != nil {
		return err
	}
	defer f.Close()
	s := r.newSink(f)
	if r.isCopy(s.file) {
		return nil
	}
	p, err := s.recognise()
	if err = cmp.Or(s.file.CheckWidth(), err); err != nil {
		return err
	}
	if err := p.Read(s.file); err != nil {
		return err
	}
	r.log.Files = append(r.log.Files, f.Name)
	if !slices.Contains(r.formats, s.file.ReadAs) {
		r.formats = append(r.formats, s.file.ReadAs)
	}
	return s.finish()
}

func (r *reading) finish() (*record.Log, error) {
	for _, step := range []func() error{r.collectors.Finish, r.finishCounters, r.checkFormatUsed, r.checkColumnsUsed, r.checkNotEmpty} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	log := r.log // a copy, so that the buffers can be collected
	log.Format = strings.Join(r.formats, "+")
	log.Classes, log.Hosts = r.classes.Names(), r.hosts.Printable()
	log.HostsFound = !r.ByHost && len(log.Hosts) > 0
	log.Users = r.users.Len()
	log.WallClock = r.clocks.wall != ""
	for _, res := range r.resolutions {
		log.StampResolution = max(log.StampResolution, res.stampStep(log.WallClock))
		log.DurationResolution = max(log.DurationResolution, res.duration.Seconds())
	}
	if r.SampleRate > 0 {
		log.SampleRate = r.SampleRate
	} else if log.SampleRate == 0 {
		log.SampleRate = 1
	}
	log.UserCounts = r.loadTest.userCounts()
	if len(log.LoadCurve) == 0 {
		log.LoadCurve = r.loadTest.curve()
	}
	r.addWarnings(&log)
	return &log, nil
}

func (r *reading) checkNotEmpty() error {
	if r.requests == 0 && r.filtered > 0 && r.outside == 0 {
		return &Error{File: r.files[0].Name, Cause: "--only and --except leave none of the " + diag.Counted(r.filtered, "request"), Remedy: urlclass.PatternAdvice}
	}
	if r.requests > 0 || len(r.log.Counters)+len(r.log.LoadCurve)+len(r.log.Systems)+len(r.log.Sample) > 0 {
		return nil
	}
	err := &Error{File: r.files[0].Name, Cause: "holds no requests or measurements"}
	switch {
	case r.outside > 0:
		err.Cause = "nothing lies between --from and --to"
		err.Remedy = "the log runs from " + r.period.seen(r.clocks.wall != "")
	case r.longLived > 0:
		err.Cause = "holds only long-lived connections (WebSockets or TCP), which are not requests"
	case r.log.FirstSkipped != "":
		err.Remedy = "see " + r.log.FirstSkipped
	}
	return err
}

func (r *reading) addWarnings(log *record.Log) {
	w := &log.Warnings
	if r.longLived > 0 {
		w.Addf(warn.LongLivedConnections, "left out %s (WebSockets or TCP), whose length says nothing of the work done",
			diag.Counted(r.longLived, "long-lived connection"))
	}
	if r.untimed > 0 {
		w.Addf(warn.MissingDurations, "%s failed with no duration logged; they count as load, but response times "+
			"leave them out and so look better than they were", diag.Counted(r.untimed, "request"))
	}
	if r.classes.Crowded {
		log.Assumptions = append(log.Assumptions, fmt.Sprintf(
			"the rarest classes are joined as %q (--column class=NAME picks a coarser field)", urlclass.Other))
	}
	if r.users.Len() >= limit.Users {
		log.Users = 0
		w.Addf(warn.TooManyUsers, "the log names more than %s users, so users were not followed to its end", units.Count(limit.Users))
	}
	if r.clocks.wall != "" && r.clocks.relative != "" {
		w.Addf(warn.MixedClocks, "%s has dates but %s has none, so the two do not line up in time; place it with --start",
			r.clocks.wall, r.clocks.relative)
	}
	if len(r.requestFormats) > 1 {
		w.Addf(warn.MixedFormats, "requests came from logs of several kinds (%s) and were added up; "+
			"if they are tiers that saw the same requests, read one alone", strings.Join(r.requestFormats, ", "))
	}
	r.duplicates.report(w)
	if r.Filter != nil {
		r.reportFilter(log)
	}
}

func (r *reading) reportFilter(log *Log) {
	if unmatched := r.Filter.Unmatched(); len(unmatched) > 0 {
		log.Warnings.Addf(warn.UnmatchedPattern, "no request matches %s; %s", diag.Listed(unmatched), urlclass.PatternAdvice)
	}
	if r.filtered == 0 {
		return
	}
	log.Assumptions = append(log.Assumptions, "--only and --except leave out "+diag.Counted(r.filtered, "request")+", which are taken to compete for nothing")
	if len(log.Counters) > 0 {
		log.Warnings.Addf(warn.UnfilteredCounters, "the counters still hold the work of the requests that --only and --except leave out, "+
			"and it is charged to those that are kept; leave out only requests that cost little")
	}
}

// clockKinds names the first file with real dates and the first without.
type clockKinds struct{ wall, relative string }

func (c *clockKinds) note(file string, wall bool) {
	if wall && c.wall == "" {
		c.wall = file
	} else if !wall && c.relative == "" {
		c.relative = file
	}
}
