package evidence

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// run is some chains whose draws are single numbers. It is a [Side] if those are log weights.
type run struct {
	chains *chain.Run
	name   string
	burnIn int
	work   float64
}

// function is a kernel that draws from one.
type function struct {
	next  func() float64
	value float64
}

func (k *function) Step()                 { k.value = k.next() }
func (k *function) Report(draw []float64) { draw[0] = k.value }

// newRun returns one whose chains each draw from a function, and leave out their first few draws.
func newRun(name string, chains []func() float64, burnIn int, work float64) *run {
	var kernels []*function
	for _, next := range chains {
		kernels = append(kernels, &function{next: next})
	}
	return &run{chains: chain.NewRun(kernels, 1), name: name, burnIn: burnIn, work: work}
}

func (r *run) Draws() [][]float64 { return chain.DropFirst(r.chains.Draws, r.burnIn) }
func (r *run) Work() float64      { return r.work }

func (r *run) Extend(ctx context.Context, n int) error {
	if r.chains.Length() == 0 {
		n += r.burnIn
	}
	return r.chains.Extend(ctx, r.name, n)
}

// markov is a run whose chains may be slow to arrive. Its Extend replaces any draws from before they did.
type markov struct{ *run }

func (m markov) Extend(ctx context.Context, n int) error {
	if err := m.run.Extend(ctx, n); err != nil {
		return err
	}
	_, err := m.chains.AwaitArrival(ctx, func() int { return diagnostics.Approach(m.Draws()) })
	return err
}
