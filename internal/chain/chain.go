// Package chain drives Markov chains in parallel. Each owns its random stream,
// so the draws do not depend on how the goroutines are scheduled.
package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gibbous-go/gibbous/internal/progress"
)

// Kernel is one chain.
type Kernel interface {
	// Step makes one transition.
	Step()
	// Report writes the current draw.
	Report(draw []float64)
}

// ErrBreakdown is the error of a run in which a kernel reported NaN.
var ErrBreakdown = errors.New("the sampler's arithmetic broke down; look for flat priors or nearly collinear covariates, or use the default sampler")

// Run holds the draws of several chains.
type Run struct {
	Kernels []Kernel
	Size    int         // numbers in a draw
	Draws   [][]float64 // each chain's draws, end to end
}

// NewRun returns a run that has no draws yet.
func NewRun[K Kernel](kernels []K, size int) *Run {
	r := &Run{Size: size, Draws: make([][]float64, len(kernels))}
	for _, k := range kernels {
		r.Kernels = append(r.Kernels, k)
	}
	return r
}

// Length returns the number of draws in each chain.
func (r *Run) Length() int { return len(r.Draws[0]) / r.Size }

// Extend adds n draws to each chain, announced as a stage of that name.
func (r *Run) Extend(ctx context.Context, name string, n int) error {
	return r.Advance(ctx, progress.Begin(ctx, name, n*len(r.Kernels)), n)
}

// Advance adds n draws to each chain as part of a stage.
func (r *Run) Advance(ctx context.Context, stage *progress.Stage, n int) error {
	start := r.Length() * r.Size
	return Parallel(len(r.Kernels), func(c int) error {
		draws := slices.Grow(r.Draws[c], n*r.Size)[:start+n*r.Size]
		for at := start; at < len(draws); at += r.Size {
			if err := ctx.Err(); err != nil {
				return err
			}
			r.Kernels[c].Step()
			r.Kernels[c].Report(draws[at : at+r.Size])
			if math.IsNaN(draws[at]) {
				return ErrBreakdown
			}
			stage.Add(1)
		}
		r.Draws[c] = draws
		return nil
	})
}

// Column returns the k-th number of every draw, as [chain][draw].
func (r *Run) Column(k int) [][]float64 {
	out := make([][]float64, len(r.Draws))
	for c, draws := range r.Draws {
		out[c] = make([]float64, r.Length())
		for t := range out[c] {
			out[c][t] = draws[t*r.Size+k]
		}
	}
	return out
}

// Share runs a job for each of 0 to n−1, on as many workers as there are processors. Each worker calls
// start once, to get a job with work space of its own. The error is that of the first job to have one.
func Share(ctx context.Context, n int, start func() func(i int) error) error {
	var next atomic.Int64
	errs := make([]error, n)
	err := Parallel(min(n, runtime.GOMAXPROCS(0)), func(int) error {
		job := start()
		for i := int(next.Add(1) - 1); i < n && ctx.Err() == nil; i = int(next.Add(1) - 1) {
			if errs[i] = job(i); errs[i] != nil {
				next.Store(int64(n))
			}
		}
		return ctx.Err()
	})
	return cmp.Or(err, cmp.Or(errs...))
}

// Parallel runs job for 0 to n−1 at once and returns the first job's error. A
// panic becomes an error, since the caller could not recover it.
func Parallel(n int, job func(i int) error) error {
	errs := make([]error, n)
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					errs[i] = fmt.Errorf("internal error, please report it: %v", cause)
				}
			}()
			errs[i] = job(i)
		})
	}
	wg.Wait()
	return cmp.Or(errs...)
}
