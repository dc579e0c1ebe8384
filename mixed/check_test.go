package mixed_test

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestBadModelsAreRefused(t *testing.T) {
	df := testkit.CSV("id,site,one,t,n,count,half,minus,word,y\n1,1,1,0,3,1,1,1,no,0\n1,2,1,1,3,4,2.5,1,yes,1\n2,1,1,0,3,0,0,-1,no,0\n2,2,1,1,3,2,1,1,yes,1\n")
	binomial := family.Binomial(family.Logit)
	for want, model := range map[string]mixed.Model{
		"half is 2.5 in row 2":      {Formula: "half ~ t", Family: poisson},
		"minus is -1 in row 3":      {Formula: "minus ~ t", Family: poisson},
		"count is 4 in row 2":       {Formula: "count | trials(n) ~ t", Family: binomial},
		"2.5 trials":                {Formula: "y | trials(half) ~ t", Family: binomial},
		"is 0 or 1":                 {Formula: "count ~ t", Family: logit},
		"needs its trials":          {Formula: "count ~ t", Family: binomial},
		"needs family.Binomial":     {Formula: "count | trials(n) ~ t", Family: poisson},
		"use family.Bernoulli":      {Formula: "word ~ t"},
		"at least two subjects":     {Formula: "count ~ (1|one)"},
		"same in every row":         {Formula: "n ~ t"},
		"nothing to estimate":       {Formula: "count ~ 0", Family: poisson},
		`"log" is not a link`:       {Formula: "y ~ t", Family: family.Bernoulli("log")},
		"is not a family":           {Formula: "count ~ t", Family: family.Family{Name: "Cauchy"}},
		"separated by t":            {Formula: "y ~ t", Family: logit, Prior: prior.Set{Beta: prior.Flat()}},
		"this family has no sigma":  {Formula: "count ~ t", Family: poisson, Prior: prior.Set{Sigma: prior.HalfNormal(1)}},
		"only 2 subjects, a flat":   {Formula: "half ~ (1|id)", Prior: prior.Set{Beta: prior.Flat(), D: prior.SDCor(prior.Flat(), 1)}},
		"fits the response exactly": {Formula: "I(2*t + id) ~ I(t) + (1|id)"},
	} {
		_, err := model.Fit(t.Context(), df, options())
		testkit.Refused(t, err, want)
	}
}

