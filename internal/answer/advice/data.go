// Package advice holds the rules that become warnings: about the data, the priors, the chains and comparisons.
package advice

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// OfData returns the warnings that need no draws: the audit's, each design's own, and what the data cannot tell the model.
func OfData(p *problem.Problem) []string {
	return slices.Concat(p.Audited, p.OfEachOutcome(func(o *problem.Problem) []string {
		own := slices.DeleteFunc(slices.Clone(o.Design.Warnings), func(w string) bool { return slices.Contains(p.Audited, w) })
		return slices.Concat(own, missingRecordWarning(o), fewRowsWarning(o), constantSlopeWarning(o), separationWarning(o),
			timeUnitWarning(o), offsetWarning(o))
	}), unusedPriorWarning(p))
}

// fewRowsWarning is for a family whose noise has no size of its own, to tell it from the effects. Known standard
// errors give it one, and unequal precisions tell the two apart.
func fewRowsWarning(p *problem.Problem) []string {
	y := p.Design.Response
	if !p.Family.Traits().AbsorbsRowEffects || y.OnlyErrors || y.Precisions != nil {
		return nil
	}
	g := p.Design.Subject()
	effects := answer.EffectsOn(p.Design, g, formula.Mean)
	if slices.ContainsFunc(g.Members, func(rows []int) bool { return len(rows) > rank(effects, rows, p.Design.Curve != nil) }) {
		return nil
	}
	return []string{fmt.Sprintf("No subject has more rows than its %s, so the data cannot tell variation "+
		"between subjects from noise. The prior decides the split of variance.", table.Count(len(effects), "random effect"))}
}

// rank returns how many of a subject's rows their effects could fit exactly. In a curve each acts in its own way.
func rank(effects []design.Column, rows []int, inCurve bool) int {
	const rounding = 1e-9
	if inCurve {
		return len(effects)
	}
	var basis linalg.Basis
	for _, c := range effects {
		values := column.Pick(c.Values, rows)
		basis.Add(values, rounding*linalg.Norm(values))
	}
	return len(basis.Q)
}

func constantSlopeWarning(p *problem.Problem) []string {
	g := p.Design.Subject()
	constant := design.Names(slices.DeleteFunc(answer.EffectsOn(p.Design, g, formula.Mean), g.Varies))
	if len(constant) < 2 || constant[0] != p.Design.Formula.Prefix+design.Intercept {
		return nil
	}
	return []string{fmt.Sprintf("No subject has more than one value of %s, so the data cannot tell its random slope "+
		"from the random intercept, and the prior decides how they share the variance. "+
		"To give each arm a variance of its own, write (1 | gr(%s, by = arm)).", table.List(constant[1:]), g.Name)}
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
	if serial := p.Design.Serial; serial == nil || serial.Kind != design.CAR1 {
		return nil
	}
	if !(gap > 0) || shortest <= gap && gap <= longest {
		return nil
	}
	return []string{fmt.Sprintf("rho is the correlation across one unit of time, and the visits are typically %s "+
		"apart, so it is hard to read. Rescale the time within car1().", table.Number(gap, 3))}
}

func unusedPriorWarning(p *problem.Problem) []string {
	if slices.ContainsFunc(p.Outcomes(), (*problem.Problem).HasEffects) || p.Spec.Prior.D.Name == "" {
		return nil
	}
	return []string{"Prior.D is not used, because the formula has no random effects."}
}
