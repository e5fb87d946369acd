package plan

import (
	"github.com/loadline/loadline/internal/parallel"
	"github.com/loadline/loadline/plan/internal/solve"
)

// sideBySide returns the results of a question's n independent steps, or the error of the earliest that failed.
// It reports each as it begins, and never two at once.
func sideBySide[T any](o Options, n int, step func(i int) (T, error)) ([]T, error) {
	begin := solve.CountSteps(o, 0, n)
	return parallel.Map(n, func(i int) (T, error) {
		begin()
		return step(i)
	})
}
