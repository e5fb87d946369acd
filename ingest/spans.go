package ingest

import (
	"cmp"
	"hash/fnv"
	"strconv"
	"strings"

	"github.com/loadline/loadline/internal/urlclass"
)

// A span is a piece of a trace, whichever program exported it.
type span struct {
	trace, id, parent uint64 // parent is 0 for a root
	start, duration   float64
	service, peer     uint32 // numbers in spanTable.services; peer is what a client span called
	class, host       uint32
	sampleRate        float64 // 0 where not stated
	client            bool
	outcome           Outcome
}

func (s *span) end() float64 { return s.start + s.duration }

// A spanTable holds spans until all files are read, since a trace may be spread over them.
type spanTable struct {
	source   *source
	services names // the first is "", for no service
	hosts    names
	classes  names
	spans    []span
}

// A rawSpan is a span as its format gives it.
type rawSpan struct {
	trace, id, parent string
	name, service     string
	kind              string
	start, duration   float64
	failed            bool
	tags              spanTags
}

// spanTags holds the attributes that matter, under their older and newer names.
type spanTags struct {
	kind, peer, database, path, status, host string
	sampler, samplerParam                    string
	failed                                   bool
}

func (t *spanTags) set(key, value string) {
	switch key {
	case "span.kind":
		t.kind = value
	case "peer.service":
		t.peer = value
	case "db.system", "db.system.name", "db.type":
		t.database = value
	case "http.route":
		t.path = value
	case "url.path", "http.target", "http.path", "http.url", "url.full":
		t.path = cmp.Or(t.path, value)
	case "http.status_code", "http.response.status_code":
		t.status = value
	case "k8s.pod.name", "service.instance.id", "host.name", "hostname":
		t.host = cmp.Or(t.host, value)
	case "sampler.type":
		t.sampler = value
	case "sampler.param":
		t.samplerParam = value
	case "error":
		t.failed = value != "false"
	}
}

// hashID gives an id the same number with or without its leading zeros, and 0 to none.
func hashID(id string) uint64 {
	if id = strings.TrimLeft(strings.ToLower(id), "0"); id == "" || id == "aaaaaaaaaaa=" { // zeros in base64
		return 0
	}
	h := fnv.New64a()
	h.Write([]byte(id))
	return h.Sum64()
}

// addSpan leaves out spans without times, which are late fragments of others.
func (s *source) addSpan(r rawSpan) error {
	t := &s.spans
	if !(r.start > 0 && r.start < 1e11 && r.duration >= 0 && r.duration <= maxSeconds) || r.trace == "" {
		s.tally.ignored++
		return nil
	}
	if len(t.spans) >= maxHeld {
		return fatal{overLimit(maxHeld, "spans")}
	}
	if t.source == nil {
		t.source = &source{reading: s.reading, file: s.file, name: s.name}
		t.services.numberString("")
	}
	kind := strings.ToLower(cmp.Or(r.kind, r.tags.kind))
	sp := span{trace: hashID(r.trace), id: hashID(r.id), parent: hashID(r.parent), start: r.start, duration: r.duration,
		service: t.services.numberString(cmp.Or(r.service, "unknown")), peer: t.services.numberString(cmp.Or(r.tags.peer, r.tags.database)),
		class: t.classes.numberString(r.class()), host: t.hosts.numberString(r.tags.host),
		client: kind == "3" || strings.HasSuffix(kind, "client"), outcome: outcomeOf([]byte(cmp.Or(r.tags.status, "200")), true)}
	if t.services.len() > maxStations+1 {
		return fatal{overLimit(maxStations, "stations")}
	}
	if sp.outcome == Served && (r.failed || r.tags.failed) {
		sp.outcome = Failed
	}
	if p, err := strconv.ParseFloat(r.tags.samplerParam, 64); err == nil && p >= 1e-9 && p <= 1 &&
		(r.tags.sampler == "probabilistic" || r.tags.sampler == "const" || r.tags.sampler == "traceidratio") {
		sp.sampleRate = p
	}
	t.spans = append(t.spans, sp)
	s.resolutionOf("traces").duration.observe(r.duration)
	s.resolutionOf("traces").observeStamp(r.start)
	return nil
}

// class is the path in the span's name or, where the name is a bare method, in its tags; else the name.
func (r *rawSpan) class() string {
	name := strings.TrimPrefix(r.name, "HTTP ")
	switch method, path, _ := strings.Cut(name, " "); {
	case strings.HasPrefix(path, "/") || strings.HasPrefix(name, "/"):
		return string(urlclass.Fold(nil, []byte(name)))
	case path == "" && len(method) <= len("OPTIONS") && strings.Contains(r.tags.path, "/"):
		return string(urlclass.Fold(nil, []byte(r.tags.path)))
	}
	return cmp.Or(r.name, onlyClass)
}
