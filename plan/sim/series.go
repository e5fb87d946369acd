package sim

import "fmt"

// A series adds up what happens in each window. Until they are averaged, its Windows hold totals.
type series struct {
	step    float64
	windows []Window
}

// at returns the window that holds a time. One window takes everything past the limit.
func (s *series) at(time float64) *Window {
	i := int(min(time/s.step, maxWindows))
	for len(s.windows) <= i {
		s.windows = append(s.windows, Window{})
	}
	return &s.windows[i]
}

// hold records that so many were present from one time to another.
func (s *series) hold(from, to float64, present int) {
	s.at(to)
	for i := int(min(from/s.step, maxWindows)); i < len(s.windows) && from < to; i++ {
		end := min(to, float64(i+1)*s.step)
		s.windows[i].Backlog += float64(present) * max(0, end-from)
		from = end
	}
}

func averageSeries(all []series, replications int) ([]Window, error) {
	var out []Window
	step := all[0].step
	perSecond := 1 / (step * float64(replications))
	for _, s := range all {
		for i, w := range s.windows {
			if i == len(out) {
				out = append(out, Window{Start: float64(i) * step})
			}
			to := &out[i]
			to.Backlog += w.Backlog * perSecond
			to.Arrivals += w.Arrivals * perSecond
			to.Attempts += w.Attempts * perSecond
			to.Completions += w.Completions * perSecond
			to.Goodput += w.Goodput * perSecond
			to.Lost += w.Lost * perSecond
			to.Response += w.Response * perSecond
		}
	}
	if len(out) > maxWindows {
		return nil, fmt.Errorf("the run lasts more than %d windows of %g s; use a longer window", maxWindows, step)
	}
	for i := range out {
		out[i].Response = quotient(out[i].Response, out[i].Goodput)
	}
	return out, nil
}
