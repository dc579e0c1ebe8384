package fitfile

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// Format is the latest version of the file format. Every later release must read it, and all before it.
const Format = 2

// FormatOf returns the earliest format that can hold a model, so that as many releases as possible can open it.
func FormatOf(p *problem.Problem) int {
	if firstHasFormula(p.Design.Formula) && firstHasFamily(p) && p.Spec.With == nil {
		return 1
	}
	return 2
}

func firstHasFormula(f *formula.Formula) bool { return f.Additions() == nil && !f.HasShorthand() }

func firstHasFamily(p *problem.Problem) bool {
	const mostCategories = 30
	names := []string{"", "StudentT", "Bernoulli", "Binomial", "Poisson", "NegBinomial", "Ordinal", "Weibull"}
	return slices.Contains(names, p.Spec.Family.Name) && len(likelihood.Values(p.Family)) <= mostCategories
}