func TestBadStructuresAreRefused(t *testing.T) {
	df := testkit.CSV("id,site,t,tie,y,word,status,none\n1,1,0,0,1,lo,1,0\n1,2,1,0,4,mid,2,0\n2,1,0,0,2,hi,1,0\n2,2,1,1,3,lo,1,0\n3,2,1,1,3,lo,1,0\n")
	ordinal, mixture := family.Ordinal(family.Logit), family.MixtureEffects(2)
	for want, model := range map[string]mixed.Model{
		"rows 1 and 2 of subject":                {Formula: "y ~ (1|id) + car1(tie)"},
		"or the argument by = id":                {Formula: "y ~ car1(t)"},
		"only once":                              {Formula: "y ~ (1|id) + car1(t) + car1(tie)"},
		"Poisson does not have":                  {Formula: "y ~ (1|id) + car1(t)", Family: poisson},
		"2 to 5 components":                      {Formula: "y ~ (1|id)", Effects: family.MixtureEffects(1)},
		"has no random effects":                  {Formula: "y ~ t", Effects: mixture},
		"spell it one way":                       {Formula: "y ~ (1|id:site) + (0 + t|site:id)"},
		"has no sigma to depend on site":         {Formula: "y ~ t; sigma ~ site", Family: poisson},
		"one factor, as in sigma ~ sex":          {Formula: "y ~ t; sigma ~ site + t"},
		"after a ; comes":                        {Formula: "y ~ t; site"},
		"needs its order":                        {Formula: "word ~ t", Family: ordinal},
		"need their order":                       {Formula: "factor(word) ~ t", Family: ordinal},
		`leave out "mid"`:                        {Formula: `factor(word, levels = c("lo", "hi")) ~ t`, Family: ordinal},
		"needs family.Ordinal":                   {Formula: "factor(y) ~ t"},
		"leave out the 0":                        {Formula: "y ~ 0 + t", Family: ordinal},
		"family.Logit or family.Probit":          {Formula: "y ~ t", Family: family.Ordinal(family.CLogLog)},
		"Prior.Cuts":                             {Formula: "y ~ t", Family: ordinal, Prior: prior.Set{Coef: map[string]prior.Dist{"Intercept": prior.Normal(0, 1)}}},
		"they take Normal":                       {Formula: "y ~ t", Family: ordinal, Prior: prior.Set{Cuts: prior.Flat()}},
		"event(status == 2)":                     {Formula: "y | event(status) ~ t", Family: family.Weibull()},
		"every time is censored":                 {Formula: "y | event(none) ~ t", Family: family.Weibull()},
		"a time is above zero":                   {Formula: "t ~ 1", Family: family.Weibull()},
		"event() needs family.Hazard or":         {Formula: "y | event(tie) ~ t"},
		"time | event(status)":                   {Formula: "Surv(y, tie) ~ t", Family: family.Weibull()},
		"flat prior on shape":                    {Formula: "y ~ t", Family: family.NegBinomial(), Prior: prior.Set{Shape: prior.Flat()}},
		"no nu to estimate":                      {Formula: "y ~ t", Family: family.StudentT(4), Prior: prior.Set{Nu: prior.Gamma(2, 1)}},
		"does not use its parameter b":           {Formula: "y ~ a*t; a + b ~ 1"},
		`no column "b"`:                          {Formula: "y ~ a*t + b; a ~ 1"},
		"declared after a ;":                     {Formula: "y ~ logistic(t, site, id, tie)"},
		"logistic takes 4 arguments":             {Formula: "y ~ logistic(t, a); a ~ 1"},
		"parameter's own statement":              {Formula: "y ~ a*t + (a|id); a ~ 1"},
		"needs a plain name":                     {Formula: "y ~ rho*t; rho ~ 1"},
		"do not determine the curve's parameter": {Formula: "y ~ a*b*t; a + b ~ 1"},
		"not a finite number in every row":       {Formula: "y ~ log(a*t); a ~ 1"},
	} {
		_, err := model.Fit(t.Context(), df, options())
		testkit.Refused(t, err, want)
	}
}

func TestBadPriorsAreRefused(t *testing.T) {
	normal, df := prior.Normal(0, 1), ordinary(family.Gaussian())
	for want, set := range map[string]prior.Set{
		"Intercept cannot have the prior HalfNormal(1)": {Beta: prior.HalfNormal(1)},
		"standard deviation must be positive":           {Beta: prior.Normal(0, -1)},
		"must be finite":                                {Sigma: prior.Exponential(math.NaN())},
		"shape and rate":                                {Sigma: prior.GammaPrecision(0, 1)},
		`did you mean "Intercept"?`:                     {Coef: map[string]prior.Dist{"intercept": normal}},
		`Prior.Groups: the model has no "site"`:         {Groups: map[string]prior.Covariance{"site": prior.SDCor(normal, 1)}},
		`Prior.SD: the model has no "sd(x|id)"`:         {SD: map[string]prior.Dist{"sd(x|id)": normal}},
		"already covers":                                {D: prior.WishartPrecision(4, diag(1, 1)), SD: map[string]prior.Dist{"sd(t|id)": normal}},
		"must be 2 × 2, but has 1":                      {D: prior.WishartPrecision(4, diag(1))},
		"must be 2 × 2, but has 0":                      {D: prior.WishartPrecision(4, nil)},
		"positive definite":                             {D: prior.WishartPrecision(4, mat.NewSymDense(2, []float64{1, 2, 2, 1}))},
		"more than 1 degrees":                           {D: prior.WishartPrecision(1, diag(1, 1))},
		"LKJ":                                           {D: prior.SDCor(normal, -1)},
		"no shape":                                      {Shape: prior.Exponential(1)},
		"two priors":                                    {Coef: map[string]prior.Dist{"t": normal}, Joint: prior.JointNormal([]string{"t"}, []float64{0}, diag(1))},
		"finite mean for each":                          {Joint: prior.JointNormal([]string{"t"}, nil, diag(1))},
	} {
		_, err := mixed.Model{Formula: "y ~ t + (t|id)", Prior: set}.Fit(t.Context(), df, options())
		testkit.Refused(t, err, want)
	}
	_, err := mixed.Model{Formula: "y ~ t + (t||id)", Prior: prior.Set{D: prior.WishartPrecision(4, diag(1, 1))}}.Fit(t.Context(), df, options())
	testkit.Refused(t, err, "WishartPrecision", "||")
}

