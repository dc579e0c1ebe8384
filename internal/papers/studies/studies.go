// Package studies holds the models that the tests, the benchmarks and the papers'
// tables all fit.
package studies

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// DataVariable names the folder of the data sets that the project may not distribute.
const DataVariable = "GIBBOUS_TEST_DATA"

// ErrUnshipped is the error of such a data set when that variable is unset.
var ErrUnshipped = fmt.Errorf("this data set cannot ship with the project; set %s to a folder that has it", DataVariable)

// Study is a model and its data.
type Study struct {
	Name  string
	Data  func() (dataframe.DataFrame, error)
	Model mixed.Model
}

// Named returns one of [All].
func Named(name string) Study {
	return All[slices.IndexFunc(All, func(s Study) bool { return s.Name == name })]
}

func shipped(data func() dataframe.DataFrame) func() (dataframe.DataFrame, error) {
	return func() (dataframe.DataFrame, error) { return data(), nil }
}

func unshipped(name string) func() (dataframe.DataFrame, error) {
	return func() (dataframe.DataFrame, error) {
		dir := os.Getenv(DataVariable)
		if dir == "" {
			return dataframe.DataFrame{Err: ErrUnshipped}, ErrUnshipped
		}
		return frame.Read(filepath.Join(dir, name))
	}
}

// Epilepsy returns that trial without patient 49.
func Epilepsy() dataframe.DataFrame {
	return datasets.Epilepsy().Filter(dataframe.F{Colname: "id", Comparator: series.Neq, Comparando: 49})
}

func psid() (dataframe.DataFrame, error) {
	df, err := unshipped("psid.csv")()
	return df.Filter(dataframe.F{Colname: "id", Comparator: series.LessEq, Comparando: 520}), err
}

func diag(entries ...float64) mat.Symmetric { return mat.NewDiagDense(len(entries), entries) }

func wishart(scale ...float64) prior.Set {
	return prior.Set{Beta: prior.Normal(0, 10), D: prior.WishartPrecision(4, diag(scale...))}
}

func halfNormal(beta, sd float64) prior.Set {
	return prior.Set{Beta: prior.Normal(0, beta), D: prior.SDCor(prior.HalfNormal(sd), 1)}
}

// All lists the studies.
var All = []Study{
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
	{"epilepsy_slopes", shipped(Epilepsy), mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 + post | id)", Family: family.Poisson(), Prior: wishart(1, 1)}},
	{"epilepsy_intercepts", shipped(Epilepsy), mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 | id)", Family: family.Poisson(), Prior: wishart(1)}},
	{"wheeze_paper", shipped(datasets.SixCities), mixed.Model{
		Formula: "wheeze ~ center(age) + center(smoke) + center(age*smoke) + (1 | id)", Family: family.Bernoulli(family.Probit),
		Prior: prior.Set{Beta: prior.Flat(), D: prior.SDCor(prior.GammaPrecision(0.001, 0.001), 1)}}},
	{"wheeze", shipped(datasets.SixCities), mixed.Model{
		Formula: "wheeze ~ age + smoke + (1 | id)", Family: family.Bernoulli(family.Probit), Prior: halfNormal(2, 2)}},
	{"indonesia", unshipped("indonesia.csv"), mixed.Model{
		Formula: "infection ~ age + xero + female + cosine + sine + height + stunted + (1 | id)",
		Family:  family.Bernoulli(family.Logit), Prior: halfNormal(10, 2)}},
	{"seeds", shipped(datasets.Seeds), mixed.Model{
		Formula: "germinated | trials(n) ~ seed*extract + (1 | plate)", Family: family.Binomial(family.Logit), Prior: halfNormal(10, 1)}},
	{"patents", shipped(datasets.Patents), mixed.Model{
		Formula: "patents ~ logr + logr1 + logr2 + logr3 + factor(year) + (1 + logr | firm)", Family: family.Poisson(), Prior: wishart(1, 1)}},
	{"psid", psid, mixed.Model{
		Formula: "lfp ~ center(education) + center(income) + (1 + center(income) | id)",
		Family:  family.Bernoulli(family.Probit), Prior: wishart(0.25, 625)}},
	{"orthodont_t", shipped(datasets.Orthodont), mixed.Model{
		Formula: "distance ~ age*female + (1 | subject)", Family: family.StudentT(4),
		Prior: prior.Set{Beta: prior.Normal(0, 20), D: prior.SDCor(prior.HalfNormal(5), 1), Sigma: prior.HalfNormal(5)}}},
	{"epilepsy_negbin", shipped(Epilepsy), mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 | id)", Family: family.NegBinomial(),
		Prior: prior.Set{Beta: prior.Normal(0, 10), D: prior.WishartPrecision(4, diag(1)), Shape: prior.Exponential(0.1)}}},
	{"wine", shipped(datasets.Wine), mixed.Model{
		Formula: "rating ~ temp + contact + (1 | judge)", Family: family.Ordinal(family.Probit),
		Prior: prior.Set{Beta: prior.Normal(0, 5), D: prior.SDCor(prior.HalfNormal(2), 1), Cuts: prior.Normal(0, 5)}}},
	{"kidney", shipped(datasets.Kidney), mixed.Model{
		Formula: "time | event(status) ~ age + female + (1 | id)", Family: family.Weibull(),
		Prior: prior.Set{Beta: prior.Normal(0, 10), D: prior.SDCor(prior.HalfNormal(1), 1), Shape: prior.Exponential(0.5)}}},
}

// Retinopathy is Example 5.1 of Damien, Wakefield and Walker (1997), with the prior of
// Knuiman and Speed (1988).
var Retinopathy = Study{"retinopathy", unshipped("retinopathy.csv"), mixed.Model{
	Formula: "retinopathy | trials(n) ~ duration + I(duration^2)", Family: family.Binomial(family.Logit),
	Prior: prior.Set{Joint: prior.JointNormal([]string{"Intercept", "duration", "I(duration^2)"}, []float64{-3.17, 0.33, -0.007},
		mat.NewSymDense(3, []float64{0.0638, -0.0111, 0.00039, -0.0111, 0.00241, -0.00009, 0.00039, -0.00009, 0.000004}))}}}

// Orange is their Example 5.3. They state no priors, so these are vague for the means, and a
// Wishart on the fewest degrees of freedom around a guess at the trees' spread.
var Orange = Study{"orange", shipped(datasets.Orange), mixed.Model{
	Formula: "log(circumference) ~ log(logistic(age, top, start, rate)); top + start + rate ~ (1 | tree)",
	Prior: prior.Set{
		Coef:  map[string]prior.Dist{"top": prior.Normal(5, 10), "start": prior.Normal(2, 10), "rate": prior.Normal(-0.003, 0.01)},
		D:     prior.WishartPrecision(3, diag(1/(3*0.2*0.2), 1/(3*0.2*0.2), 1/(3*0.0005*0.0005))),
		Sigma: prior.GammaPrecision(0.001, 0.001),
	}}}

// InstEval is 73,421 ratings of 1,128 lecturers by 2,972 students, from lme4.
var InstEval = Study{"insteval", unshipped("insteval.csv"), mixed.Model{Formula: "y ~ service + (1 | s) + (1 | d)"}}
