package ingest

import (
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/parallel"
)

// dropped is the number of a request that is not kept.
const dropped = math.MaxUint32

// AddVisits streams the requests that pass the filters, and keeps their visits.
func (s *sink) AddVisits(all *format.Visits) error {
	kept, numbers, err := s.keepWhole(all)
	if err != nil || len(kept) == 0 {
		return err
	}
	q, err := s.wholeRequests(all, kept)
	if err != nil {
		return err
	}
	visits := all.List
	if len(kept) < len(numbers) {
		visits = slices.DeleteFunc(visits, func(v Visit) bool { return numbers[v.Request] == dropped })
	}
	parallel.Ranges(len(visits), func(from, to int) {
		for i := from; i < to; i++ {
			v := &visits[i]
			v.Class = q.Class[numbers[v.Request]]
			v.Request = s.visited + numbers[v.Request]
		}
	})
	if s.visited += uint32(len(kept)); s.log.Visits != nil {
		visits = append(s.log.Visits, visits...)
	}
	s.log.Visits = visits
	return s.emit(q)
}

// keepWhole returns the requests to keep, in the place of all, and for each of all requests its index among those.
func (s *sink) keepWhole(all *format.Visits) (kept []format.WholeRequest, numbers []uint32, err error) {
	arrivals := make([]float64, len(all.Requests))
	for i, whole := range all.Requests {
		arrivals[i] = whole.Arrival
	}
	kept = all.Requests[:0]
	usual := usualTimes(arrivals)
	numbers = slices.Repeat([]uint32{dropped}, len(all.Requests))
	for i, whole := range all.Requests {
		keep := false
		switch {
		case !usual.holds(whole.Arrival):
			err = s.skipStray(s.file.Name, whole.Arrival)
		case !usual.holds(whole.End):
			err = s.skipStray(s.file.Name, whole.End)
		case s.Filter != nil && !s.Filter.Keeps([]byte(all.Classes.List[whole.Class]), nil):
			s.filtered++
			s.log.Ignored++
		default:
			keep, err = s.inPeriod(s.file.Name, whole.Arrival)
		}
		if err != nil {
			return nil, nil, err
		}
		if keep {
			numbers[i], kept = uint32(len(kept)), append(kept, whole)
		}
	}
	return kept, numbers, nil
}

func (s *sink) wholeRequests(all *format.Visits, kept []format.WholeRequest) (*Requests, error) {
	counts := make([]int, all.Classes.Len())
	for _, whole := range kept {
		counts[whole.Class]++
	}
	assign := s.classes.Labels
	if all.Folded {
		assign = s.classes.Paths
	}
	classes := assign(all.Classes.List, counts)
	n := len(kept)
	q := &Requests{Arrival: make([]float64, n), Duration: make([]float64, n), Class: make([]uint16, n), Outcome: make([]Outcome, n)}
	parallel.Ranges(n, func(from, to int) {
		for i := from; i < to; i++ {
			whole := &kept[i]
			q.Arrival[i], q.Duration[i], q.Class[i], q.Outcome[i] = whole.Arrival, column.Elapsed(whole.Arrival, whole.End), classes[whole.Class], whole.Outcome
		}
	})
	for i := 0; i < n && (s.ByHost || all.Users.Len() > 0); i++ {
		whole := &kept[i]
		if all.Users.Len() > 0 && all.Users.Len() < limit.Users {
			q.User = append(q.User, s.users.NumberString(all.Users.List[whole.User]))
		}
		if s.ByHost {
			q.Host = append(q.Host, uint16(s.hosts.NumberString(all.Hosts.List[whole.Host])))
		}
	}
	if s.hosts.Len() > limit.Hosts {
		return nil, diag.Locate(diag.OverLimit(limit.Hosts, "hosts"), s.file.Name, 0)
	}
	return q, nil
}
