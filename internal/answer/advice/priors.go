package advice

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// review is a fit with what the rules about its priors need to know.
type review struct {
	*answer.Fit
	estimates    []diagnostics.Summary // of each parameter
	contradicted []string
}

// OfPriors names the coefficients whose default prior matters, the parameters whose given prior the data
// contradict (as [Conflicts.Check] found), those whose prior applies far from the data, and those that the
// data leave at their prior.
func OfPriors(fit *answer.Fit, estimates []diagnostics.Summary, contradicted []string) []string {
	f := review{fit, estimates, contradicted}
	misplaced, origin := f.originWarning()
	strong := f.OfEachOutcome(func(o *problem.Problem) []string { return strongDefaultsWarning(f.Outcome(o.Index)) })
	return slices.Concat(strong, conflictWarning(contradicted), origin, f.uninformedWarning(misplaced))
}

// strongDefaultsWarning speaks up if a coefficient's default prior, which is meant to be weak, is hardly narrowed
// by the data, or is far from them.
func strongDefaultsWarning(f *answer.Fit) []string {
	const hardlyNarrowed, far = 0.5, 3 // in standard deviations of the prior
	if f.Separated != nil {            // which has a warning of its own
		return nil
	}
	var strong []string
	own := f.OwnPriors()
	shape, _ := f.Find(f.Design.Formula.Prefix + "shape")
	for _, s := range own.Coefficients[own.FirstReported():] { // cut points replace the intercept
		if !s.Default {
			continue
		}
		standardised := parameter.Quantity{Value: func(draw []float64) float64 {
			return (linalg.Dot(s.Weights, f.Posterior.CoefficientsIn(draw)) + s.Tilt*draw[shape.I] - s.Dist.Params[0]) / s.Dist.Params[1]
		}}
		mean, sd := stat.MeanStdDev(f.Pooled(standardised), nil)
		if sd > hardlyNarrowed || math.Abs(mean) > far {
			strong = append(strong, s.Name)
		}
	}
	if strong == nil {
		return nil
	}
	remedy := "center() covariates that are nearly collinear, such as a year and its square"
	if areOfZeros(f.Design, strong) {
		remedy = "simplify logit(zero): the data say little of it where zeros are rare, or could be the counts' own"
	}
	return []string{fmt.Sprintf("The default prior has a strong influence on %s. Give your own in Prior.Coef, or %s.",
		table.List(strong), remedy)}
}

// areOfZeros reports whether some coefficients are all in the predictor of the extra zeros.
func areOfZeros(d *design.Design, names []string) bool {
	return !slices.ContainsFunc(d.X, func(c design.Column) bool {
		return slices.Contains(names, c.Name) && d.Formula.Parts[c.Part].Role != formula.LogitZero
	})
}
