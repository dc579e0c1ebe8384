package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// warnings puts a failure to converge first.
func (f *Fit) warnings() []string {
	return slices.Concat(f.convergenceWarning(), f.divergenceWarning(), f.approachWarning(),
		f.design.Warnings, f.dataWarnings(), f.offsetWarning(), f.priorWarnings(), f.modeWarnings())
}

func (f *Fit) convergenceWarning() []string {
	var failing []string
	for k, name := range f.Names() {
		if unconverged(f.estimates[k]) {
			failing = append(failing, name)
		}
	}
	if failing == nil {
		return nil
	}
	advice := "Leave Options.Draws at zero and the sampler will run until they are, or ask for more draws."
	if remedy := "Simplify the model, tighten the priors"; f.opts.Draws == 0 {
		if !papers.IsDefault(f.opts.Sampler) {
			remedy = "Try another sampler"
		}
		advice = fmt.Sprintf("The sampler stopped at its cap of %s a chain. %s, or set Options.Draws higher.", table.Count(f.run.Draws, "draw"), remedy)
	}
	return []string{fmt.Sprintf("The chains have not converged, so do not trust these results yet. "+
		"R-hat should be below %g and each ESS above %d, and for %s they are not. %s",
		diagnostics.MaxRhat, diagnostics.MinESS, table.List(failing), advice)}
}

func (p *problem) dataWarnings() []string {
	var warnings []string
	g, f := p.design.Subject(), p.model.Family
	if (p.support() == likelihood.Real || p.support() == likelihood.Categories || f == family.Bernoulli(f.Link)) && !slices.ContainsFunc(g.Members, func(rows []int) bool { return len(rows) > len(g.W) }) {
		warnings = append(warnings, fmt.Sprintf("No subject has more rows than its %s, so the data cannot tell variation between subjects from noise. "+
			"The prior decides the split of variance.", table.Count(len(g.W), "random effect")))
	}
	if between := design.Names(slices.DeleteFunc(slices.Clone(g.W), g.Varies)); len(between) > 1 && between[0] == design.Intercept {
		warnings = append(warnings, fmt.Sprintf("No subject has more than one value of %s, so the data cannot tell its random slope from the random intercept, "+
			"and the prior decides how they share the variance.", table.List(between[1:])))
	}
	if p.separated != nil {
		warnings = append(warnings, fmt.Sprintf("The response is separated by %s: the data give the effect a sign but no bound, so the prior sets its size.",
			table.List(p.separated)))
	}
	if gap := p.scales.Gap; gap > 0 && (gap < 0.05 || gap > 200) {
		warnings = append(warnings, fmt.Sprintf("rho is the correlation across one unit of time, and the visits are typically %s apart, so it is hard to read. "+
			"Rescale the time within car1().", table.Number(gap, 3)))
	}
	if len(g.W) == 0 && p.model.Prior.D.Name != "" {
		warnings = append(warnings, "Prior.D is not used, because the formula has no random effects.")
	}
	return warnings
}

// priorWarnings names the coefficients whose default prior, which is meant to be
// weak, is hardly narrowed by the data, the parameters whose given prior the data contradict,
// those whose prior applies far from the data, and those that the data leave at their prior.
func (f *Fit) priorWarnings() (warnings []string) {
	var strong []string
	shape, _ := f.quantity("shape")
	for _, s := range f.priors.Coefficients[min(f.priors.Cuts.Len(), 1):] {
		if !s.Default || f.separated != nil {
			continue
		}
		combination := parameter.Quantity{Value: func(draw []float64) float64 {
			return (linalg.Dot(s.Weights, draw) + s.Tilt*draw[shape.I] - s.Dist.Params[0]) / s.Dist.Params[1]
		}}
		mean, sd := stat.MeanStdDev(slices.Concat(combination.Of(f.draws, f.run.Size)...), nil)
		if sd > 0.5 || math.Abs(mean) > 3 {
			strong = append(strong, s.Name)
		}
	}
	if strong != nil {
		warnings = append(warnings, fmt.Sprintf("The default prior has a strong influence on %s. "+
			"Give your own in Prior.Coef, or center() covariates that are nearly collinear, such as a year and its square.", table.List(strong)))
	}
	misplaced, advice := f.originWarning()
	return slices.Concat(warnings, f.conflictWarning(), advice, f.uninformedWarning(misplaced))
}
