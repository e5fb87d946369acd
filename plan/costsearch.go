package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/warn"
)

const (
	mostPlans     = 4
	runnerUpSlack = 1.6    // a runner-up costs at most this many times the cheapest
	mostTries     = 60_000 // exact solutions; a simulation counts as simulatedTry of them
	simulatedTry  = 100
	mostKindMixes = 4096
)

// search tries baskets in order of cost, so the first that works is the cheapest. It starts from
// the least that each station needs even if all the others were ideal.
func (s *shop) search(ctx context.Context, warnings *warn.List) ([]basket, error) {
	if ok, err := s.works(ctx, s.dearest()); !ok || err != nil {
		return nil, err
	}
	queue, err := s.leastBaskets(ctx)
	if err != nil {
		return nil, err
	}
	byCost := func(a, b basket) int { return cmp.Compare(s.cost(a), s.cost(b)) }
	slices.SortStableFunc(queue, byCost)
	var found []basket
	seen := map[string]bool{}
	for len(queue) > 0 && len(found) < mostPlans && s.spent < mostTries {
		b := queue[0]
		queue = queue[1:]
		if len(found) > 0 && s.cost(b) > runnerUpSlack*s.cost(found[0]) {
			break
		}
		if s.spent++; slices.ContainsFunc(found, func(f basket) bool { return s.addsTo(b, f) }) {
			continue
		}
		ok, err := s.works(ctx, b)
		if err != nil {
			return nil, err
		}
		if ok {
			found = append(found, b)
			continue
		}
		for i, sh := range s.shelves {
			next := slices.Clone(b)
			if next[i].count++; next[i].count <= sh.most && !seen[fmt.Sprint(next)] {
				seen[fmt.Sprint(next)] = true
				at, _ := slices.BinarySearchFunc(queue, next, byCost)
				queue = slices.Insert(queue, at, next)
			}
		}
	}
	if len(found) > 0 {
		return found, nil
	}
	warnings.Addf("not-proven-cheapest", "there are too many mixes to try them all; this plan has no server to spare, but a cheaper one may exist, at no less than %.0f. Price fewer stations to be sure", s.cost(append(queue, s.dearest())[0]))
	b, err := s.trim(ctx)
	return []basket{b}, err
}

// addsTo reports that b has at least as much of everything as other.
func (s *shop) addsTo(b, other basket) bool {
	for i, sh := range s.shelves {
		if b[i].count < other[i].count || sh.kinds[b[i].kind].Speed < sh.kinds[other[i].kind].Speed {
			return false
		}
	}
	return true
}

// leastCount returns the fewest from one shelf that work beside the rest of the basket.
func (s *shop) leastCount(ctx context.Context, b basket, i int) (count int, err error) {
	b, sh := slices.Clone(b), s.shelves[i]
	least := 1
	if sh.knob == "" {
		least = sh.present
	}
	count = numeric.FirstTrue(least, sh.most, func(n int) bool {
		b[i].count = n
		ok, failure := s.works(ctx, b)
		err = cmp.Or(err, failure)
		return ok || err != nil
	})
	return count, err
}

func (s *shop) leastBaskets(ctx context.Context) ([]basket, error) {
	baskets := []basket{nil}
	for i, sh := range s.shelves {
		var longer []basket
		for kind := range sh.kinds {
			ideal := s.dearest()
			ideal[i].kind = kind
			count, err := s.leastCount(ctx, ideal, i)
			if err != nil {
				return nil, err
			}
			for _, b := range baskets {
				if count <= sh.most {
					longer = append(longer, append(slices.Clone(b), choice{kind, count}))
				}
			}
		}
		if baskets = longer; len(baskets) > mostKindMixes {
			return nil, fmt.Errorf("the upgrades can be mixed in too many ways; the limit is %d", mostKindMixes)
		}
	}
	return baskets, nil
}

// trim takes servers away from the dearest basket, a part of each station's surplus at a time.
func (s *shop) trim(ctx context.Context) (basket, error) {
	b := s.dearest()
	for _, part := range []float64{0.9, 0.5, 0.5, 1} {
		for i := range b {
			least, err := s.leastCount(ctx, b, i)
			if err != nil {
				return nil, err
			}
			b[i].count -= int(math.Floor(part * float64(max(0, b[i].count-least))))
		}
	}
	return b, nil
}

// cases returns the models in which the SLOs must hold: the basket as bought or, with spares, with
// each station short in turn. One that has nothing left is nil.
func (s *shop) cases(b basket) ([]*Model, error) {
	m, _, err := s.model.With(s.settings(b))
	if err != nil || s.spare == 0 {
		return []*Model{m}, err
	}
	var cases []*Model
	for _, sh := range s.shelves {
		if sh.knob != "" {
			cases = append(cases, m.without(sh.station, s.spare, sh.knob == KnobInstances))
		}
	}
	return cases, nil
}

func (s *shop) works(ctx context.Context, b basket) (bool, error) {
	s.tried++
	s.progress.report(s.tried, 0)
	cases, err := s.cases(b)
	if err != nil {
		return false, err
	}
	for _, m := range cases {
		if m == nil {
			return false, nil
		}
		if ok, err := s.holds(ctx, m); !ok || err != nil {
			return false, err
		}
	}
	return true, nil
}

// holds spends a long simulation only where a short one is too close to call.
func (s *shop) holds(ctx context.Context, m *Model) (bool, error) {
	rough, err := solve(ctx, m, s.effort.quick())
	if err != nil || rough.simulated == nil {
		return err == nil && rough.meets(s.slos), err
	}
	s.spent += simulatedTry
	scaled := func(factor float64) []SLO {
		slos := slices.Clone(s.slos)
		for i := range slos {
			slos[i].Limit *= factor
		}
		return slos
	}
	if plainly := rough.meets(scaled(0.8)); plainly || !rough.meets(scaled(1.25)) {
		return plainly, nil
	}
	s.spent += 4 * simulatedTry
	full, err := solve(ctx, m, s.effort)
	return err == nil && full.meets(s.slos), err
}
