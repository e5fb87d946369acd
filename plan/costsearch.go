package plan

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/warn"
)

const (
	mostPlans     = 4
	runnerUpSlack = 1.6    // a runner-up costs at most this many times the cheapest
	mostTries     = 40_000 // exact solutions of one station; a short simulation counts as simulatedTry of them
	simulatedTry  = 120
	mostKindMixes = 256
)

// search returns the cheapest basket that works, and the runners-up.
func (s *shop) search(ctx context.Context, warnings *warn.List) ([]basket, error) {
	if ok, err := s.worksShortOf(ctx, s.dearest(), nil); !ok || err != nil {
		return nil, err
	}
	least, err := s.leastChoices(ctx)
	if err != nil {
		return nil, err
	}
	found, err := s.tryInOrder(ctx, mixesOf(least))
	if len(found) > 0 || err != nil {
		return found, err
	}
	return s.followFrontier(ctx, least, warnings)
}

// tryInOrder tries baskets in order of cost, so the first that works is the cheapest. It starts
// from the least that each station needs, and returns nothing if it gives up.
func (s *shop) tryInOrder(ctx context.Context, queue []basket) ([]basket, error) {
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
		if s.spent += float64(len(s.model.Stations)); slices.ContainsFunc(found, func(f basket) bool { return s.addsTo(b, f) }) {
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
	return found, nil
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

// leastCount returns the fewest of one kind that work if all the other shelves are ideal.
func (s *shop) leastCount(ctx context.Context, i, kind int) (count int, err error) {
	b, sh := s.dearest(), s.shelves[i]
	least := 1
	if sh.knob == "" {
		least = sh.present
	}
	count = numeric.FirstTrue(least, sh.most, func(n int) bool {
		b[i] = choice{kind, n}
		ok, failure := s.worksShortOf(ctx, b, s.shelves[i:i+1]) // the others have servers to spare
		err = cmp.Or(err, failure)
		return ok || err != nil
	})
	return count, err
}

// leastChoices returns, for each shelf, the fewest of each kind that work if all the others are ideal.
func (s *shop) leastChoices(ctx context.Context) ([][]choice, error) {
	least := make([][]choice, len(s.shelves))
	for i, sh := range s.shelves {
		for kind := range sh.kinds {
			count, err := s.leastCount(ctx, i, kind)
			if err != nil {
				return nil, err
			}
			if count <= sh.most {
				least[i] = append(least[i], choice{kind, count})
			}
		}
	}
	return least, nil
}

// mixesOf returns every basket of the choices, or none if they are too many to try.
func mixesOf(choices [][]choice) []basket {
	baskets := []basket{nil}
	for _, shelf := range choices {
		if len(baskets)*len(shelf) > mostKindMixes {
			return nil
		}
		var longer []basket
		for _, c := range shelf {
			for _, b := range baskets {
				longer = append(longer, append(slices.Clone(b), c))
			}
		}
		baskets = longer
	}
	return baskets
}

// cases returns the models in which the SLOs must hold: the basket as bought or, with spares, with
// each of the shelves short in turn. One that has nothing left is nil.
func (s *shop) cases(b basket, shelves []shelf) ([]*Model, error) {
	m, _, err := s.model.With(s.settings(b))
	if err != nil || s.spare == 0 {
		return []*Model{m}, err
	}
	var cases []*Model
	for _, sh := range shelves {
		if sh.knob != "" {
			cases = append(cases, m.without(sh.station, s.spare, sh.knob == KnobInstances))
		}
	}
	if len(cases) == 0 {
		return []*Model{m}, nil
	}
	return cases, nil
}

func (s *shop) works(ctx context.Context, b basket) (bool, error) {
	return s.worksShortOf(ctx, b, s.shelves)
}

func (s *shop) worksShortOf(ctx context.Context, b basket, shelves []shelf) (bool, error) {
	s.tried++
	s.progress.report(s.tried, 0)
	cases, err := s.cases(b, shelves)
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
