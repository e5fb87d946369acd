package plan

import (
	"sync"

	"github.com/loadline/loadline/internal/parallel"
)

// sideBySide returns the results of a question's n independent steps, or the error of the earliest that failed.
// It reports each as it begins, and never two at once.
func sideBySide[T any](o Options, n int, step func(i int) (T, error)) ([]T, error) {
	var reporting sync.Mutex
	begun := 0
	begin := func() {
		reporting.Lock()
		defer reporting.Unlock()
		o.Report(begun, n)
		begun++
	}
	return parallel.Map(n, func(i int) (T, error) {
		begin()
		return step(i)
	})
}
