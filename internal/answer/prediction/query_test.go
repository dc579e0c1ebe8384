package prediction

import (
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestPopulationMeanUnderTEffects(t *testing.T) {
	const (
		straight = "y ~ x + (1|id)"
		bent     = "y ~ a + exp(-k*x); a ~ (1|id); k ~ 1"
	)
	df := dataframe.New(
		series.New([]int{1, 1, 0, 1, 0, 0, 1, 0, 1}, series.Int, "y"),
		series.New([]int{0, 1, 2, 0, 1, 2, 0, 1, 2}, series.Int, "x"),
		series.New([]int{1, 1, 1, 2, 2, 2, 3, 3, 3}, series.Int, "id"),
	)
	for _, c := range []struct {
		family  family.Family
		effects family.Effects
		formula string
		exists  bool
	}{
		{family.Gaussian(), family.StudentTEffects(4), straight, true},
		{family.Poisson(), family.StudentTEffects(4), straight, false},
		{family.Poisson(), family.StudentTEffects(0), straight, false},
		{family.Gaussian(), family.StudentTEffects(4), bent, false},
		{family.Gaussian(), family.MixtureEffects(2), bent, true},
		{family.Bernoulli(family.Logit), family.StudentTEffects(4), bent, true},
	} {
		spec := problem.Spec{Formula: c.formula, Family: c.family, Effects: c.effects}
		if c.formula == bent { // so few rows give a curve no default priors
			spec.Prior.Coef = map[string]prior.Dist{"a": prior.Normal(0, 1), "k": prior.Normal(1, 1)}
		}
		parsed := testkit.Must(formula.Parse(c.formula))
		columns := testkit.Must(design.Extract(df, parsed))
		p := testkit.Must(problem.Bind(t.Context(), spec, parsed, columns, nil))
		if err := CheckPopulationMean(p); (err == nil) != c.exists {
			t.Errorf("%s, %v with %v: the error is %v", c.formula, c.family, c.effects, err)
		}
	}
}
