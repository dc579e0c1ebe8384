package derived_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/derived"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// fitAt returns a fit whose every draw has some values. The law and the family are put in after the data are bound.
func fitAt(t *testing.T, text string, change func(*priors.Scales), values map[string]float64) *answer.Fit {
	df := testkit.CSV("y,t,id,site\n1,1,1,a\n3,2,1,b\n2,3,2,a\n5,1,2,b\n4,2,3,a\n7,3,3,b")
	parsed := testkit.Must(formula.Parse(text))
	columns := testkit.Must(design.Extract(df, parsed))
	p := testkit.Must(problem.Bind(t.Context(), problem.Spec{Formula: text}, parsed, columns, nil))
	change(&p.Scales)
	p = p.WithPriors(testkit.Must(p.DefaultPriors()))
	draw := testkit.Must(p.Posterior.Layout.Draw(func(q parameter.Quantity) float64 { return values[q.Name] }))
	return &answer.Fit{Problem: p, Chains: [][]float64{slices.Repeat(draw, 2)}, Length: 2}
}

func TestOnlyTheSubjectsVarianceTakesTheLaws(t *testing.T) {
	withT := func(s *priors.Scales) { s.Effects = family.StudentTEffects(4) } // whose variance is 2
	f := fitAt(t, "y ~ 1 + (1|site) + (1|id)", withT,
		map[string]float64{"var(Intercept|id)": 3, "var(Intercept|site)": 5, "sigma": 3})
	const subjects, sites, total = 2 * 3, 5, 2*3 + 5 + 9.0
	want := []float64{(subjects + sites) / total, 0, (subjects + sites) / total, subjects / total, sites / total}
	for k, q := range testkit.Must(derived.Explained(f)).Quantities {
		testkit.Close(t, q.Name, q.Mean, want[k], 1e-12)
	}
}

func TestACurveHasNoRatios(t *testing.T) {
	withLogLink := func(s *priors.Scales) { s.Family.Ratio = "Rate" }
	f := fitAt(t, "y ~ a*exp(k*t); a ~ (1|id); k ~ 1", withLogLink, map[string]float64{"var(a|id)": 1, "sigma": 1})
	_, err := derived.Ratios(f)
	testkit.Mentions(t, fmt.Sprint(err), "coefficients of a curve")
}
