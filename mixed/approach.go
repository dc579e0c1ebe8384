package mixed

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// approachWarning speaks of an approach that was kept, and that R-hat and the ESS let pass.
func (f *Fit) approachWarning() []string {
	if f.arrived || !f.converged() {
		return nil
	}
	n := plan.Approach(f.problem.Posterior.Layout, f.draws)
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("A chain was still on its way to the posterior for its first %s, "+
		"which distorts the means and standard deviations. Fit again with Options.Warmup at zero, or raise it.",
		table.Count(n, "draw"))}
}

// divergenceWarning speaks of trajectories that the No-U-Turn sampler could not follow.
func (f *Fit) divergenceWarning() []string {
	if f.run.Divergences == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The sampler diverged in %s of %s after warm-up, so the draws may miss a part of "+
		"the posterior that is too sharply curved for it. Give tighter priors to the parameters that the data say "+
		"little about, drop a random effect whose sd is near zero, or raise Options.Warmup.",
		table.Whole(f.run.Divergences), table.Count(f.run.Chains*f.run.Draws, "iteration"))}
}
