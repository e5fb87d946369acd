// Package record holds what the readers yield: requests, visits and counters, as types. It knows
// nothing of files or servers, so code that only computes need not import a reader.
package record

import "github.com/loadline/loadline/warn"

// An Outcome is how a request ended.
type Outcome uint8

// The outcomes of a request.
const (
	Served  Outcome = iota
	Failed          // answered with an error or timed out; it took its time like any other
	Refused         // turned away with 429 or 503: offered load that got no service
	// Abandoned means that the client gave up. Readers report it only where their options ask for it.
	Abandoned
)

// NoHost stands in Log.Hosts for the lines that name no host.
const NoHost = "none"

// Requests holds requests in columns. Arrival, Class and Outcome always have one entry for each
// request; every other column has that many or, where the log lacks the field, none.
// NaN marks a time that one row lacks.
type Requests struct {
	Arrival  []float64 // seconds since the epoch, or since the log's own origin
	Duration []float64 // seconds from arrival to the end of the response
	Wait     []float32 // seconds in the queue, where the log states it
	Service  []float32 // seconds in service, where the log states it
	Class    []uint16  // index into Log.Classes
	Host     []uint16  // index into Log.Hosts
	User     []uint32  // a load test's thread or a user column, numbered from 0; never a client address
	Outcome  []Outcome
}

// Len returns the number of requests.
func (r *Requests) Len() int { return len(r.Arrival) }

// Where returns a copy of the requests that keep accepts, by index.
func (r *Requests) Where(keep func(i int) bool) Requests {
	kept := make([]uint32, 0, r.Len())
	for i := range r.Len() {
		if keep(i) {
			kept = append(kept, uint32(i))
		}
	}
	return Requests{
		Arrival: pick(r.Arrival, kept), Duration: pick(r.Duration, kept), Wait: pick(r.Wait, kept), Service: pick(r.Service, kept),
		Class: pick(r.Class, kept), Host: pick(r.Host, kept), User: pick(r.User, kept), Outcome: pick(r.Outcome, kept),
	}
}

func pick[T any](column []T, indexes []uint32) []T {
	if len(column) == 0 {
		return nil
	}
	picked := make([]T, len(indexes))
	for k, i := range indexes {
		picked[k] = column[i]
	}
	return picked
}

// A Visit is one stay of a request at a station. Times are on the clock of Requests.Arrival.
type Visit struct {
	Request uint32 // visits of one request share a number and, in traces, stand together
	Station uint16 // index into Log.Stations
	Class   uint16 // the request's class
	Arrival float64
	Start   float64 // start of service; NaN where the log does not say
	End     float64
	// Residence is the time that counts at this station: End-Arrival, less the calls that it waited for.
	Residence float64

	// The rest is known only from traces.

	// Before and After are the seconds by which the caller's span starts earlier and ends later.
	// Their sum is free of the hosts' clock skew.
	Before, After float64
	// Caller is how many places earlier in Log.Visits the calling visit stands; 0 for none.
	Caller uint32
	// Instance tells apart the hosts of one station.
	Instance uint32
	// Paired says that both the caller and the station wrote a span, so that Before and After were measured.
	Paired bool
	// Untraced says that the station wrote no span, so that the times are those of the caller's.
	Untraced bool
	// Detached says that the caller did not wait for the answer.
	Detached bool
}

// Sent returns when the caller made the call.
func (v *Visit) Sent() float64 { return v.Arrival - v.Before }

// Answered returns when the caller had the answer.
func (v *Visit) Answered() float64 { return v.End + v.After }

// A Counter is what one station did in one interval. NaN marks what the source does not give.
type Counter struct {
	Station     string // "system" is the whole; "cpu" is all processors together
	Host        string
	End         float64 // end of the interval, on the clock of Requests.Arrival
	Interval    float64 // seconds
	Arrivals    float64
	Completions float64
	Busy        float64 // server-seconds of work, where the source gives time
	Utilization float64 // mean share of the station's servers at work, where it gives a share
	Steal       float64 // share of the interval withheld by a hypervisor; not part of Utilization
	Response    float64 // mean seconds from arrival to completion
	Users       float64 // users of a load test
	Servers     int     // processors or the like; 0 where unknown
	Limit       float64 // cores that each instance may use, perhaps a fraction of one; 0 where unknown
	Instances   int     // like instances, such as pods, whose work Busy adds up; 0 means 1
	Throttled   float64 // share of the scheduler's periods in which Limit stopped the work; 0 where unknown
}

// A LoadPoint is the throughput, per second, that some number of users reached.
type LoadPoint struct {
	Users, Throughput float64
}

// A UserCount is the most users that a load test stated in one second.
type UserCount struct {
	Second, Users float64
}

// A System is one row of a table of alternatives.
type System struct {
	Name    string
	Demands []float64 // seconds, in the order of Log.Stations
}

// A Log is everything that the inputs held except the requests, which are streamed.
type Log struct {
	Format string   // the formats read, joined by "+"
	Files  []string // in the order read
	Rows   int64    // data rows read, the skipped ones included

	Skipped      int64  // rows that could not be read
	FirstSkipped string // file:line and cause of the first of them
	Ignored      int64  // other programs' lines, rows outside the time filter, sub-samples

	Classes, Hosts, Stations []string
	Users                    int // distinct values in Requests.User

	// HostsFound says that nobody asked for Hosts: the lines name their upstream or pod.
	HostsFound bool

	// StampResolution and DurationResolution are the steps, in seconds, in which the log
	// wrote its time stamps and durations: 1 for whole seconds, 0 where no step shows.
	StampResolution, DurationResolution float64
	// StampedAtEnd says that arrivals were worked out as stamp minus duration.
	StampedAtEnd bool
	// WallClock says that times are real dates, not offsets from an unknown origin.
	WallClock bool
	// ServiceOnly says that durations leave out the wait for a worker, as gunicorn's do.
	ServiceOnly bool
	// Traced says that Visits come from traces.
	Traced bool
	// SampleRate is the share of all requests that the log holds; 1 unless it was sampled.
	SampleRate float64
	// DurationAdvice is the configuration that would add durations to a log without them.
	DurationAdvice string

	Visits    []Visit // their requests are streamed too
	Counters  []Counter
	LoadCurve []LoadPoint // from a table, or from a stepped or ramped load test
	Systems   []System
	Sample    []float64 // a lone column of durations, in seconds

	UserCounts []UserCount // in order of time
	// RunStarts are the times to which files were moved whose clocks started at 0 again.
	RunStarts []float64

	Assumptions []string // each guess made while reading, with the flag that overrides it
	Warnings    warn.List
}
