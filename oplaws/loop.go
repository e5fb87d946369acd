package oplaws

import (
	"math"
	"slices"

	"github.com/montanaflynn/stats"
	"gonum.org/v1/gonum/floats"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
	"github.com/loadline/loadline/oplaws/internal/recovery"
	"github.com/loadline/loadline/oplaws/internal/steps"
)

// A Loop is a fixed number of users, each of whom waits for an answer, thinks, and asks again.
type Loop struct {
	Users int     `json:"users"` // the most that were active at once
	Think float64 `json:"think"` // mean seconds from an answer to the user's next request
	// Ramped says that fewer users were active for much of the log.
	Ramped bool `json:"ramped"`
	// Response and Throughput are those of the time in which nearly all the users were active.
	Response   Times   `json:"-"`
	Throughput float64 `json:"-"`
	// Pacing is set if a timer starts the users, who then only seem to think.
	Pacing *Pacing `json:"pacing,omitempty"`
	// Gaps holds single think times, where the log shows them.
	Gaps []float64 `json:"-"`
}

// Pacing describes users that a timer starts: the Seconds between each one's ticks, the share of
// requests that were Late for theirs, and how the ticks line up (Scatter and Bunch).
type Pacing = steps.Pacing

// steadyShare is the part of a test for which its users must be active; with less, it is a ramp.
const steadyShare = 0.9

// settlingRounds are the rounds of its users that a steady test loses at its ends.
const settlingRounds = 5

// A load test's threads are users unless many of their requests overlap. In any other log a user
// column may be anything, so its users must ask often, hardly ever overlap, and mostly be there together.
const testOverlaps, logOverlaps, leastTurns = 5, 500, 10 // one gap in so many; requests for each user

// findLoop recognises looping users: few of them, long-lived, and never with two requests at once.
func (s *measurer) findLoop(visits []recovery.Visit) {
	if !s.namesUsers() {
		s.findConstantConcurrency(visits)
		return
	}
	c := resolutionOf(s.rec.Log)
	lives, gaps, overlaps := followUsers(visits, c)
	users, full := mostActive(lives)
	switch {
	case len(gaps) == 0:
		return
	case s.rec.isLoadTest():
		if len(gaps) < len(lives) || overlaps > len(gaps)/testOverlaps {
			return
		}
	case len(gaps) < leastTurns*len(lives) || overlaps > len(gaps)/logOverlaps || users < len(lives)/2 || !steadyRate(s.rec.Requests.Arrival, s.span):
		return
	}
	s.Loop = &Loop{Users: users, Response: s.Response, Throughput: s.Throughput}
	s.Loop.keepGaps(gaps, c, s.Response.Mean)
	cycle := s.Loop.Think + s.Response.Mean
	if s.Loop.Ramped = full.Seconds() < steadyShare*s.span.Seconds()-settlingRounds*cycle; s.Loop.Ramped {
		during := studiedVisits(&Recording{Requests: s.rec.requestsIn(full)})
		s.Loop.Response, s.Loop.Throughput = timesOfVisits(during), math.NaN()
	}
}

// keepGaps takes the think time from the gaps, and keeps them if the stamps are fine enough to show their shape.
func (l *Loop) keepGaps(gaps []float64, c recovery.Resolution, response float64) {
	const leastSteps = 4
	if l.Think = max(0, numeric.Mean(gaps)); c.Stamp <= max(l.Think, response)/leastSteps {
		for i := range gaps {
			gaps[i] = max(0, gaps[i])
		}
		l.Gaps = gaps
	}
}

func followUsers(visits []recovery.Visit, c recovery.Resolution) (lives []Span, gaps []float64, overlaps int) {
	type user struct{ life, segment int }
	users, segment := map[uint32]user{}, 0
	for _, s := range visits {
		if s.AfterGap {
			segment++
		}
		u, seen := users[s.User]
		if !seen {
			u.life, lives = len(lives), append(lives, Span{Start: s.Arrival})
		} else if u.segment == segment {
			gap := s.Arrival - lives[u.life].End
			if gaps = append(gaps, gap); gap < -c.Jitter() {
				overlaps++
			}
		}
		if u.segment != segment {
			users[s.User] = user{u.life, segment}
		}
		lives[u.life].End = s.End()
	}
	return lives, gaps, overlaps
}

// mostActive returns the most users alive at once, and the span in which 95% as many were.
// lives are in order of their start.
func mostActive(lives []Span) (most int, full Span) {
	visits := make([]recovery.Visit, len(lives))
	for i, life := range lives {
		visits[i] = recovery.Visit{Arrival: life.Start, Duration: life.Seconds()}
	}
	found := recovery.FoundOnArrival(visits)
	if len(found) == 0 {
		return 0, Span{}
	}
	most = slices.Max(found) + 1
	nearly := int(math.Ceil(0.95 * float64(most)))
	full.Start = lives[slices.IndexFunc(found, func(n int) bool { return n+1 >= nearly })].Start
	ends := make([]float64, len(lives))
	for i, life := range lives {
		ends[i] = life.End
	}
	slices.Sort(ends)
	full.End = ends[len(ends)-nearly]
	return most, full
}

