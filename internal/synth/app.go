package synth

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/ingest/record"
)

// An App is a System whose workers do more than wait. Each request computes, waits for its service
// time, visits a database, and computes again. Servers of 0 means no limit on the workers. The load is open.
type App struct {
	System
	Cores  int
	InTurn bool        // a request keeps its core for each turn, as on an event loop
	CPU    []dist.Dist // by class
	// Database is the time at one hidden server, such as a database or a lock; nil for none.
	Database dist.Dist
	// Pause stops the cores for so long after every PauseEvery requests, as a garbage collector does.
	Pause      float64
	PauseEvery int
	// Warming makes CPU times go as the arrival rate, over WarmAt, to the power of minus this.
	Warming, WarmAt float64
	// Drift is the relative standard deviation of the cores' speed, which wanders over DriftSeconds.
	Drift, DriftSeconds float64
	// Counters adds the CPU's counters to the log, with Background of it taken by other work.
	Counters   bool
	Background float64
}

// counterSeconds is the interval of the counters, and firstTurn the share of CPU time before the wait.
const counterSeconds, firstTurn = 5, 0.3

// The places at which a request spends time.
const (
	onCores = iota
	waiting
	atDatabase
)

type leg struct {
	place int
	work  float64
}

// A task is a request that holds a worker.
type task struct {
	index int
	legs  []leg
}

// An appRun steps from event to event, taking work off every task that is being served.
type appRun struct {
	App
	requests   []request
	random     *rand.Rand
	tasks      []task    // each place serves its own in this order
	lastSpeeds []float64 // whose memory is used again

	now, pausedUntil, logSpeed float64
	admitted, finished         int
	busy                       []float64 // core-seconds in each interval of the counters
}

// Run returns the requests of so many seconds, as the app would log them.
func (a App) Run(seconds float64, seed uint64) (*record.Requests, *record.Log) {
	r := appRun{App: a, random: rand.New(rand.NewPCG(seed, 0xa99))}
	r.requests, r.busy = a.arrivals(seconds, r.random), make([]float64, int(seconds/counterSeconds))
	r.logSpeed = a.Drift * r.random.NormFloat64()
	for r.finished < len(r.requests) {
		r.step()
	}
	requests, log := a.log(r.requests, r.random)
	for i := 0; a.Counters && i < len(r.busy); i++ {
		nan := math.NaN()
		log.Counters = append(log.Counters, record.Counter{
			Station: "cpu", End: Epoch + float64(i+1)*counterSeconds, Interval: counterSeconds, Servers: a.Cores,
			Utilization: a.Background + (1-a.Background)*r.busy[i]/counterSeconds/float64(a.Cores),
			Arrivals:    nan, Completions: nan, Busy: nan, Steal: nan, Response: nan, Users: nan,
		})
	}
	return requests, log
}

// Truth runs the app for so many seconds with an exact clock.
func (a App) Truth(seconds float64) Truth {
	a.StampStep, a.DurationStep = 0, 0
	requests, _ := a.Run(seconds, 0xfeed)
	return truthOf(requests)
}

func (r *appRun) step() {
	speeds, cores := r.speeds()
	step, done := math.Inf(1), -1
	admits := r.admitted < len(r.requests) && (r.Servers == 0 || len(r.tasks) < r.Servers)
	if admits {
		step = max(0, r.requests[r.admitted].arrival-r.now)
	}
	if r.pausedUntil > r.now && r.pausedUntil-r.now < step {
		step, admits = r.pausedUntil-r.now, false
	}
	for i, t := range r.tasks {
		if speeds[i] > 0 && t.legs[0].work/speeds[i] < step {
			step, done, admits = t.legs[0].work/speeds[i], i, false
		}
	}
	for i, t := range r.tasks {
		t.legs[0].work = max(0, t.legs[0].work-step*speeds[i])
	}
	r.pass(step, cores)
	if admits {
		r.admit()
	} else if done >= 0 {
		r.moveOn(done)
	}
}

// speeds returns how fast each task proceeds, and how many cores are busy.
func (r *appRun) speeds() (speeds []float64, busy float64) {
	var present [3]int
	speeds = append(r.lastSpeeds[:0], make([]float64, len(r.tasks))...)
	r.lastSpeeds = speeds
	for i, t := range r.tasks {
		place := t.legs[0].place
		present[place]++
		if place == waiting || present[place] == 1 || place == onCores && (!r.InTurn || present[place] <= r.Cores) {
			speeds[i] = 1
		}
	}
	busy = float64(min(present[onCores], r.Cores))
	core := math.Exp(r.logSpeed) * (1 - r.Background)
	if r.pausedUntil > r.now {
		core, busy = 0, float64(r.Cores)
	} else if !r.InTurn && present[onCores] > 0 {
		core *= busy / float64(present[onCores])
	}
	for i, t := range r.tasks {
		if t.legs[0].place == onCores {
			speeds[i] *= core
		}
	}
	return speeds, busy
}

// pass moves the clock on. The speed's logarithm is an Ornstein-Uhlenbeck process.
func (r *appRun) pass(seconds, cores float64) {
	if i := int(r.now / counterSeconds); i < len(r.busy) {
		r.busy[i] += seconds * cores
	}
	if r.now += seconds; r.Drift > 0 {
		kept := math.Exp(-seconds / r.DriftSeconds)
		r.logSpeed = kept*r.logSpeed + r.Drift*math.Sqrt(1-kept*kept)*r.random.NormFloat64()
	}
}

func (r *appRun) admit() {
	request := r.requests[r.admitted]
	cpu := r.CPU[request.class].Sample(r.random)
	if rate := r.Rate; r.Warming != 0 {
		if r.Level != nil {
			rate *= r.Level(request.arrival)
		}
		cpu *= math.Pow(rate/r.WarmAt, -r.Warming)
	}
	legs := []leg{{onCores, firstTurn * cpu}, {waiting, request.service}, {onCores, (1 - firstTurn) * cpu}}
	if r.Database != nil {
		legs = slices.Insert(legs, 2, leg{atDatabase, r.Database.Sample(r.random)})
	}
	r.tasks = append(r.tasks, task{r.admitted, legs})
	r.admitted++
}

// moveOn sends a task to the back of its next place's queue, or ends it.
func (r *appRun) moveOn(i int) {
	t := r.tasks[i]
	r.tasks = slices.Delete(r.tasks, i, i+1)
	if t.legs = t.legs[1:]; len(t.legs) > 0 {
		r.tasks = append(r.tasks, t)
		return
	}
	r.requests[t.index].end = r.now
	if r.finished++; r.PauseEvery > 0 && r.finished%r.PauseEvery == 0 {
		r.pausedUntil = r.now + r.Pause
	}
}
