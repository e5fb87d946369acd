package ingest

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
)

// A batch holds the requests of one chunk. Until it is delivered, its classes,
// hosts and users are numbered within the chunk, so that chunks need no lock.
type batch struct {
	record.Requests
	lines   int64
	readErr error // in place of the chunk

	classes, hosts, users text.Names
	class, host           []uint32
	ids                   []identity
	userCounts            []userCount
	stamps                []float64 // as they were logged
	resolution            resolution
	repeats               repeats
	untimed, filtered     int64
	rows                  format.RowCounts
	jumps                 []jump
	keep                  []bool
}

func (b *batch) reset() {
	b.Requests = record.Requests{Arrival: b.Arrival[:0], Duration: b.Duration[:0], Wait: b.Wait[:0], Service: b.Service[:0],
		Class: b.Class[:0], Host: b.Host[:0], User: b.User[:0], Outcome: b.Outcome[:0]}
	b.class, b.host, b.ids, b.userCounts, b.jumps = b.class[:0], b.host[:0], b.ids[:0], b.userCounts[:0], b.jumps[:0]
	b.stamps = b.stamps[:0]
	b.classes.Reset()
	b.hosts.Reset()
	b.users.Reset()
	b.resolution, b.repeats, b.rows, b.untimed, b.filtered = resolution{}, repeats{}, format.RowCounts{}, 0, 0
}

// deliver filters a batch, gives it the log's own numbers for names, and hands it to the caller.
func (s *sink) deliver(b *batch, l *format.Layout) error {
	s.filtered += b.filtered
	if b.Len() == 0 {
		s.applyShift(b)
		s.loadTest.add(b)
		return nil
	}
	if !s.begun {
		s.chooseShift(b.Arrival)
	}
	if err := s.filter(b); err != nil {
		return err
	}
	s.applyShift(b)
	s.resolutionOf(s.file.ReadAs).merge(b.resolution)
	s.duplicates.repeats.add(b.repeats, l.Separator == 0 && b.resolution.stamp.Level > 1)
	s.untimed += b.untimed
	if l.Has(column.Users) {
		s.loadTest.add(b)
	}
	if b.Len() == 0 {
		return nil
	}
	if !slices.Contains(s.requestFormats, s.file.ReadAs) {
		s.requestFormats = append(s.requestFormats, s.file.ReadAs)
	}
	s.numberClasses(b, l)
	s.numberUsers(b)
	if err := s.numberHosts(b); err != nil {
		return err
	}
	return s.emit(&b.Requests)
}

// emit passes requests on. The caller gets its own slice headers, and nil for what is absent.
func (r *reading) emit(q *record.Requests) error {
	r.requests += int64(q.Len())
	return r.each(&record.Requests{Arrival: q.Arrival, Duration: orNil(q.Duration), Wait: orNil(q.Wait), Service: orNil(q.Service),
		Class: q.Class, Host: orNil(q.Host), User: orNil(q.User), Outcome: q.Outcome})
}

func orNil[T any](column []T) []T {
	if len(column) == 0 {
		return nil
	}
	return column
}

// filter drops requests that were logged twice or lie outside the time filter.
func (s *sink) filter(b *batch) error {
	s.clocks.note(s.file.Name, column.IsWallClock(b.Arrival[0]))
	if !s.period.active && len(b.ids) == 0 {
		return nil
	}
	b.keep = b.keep[:0]
	for i, t := range b.Arrival {
		keep, err := s.inPeriod(s.file.Name, t)
		if err != nil {
			return err
		}
		if keep && len(b.ids) > 0 && s.duplicates.seen(b.ids[i]) {
			keep = false
			s.log.Ignored++
		}
		b.keep = append(b.keep, keep)
	}
	b.applyKeep()
	return nil
}

func (b *batch) applyKeep() {
	if slices.Contains(b.keep, false) {
		b.Arrival, b.Duration, b.Outcome = kept(b.Arrival, b.keep), kept(b.Duration, b.keep), kept(b.Outcome, b.keep)
		b.Wait, b.Service, b.User = kept(b.Wait, b.keep), kept(b.Service, b.keep), kept(b.User, b.keep)
		b.class, b.host, b.ids = kept(b.class, b.keep), kept(b.host, b.keep), kept(b.ids, b.keep)
	}
}

func kept[T any](column []T, keep []bool) []T {
	out := column[:0]
	for i, v := range column {
		if keep[i] {
			out = append(out, v)
		}
	}
	return out
}

func (s *sink) numberClasses(b *batch, l *format.Layout) {
	b.Class = slices.Grow(b.Class, b.Len())[:b.Len()]
	if len(b.class) == 0 {
		class := s.classes.Labels([]string{cmp.Or(l.FixedClass, format.OnlyClass)}, []int{b.Len()})[0]
		for i := range b.Class {
			b.Class[i] = class
		}
		return
	}
	counts := make([]int, b.classes.Len())
	for _, c := range b.class {
		counts[c]++
	}
	assign := s.classes.Paths
	if l.Has(column.Class) {
		assign = s.classes.Labels
	}
	global := assign(b.classes.List, counts)
	for i, c := range b.class {
		b.Class[i] = global[c]
	}
}

// renumber replaces a chunk's numbers by the log's. Only names in use are entered.
func renumber(column []uint32, local, global *text.Names) {
	const unknown = math.MaxUint32
	numbers := slices.Repeat([]uint32{unknown}, local.Len())
	for i, n := range column {
		if numbers[n] == unknown {
			numbers[n] = global.NumberString(local.List[n])
		}
		column[i] = numbers[n]
	}
}

func (s *sink) numberUsers(b *batch) {
	if s.users.Len() >= limit.Users {
		b.User = b.User[:0]
	}
	renumber(b.User, &b.users, &s.users)
}

func (s *sink) numberHosts(b *batch) error {
	if !s.ByHost {
		s.numberFoundHosts(b)
		return nil
	}
	for len(b.host) < b.Len() {
		b.host = append(b.host, b.hosts.NumberString(s.file.Host))
	}
	renumber(b.host, &b.hosts, &s.hosts)
	if s.hosts.Len() > limit.Hosts {
		return s.file.Fail("name the field that holds the serving instance with --column host=NAME", "%v", diag.OverLimit(limit.Hosts, "hosts"))
	}
	for _, h := range b.host {
		b.Host = append(b.Host, uint16(h))
	}
	return nil
}

// numberFoundHosts numbers the hosts that lines name. Number 0 is no host, so that it also stands
// for the files without the column, and for the hosts past the limit.
func (s *sink) numberFoundHosts(b *batch) {
	if len(b.host) == 0 || s.hosts.Len()+b.hosts.Len() > limit.Hosts {
		return
	}
	s.hosts.NumberString(record.NoHost)
	renumber(b.host, &b.hosts, &s.hosts)
	for _, h := range b.host {
		b.Host = append(b.Host, uint16(h))
	}
}

// hostName is the host of a log that names none: the file's name, with its folder if others lie elsewhere.
func (r *reading) hostName(in text.Input) string {
	folder, stem := filepath.Dir(in.Path), in.Stem()
	if r.ByHost && slices.ContainsFunc(r.files, func(f text.Input) bool { return filepath.Dir(f.Path) != folder && f.Stem() == stem }) {
		return filepath.Base(folder) + "/" + stem
	}
	return stem
}