func timesOfVisits(visits []recovery.Visit) Times {
	var durations []float64
	for _, v := range recovery.Admitted(visits) {
		durations = append(durations, v.Duration)
	}
	timesort.Sort(durations)
	return TimesOf(numeric.Mean(durations), func(p float64) float64 { return numeric.Quantile(durations, p) })
}

// steadyRate reports that the arrivals in twenty parts of the log vary little more than by chance.
// A fixed set of users cannot make bursts, so a log with them is better modelled as open.
func steadyRate(arrivals []float64, span Span) bool {
	const parts = 20
	var counts [parts]float64
	for _, t := range arrivals {
		counts[min(parts-1, int(parts*(t-span.Start)/(span.Seconds()+recovery.Tie)))]++
	}
	const chance, drift = 3, 0.1 // times the Poisson variance; a relative change that users can make
	inner := counts[1 : parts-1]
	mean := numeric.Mean(inner)
	variance, _ := stats.SampleVariance(inner)
	return variance < chance*mean+drift*drift*mean*mean
}

const leastForConcurrency = 100 // visits

// findConstantConcurrency recognises workers that ask again at once, as hey's and ab's do.
func (s *measurer) findConstantConcurrency(visits []recovery.Visit) {
	const leastPresent, mostPresent = 0.93, 1.02 // mean number present over the users: the client's own time is missing from it
	if len(visits) < leastForConcurrency || s.Counts.Refused > 0 || s.rec.Log.ServiceOnly {
		return
	}
	if resolutionOf(s.rec.Log).TooCoarseFor(visits) {
		if users := math.Round(s.InSystem); s.InSystem > leastPresent*users && s.InSystem < mostPresent*users && s.steadyPresence() {
			s.setLoopByLaw(int(users))
		}
		return
	}
	if users := s.usersAlwaysPresent(visits, s.InSystem); users > 0 {
		s.setLoopByLaw(users)
	}
}

// usersAlwaysPresent is 0 unless most arrivals find the same number present, and hardly any find more.
func (s *measurer) usersAlwaysPresent(visits []recovery.Visit, inSystem float64) int {
	const leastUsual, mostBeyond = 0.6, 0.05
	c := resolutionOf(s.rec.Log)
	if len(visits) < leastForConcurrency || c.TooCoarseFor(visits) {
		return 0
	}
	// Rounding can make a user's request overlap its own last one.
	var found []float64
	var present numeric.TimeHeap
	jitter, mostUsers, beyond := c.Jitter(), inSystem/steadyShare, 0
	for _, v := range visits {
		present.DropUntil(v.Arrival + jitter)
		if beyond += numeric.OneIf(float64(len(present)) > mostUsers); float64(beyond) > mostBeyond*float64(len(visits)) {
			return 0
		}
		found = append(found, make([]float64, max(0, len(present)+1-len(found)))...)
		found[len(present)] += 1 / float64(len(visits))
		present.Push(v.End())
	}
	usual := slices.Index(found, slices.Max(found))
	users := usual + 1
	if found[usual] < leastUsual || floats.Sum(found[users:]) > mostBeyond || inSystem < steadyShare*float64(users) || (users == 1 && !s.rec.isLoadTest()) {
		return 0
	}
	return users
}

// steadyPresence sees a constant number in the system through coarse stamps: equal blocks of time
// hold nearly the same request-seconds. Random arrivals would give them a variance of ΣD².
func (s *measurer) steadyPresence() bool {
	windows := s.rec.Windows
	size := int(math.Ceil(max(s.rec.Log.StampResolution, 10*s.Response.Mean) / windows[0].Seconds()))
	var blocks []float64
	for from := 1 + size; from+2*size < len(windows); from += size {
		presence := 0.0
		for _, w := range windows[from : from+size] {
			presence += w.Response
		}
		blocks = append(blocks, presence)
	}
	const leastBlocks, ofRandom = 10, 0.25 // chance gives ten blocks so low a variance once in 75 logs
	variance, _ := stats.SampleVariance(blocks)
	return len(blocks) >= leastBlocks && variance < ofRandom*numeric.Mean(blocks)*s.Response.Mean
}

// setLoopByLaw takes the think time from the response time law, Z = N/X - R.
func (s *measurer) setLoopByLaw(users int) {
	if think := float64(users)/s.Throughput - s.Response.Mean; numeric.Finite(think) {
		s.Loop = &Loop{Users: users, Think: max(0, think), Response: s.Response, Throughput: s.Throughput}
	}
}

// findLoopInCounters uses a load test's own count of its users.
func (s *measurer) findLoopInCounters(counters counterGroups) {
	if s.Loop != nil {
		return
	}
	var most, userSeconds, seconds float64
	for _, c := range counters.system {
		if c.Users > 0 {
			most, userSeconds, seconds = max(most, c.Users), userSeconds+c.Users*c.Interval, seconds+c.Interval
		}
	}
	if most < 1 || seconds == 0 {
		return
	}
	if s.setLoopByLaw(int(math.Round(most))); s.Loop == nil {
		return
	}
	s.Loop.Think = max(0, userSeconds/seconds/s.Throughput-s.Response.Mean)
	if s.Loop.Ramped = userSeconds/seconds < steadyShare*most; s.Loop.Ramped {
		s.Loop.Response, s.Loop.Throughput = TimesOf(math.NaN(), nil), math.NaN()
	}
}
