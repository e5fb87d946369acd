package parallel

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
)

func TestMapKeepsTheOrderAndTheFirstError(t *testing.T) {
	squares, err := Map(5, func(i int) (int, error) { return i * i, nil })
	if err != nil || !slices.Equal(squares, []int{0, 1, 4, 9, 16}) {
		t.Errorf("got %v, %v", squares, err)
	}
	if _, err = Map(50, func(i int) (int, error) { return 0, fmt.Errorf("%d", i) }); err == nil || err.Error() != "0" {
		t.Errorf("got the error %v", err)
	}
}

// counting returns the numbers that a pipeline delivers, of a thousand, before it fails at one.
func counting(failAt int, work func(job int)) (delivered []int, err error) {
	const workers = 4
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers))
	next := 0
	p := Pipeline[int]{
		Take: func(_ int, job *int) bool { *job, next = next, next+1; return *job < 1000 },
		Work: func(_ int, job *int) { work(*job) },
		Deliver: func(job *int) error {
			if *job == failAt {
				return errors.ErrUnsupported
			}
			delivered = append(delivered, *job)
			return nil
		},
	}
	jobs := make([]*int, JobsFor(workers))
	for i := range jobs {
		jobs[i] = new(int)
	}
	err = p.Run(workers, jobs)
	return delivered, err
}

func TestPipelineDeliversInOrderUpToAnError(t *testing.T) {
	unevenly := func(job int) {
		for range job % 7 {
			runtime.Gosched()
		}
	}
	for _, failAt := range []int{0, 600, 1000} {
		got, err := counting(failAt, unevenly)
		if len(got) != failAt || !slices.IsSorted(got) || (err != nil) != (failAt < 1000) {
			t.Errorf("failing at %d: %d delivered, %v", failAt, len(got), err)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "fault" {
			t.Errorf("recovered %v", cause)
		}
	}()
	_, err := counting(1000, func(job int) {
		if job == 300 {
			panic("fault")
		}
	})
	t.Errorf("the run ended with %v", err)
}