func TestWarnings(t *testing.T) {
	gaussian := ordinary(family.Gaussian())
	for _, c := range []struct {
		df    dataframe.DataFrame
		model mixed.Model
		want  string
	}{
		{gaussian, mixed.Model{Formula: "y ~ t*x + (t|id)"}, ""},
		{gaussian.Subset([]int{0, 6, 12, 13, 14, 15, 18, 19, 20, 24, 25, 30}), mixed.Model{Formula: "y ~ t + (1|id)"}, ""},
		{panel{subjects: 20, visits: 2, sigma: 1}.simulate(testkit.Stream(0)), mixed.Model{Formula: "y ~ t + (t|id)"}, "prior decides the split"},
		{panel{subjects: 20, visits: 1, sigma: 1}.simulate(testkit.Stream(0)), mixed.Model{Formula: "y ~ (1|id)"}, "prior decides the split"},
		{edited(ordinary(logit), "y", func(row int, y float64) float64 { return max(y, float64(row/6%2)) }),
			mixed.Model{Formula: "y ~ t + x + (1|id)", Family: logit}, "separated by x: "},
		{edited(ordinary(poisson), "y", func(row int, y float64) float64 { return min(1, float64(row%6)) * (y + 1) }),
			mixed.Model{Formula: "y ~ factor(t)", Family: poisson}, "separated by factor(t)[1]"},
		{gaussian, mixed.Model{Formula: "y ~ I(t + 2000) + I((t + 2000)^2) + (1|id)"}, "default prior has a strong influence"},
		{gaussian, mixed.Model{Formula: "y ~ t + (x|id)"}, "more than one value of x"},
		{gaussian, mixed.Model{Formula: "I(y + 3*t) ~ t", Prior: prior.Set{Coef: map[string]prior.Dist{"t": prior.Normal(0, 0.5)}}}, "data put t over four"},
		{gaussian, mixed.Model{Formula: "y ~ t", Prior: halfNormal(1, 1)}, "Prior.D is not used"},
	} {
		if got := strings.Join(fitted(t, c.df, c.model).Summary().Warnings, "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s warns %q, want %q", c.model.Formula, got, c.want)
		}
	}
}

func TestSummaryStatesTheModel(t *testing.T) {
	df := edited(ordinary(family.Gaussian()), "t", func(row int, x float64) float64 { return []float64{math.NaN(), x}[min(row/2, 1)] })
	model := mixed.Model{Formula: "y ~ t + factor(x) + (t|id)", Prior: prior.Set{Sigma: prior.Normal(1, 2), SD: map[string]prior.Dist{"sd(t|id)": prior.Exponential(3)}}}
	s := fitted(t, df, model).Summary()
	for _, text := range []string{s.String(), s.HTML()} {
		testkit.Mentions(t, text, "Gaussian", "70 rows (2 rows dropped for missing t); 12 subjects by id, 4 to 6 rows each", "factor(x) = 0",
			"default, at the covariate means", "Exponential(3)", "LKJ(1)", "truncated at 0", "MCSE", "tail ESS")
	}
	if s.Rows != 70 || s.Subjects != 12 {
		t.Errorf("%d rows of %d subjects", s.Rows, s.Subjects)
	}
}

func TestDefaultPriorIgnoresOtherTerms(t *testing.T) {
	df, at := ordinary(poisson), []float64{0, 1}
	small := fitted(t, df, mixed.Model{Formula: "y ~ t + (t|id)", Family: poisson})
	large := fitted(t, df, mixed.Model{Formula: "y ~ t + x + I(t^2) + (t|id)", Family: poisson})
	for _, name := range []string{"t", "sd(t|id)"} {
		for i, want := range testkit.Must(small.PriorDensity(name, at)) {
			testkit.Close(t, name, testkit.Must(large.PriorDensity(name, at))[i], want, 1e-12)
		}
	}
}
