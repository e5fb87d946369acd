package layers

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/parallel"
)

const (
	// allowedMisfit is how much worse than the best a fit may be and still be a rival. It is
	// chi-squared with one degree of freedom at 90%, so the rivals span a 90% range.
	allowedMisfit = 2.7
	// rejectedMisfit is how much worse the flat system must fit to be given up: three standard errors.
	rejectedMisfit = 9
	// unusualMisfit is the handicap of each way in which a layout departs from the commonest one.
	unusualMisfit = 1
	// fullest is the highest utilisation of the cores that is tried.
	fullest = 0.95
	// orderError is how much more a hidden server may do than it seems to, if requests reach it late.
	orderError = 1.08
	// leastHidden is the share of a request's time in waiting below which a server there could not be the limit.
	leastHidden = 0.1
)

// handicap ranks a fit. Most servers share their cores, and most requests vary in both parts.
func (f *Fit) handicap() float64 {
	misfit := f.Misfit
	if f.InTurn {
		misfit += unusualMisfit
	}
	if f.InTurn && f.Workers > 0 {
		misfit += allowedMisfit // workers are threads or processes, among which the kernel shares the cores
	}
	if f.Spread != BothVary {
		misfit += unusualMisfit
	}
	return misfit
}

func byHandicap(a, b *Fit) int { return cmp.Compare(a.handicap(), b.handicap()) }

// tolerance widens a difference in misfit where even the best layout fits worse than chance explains.
func tolerance(difference, best float64) float64 { return difference * max(1, best/measures) }

// WithDemand tries each number of workers around cores whose work the counters give. It returns
// the layouts that the log allows, the likeliest first; earlier pools are preferred.
func (s *Study) WithDemand(demand Demand, cores int, pools []int) []*Fit {
	var layouts []Layout
	for _, workers := range pools {
		for _, spread := range []Spread{BothVary, CPUVaries, WaitVaries} {
			layouts = append(layouts, Layout{workers, cores, false, spread}, Layout{workers, cores, true, spread})
		}
	}
	fits := inParallel(layouts, func(l Layout) *Fit { return s.fit(l, demand, nil) })
	rank := func(f *Fit) float64 { return f.handicap() + allowedMisfit*float64(slices.Index(pools, f.Workers)) }
	slices.SortStableFunc(fits, func(a, b *Fit) int { return cmp.Compare(rank(a), rank(b)) })
	limit := fits[0].handicap() + tolerance(allowedMisfit, fits[0].Misfit)
	// One fit stands for each pool and order of service: the spreads differ less than those do.
	var kept []*Fit
	for _, f := range fits {
		if f.handicap() <= limit && !slices.ContainsFunc(kept, func(k *Fit) bool { return k.Workers == f.Workers && k.InTurn == f.InTurn }) {
			kept = append(kept, f)
		}
	}
	return s.withHidden(kept)
}

// withHidden adds to the likeliest fit's wait one server that nothing measures, as busy as the log
// allows. That is a rival, unless the log plainly shows it.
func (s *Study) withHidden(kept []*Fit) []*Fit {
	plain := kept[0]
	waiting := plain.Alone - plain.CPU
	if waiting < leastHidden*plain.Alone {
		return kept
	}
	curve := s.trace(plain, min(1, fullest/s.rate/waiting), func(d *Demand) *float64 { return &d.Hidden })
	best := slices.MinFunc(curve, byHandicap)
	allowed := slices.DeleteFunc(curve, func(f *Fit) bool { return f.Misfit > best.Misfit+tolerance(allowedMisfit, best.Misfit) })
	least, most := allowed[0], allowed[len(allowed)-1]
	if most != plain {
		further := *most // it may also be the best, which takes no margin
		further.demand.Hidden, most = min(1, orderError*most.demand.Hidden), &further
	}
	// The counters already explain some slowing, so a second cause needs twice the usual evidence.
	if plain.Misfit-best.Misfit > 2*tolerance(rejectedMisfit, best.Misfit) {
		return []*Fit{s.refit(best), s.refit(least), s.refit(most)}
	}
	if most != plain {
		kept = append(kept, s.refit(most))
	}
	return kept
}

// A Flat is the system without layers that explains a log best.
type Flat struct {
	Servers int
	// AtLeast says that there may be so many more that nobody waited.
	AtLeast bool
	// Shared says that the servers are processors, on which requests spend all their time.
	Shared bool
	// Strained says that the log shows a queue for these servers, so that they are the limit at about its load.
	Strained bool
	// Workers is the size of a pool around any cores; 0 for none.
	Workers int
}

// Explanations are the layouts that a log allows when nothing measures its CPU.
type Explanations struct {
	// Best is nil if the flat system will do.
	Best *Fit
	// Rivals are the others that part furthest from it at a heavy load.
	Rivals []*Fit
}

