package mixed_test

import (
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

type study struct {
	name  string
	data  func(testing.TB) dataframe.DataFrame
	model mixed.Model
}

func shipped(data func() dataframe.DataFrame) func(testing.TB) dataframe.DataFrame {
	return func(testing.TB) dataframe.DataFrame { return data() }
}

func unshipped(name string) func(testing.TB) dataframe.DataFrame {
	return func(t testing.TB) dataframe.DataFrame { return testkit.Unshipped(t, name) }
}

func epilepsy() dataframe.DataFrame {
	return datasets.Epilepsy().Filter(dataframe.F{Colname: "id", Comparator: series.Neq, Comparando: 49})
}

func psid(t testing.TB) dataframe.DataFrame {
	return testkit.Unshipped(t, "psid.csv").Filter(dataframe.F{Colname: "id", Comparator: series.LessEq, Comparando: 520})
}

func diag(entries ...float64) mat.Symmetric { return mat.NewDiagDense(len(entries), entries) }

func wishart(scale ...float64) prior.Set {
	return prior.Set{Beta: prior.Normal(0, 10), D: prior.WishartPrecision(4, diag(scale...))}
}

func halfNormal(beta, sd float64) prior.Set {
	return prior.Set{Beta: prior.Normal(0, beta), D: prior.SDCor(prior.HalfNormal(sd), 1)}
}

var studies = []study{
	{"ddi", shipped(datasets.DDI), mixed.Model{
		Formula: "sqrt_cd4 ~ (month + hinge(month, 2)) * (ddi + aids) + (1 + month + hinge(month, 2) | id)",
		Prior: prior.Set{
			Beta:  prior.Normal(0, 1),
			Coef:  map[string]prior.Dist{"Intercept": prior.Normal(10, 2), "ddi": prior.Normal(0, 0.1), "aids": prior.Normal(-3, 1)},
			D:     prior.WishartPrecision(24, diag(0.25/24, 16.0/24, 16.0/24)),
			Sigma: prior.GammaPrecision(1, 100),
		}}},
	{"sleepstudy", shipped(datasets.Sleepstudy), mixed.Model{
		Formula: "reaction ~ days + (1 + days | subject)",
		Prior: prior.Set{
			Coef:  map[string]prior.Dist{"Intercept": prior.Normal(250, 100), "days": prior.Normal(0, 20)},
			D:     prior.SDCor(prior.HalfNormal(50), 2),
			Sigma: prior.HalfNormal(50),
		}}},
	{"epilepsy_slopes", shipped(epilepsy), mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 + post | id)", Family: family.Poisson(), Prior: wishart(1, 1)}},
	{"epilepsy_intercepts", shipped(epilepsy), mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 | id)", Family: family.Poisson(), Prior: wishart(1)}},
	{"wheeze_paper", shipped(datasets.SixCities), mixed.Model{
		Formula: "wheeze ~ center(age) + center(smoke) + center(age*smoke) + (1 | id)", Family: family.Bernoulli(family.Probit),
		Prior: prior.Set{Beta: prior.Flat(), D: prior.SDCor(prior.GammaPrecision(0.001, 0.001), 1)}}},
	{"wheeze", shipped(datasets.SixCities), mixed.Model{
		Formula: "wheeze ~ age + smoke + (1 | id)", Family: family.Bernoulli(family.Probit), Prior: halfNormal(2, 2)}},
	{"indonesia", unshipped("indonesia.csv"), mixed.Model{
		Formula: "infection ~ age + xero + female + cosine + sine + height + stunted + (1 | id)",
		Family:  family.Bernoulli(family.Logit), Prior: halfNormal(10, 2)}},
	{"seeds", unshipped("seeds.csv"), mixed.Model{
		Formula: "germinated | trials(n) ~ seed*extract + (1 | plate)", Family: family.Binomial(family.Logit), Prior: halfNormal(10, 1)}},
	{"patents", unshipped("patents.csv"), mixed.Model{
		Formula: "patents ~ logr + logr1 + logr2 + logr3 + factor(year) + (1 + logr | firm)", Family: family.Poisson(), Prior: wishart(1, 1)}},
	{"psid", psid, mixed.Model{
		Formula: "lfp ~ center(education) + center(income) + (1 + center(income) | id)",
		Family:  family.Bernoulli(family.Probit), Prior: wishart(0.25, 625)}},
}

func studyNamed(name string) study {
	for _, s := range studies {
		if s.name == name {
			return s
		}
	}
	panic(name)
}
