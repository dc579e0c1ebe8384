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
	n := plan.Approach(f.posterior.Layout, f.draws)
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("A chain was still on its way to the posterior for its first %s, "+
		"which distorts the means and standard deviations. Fit again with Options.Warmup at zero, or raise it.",
		table.Count(n, "draw"))}
}
