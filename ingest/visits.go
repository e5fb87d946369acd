package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/urlclass"
)

// A visitTable holds visits until all files are read, since a request's may lie anywhere in them.
type visitTable struct {
	file     string
	ids      names
	classes  names
	hosts    names
	folded   bool // the classes are paths
	requests []wholeRequest
	visits   []Visit
}

// A wholeRequest runs from the first arrival to the last end of its visits.
type wholeRequest struct {
	arrival, end float64
	class, host  uint32
	outcome      Outcome
}

func (t *table) readVisits(s *source, c columns) error {
	s.format = "visits"
	l := t.layout(s.format)
	l.columns, l.zeroIsOK = c, true
	l.settleRequestColumns()
	if !l.timed() && !l.has(serviceField) {
		return s.fail(tableAdvice, "the visits have no end")
	}
	if err := l.calibrate(s); err != nil {
		return err
	}
	split, d := l.newSplitter(), newDecoder(l)
	var row cells
	return s.eachRecord(t.separator, t.skipLines, func(_ int64, line []byte) error {
		if err := l.splitLine(split, line, &row); err != nil {
			return err
		}
		return s.addVisit(d, &row)
	})
}

func (s *source) addVisit(d *decoder, c *cells) (err error) {
	r := request{wait: math.NaN(), service: math.NaN()}
	if r.outcome, err = d.outcome(c); err != nil {
		return err
	}
	if err := d.times(c, &r); err != nil {
		return err
	}
	for _, f := range []field{requestField, stationField} {
		if len(c[f]) == 0 {
			return notA("name", nil, &d.columns[f])
		}
	}
	station, err := s.station(string(c[stationField]))
	if err != nil {
		return fatal{err}
	}
	t := &s.visits
	if len(t.visits) >= maxHeld {
		return fatal{overLimit(maxHeld, "visits")}
	}
	v := Visit{Request: t.ids.number(c[requestField]), Station: station, Arrival: r.arrival, End: r.arrival + r.duration, Residence: r.duration}
	if v.Start = min(v.Arrival+r.wait, v.End); math.IsNaN(r.wait) {
		v.Start = max(v.End-r.service, v.Arrival)
	}
	if int(v.Request) == len(t.requests) {
		t.add(s, wholeRequest{arrival: v.Arrival, end: v.End, class: t.classOf(d, c)}, string(c[hostField]))
	}
	whole := &t.requests[v.Request]
	whole.arrival, whole.end, whole.outcome = min(whole.arrival, v.Arrival), max(whole.end, v.End), max(whole.outcome, r.outcome)
	t.visits = append(t.visits, v)
	res := s.resolutionOf(s.format)
	res.observeStamp(r.stamp)
	res.duration.observe(r.duration)
	return nil
}

func (t *visitTable) classOf(d *decoder, c *cells) uint32 {
	if d.has(urlField) {
		t.folded = true
		return t.classes.number(urlclass.Fold(nil, c[urlField]))
	}
	return t.classes.numberString(cmp.Or(string(c[classField]), onlyClass))
}

func (t *visitTable) add(s *source, r wholeRequest, host string) {
	if t.file = s.name; s.ByHost {
		r.host = t.hosts.numberString(cmp.Or(host, s.hostName()))
	}
	t.requests = append(t.requests, r)
}

// finishVisits streams the requests that lie in the time filter, and keeps their visits.
func (r *reading) finishVisits() error {
	t := &r.visits
	if len(t.requests) == 0 {
		return nil
	}
	const dropped = math.MaxUint32
	numbers := slices.Repeat([]uint32{dropped}, len(t.requests))
	var kept []wholeRequest
	var arrivals []float64
	for _, whole := range t.requests {
		arrivals = append(arrivals, whole.arrival)
	}
	usual := usualTimes(arrivals)
	for i, whole := range t.requests {
		if !usual.holds(whole.arrival) || !usual.holds(whole.end) {
			stray := whole.arrival
			if usual.holds(stray) {
				stray = whole.end
			}
			if err := r.skipStray(t.file, stray); err != nil {
				return err
			}
			continue
		}
		keep, err := r.inWindow(t.file, whole.arrival)
		if err != nil {
			return err
		}
		if keep {
			numbers[i], kept = uint32(len(kept)), append(kept, whole)
		}
	}
	q, err := r.wholeRequests(kept)
	if err != nil || q.Len() == 0 {
		return err
	}
	r.log.Visits = slices.DeleteFunc(t.visits, func(v Visit) bool { return numbers[v.Request] == dropped })
	for i := range r.log.Visits {
		v := &r.log.Visits[i]
		v.Request = numbers[v.Request]
		v.Class = q.Class[v.Request]
	}
	return r.emit(q)
}

func (r *reading) wholeRequests(requests []wholeRequest) (*Requests, error) {
	t := &r.visits
	counts := make([]int, t.classes.len())
	for _, whole := range requests {
		counts[whole.class]++
	}
	assign := r.classes.Labels
	if t.folded {
		assign = r.classes.Paths
	}
	classes := assign(t.classes.list, counts)
	q := new(Requests)
	for _, whole := range requests {
		q.Arrival, q.Duration = append(q.Arrival, whole.arrival), append(q.Duration, elapsed(whole.arrival, whole.end))
		q.Class, q.Outcome = append(q.Class, classes[whole.class]), append(q.Outcome, whole.outcome)
		if r.ByHost {
			q.Host = append(q.Host, uint16(r.hosts.numberString(t.hosts.list[whole.host])))
		}
	}
	if r.hosts.len() > maxHosts {
		return nil, locate(overLimit(maxHosts, "hosts"), t.file, 0)
	}
	return q, nil
}
