package advice

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Stop is why sampling ended, which decides the remedy if that was too soon.
type Stop int

// The reasons to stop.
const (
	// AsAsked is after the number of draws that the user set.
	AsAsked Stop = iota
	// AtCap is where the default sampler gives up, and AtCapOfPaper at the most draws that a paper's makes unasked.
	AtCap
	AtCapOfPaper
)

// OfConvergence names the parameters whose chains have not converged, given each one's estimate.
func OfConvergence(f *answer.Fit, estimates []diagnostics.Summary, stop Stop) []string {
	var failing []string
	for k, name := range f.Names() {
		if !estimates[k].Converged() {
			failing = append(failing, name)
		}
	}
	if failing == nil {
		return nil
	}
	remedy := "Leave Options.Draws at zero and the sampler will run until they are, or ask for more draws."
	switch length := table.Count(f.Length, "draw"); stop {
	case AtCap:
		remedy = fmt.Sprintf("The sampler stopped at %s a chain, since it would not converge within its budget. %s "+
			"Give tighter priors there, simplify the model, or set Options.Draws higher.", length, undetermined(f, estimates))
	case AtCapOfPaper:
		remedy = fmt.Sprintf("The sampler stopped at its cap of %s a chain. Try another sampler, or set Options.Draws higher.", length)
	}
	return []string{fmt.Sprintf("The chains have not converged, so do not trust these results yet. "+
		"R-hat should be below %g and each ESS above %d, and for %s they are not. %s",
		diagnostics.MaxRhat, diagnostics.MinESS, table.List(failing), remedy)}
}
