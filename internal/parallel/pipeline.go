package parallel

import "sync"

// A Pipeline takes jobs one at a time, works on them side by side, and delivers them in the order taken.
// Whoever finds the next job ready delivers it, so that no core waits for its turn.
type Pipeline[J any] struct {
	// Take fills a job for a worker, and returns false if there is none. Calls never overlap.
	Take func(worker int, job *J) bool
	Work func(worker int, job *J)
	// Deliver ends the run by returning an error. Calls never overlap.
	Deliver func(job *J) error

	idle  chan *J       // jobs that are neither being worked on nor waiting
	ended chan struct{} // closed once no more are to be taken
	end   func()

	takeLock sync.Mutex
	taken    int

	turnLock   sync.Mutex
	waiting    map[int]*J // by turn
	delivered  int
	delivering bool
	err        error // belongs to whoever is delivering
}

// JobsFor returns how many jobs keep so many workers busy while one of them delivers.
func JobsFor(workers int) int { return 1 + 4*(workers-1) }

// Run uses the jobs again and again, on at most so many workers.
func (p *Pipeline[J]) Run(workers int, jobs []*J) error {
	p.idle, p.ended, p.waiting = make(chan *J, len(jobs)), make(chan struct{}), map[int]*J{}
	p.end = sync.OnceFunc(func() { close(p.ended) })
	for _, job := range jobs {
		p.idle <- job
	}
	Each(workers, p.work)
	return p.err
}

func (p *Pipeline[J]) work(worker int) {
	defer p.end() // after a panic too, or the others would wait for this worker's job
	for {
		select {
		case <-p.ended:
			return
		case job := <-p.idle:
			turn, ok := p.take(worker, job)
			if !ok {
				return
			}
			p.Work(worker, job)
			p.handIn(job, turn)
		}
	}
}

func (p *Pipeline[J]) take(worker int, job *J) (turn int, ok bool) {
	p.takeLock.Lock()
	defer p.takeLock.Unlock()
	select {
	case <-p.ended:
		return 0, false
	default:
	}
	if !p.Take(worker, job) {
		p.end()
		return 0, false
	}
	p.taken++
	return p.taken - 1, true
}

// handIn leaves a job to wait, and delivers all whose turn has come unless another worker is doing so.
func (p *Pipeline[J]) handIn(job *J, turn int) {
	p.turnLock.Lock()
	if p.waiting[turn] = job; p.delivering {
		p.turnLock.Unlock()
		return
	}
	for p.delivering = true; p.waiting[p.delivered] != nil; p.delivered++ {
		next := p.waiting[p.delivered]
		delete(p.waiting, p.delivered)
		p.turnLock.Unlock()
		if p.err == nil {
			p.err = p.Deliver(next)
		}
		if p.err != nil {
			p.end()
		}
		p.idle <- next
		p.turnLock.Lock()
	}
	p.delivering = false
	p.turnLock.Unlock()
}
