package traces

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"

	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/ingest/record"
	"github.com/loadline/loadline/internal/column"
)

// A tag is an attribute that matters, whichever version of OpenTelemetry's or OpenTracing's conventions names it.
// Those that stand in for one another are adjacent, with the best first.
type tag uint8

const (
	serviceTag tag = iota
	kindTag
	podTag
	instanceTag
	hostTag
	addressTag // of the span's own host
	peerTag
	systemTag // a kind of database or broker
	serverTag // the host that a client called
	routeTag
	urlTag
	httpStatusTag
	grpcStatusTag
	errorTag
	traceStateTag
	samplerTag
	samplerParamTag
	otherTag
)

func tagOf(key []byte) tag {
	switch string(key) {
	case "service.name":
		return serviceTag
	case "span.kind":
		return kindTag
	case "k8s.pod.name":
		return podTag
	case "service.instance.id":
		return instanceTag
	case "host.name", "hostname":
		return hostTag
	case "service.peer.name", "peer.service":
		return peerTag
	case "db.system.name", "db.system", "db.type", "messaging.system":
		return systemTag
	case "server.address", "net.peer.name", "peer.hostname":
		return serverTag
	case "http.route":
		return routeTag
	case "url.path", "url.full", "http.target", "http.path", "http.url":
		return urlTag
	case "http.response.status_code", "http.status_code":
		return httpStatusTag
	case "rpc.grpc.status_code":
		return grpcStatusTag
	case "error":
		return errorTag
	case "w3c.tracestate":
		return traceStateTag
	case "sampler.type":
		return samplerTag
	case "sampler.param":
		return samplerParamTag
	}
	return otherTag
}

// attributes holds the value of each tag, as a part of the text being read.
type attributes struct {
	present uint32 // a bit for each tag, so that clearing it is enough
	values  [otherTag][]byte
}

func (a *attributes) has(t tag) bool { return a.present&(1<<t) != 0 }

func (a *attributes) get(t tag) []byte { return a.first(t, t) }

// first returns the first value of the tags from one to another.
func (a *attributes) first(from, to tag) []byte {
	if among := a.present & (2<<to - 1<<from); among != 0 {
		return a.values[bits.TrailingZeros32(among)]
	}
	return nil
}

func (a *attributes) put(t tag, value []byte) {
	if len(value) > 0 {
		a.values[t], a.present = value, a.present|1<<t
	}
}

func (a *attributes) set(key, value []byte) {
	switch t := tagOf(key); {
	case t == errorTag && len(value) == 0: // Zipkin marks a failure by the key alone
		a.put(t, key)
	case t != otherTag && !a.has(t):
		a.put(t, value)
	}
}

// tagField is the shape of a field that stands for a tag, and overrides one in a list.
func (b *batch) tagField(into *attributes, t tag) *text.JSONShape {
	return &text.JSONShape{Into: &b.value, End: func() {
		into.put(t, b.value)
		b.value = nil
	}}
}

// tagList is the shape of a list of objects with a key and a value.
func (b *batch) tagList(into *attributes, value *text.JSONShape) *text.JSONShape {
	return &text.JSONShape{Items: &text.JSONShape{Fields: text.JSONFields{"key": text.JSONInto(&b.key), "value": value}, End: b.setTag(into)}}
}

// setTag returns a function that takes the key and the value that have been read.
func (b *batch) setTag(into *attributes) func() {
	return func() {
		into.set(b.key, b.value)
		b.key, b.value = nil, nil
	}
}

func (a *attributes) host() []byte { return a.first(podTag, addressTag) }

// server is the host that a client called, from its own tag or from the URL.
func (a *attributes) server() []byte {
	if a.has(serverTag) || !a.has(urlTag) {
		return a.get(serverTag)
	}
	_, host, _ := bytes.Cut(a.get(urlTag), []byte("://"))
	if end := bytes.IndexAny(host, "/?#"); end >= 0 {
		host = host[:end]
	}
	return host[bytes.LastIndexByte(host, '@')+1:]
}

func (a *attributes) outcome(failed bool) record.Outcome {
	status := a.get(httpStatusTag)
	if a.has(grpcStatusTag) {
		status = column.FromGRPC(a.get(grpcStatusTag))
	}
	outcome := record.Served
	if len(status) > 0 {
		outcome = column.OutcomeOf(status, true)
	}
	if outcome == record.Served && (failed || a.has(errorTag) && string(a.get(errorTag)) != "false") {
		return record.Failed
	}
	return outcome
}

// A kind is the part that a span plays in a call.
type kind uint8

// The kinds, as OTLP numbers them.
const (
	internal kind = iota + 1
	server
	client
	producer
	consumer
)

var kindNames = [...]string{server: "server", client: "client", producer: "producer", consumer: "consumer"}

// kind reads a number, or a word in any case, with or without SPAN_KIND_.
func (a *attributes) kind() kind {
	word := a.get(kindTag)
	if len(word) > 1 {
		word = bytes.TrimSuffix(word[bytes.LastIndexByte(word, '_')+1:], []byte(".0"))
	}
	for k := server; k <= consumer; k++ {
		if len(word) == 1 && word[0] == '0'+byte(k) || len(word) > 1 && bytes.EqualFold(word, []byte(kindNames[k])) {
			return k
		}
	}
	return internal
}

func (k kind) sends() bool    { return k == client || k == producer }
func (k kind) receives() bool { return k == server || k == consumer }

// leastSampleRate is the smallest chance of being sampled that is taken for one.
const leastSampleRate = 1e-9

// sampleRate returns the chance with which the span was kept, or 0 if it does not say.
func (a *attributes) sampleRate() float64 {
	rate := rateInState(a.get(traceStateTag))
	switch string(a.get(samplerTag)) {
	case "probabilistic", "const", "traceidratio":
		if rate == 0 {
			rate = number(a.get(samplerParamTag))
		}
	}
	if rate < leastSampleRate || rate > 1 {
		return 0
	}
	return rate
}

// rateInState reads OpenTelemetry's entry in a W3C tracestate. In ot=th:c the threshold is the share
// rejected, as hexadecimal digits after the point. The earlier ot=p:2 keeps one in 2².
func rateInState(state []byte) (rate float64) {
	if len(state) == 0 {
		return 0
	}
	const mostDigits = 14
	for entry := range bytes.SplitSeq(state, []byte(",")) {
		values, ours := bytes.CutPrefix(bytes.TrimSpace(entry), []byte("ot="))
		for value := range bytes.SplitSeq(values, []byte(";")) {
			switch key, digits, _ := bytes.Cut(value, []byte(":")); {
			case ours && string(key) == "th" && len(digits) <= mostDigits:
				if rejected, err := strconv.ParseUint(string(digits), 16, 64); err == nil {
					return 1 - math.Ldexp(float64(rejected), -4*len(digits))
				}
			case ours && string(key) == "p":
				if power, err := strconv.ParseUint(string(digits), 10, 6); err == nil {
					rate = math.Ldexp(1, -int(power))
				}
			}
		}
	}
	return rate
}
