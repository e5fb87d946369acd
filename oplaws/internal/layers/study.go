package layers

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

const (
	// leastJobs is how many requests each trial runs: a short log is run several times over, so
	// that the trial adds little noise to the log's own.
	leastJobs = 16_000
	// A class needs leastGroup requests for times of its own; the rarer ones form one group.
	leastGroup = 20
	mostGroups = 24
	// strata is the number of equally likely values that stand for a group's distribution.
	strata = 256
)

// A Study is a log made ready for trying layouts. Every trial uses the same random numbers.
type Study struct {
	log     Log
	groups  []group
	groupOf []int // by class
	laps    [][]job
	parts   [][2]int // of each lap, which run side by side
	// meanTime is that of all requests, and rate is their arrival rate as they meet it: that of the busy times counts most.
	meanTime, rate float64
	crowding       *crowding
}

// A group is a class, or all the rare classes together.
type group struct {
	share  float64 // of the requests
	logged moments
	values [strata]float64
}

// moments sum up times. The spread is that of their square roots, which a few slow requests do not drown.
type moments struct{ n, sum, roots float64 }

func (m *moments) add(t float64) { m.n, m.sum, m.roots = m.n+1, m.sum+t, m.roots+math.Sqrt(t) }

func (m moments) mean() float64 { return m.sum / m.n }

func (m moments) spread() float64 { return math.Sqrt(max(0, m.sum*m.n/(m.roots*m.roots)-1)) }

// A job is a request in a trial.
type job struct {
	// arrival is the time from the start of the log or, for a job that follows another, from that one's end.
	arrival                       float64
	request                       int32 // in the log
	next                          int32 // the same user's next job in a closed log, or -1
	group                         uint8
	cpuRank, waitRank, hiddenRank uint8
	follows                       bool
}

// NewStudy prepares a log whose requests take some time.
func NewStudy(log Log) *Study {
	s := &Study{log: log}
	s.groupClasses()
	random := rand.New(rand.NewPCG(1, 2))
	for jobs := 0; jobs < leastJobs; jobs += len(log.Requests) {
		s.laps = append(s.laps, s.newLap(random))
	}
	s.parts, s.crowding = s.independentParts(), newCrowding(s)
	s.rate = s.crowding.rate
	return s
}

// independentParts cuts an open log in two if it is silent in the middle for longer than any queue
// lasts, as the segments of a long log are.
func (s *Study) independentParts() [][2]int {
	const longSilence = 1000 // mean times
	requests := s.log.Requests
	n := len(requests)
	if half := n / 2; half > 0 && !s.log.Closed && requests[half].Arrival-requests[half-1].Arrival > longSilence*max(s.meanTime, s.log.Resolution) {
		return [][2]int{{0, half}, {half, n}}
	}
	return [][2]int{{0, n}}
}

func (s *Study) groupClasses() {
	requests := s.log.Requests
	counts := make([]int, classCount(requests))
	for _, r := range requests {
		counts[r.Class]++
	}
	order := make([]int, len(counts))
	for class := range order {
		order[class] = class
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	s.groupOf = make([]int, len(counts))
	last, closed := -1, false
	for _, class := range order {
		if !closed && counts[class] > 0 {
			last++
			closed = counts[class] < leastGroup || last == mostGroups-1
		}
		s.groupOf[class] = last
	}
	s.groups = make([]group, last+1)
	samples := make([][]float64, len(s.groups))
	for _, r := range requests {
		g := s.groupOf[r.Class]
		samples[g] = append(samples[g], r.Time)
		s.groups[g].logged.add(r.Time)
		s.meanTime += r.Time / float64(len(requests))
	}
	for g, sample := range samples {
		timesort.Sort(sample)
		s.groups[g].share = float64(len(sample)) / float64(len(requests))
		for k := range strata {
			from := k * len(sample) / strata
			s.groups[g].values[k] = numeric.Mean(sample[from:max(from+1, (k+1)*len(sample)/strata)])
		}
	}
}

// newLap places each arrival at random within its time stamp, and deals out the strata evenly.
func (s *Study) newLap(random *rand.Rand) []job {
	requests := s.log.Requests
	jobs, decks := make([]job, len(requests)), make([][3][]int, len(s.groups))
	latest := map[uint32]int{}
	for i, r := range requests {
		g := s.groupOf[r.Class]
		deck := &decks[g]
		if len(deck[0]) == 0 {
			*deck = [3][]int{random.Perm(strata), random.Perm(strata), random.Perm(strata)}
		}
		jobs[i] = job{
			arrival: r.Arrival - requests[0].Arrival + random.Float64()*s.log.Resolution, request: int32(i), next: -1,
			group: uint8(g), cpuRank: uint8(deck[0][0]), waitRank: uint8(deck[1][0]), hiddenRank: uint8(deck[2][0]),
		}
		*deck = [3][]int{deck[0][1:], deck[1][1:], deck[2][1:]}
		if !s.log.Closed {
			continue
		}
		if before, seen := latest[r.User]; seen {
			jobs[before].next = int32(i)
			jobs[i].arrival, jobs[i].follows = max(0, r.Arrival-requests[before].Arrival-requests[before].Duration), true
		}
		latest[r.User] = i
	}
	if !s.log.Closed {
		return timesort.By(jobs, func(j job) float64 { return j.arrival })
	}
	return jobs
}
