package plan

import (
	"context"
	"math"
	"slices"

	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan/internal/search"
	"github.com/loadline/loadline/plan/internal/solve"
	"github.com/loadline/loadline/plan/model"
)

// findRange searches again for each end: in the rival that goes furthest that way, with the
// limits moved by as much as the other doubts add.
func (s *Sizing) findRange(ctx context.Context, q *search.Search, rough float64) error {
	judged := s.Result
	if s.Degraded != nil {
		judged = *s.Degraded
	}
	binding := bindingCheck(judged.Checks, q.SLOs)
	if binding < 0 {
		return nil
	}
	reach := solve.ReachesOf(judged)[binding]
	ends, err := parallel.Map(len(reach), func(side int) (float64, error) {
		end, moved := reach[side], new(*q)
		if end.Rival != nil {
			moved = q.In(end.Index)
		}
		moved.Range.Start, moved.SLOs = rough, slices.Clone(q.SLOs)
		for i := range moved.SLOs {
			moved.SLOs[i].Limit *= 1 - float64(2*side-1)*min(end.Rest, mostMargin)
		}
		value, err := moved.Range.Edge(1.03, 0.01, moved.Passes(ctx, q.Effort.Quick()))
		return s.endAt(value, rough, q.Range), err
	})
	if err != nil {
		return err
	}
	s.Range = &oplaws.Interval{min(s.Value, slices.Min(ends)), max(s.Value, slices.Max(ends))}
	if q.Range.Knob.OfClass() && q.Model.MayHaveMoreServers() {
		s.Range[1] = math.Inf(1)
	}
	s.warnIfUndecided(q, reach.Cause(1), judged.Utilization)
	return nil
}

// mostMargin keeps a limit from moving below what an idle system gives, where the figure is near saturation.
const mostMargin = 0.5

// bindingCheck returns the check, among those of the SLOs searched for, that is nearest its limit; -1 without any.
func bindingCheck(checks []Check, slos []SLO) int {
	binding := -1
	for i, c := range checks {
		if slices.Contains(slos, c.SLO) && (binding < 0 || c.Value*checks[binding].SLO.Limit > checks[binding].Value*c.SLO.Limit) {
			binding = i
		}
	}
	return binding
}

// endAt moves the result of a quick search by as much as the full one moved the answer.
func (s *Sizing) endAt(value, rough float64, r search.Range) float64 {
	switch {
	case math.IsNaN(value) && r.Best > r.Worst, value == r.Worst && r.Worst > r.Best:
		return math.Inf(1)
	case math.IsNaN(value):
		return 0
	case r.Whole():
		return max(1, value+s.Value-rough)
	}
	return value * s.Value / rough
}

func (s *Sizing) warnIfUndecided(q *search.Search, cause model.Rival, utilization float64) {
	r, slack := *s.Range, 0.0
	if q.Range.Whole() {
		slack = 1 // the step between two counts
	}
	if r[1] > solve.WideAmount*r[0]+slack {
		sized, _, _ := q.Model.With(Settings{q.Range.Setting(s.Value)}) // this has just been predicted
		format := func(v float64) string { return q.Range.Setting(units.Round(v, 3)).ValueText() }
		s.Warnings.Add(solve.Undecided(sized, s.For.String()+" could be "+solve.Between(r, format), cause, utilization)...)
	}
}