// Explain looks for shared cores that the log alone does not rule out.
func (s *Study) Explain(flat Flat) Explanations {
	base, layouts := s.fitFlat(flat), s.layoutsFor(flat)
	if flat.Strained && base.Misfit < allowedMisfit {
		return Explanations{}
	}
	if flat.Strained && base.Misfit < rejectedMisfit {
		// No layout can fit much better. One core is enough to show how much might yet be shared.
		layouts = slices.DeleteFunc(layouts, func(l Layout) bool { return flat.Shared || l.Cores > 1 || l.InTurn })
	}
	if len(layouts) == 0 {
		return Explanations{}
	}
	curves := inParallel(layouts, func(l Layout) []*Fit {
		none := base
		if base.Layout != l || flat.Shared {
			none = s.fit(l, Demand{}, nil)
		}
		return s.trace(none, min(1, fullest*float64(l.Cores)/s.rate/none.Alone), func(d *Demand) *float64 { return &d.Share })
	})
	fits := slices.Concat(curves...)
	best := slices.MinFunc(fits, byHandicap)
	least := min(best.Misfit, base.Misfit)
	var e Explanations
	if best.CPU > 0 && base.Misfit-best.handicap() > tolerance(rejectedMisfit, least) {
		e.Best = s.refit(best)
	}
	if flat.Strained && base.Misfit-least < allowedMisfit {
		// A pool that shows its own queue, and explains the log as well as any cores do, is taken to be the limit.
		return e
	}
	limit := least + tolerance(allowedMisfit, least)
	allowed := slices.DeleteFunc(fits, func(f *Fit) bool { return f.Misfit > limit || f.CPU == 0 })
	if len(allowed) == 0 {
		return e
	}
	byCeiling := func(a, b *Fit) int { return cmp.Compare(float64(a.Cores)/a.CPU, float64(b.Cores)/b.CPU) }
	e.Rivals = []*Fit{s.refit(slices.MinFunc(allowed, byCeiling))}
	if roomiest := slices.MaxFunc(allowed, byCeiling); len(allowed) > 1 && (e.Best != nil || flat.Shared) {
		e.Rivals = append(e.Rivals, s.refit(roomiest))
	}
	return e
}

func (s *Study) fitFlat(flat Flat) *Fit {
	if flat.Shared {
		return s.fit(Layout{Cores: flat.Servers}, Demand{Share: 1}, nil)
	}
	fits := []*Fit{s.fit(Layout{Workers: flat.Servers, Cores: 1}, Demand{}, nil)}
	if flat.AtLeast {
		fits = append(fits, s.fit(Layout{Cores: 1}, Demand{}, nil))
	}
	return slices.MinFunc(fits, byHandicap)
}

func (s *Study) refit(f *Fit) *Fit { return s.fit(f.Layout, f.demand, f) }

// layoutsFor returns an event loop, and shared cores in powers of two, as machines have them, up to more than were needed.
func (s *Study) layoutsFor(flat Flat) []Layout {
	const sizes = 4
	present := s.rate * s.meanTime
	most := 2 * (present + math.Sqrt(present) + 1)
	if flat.Workers > 0 {
		most = min(most, float64(flat.Workers-1))
	}
	var layouts []Layout
	add := func(l Layout) {
		if (l.Workers == 0 || l.Cores < l.Workers) && !slices.Contains(layouts, l) {
			layouts = append(layouts, l)
		}
	}
	add(Layout{Workers: flat.Workers, Cores: 1, InTurn: true})
	for i := range sizes {
		add(Layout{Workers: flat.Workers, Cores: 1 << int(math.Round(math.Floor(math.Log2(max(1, most)))*float64(i)/(sizes-1)))})
	}
	if flat.Shared {
		add(Layout{Cores: flat.Servers})
	}
	return layouts
}

// trace raises one share of a fit's demand from 0 towards most, until it is clearly too much.
// Between the fits that it makes it interpolates, as the signs are smooth.
func (s *Study) trace(last *Fit, most float64, share func(*Demand) *float64) []*Fit {
	const fits, between = 6, 8
	curve, least := []*Fit{last}, last.Misfit
	for i := 1; i <= fits && last.Misfit < least+tolerance(rejectedMisfit, least); i++ {
		demand := last.demand
		*share(&demand) = most * float64(i) / fits
		next := s.fit(last.Layout, demand, last)
		for k := 1; k <= between; k++ {
			curve = append(curve, s.interpolate(last, next, float64(k)/between))
			least = min(least, curve[len(curve)-1].Misfit)
		}
		last = next
	}
	return curve
}

func (s *Study) interpolate(a, b *Fit, at float64) *Fit {
	f, mix := *b, func(from, to float64) float64 { return from + at*(to-from) }
	f.CPU, f.Alone = mix(a.CPU, b.CPU), mix(a.Alone, b.Alone)
	f.demand.Share, f.demand.Hidden = mix(a.demand.Share, b.demand.Share), mix(a.demand.Hidden, b.demand.Hidden)
	weight := (f.sharedSquares() - a.sharedSquares()) / (b.sharedSquares() - a.sharedSquares() + tiny*tiny)
	f.residual = a.residual.plus(b.residual.plus(a.residual, -1), min(max(0, weight), 1))
	f.Misfit = s.crowding.misfit(f.residual)
	return &f
}

func inParallel[T any](layouts []Layout, try func(Layout) T) []T {
	results := make([]T, len(layouts))
	parallel.Each(len(layouts), func(i int) { results[i] = try(layouts[i]) })
	return results
}
