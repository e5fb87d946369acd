package oplaws

import (
	"math"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/numeric"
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
	// Gaps holds single think times, where the log shows them.
	Gaps []float64 `json:"-"`
}

func (s *survey) isLoadTest() bool {
	return slices.ContainsFunc([]string{"jmeter", "k6", "locust", "hey"}, func(tool string) bool {
		return strings.Contains(s.rec.Log.Format, tool)
	})
}

// findLoop recognises looping users: few of them, long-lived, and never with two requests at once.
func (s *survey) findLoop(stays []stay) {
	if len(s.rec.Requests.User) == 0 || s.rec.Log.Users == 0 {
		s.findConstantConcurrency(stays)
		return
	}
	c := clockOf(s.rec.Log)
	lives, gaps, overlaps := followUsers(stays, c)
	users, full := mostActive(lives)
	switch {
	case len(gaps) == 0:
		return
	case s.isLoadTest():
		if len(gaps) < len(lives) || overlaps > len(gaps)/5 {
			return
		}
	case len(gaps) < 10*len(lives) || overlaps > len(gaps)/500 || users < len(lives)/2 || !s.steadyRate():
		return
	}
	s.Loop = &Loop{Users: users, Think: max(0, numeric.Mean(gaps)), Response: s.Response, Throughput: s.Throughput}
	if c.stampStep <= max(s.Loop.Think, s.Response.Mean)/4 {
		for i := range gaps {
			gaps[i] = max(0, gaps[i])
		}
		s.Loop.Gaps = gaps
	}
	cycle := s.Loop.Think + s.Response.Mean
	if s.Loop.Ramped = full.Seconds() < 0.9*s.span.Seconds()-5*cycle; s.Loop.Ramped {
		s.Loop.measureDuring(stays, full)
	}
}

func followUsers(stays []stay, c clock) (lives []Span, gaps []float64, overlaps int) {
	type user struct{ life, run int }
	users, run := map[uint32]user{}, 0
	for _, s := range stays {
		run += side(s.afterGap)
		u, seen := users[s.user]
		if !seen {
			u.life, lives = len(lives), append(lives, Span{Start: s.arrival})
		} else if u.run == run {
			gap := s.arrival - lives[u.life].End
			gaps, overlaps = append(gaps, gap), overlaps+side(gap < -c.jitter())
		}
		if u.run != run {
			users[s.user] = user{u.life, run}
		}
		lives[u.life].End = s.end()
	}
	return lives, gaps, overlaps
}

// mostActive returns the most users alive at once, and the span in which 95% as many were.
// lives are in order of their start.
func mostActive(lives []Span) (most int, full Span) {
	stays := make([]stay, len(lives))
	for i, life := range lives {
		stays[i] = stay{arrival: life.Start, duration: life.Seconds()}
	}
	found := foundOnArrival(stays)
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

func (l *Loop) measureDuring(stays []stay, span Span) {
	var durations []float64
	for _, s := range stays {
		if !s.refused && s.arrival >= span.Start && s.arrival < span.End {
			durations = append(durations, s.duration)
		}
	}
	slices.Sort(durations)
	l.Response = TimesOf(numeric.Mean(durations), func(p float64) float64 { return numeric.Quantile(durations, p) })
	l.Throughput = math.NaN()
}

// steadyRate reports that the arrivals in twenty parts of the log vary little more than by chance.
// A fixed set of users cannot make bursts, so a log with them is better modelled as open.
func (s *survey) steadyRate() bool {
	const parts = 20
	var counts [parts]float64
	for _, t := range s.rec.Requests.Arrival {
		counts[min(parts-1, int(parts*(t-s.span.Start)/(s.span.Seconds()+tie)))]++
	}
	var m numeric.Moments
	for _, n := range counts[1 : parts-1] {
		m.Add(n)
	}
	return m.Variance() < 3*m.Mean()+0.01*m.Mean()*m.Mean()
}

// findConstantConcurrency recognises workers that ask again at once, as hey's and ab's do.
func (s *survey) findConstantConcurrency(stays []stay) {
	if len(stays) < 100 || s.Counts.Refused > 0 || s.rec.Log.ServiceOnly {
		return
	}
	if s.Occupancy == nil {
		if users := math.Round(s.InSystem); s.InSystem > 0.93*users && s.InSystem < 1.02*users && s.steadyPresence() {
			s.setLoopByLaw(int(users))
		}
		return
	}
	found := s.Occupancy.AtArrival
	usual := slices.Index(found, slices.Max(found))
	beyond := numeric.Mean(found[usual:])*float64(len(found)-usual) - found[usual]
	users := usual + 1
	if found[usual] < 0.6 || beyond > 0.05 || s.InSystem < 0.9*float64(users) || (users == 1 && !s.isLoadTest()) {
		return
	}
	s.setLoopByLaw(users)
}

// steadyPresence sees a constant number in the system through a coarse clock: equal blocks of time
// hold nearly the same request-seconds. Random arrivals would give them a variance of ΣD².
func (s *survey) steadyPresence() bool {
	windows := s.rec.Windows
	size := int(math.Ceil(max(s.rec.Log.StampResolution, 10*s.Response.Mean) / windows[0].Seconds()))
	var blocks numeric.Moments
	for from := 1 + size; from+2*size < len(windows); from += size {
		presence := 0.0
		for _, w := range windows[from : from+size] {
			presence += w.Response
		}
		blocks.Add(presence)
	}
	return blocks.N >= 10 && blocks.Variance() < 0.25*blocks.Mean()*s.Response.Mean
}

// setLoopByLaw takes the think time from the response time law, Z = N/X - R.
func (s *survey) setLoopByLaw(users int) {
	if think := float64(users)/s.Throughput - s.Response.Mean; numeric.Finite(think) {
		s.Loop = &Loop{Users: users, Think: max(0, think), Response: s.Response, Throughput: s.Throughput}
	}
}

// findLoopInCounters uses a load test's own count of its users.
func (s *survey) findLoopInCounters(counters counterGroups) {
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
	if s.Loop.Ramped = userSeconds/seconds < 0.9*most; s.Loop.Ramped {
		s.Loop.Response, s.Loop.Throughput = TimesOf(math.NaN(), nil), math.NaN()
	}
}
