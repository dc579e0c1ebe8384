package problem_test

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// In day, rows 2 and 3 are tied. They have the same y, but not the same z. Arm b has no zero count, and is all censored.
const visits = `id,t,day,y,z,k,c,arm,n
1,0,0,1.2,1.2,0,0,a,1
1,1,5,2.5,2.5,2,0,a,2
1,2,5,2.5,2.1,0,1,a,1
2,0,0,0.7,0.7,3,0,a,1
2,1,3,1.9,1.9,0,0,a,1
3,0,0,3.1,3.1,1,1,b,1
3,1,4,2.2,2.2,4,1,b,1`

func bind(t *testing.T, spec problem.Spec) (*problem.Problem, error) {
	parsed := testkit.Must(formula.Parse(spec.Formula))
	return problem.Bind(t.Context(), spec, parsed, testkit.Must(design.Extract(testkit.CSV(visits), parsed)), nil)
}

func TestModelsWithoutAMeaningOrAPosteriorAreRefused(t *testing.T) {
	flat := prior.Set{Beta: prior.Flat()}
	for want, spec := range map[string]problem.Spec{
		"rows 2 and 3, of id 1":       {Formula: "y ~ car1(day, by = id, nugget = TRUE)"},
		"frequency() cannot go":       {Formula: "z | frequency(n) ~ car1(t, by = id, nugget = TRUE)"},
		"cens() cannot go with ar1()": {Formula: "y | cens(c) ~ ar1(t | id)"},
		"us() correlates normal or t": {Formula: "y ~ us(t | id)", Family: family.Gamma()},
		"the statement log(shape)":    {Formula: "y ~ t; log(sigma) ~ t", Family: family.Gamma()},
		"the statement log(sigma)":    {Formula: "y ~ t; log(shape) ~ t"},
		"its mean fixes its spread":   {Formula: "k ~ t; sigma ~ combined()", Family: family.Poisson()},
		"a family with extra zeros":   {Formula: "k ~ t; logit(zero) ~ t", Family: family.Poisson()},
		"cannot depend on fitted":     {Formula: "y ~ t; log(shape) ~ fitted", Family: family.Weibull()},
		"no data bound logit(zero)":   {Formula: "k ~ t", Family: family.ZeroInflated(family.Poisson()), Prior: flat},
		"by logit(zero):arm[b]":       {Formula: "k ~ 1; logit(zero) ~ arm", Family: family.Hurdle(family.Poisson()), Prior: flat},
		"separated by arm[b]":         {Formula: "y | cens(c) ~ arm", Prior: flat},
	} {
		_, err := bind(t, spec)
		testkit.Refused(t, err, want)
	}
}

func TestTiedRowsThatDifferGiveANugget(t *testing.T) {
	if _, err := bind(t, problem.Spec{Formula: "z ~ car1(day, by = id, nugget = TRUE)"}); err != nil {
		t.Error(err)
	}
}
