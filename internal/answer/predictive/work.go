// Package predictive works out what draws of the parameters say about rows: new ones,
// and ones that are held out.
package predictive

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// ErrOverflow is returned when a subject's conditional has no mode that can be found.
var ErrOverflow = errors.New("a subject's likelihood overflows at some draw")

// mostRuns is enough runs of indices to keep the processors evenly busy.
const mostRuns = 32

// Work is a job to share among processors, with results that do not depend on their number.
type Work struct {
	Stage   string
	Seed    uint64
	Purpose random.Purpose
}

// Each calls a job for every index below n. Runs of indices have a job and a stream of their own.
// If ctx ends, the error is its own, whatever the jobs that it cut short return.
func (w Work) Each(ctx context.Context, n int, newJob func(*random.Stream) func(i int) error) error {
	runs := min(n, mostRuns)
	stage := progress.Begin(ctx, w.Stage, n)
	run := func(r int) error {
		job := newJob(random.New(w.Seed, w.Purpose, r))
		for i := r * n / runs; i < (r+1)*n/runs; i++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := job(i); err != nil {
				return err
			}
			stage.Add(1)
		}
		return nil
	}
	return parallel.Share(ctx, runs, func() func(int) error { return run })
}
