// Package chain drives Markov chains in parallel. Each owns its random stream,
// so the draws do not depend on how the goroutines are scheduled.
package chain

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Kernel is one chain.
type Kernel interface {
	// Step makes one transition.
	Step()
	// Report writes the current draw.
	Report(draw []float64)
}

// ErrBreakdown is the error of a run in which a kernel reported NaN.
var ErrBreakdown = errors.New("the sampler's arithmetic broke down; " +
	"look for flat priors or nearly collinear covariates, or use the default sampler")

// failure returns the cause that a kernel gives for reporting NaN, if it has an Err method.
func failure(k Kernel) error {
	if explained, ok := k.(interface{ Err() error }); ok && explained.Err() != nil {
		return explained.Err()
	}
	return ErrBreakdown
}

// Run holds the draws of several chains.
type Run struct {
	Kernels []Kernel
	Size    int         // numbers in a draw
	Draws   [][]float64 // each chain's draws, end to end
}

// NewRun returns a run that has no draws yet.
func NewRun[K Kernel](kernels []K, size int) *Run {
	return &Run{Kernels: Kernels(kernels), Size: size, Draws: make([][]float64, len(kernels))}
}

// Kernels returns chains of any type as kernels.
func Kernels[K Kernel](chains []K) []Kernel {
	kernels := make([]Kernel, len(chains))
	for c, k := range chains {
		kernels[c] = k
	}
	return kernels
}

// Length returns the number of draws in each chain.
func (r *Run) Length() int { return len(r.Draws[0]) / r.Size }

// Extend adds n draws to each chain, announced as a stage of that name.
func (r *Run) Extend(ctx context.Context, name string, n int) error {
	return r.Advance(ctx, progress.Begin(ctx, name, n*len(r.Kernels)), n)
}

// Advance adds n draws to each chain as part of a stage. The chains take turns on the
// processors, in stretches that shrink, so that no processor is left idle at the end.
func (r *Run) Advance(ctx context.Context, stage *progress.Stage, n int) error {
	const shortestShare = 32 // a stretch is at least n/32, so that taking turns costs little
	end := r.Length() + n
	waiting := make(chan int, len(r.Kernels))
	for c := range r.Kernels {
		waiting <- c
	}
	return parallel.Do(len(r.Kernels), func(int) error {
		for {
			select {
			case c := <-waiting:
				left := end - len(r.Draws[c])/r.Size
				r.Draws[c] = slices.Grow(r.Draws[c], left*r.Size)
				stretch := min(left, max(left/2, n/shortestShare, 1))
				if err := r.step(ctx, stage, c, stretch); err != nil {
					return err
				}
				if stretch < left {
					waiting <- c
				}
			default:
				return nil
			}
		}
	})
}

// step adds n draws to one chain, which has room for them.
func (r *Run) step(ctx context.Context, stage *progress.Stage, c, n int) error {
	draws := r.Draws[c][:len(r.Draws[c])+n*r.Size]
	for at := len(r.Draws[c]); at < len(draws); at += r.Size {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.Kernels[c].Step()
		r.Kernels[c].Report(draws[at : at+r.Size])
		if math.IsNaN(draws[at]) {
			return failure(r.Kernels[c])
		}
		stage.Add(1)
	}
	r.Draws[c] = draws
	return nil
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

// DropFirst returns each chain's series without its first n numbers.
func DropFirst(chains [][]float64, n int) [][]float64 {
	kept := make([][]float64, len(chains))
	for c, series := range chains {
		kept[c] = series[n:]
	}
	return kept
}
