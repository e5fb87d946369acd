// Package parallel spreads independent work over the cores. A panic in the work reaches whoever
// waits for it, whose caller can recover from it.
package parallel

import (
	"cmp"
	"runtime"
	"sync/atomic"
)

// Beside starts work, and returns a function that waits for it.
func Beside(work func()) (wait func()) {
	fault := make(chan any, 1)
	go func() {
		defer func() { fault <- recover() }()
		work()
	}()
	return func() {
		if cause := <-fault; cause != nil {
			panic(cause)
		}
	}
}

// Each calls work for 0 to n-1, on no more goroutines than there are cores.
func Each(n int, work func(i int)) {
	var next atomic.Int64
	drain := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(i)
		}
	}
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		defer Beside(drain)()
	}
	drain()
}

// Map returns the result of work for 0 to n-1, or the error of the first that failed.
func Map[T any](n int, work func(i int) (T, error)) ([]T, error) {
	results, errs := make([]T, n), make([]error, n)
	Each(n, func(i int) { results[i], errs[i] = work(i) })
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return results, nil
}

// Ranges is Each for work so slight that it is handed out in ranges.
func Ranges(n int, work func(from, to int)) {
	const size = 1 << 16
	Each((n+size-1)/size, func(i int) { work(i*size, min(n, (i+1)*size)) })
}
