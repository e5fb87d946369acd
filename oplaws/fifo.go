package oplaws

// A walk is the service times that a log implies if its station were a given pool.
type walk struct {
	servers int
	service []float64
	queued  []bool // the stay found every server taken
	waiters int
	// impossible counts stays that ended before a server could have been free for them.
	impossible int
}

// walkFIFO serves stays in order of arrival: each starts at the later of its arrival and the
// least of the m latest completions, and the rest of its duration is service.
func walkFIFO(stays []stay, servers int, c clock) walk {
	w := walk{servers: servers, service: make([]float64, len(stays)), queued: make([]bool, len(stays))}
	free := idleServers(min(servers, len(stays)+1))
	jitter := c.jitter()
	held := -1 // a stay that has let later ones go first
	for next := 0; next < len(stays) || held >= 0; {
		i := held
		if held < 0 {
			i, next = next, next+1
		}
		// Rounding can swap neighbours. One that ends before the other could start was really ahead.
		held = -1
		if next < len(stays) && stays[next].arrival-stays[i].arrival < jitter && stays[next].end() < free.leastAfter(stays[i].end()) {
			held, i, next = i, next, next+1
		}
		s := stays[i]
		w.service[i] = s.duration
		if wait := free[0] - s.arrival; wait > tie {
			w.service[i] -= wait
			w.queued[i] = true
			w.waiters++
			if w.service[i] < -jitter {
				w.impossible++
			}
		}
		free.replaceLeast(max(s.end(), free[0]))
	}
	return w
}

// possible reports whether the impossible stays are few enough to blame on jitter. One server
// too few makes about 1/m of the waiters impossible, so the allowance shrinks with m.
func (w walk) possible() bool {
	allowed := float64(w.waiters) * min(0.02, 0.3/float64(w.servers))
	if len(w.service) >= 1000 {
		allowed++
	}
	return float64(w.impossible) <= allowed
}
