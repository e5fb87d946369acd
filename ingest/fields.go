package ingest

import (
	"slices"
	"strings"
	"unicode"

	"github.com/loadline/loadline/internal/textfile"
	"github.com/loadline/loadline/internal/units"
)

// A field is something that a column, key or variable of a log can mean.
type field uint8

const (
	noField field = iota

	arrivalField
	startField // of service; the arrival, where the log has no other
	endField
	stampField // either end of the request
	dateField  // the day of a stamp that is only a time of day
	durationField
	serviceField
	waitField
	classField
	urlField // a class, once its ids are folded
	requestField
	userField
	statusField
	successField
	hostField
	usersField // how many users a load test had
	stationField

	// The fields from here on belong to tables that are not streamed.
	intervalField
	arrivalsField
	completionsField
	busyField
	utilizationField
	serversField
	throughputField
	systemField

	fieldCount
	requestFieldCount = stationField + 1
)

// fieldNames are the names in --column.
var fieldNames = [fieldCount]string{"", "arrival", "start", "end", "time", "date", "duration", "service", "wait",
	"class", "url", "request", "user", "status", "success", "host", "users", "station",
	"interval", "arrivals", "completions", "busy", "utilization", "servers", "throughput", "system"}

func fieldNamed(name string) field {
	return field(max(0, slices.Index(fieldNames[:], strings.ToLower(strings.TrimSpace(name)))))
}

var (
	timeFields = []field{arrivalField, startField, endField, stampField}
	spanFields = []field{durationField, serviceField, waitField}
)

// synonyms lists each field's usual names, the best first, as splitName leaves them.
var synonyms = [fieldCount]string{
	arrivalField: "arrival arrivaltime arrivaltimestamp arrived arrivedat arrive arrivalat requestcreationtime " +
		"received receivedat submitted submittedat submit submittime enqueued enqueuedat queuedat sentat",
	startField: "start starttime startutc startlocal started startedat startat starttimestamp startts startdate " +
		"begin begintime servicestart servicestarttime requeststart edgestarttimestamp",
	endField: "end endtime ended endedat endat endtimestamp endts enddate completion completiontime completed completedat " +
		"finish finishtime finished finishedat departure departuretime departed stop stoptime edgeendtimestamp serviceend serviceendtime",
	stampField: "msec timestamp time ts timeiso8601 timelocal datetime timestamputc timeutc eventtime logtime " +
		"timegenerated asctime epoch unixtime created createdat when t",
	dateField: "date day",
	durationField: "requesttime duration requestduration responsetime reqtime rt sampletime latency elapsed elapsedtime timetaken " +
		"totaltime resptime responseduration reqduration httpduration eventduration latenciesrequest " +
		"reqtimemicrosec took dur response sojourn sojourntime residence residencetime turnaround requestlatency responselatency",
	serviceField: "service servicetime serviceduration",
	waitField:    "wait waittime waitingtime queuetime queuewait queuedelay upstreamqueuetime",
	classField:   "class requestclass label route httproute endpoint operation transaction type kind category name query",
	urlField: "requesturi uri path url requestpath urlpath requesturl httprequestrequesturl httpurl httptarget " +
		"requri requrl csuristem csuri uristem urloriginal clientrequesturi clientrequestpath uripath requesteduri resourcepath xenvoyoriginpath requestline req",
	requestField: "requestid reqid xrequestid httpxrequestid xedgerequestid request traceid",
	userField:    "user userid thread threadname vu",
	statusField: "status statuscode responsecode downstreamstatus httpstatus httpstatuscode responsestatus " +
		"scstatus elbstatuscode resultcode edgeresponsestatus code outcome result",
	successField: "success ok",
	hostField: "instance pod podname upstreamaddr upstreamhost serviceaddr dyno server scomputername sip " +
		"node hostname host backend",
	usersField:       "users concurrency load vus threads clients virtualusers usercount concurrentusers connections n",
	stationField:     "station resource device center centre tier component",
	intervalField:    "interval period window",
	arrivalsField:    "arrivals",
	completionsField: "completions departures requests count",
	busyField:        "busy busytime",
	utilizationField: "utilization utilisation util cpuutil cpuutilization cpuutilisation cpuusage cpu",
	serversField:     "servers cores cpus workers",
	throughputField:  "throughput tput tps rps qps reqs reqsec requestspersecond requestssec x",
	systemField:      "system",
}

// A meaning is a field, and how good a name for it is: the lower the rank, the better.
type meaning struct {
	field field
	rank  int
}

var vocabulary = func() map[string]meaning {
	words := map[string]meaning{}
	for f, list := range synonyms {
		for rank, word := range strings.Fields(list) {
			words[word] = meaning{field(f), rank}
		}
	}
	return words
}()

// percent stands for the unit of a share; unitNamed returns it for "%".
const percent = 0.01

// unitNamed returns the seconds in a unit, or 0.
func unitNamed(name string) float64 {
	switch strings.ToLower(name) {
	case "nanos", "nano", "nsec", "nanoseconds":
		return 1e-9
	case "micros", "micro", "usec", "usecs", "microsec", "microseconds":
		return 1e-6
	case "millis", "milli", "msecs", "millisec", "milliseconds":
		return 1e-3
	case "secs":
		return 1
	case "mins":
		return 60
	case "%", "pct", "percent":
		return percent
	}
	seconds, _ := units.SecondsIn(name)
	return seconds
}

// splitName turns "Response Time (ms)", response_time_ms and responseTimeMs alike into
// "responsetime" and 0.001. The unit is 0 where the name has none.
func splitName(name string) (key string, unit float64) {
	words := wordsOf(textfile.Printable(name, 200))
	if len(words) > 1 && words[0] == "%" {
		return strings.Join(words[1:], ""), percent
	}
	// "req/s" is a name of its own, but arrival_s is not "arrivals".
	whole, stem := strings.Join(words, ""), strings.Join(words[:max(len(words)-1, 0)], "")
	if len(words) < 2 || vocabulary[whole].field != noField && (words[len(words)-1] != "s" || !slices.Contains(timeFields, vocabulary[stem].field)) {
		return whole, 0
	}
	if unit = unitNamed(words[len(words)-1]); unit > 0 {
		words = words[:len(words)-1]
	}
	for len(words) > 1 && slices.Contains([]string{"in", "utc", "epoch", "unix"}, words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	key = strings.Join(words, "")
	if _, known := vocabulary[key]; !known && strings.HasPrefix(key, "throughput") {
		return "throughput", unit
	}
	return key, unit
}

// wordsOf splits a name at punctuation and capitals, and lowers its case.
func wordsOf(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		switch {
		case r == '%':
			spaced.WriteString(" % ")
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			spaced.WriteByte(' ')
		case unicode.IsUpper(r) && unicode.IsLower(previous):
			spaced.WriteByte(' ')
			fallthrough
		default:
			spaced.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	return strings.Fields(spaced.String())
}

// meaningOf returns what a name usually means. Of a path such as
// http.response.status_code, a tail may match, though less well.
func meaningOf(name string) (meaning, float64) {
	for depth := 0; ; depth++ {
		key, unit := splitName(name)
		m, known := vocabulary[key]
		if stem, ok := strings.CutSuffix(key, "ms"); !known && ok && unit == 0 {
			m, known = vocabulary[stem]
			unit = 1e-3
		}
		if known {
			m.rank += 100 * depth
			return m, unit
		}
		parent, tail, nested := strings.Cut(name, ".")
		if !nested || strings.HasSuffix(strings.ToLower(parent), "headers") || strings.EqualFold(parent, "upstream") {
			return meaning{}, 0
		}
		name = tail
	}
}
