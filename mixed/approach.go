package mixed

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// approach returns how many draws at the start of the chains were made before they had all arrived.
func (f *Fit) approach(draws [][]float64) int {
	layout := f.problem.Posterior.Layout
	byParameter := parallel.Make(len(layout.Parameters), func(k int) int {
		return diagnostics.Approach(layout.Parameters[k].Of(draws, layout.Size))
	})
	return slices.Max(append(byParameter, 0))
}

// awaitArrival turns any such draws into warm-up, unless the options fix which iterations are kept.
func (f *Fit) awaitArrival(ctx context.Context, run *chain.Run) error {
	if f.opts.Warmup < 0 || f.opts.Warmup > 0 && f.opts.Draws > 0 {
		return nil
	}
	dropped, err := run.AwaitArrival(ctx, func() int {
		n := f.approach(run.Draws)
		f.arrived = n == 0
		return n
	})
	f.run.Warmup += dropped
	return err
}

// approachWarning speaks of an approach that was kept, and that R-hat and the ESS let pass.
func (f *Fit) approachWarning() []string {
	if f.arrived || !f.converged() {
		return nil
	}
	n := f.approach(f.draws)
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("A chain was still on its way to the posterior for its first %s, "+
		"which distorts the means and standard deviations. Fit again with Options.Warmup at zero, or raise it.",
		table.Count(n, "draw"))}
}
