package layers

import "math"

// An outcome is a request as a log, real or simulated, shows it.
type outcome struct {
	arrival, time float64
	group         uint8
}

// A trial runs jobs through a layout.
type trial struct {
	Layout
	held      bool
	hidden    float64           // see Demand
	cpu, wait [][strata]float64 // by group and rank
	times     []times

	jobs     []job
	outcomes []outcome // in order of arrival
	// These are indexed as outcomes is.
	jobOf   []int32
	started []float64

	now      float64
	atWork   int   // requests that hold a worker
	admitted int32 // outcomes that have had one
	// arriving holds the jobs of a closed log, and the other heaps hold outcomes.
	arriving, waiting, computing heap
	// served is the CPU time that each request on shared cores has had, counted from the start.
	served     float64
	free       heap // when each core is next free, for requests that take turns
	hiddenFree float64
}

func newTrial(s *Study, layout Layout, n int) *trial {
	return &trial{
		Layout: layout, held: s.log.Held, cpu: make([][strata]float64, len(s.groups)), wait: make([][strata]float64, len(s.groups)),
		outcomes: make([]outcome, 0, n), jobOf: make([]int32, n), started: make([]float64, n),
	}
}

func (t *trial) setTimes(groups []group, all []times) {
	t.times = all
	cpuWeight, waitWeight := t.Spread.weights()
	for g, times := range all {
		var shape [strata]float64
		mean := 0.0
		for k, value := range groups[g].values {
			shape[k] = math.Pow(value+tiny, times.power)
			mean += shape[k] / strata
		}
		for k, value := range shape {
			t.cpu[g][k], t.wait[g][k] = times.cpu*(1+cpuWeight*(value/mean-1)), times.wait*(1+waitWeight*(value/mean-1))
		}
	}
}

// exponential holds the means of the strata of a hidden server's times, whose shape no log shows.
// ∫-ln(u)du = u - u·ln(u).
var exponential = func() (means [strata]float64) {
	integral := func(k int) float64 { u := float64(k) / strata; return u - u*math.Log(u+tiny) }
	for k := range means {
		means[k] = (integral(k+1) - integral(k)) * strata
	}
	return means
}()

// tiny keeps times of 0 out of divisions.
const tiny = 1e-9

// run sets the outcomes to those of the jobs.
func (t *trial) run(jobs []job, closed bool) {
	t.jobs, t.outcomes, t.now, t.served, t.admitted, t.free = jobs, t.outcomes[:0], 0, 0, 0, t.free[:0]
	t.hiddenFree = 0
	for range min(t.Cores, len(jobs)) {
		t.free.push(0, 0)
	}
	for i := 0; closed && i < len(jobs); i++ {
		if !jobs[i].follows {
			t.arriving.push(jobs[i].arrival, int32(i))
		}
	}
	for {
		arrival, waitEnd, cpuEnd := t.arriving.first(), t.waiting.first(), t.nextCPUEnd()
		if !closed && len(t.outcomes) < len(jobs) {
			arrival = jobs[len(t.outcomes)].arrival
		}
		next := min(arrival, waitEnd, cpuEnd)
		if math.IsInf(next, 1) {
			return
		}
		t.served += (next - t.now) * t.speed()
		switch t.now = next; {
		case next == cpuEnd:
			t.finish(t.computing.pop())
		case next == waitEnd:
			t.endWait(t.waiting.pop())
		case closed:
			t.arrive(t.arriving.pop())
		default:
			t.arrive(int32(len(t.outcomes)))
		}
	}
}

// speed is the share of a core that each computing request gets.
func (t *trial) speed() float64 {
	if n := len(t.computing); n > t.Cores {
		return float64(t.Cores) / float64(n)
	}
	return 1
}

func (t *trial) nextCPUEnd() float64 {
	if t.InTurn {
		return t.computing.first()
	}
	left := max(0, t.computing.first()-t.served)
	if len(t.computing) > t.Cores {
		left /= t.speed()
	}
	return t.now + left
}

func (t *trial) arrive(j int32) {
	t.jobOf[len(t.outcomes)] = j
	t.outcomes = append(t.outcomes, outcome{arrival: t.now, group: t.jobs[j].group})
	t.admit()
}

func (t *trial) admit() {
	if i := t.admitted; int(i) < len(t.outcomes) && (t.Workers == 0 || t.atWork < t.Workers) {
		j := &t.jobs[t.jobOf[i]]
		t.admitted, t.atWork, t.started[i] = i+1, t.atWork+1, t.now
		if wait := t.wait[j.group][j.waitRank]; t.hidden > 0 {
			t.waiting.push(t.now+beforeHidden*(1-t.hidden)*wait, ^i)
		} else {
			t.waiting.push(t.now+wait, i)
		}
	}
}

// beforeHidden is the share of the other waiting that comes before a hidden server. No log shows it,
// and it shuffles the order in which requests reach that server.
const beforeHidden = 0.5

// endWait moves a request on to the cores or, if its index is complemented, to the hidden server.
func (t *trial) endWait(i int32) {
	if i >= 0 {
		t.compute(i)
		return
	}
	j := &t.jobs[t.jobOf[^i]]
	t.hiddenFree = max(t.now, t.hiddenFree) + t.hidden*t.times[j.group].wait*exponential[j.hiddenRank]
	t.waiting.push(t.hiddenFree+(1-beforeHidden)*(1-t.hidden)*t.wait[j.group][j.waitRank], ^i)
}

func (t *trial) compute(i int32) {
	j := &t.jobs[t.jobOf[i]]
	work := t.cpu[j.group][j.cpuRank]
	if !t.InTurn {
		t.computing.push(t.served+work, i)
		return
	}
	end := max(t.now, t.free.first()) + work
	t.free.pop()
	t.free.push(end, 0)
	t.computing.push(end, i)
}

func (t *trial) finish(i int32) {
	o := &t.outcomes[i]
	if o.time = t.now - o.arrival; t.held {
		o.time = t.now - t.started[i]
	}
	if next := t.jobs[t.jobOf[i]].next; next >= 0 {
		t.arriving.push(t.now+t.jobs[next].arrival, next)
	}
	t.atWork--
	t.admit()
}

// A heap gives the entry with the least time first. container/heap would allocate at every push.
type heap []entry

type entry struct {
	time  float64
	index int32
}

func (h heap) first() float64 {
	if len(h) == 0 {
		return math.Inf(1)
	}
	return h[0].time
}

func (h *heap) push(time float64, index int32) {
	entries := append(*h, entry{})
	i := len(entries) - 1
	for ; i > 0 && entries[(i-1)/2].time > time; i = (i - 1) / 2 {
		entries[i] = entries[(i-1)/2]
	}
	entries[i], *h = entry{time, index}, entries
}

func (h *heap) pop() int32 {
	entries := *h
	top, n := entries[0].index, len(entries)-1
	last, i := entries[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && entries[child+1].time < entries[child].time {
			child++
		}
		if entries[child].time >= last.time {
			break
		}
		entries[i], i = entries[child], child
	}
	entries[i], *h = last, entries[:n]
	return top
}
