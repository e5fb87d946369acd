package plan

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/loadline/loadline/fit"
	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/internal/suggest"
	"github.com/loadline/loadline/internal/textfile"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/warn"
)

// FileVersion is the version of the model files that WriteModel writes.
const FileVersion = 1

// MaxFileBytes bounds the size of a model file.
const MaxFileBytes = 8 << 20

// ReadModel reads a model file, in YAML or JSON. Errors name path and the line.
func ReadModel(r io.Reader, path string) (*Model, error) {
	root, err := readYAML(r, path)
	if err != nil {
		return nil, err
	}
	doc := &document{path: path, budget: 5_000_000}
	reader := modelReader{Model: &Model{}, lines: map[[2]string]int{}}
	reader.read(doc.field("model", root))
	if doc.err != nil {
		return nil, doc.err
	}
	if err := reader.Validate(); err != nil {
		var f fault
		if errors.As(err, &f) {
			return nil, fmt.Errorf("%s:%d: %w", path, reader.lines[[2]string{f.kind, f.name}], err)
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	reader.divideDemands()
	return reader.Model, nil
}

var yamlLine = regexp.MustCompile(`^yaml:(?: line (\d+):)? `)

func readYAML(r io.Reader, path string) (*yaml.Node, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if len(data) > MaxFileBytes {
		return nil, fmt.Errorf("%s: a model file may be at most %d MiB", path, MaxFileBytes>>20)
	}
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var root, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: the file is empty; a model needs classes and stations", path)
	} else if err != nil {
		cause := strings.Replace(yamlLine.ReplaceAllString(err.Error(), ":$1: "), ":: ", ": ", 1)
		return nil, fmt.Errorf("%s%s; check the indentation (spaces, not tabs), quotes and brackets there", path, cause)
	}
	if decoder.Decode(&second) == nil && second.Content[0].Tag != "!!null" {
		return nil, fmt.Errorf("%s:%d: a second document starts here; keep one model in a file", path, second.Line)
	}
	rejoinDistributions(&root)
	return root.Content[0], nil
}

type modelReader struct {
	*Model
	lines   map[[2]string]int // by kind and name
	demands [][2]int          // stations and classes whose Service still holds the whole demand
}

func (r *modelReader) read(root field) {
	for _, entry := range root.entries() {
		// A later version's keys would only confuse, so the version is judged first.
		if version := entry; strings.EqualFold(entry.key, "version") && version.count() != FileVersion {
			version.fail("this release reads version %d, not %s; a later release may read it", FileVersion, version.text())
		}
	}
	top := root.object("version", "classes", "stations", "rhythm", "evidence")
	classes, stations := top.get("classes").list(), top.get("stations").list()
	if len(classes) > MaxClasses || len(stations) > MaxStations {
		top.fail("a model may have at most %d classes and %d stations", MaxClasses, MaxStations)
		return
	}
	for _, f := range classes {
		r.readClass(f)
	}
	for _, f := range stations {
		r.readStation(f)
	}
	r.Rhythm = readRhythm(top.get("rhythm"))
	r.Evidence = readEvidence(top.get("evidence"))
	for class := range r.Classes {
		for _, f := range stations {
			if visits := f.object(stationKeys...).get("visits"); visits.given() && !visits.isMap() && r.routed(class) {
				visits.fail("routes decide the visits, so give one or the other")
			}
		}
	}
}

func (r *modelReader) name(o object, kind, otherwise string) string {
	name := textfile.Printable(cmp.Or(o.get("name").text(), otherwise), 200)
	if o.given() {
		r.lines[[2]string{kind, name}] = o.node.Line
	}
	return name
}

func (r *modelReader) readClass(f field) {
	o := f.object("name", "users", "think", "rate", "interarrival", "rhythm", "priority", "enters", "delay", "timeout", "attempts", "backoff", "samples")
	c := Class{
		Name: r.name(o, "class", "all"), Users: o.get("users").count(), Think: o.get("think").dist(),
		Rate: parse(o.get("rate"), units.ParseRate), Priority: o.get("priority").count(),
		Enters: o.get("enters").shares(), Delay: o.get("delay").dist(), Samples: o.get("samples").count(),
		Timeout: o.get("timeout").seconds(), Attempts: o.get("attempts").count(), Backoff: o.get("backoff").dist(),
	}
	if own := o.get("rhythm"); own.given() {
		rhythm := readRhythm(own)
		c.Rhythm = &rhythm
	}
	if f := o.get("interarrival"); f.given() {
		gaps := f.dist()
		if gaps == nil || gaps.Mean() <= 0 || c.Rate > 0 || c.Rhythm != nil {
			f.fail("it must be above zero, and takes the place of rate and rhythm")
			return
		}
		c.Rate, c.Rhythm = 1/gaps.Mean(), &fit.Rhythm{Gaps: gaps.Scale(1 / gaps.Mean())}
	}
	if c.Users == 0 && c.Rate == 0 && !o.get("rate").given() {
		o.fail("class %s has no load; give users (1 or more), a rate or an interarrival time", c.Name)
	}
	r.Classes = append(r.Classes, c)
}

var stationKeys = []string{
	"name", "service", "demand", "visits", "routes", "servers", "discipline", "capacity", "patience", "speeds", "load_speeds",
	"background", "instances", "shares", "balance", "inside", "inside_share", "cost", "upgrades",
	"servers_at_least", "samples", "doubt", "growth",
}

func (r *modelReader) readStation(f field) {
	o := f.object(stationKeys...)
	s := Station{
		Name: r.name(o, "station", ""), Discipline: Discipline(strings.ToLower(cmp.Or(o.get("discipline").text(), string(FIFO)))),
		Capacity: o.get("capacity").count(), Patience: o.get("patience").dist(),
		Speeds: o.get("speeds").numbers(), LoadSpeeds: o.get("load_speeds").numbers(), Background: o.get("background").number(),
		Shares: o.get("shares").numbers(), Instances: o.get("instances").count(), Balance: oplaws.Balance(strings.ToLower(o.get("balance").text())),
		Inside: o.get("inside").text(), InsideShare: o.get("inside_share").number(), Cost: o.get("cost").number(),
		ServersAtLeast: o.get("servers_at_least").flag(), Doubt: o.get("doubt").number(), Growth: o.get("growth").number(),
	}
	s.Servers, s.Instances = max(1, len(s.Speeds)), cmp.Or(s.Instances, len(s.Shares))
	if servers := o.get("servers"); slices.Contains([]string{"inf", ".inf", "infinite"}, strings.ToLower(servers.text())) {
		s.Discipline = Delay
	} else if servers.given() {
		s.Servers = servers.count()
	}
	if capacity := o.get("capacity"); capacity.given() && s.Capacity == 0 {
		capacity.fail("it counts the requests in service too, so it is at least 1; leave it out for no limit")
	}
	for _, f := range o.get("upgrades").list() {
		u := f.object("name", "speed", "cost")
		upgrade := Upgrade{textfile.Printable(u.get("name").text(), 200), u.get("speed").number(), u.get("cost").number()}
		if upgrade.Name == "" || upgrade.Speed == 0 {
			f.fail("an upgrade needs a name and a speed, such as {name: nvme, speed: 3x, cost: 200}")
		}
		s.Upgrades = append(s.Upgrades, upgrade)
	}
	s.Work = r.readWork(o)
	r.Stations = append(r.Stations, s)
}

func (r *modelReader) readWork(o object) []Work {
	if o.get("service").given() == o.get("demand").given() {
		o.fail("a station needs either service (the time of one visit) or demand (of all a request's visits)")
	}
	routes := o.get("routes")
	routesByClass := routes.isMap() && slices.ContainsFunc(routes.entries(), field.isMap)
	services, demands := r.byClass(o.get("service"), true), r.byClass(o.get("demand"), true)
	visits, samples, classRoutes := r.byClass(o.get("visits"), true), r.byClass(o.get("samples"), true), r.byClass(routes, routesByClass)
	work := make([]Work, len(r.Classes))
	for class := range work {
		w := Work{Service: services[class].dist(), Visits: 1, Routes: classRoutes[class].shares(), Samples: samples[class].count()}
		if o.get("visits").given() {
			w.Visits = visits[class].number()
		}
		if demands[class].given() {
			w.Service = demands[class].dist()
			r.demands = append(r.demands, [2]int{len(r.Stations), class})
		}
		if w.Service == nil {
			w.Visits = 0
		}
		work[class] = w
	}
	return work
}

// byClass spreads a value over the classes, or looks each one up in a map by class.
func (r *modelReader) byClass(f field, mayBeMap bool) []field {
	fields := slices.Repeat([]field{f}, len(r.Classes))
	if !mayBeMap || !f.isMap() {
		return fields
	}
	for i := range fields {
		fields[i].node = nil
	}
	names := r.classNames()
	for _, entry := range f.entries() {
		class := slices.Index(names, entry.key)
		if class < 0 {
			f.fail("unknown class %q; %s", entry.key, suggest.Among(entry.key, names))
			break
		}
		fields[class].node = entry.node
	}
	return fields
}

func (r *modelReader) divideDemands() {
	visits := make([][]float64, len(r.Classes))
	for _, at := range r.demands {
		station, class := at[0], at[1]
		if visits[class] == nil {
			visits[class], _ = r.visits(class) // Validate has solved these already
		}
		if w := &r.Stations[station].Work[class]; visits[class][station] > 0 {
			w.Service = w.Service.Scale(1 / visits[class][station])
		}
	}
}

func readRhythm(f field) fit.Rhythm {
	if !f.given() {
		return fit.Rhythm{}
	}
	o := f.object("stretches", "gaps", "clump_sizes", "clump_gap")
	rhythm := fit.Rhythm{ClumpSizes: o.get("clump_sizes").numbers(), ClumpGap: o.get("clump_gap").dist(), Gaps: unitMean(o.get("gaps"))}
	work := 0.0
	for _, item := range o.get("stretches").list() {
		pair := item.list()
		if len(pair) != 2 || pair[0].seconds() <= 0 {
			item.fail("a stretch is a length and a level, such as [30s, 1.5]")
			break
		}
		rhythm.Stretches = append(rhythm.Stretches, fit.Stretch{Seconds: pair[0].seconds(), Level: pair[1].number()})
		work += pair[1].number()
	}
	if len(rhythm.Stretches) > 0 && work == 0 {
		o.get("stretches").fail("at least one level must be above zero")
	}
	if len(rhythm.ClumpSizes) > 0 && slices.Max(rhythm.ClumpSizes) == 0 {
		o.get("clump_sizes").fail("at least one share must be above zero")
	}
	return rhythm
}

func unitMean(f field) dist.Dist {
	d := f.dist()
	if d != nil && d.Mean() <= 0 {
		f.fail("the mean must be above zero")
		return nil
	}
	if mean := meanOf(d); d != nil && (mean < 0.99 || mean > 1.01) {
		return d.Scale(1 / mean)
	}
	return d
}

func readEvidence(f field) *Evidence {
	if !f.given() {
		return nil
	}
	o := f.object("requests", "seconds", "start", "load", "peak_load", "miss", "trend", "trend_error", "warnings")
	e := &Evidence{
		Requests: o.get("requests").count(), Seconds: o.get("seconds").seconds(),
		Load: o.get("load").number(), PeakLoad: o.get("peak_load").number(), Miss: o.get("miss").signed(),
		Trend: o.get("trend").signed(), TrendError: o.get("trend_error").number(),
		Start: parse(o.get("start"), func(text string) (float64, error) {
			t, err := time.Parse(time.RFC3339, text)
			if err != nil {
				return 0, fmt.Errorf("%q is not a time such as 2026-03-05T10:00:00Z", text)
			}
			return float64(t.Unix()), nil
		}),
	}
	for _, item := range o.get("warnings").list() {
		w := item.object("code", "message")
		e.Warnings.Add(warn.Warning{Code: w.get("code").text(), Message: w.get("message").text()})
	}
	return e
}
