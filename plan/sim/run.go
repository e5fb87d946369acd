// Package sim simulates networks of queues: open, closed and mixed, with finite queues,
// stations that call others, impatient requests, clients that retry, and arrivals that keep a rhythm.
//
// A steady-state run drops its warm-up and goes on until its confidence intervals are narrow
// enough. A terminating run plays a fixed story, such as a spike or a replay, until the last
// request has left. A result depends on the seed and not on the number of cores, and runs with
// the same seed share their random numbers, so that a sweep gives a smooth curve.
package sim

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"github.com/loadline/loadline/internal/parallel"
)

// Run simulates the model. It returns an error for a model or options that make no sense,
// and the context's error if that ends first. An overloaded model is no error: see Result.Stable.
func Run(ctx context.Context, m Model, o Options) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(m.Replay) > 0 && o.Horizon == nil {
		o.Horizon = &Horizon{}
	}
	if err := errors.Join(check(m, o), checkWeights(m, o)); err != nil {
		return nil, err
	}
	sys, err := compile(m)
	if err != nil {
		return nil, err
	}
	if o.Horizon != nil {
		return runTerminating(ctx, sys, o)
	}
	return runSteady(ctx, sys, o)
}

// inParallel calls work for 0 to n-1 on all cores, and stops at the first error.
func inParallel(ctx context.Context, n int, work func(ctx context.Context, i int) error) error {
	stopping, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var failed atomic.Bool
	parallel.Each(n, func(i int) {
		if err := work(stopping, i); err != nil {
			failed.Store(true)
			stop(err)
		}
	})
	if !failed.Load() {
		return nil
	}
	return cmp.Or(ctx.Err(), context.Cause(stopping))
}

// pollEvery is the number of steps between looks at the context.
const pollEvery = 1 << 12

// Options say how long to run and what to record.
// The zero value runs to the steady state at the default precision.
type Options struct {
	// Seed fixes the result. Runs of similar models with one seed share their random numbers.
	Seed uint64

	// Precision is the relative 90% half-width at which a steady-state run stops; 0 means 0.007.
	Precision float64
	// MaxJobs stops a run that has not reached its precision; 0 means a few seconds of work.
	MaxJobs int
	// Jobs, if set, measures about this many requests, whatever the precision.
	// A model with stretches is measured over whole cycles, at least one.
	Jobs int
	// Cycles, if set, takes the place of Jobs in a model with stretches. A sweep of the load
	// is smoothest over a fixed number of cycles.
	Cycles int

	// WaitScales, if set, go with Model.Weights, and multiply the waits that end in each stretch.
	// An overload that is run in a tenth of its time has a tenth of its backlog, which 10 makes up for.
	WaitScales []float64

	// Horizon, if set, makes the run a terminating one.
	Horizon *Horizon

	// Trace is called for every visit and request of the first replication as it ends, warm-up
	// included, from one goroutine at a time. To trace a set number of requests, give a Horizon.
	Trace func(Event)

	// NoAntithetic and NoControls turn off the two ways of reducing variance.
	NoAntithetic, NoControls bool
}

// A Horizon describes a terminating run: it starts at time 0, admits requests until
// either limit is met or the replay ends, and goes on until the last has left. Nothing is dropped as warm-up.
type Horizon struct {
	Jobs     int     // requests to admit, the backlog included; 0 means no limit
	Duration float64 // seconds for which to admit them; 0 means no limit
	Backlog  []int   // requests that arrive at time 0, by class
	// Replications is the number of runs to average; 0 means 64, or 1 for a replay.
	// Above 64 it is rounded up to a multiple of 64.
	Replications int
	// Window, if set, is the step of Result.Series in seconds.
	Window float64
}

// An Outcome is how a request or a visit ended.
type Outcome int

// The outcomes. A lost request has the outcome of its last attempt.
const (
	Served Outcome = iota
	Refused
	Abandoned
	TimedOut
)

// An Event is a visit, or a whole request, that has ended.
type Event struct {
	Request int // from 1, in order of arrival
	Class   int
	User    int // from 0 within a closed class; -1 in an open one
	// Station is -1 for a whole request, whose Instance is that of its last visit.
	Station, Instance int
	// Start is when service began. For a whole request it is Arrival plus all its waiting.
	Arrival, Start, End float64
	Outcome             Outcome
	Called              bool // the visit is a call from another station
}
