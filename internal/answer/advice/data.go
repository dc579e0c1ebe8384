// Package advice holds the rules that become warnings: about the data, the priors, the chains and comparisons.
package advice

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// OfData returns the warnings that need no draws: the design's own, then what the data cannot tell the model.
func OfData(p *problem.Problem) []string {
	return slices.Concat(p.Design.Warnings, fewRowsWarning(p), constantSlopeWarning(p), separationWarning(p),
		timeUnitWarning(p), unusedPriorWarning(p), offsetWarning(p))
}

// fewRowsWarning is for a family whose noise has no size of its own, to tell it from the effects.
func fewRowsWarning(p *problem.Problem) []string {
	f := p.Spec.Family
	if p.Support() != likelihood.Real && p.Support() != likelihood.Categories && f != family.Bernoulli(f.Link) {
		return nil
	}
	g := p.Design.Subject()
	if slices.Max(g.Sizes()) > len(g.W) {
		return nil
	}
	return []string{fmt.Sprintf("No subject has more rows than its %s, so the data cannot tell variation "+
		"between subjects from noise. The prior decides the split of variance.", table.Count(len(g.W), "random effect"))}
}

func constantSlopeWarning(p *problem.Problem) []string {
	g := p.Design.Subject()
	constant := design.Names(slices.DeleteFunc(slices.Clone(g.W), g.Varies))
	if len(constant) < 2 || constant[0] != design.Intercept {
		return nil
	}
	return []string{fmt.Sprintf("No subject has more than one value of %s, so the data cannot tell its random slope "+
		"from the random intercept, and the prior decides how they share the variance.", table.List(constant[1:]))}
}

func separationWarning(p *problem.Problem) []string {
	if p.Separated == nil {
		return nil
	}
	return []string{fmt.Sprintf("The response is separated by %s: the data give the effect a sign but no bound, "+
		"so the prior sets its size.", table.List(p.Separated))}
}

func timeUnitWarning(p *problem.Problem) []string {
	const shortest, longest = 0.05, 200 // gaps beyond which rho prints as 0 or as 1
	gap := p.Scales.Gap
	if !(gap > 0) || shortest <= gap && gap <= longest {
		return nil
	}
	return []string{fmt.Sprintf("rho is the correlation across one unit of time, and the visits are typically %s "+
		"apart, so it is hard to read. Rescale the time within car1().", table.Number(gap, 3))}
}

func unusedPriorWarning(p *problem.Problem) []string {
	if p.HasEffects() || p.Spec.Prior.D.Name == "" {
		return nil
	}
	return []string{"Prior.D is not used, because the formula has no random effects."}
}
