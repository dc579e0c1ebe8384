package equation_test

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/equation"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const rows = `y,t,id,item,arm,x,c
1,0,a,p,A,1,0
2,1,a,q,A,2,1
3,0,b,q,B,4,0
1,1,b,p,B,3,0
2,0,c,p,A,5,0
3,1,c,p,A,7,0
1,0,d,p,B,6,0
2,1,d,q,B,9,0
`

// write returns a model's equation in both forms.
func write(t *testing.T, text string, f family.Family, effects family.Effects, set prior.Set) (plain, latex string) {
	parsed := testkit.Must(formula.Parse(text))
	columns := testkit.Must(design.Extract(testkit.CSV(rows), parsed))
	d := testkit.Must(design.LearnFor(t.Context(), parsed, columns, likelihood.ResponseKind(f)))
	traits := testkit.Must(likelihood.For(f, d.Response.Values, false)).Traits()
	p := testkit.Must(priors.Resolve(set, d, priors.Scales{Unit: 1, Gap: 1, Family: traits, Effects: effects}))
	outcome := equation.Outcome{Design: d, Family: traits}
	return equation.Text(p, outcome), equation.LaTeX(p, outcome)
}

func TestFeaturesTogether(t *testing.T) {
	const model = "y ~ 1 + (t || id) + (t || item) + car1(t, by = id); sigma ~ item"
	set := prior.Set{D: prior.SDCor(prior.HalfNormal(1), 1), Nu: prior.Gamma(3, 1)}
	got, latex := write(t, model, family.StudentT(0), family.StudentTEffects(0), set)
	const want = `y[ij] ~ StudentT(nu, η[ij], σ[item])
ε[ij] = (y[ij] − η[ij]) / σ[item]
(ε[i1], ε[i2], …) ~ MultiStudentT(nu, 0, R[i])   for each id i
R[ijk] = ρ^(|t[ij] − t[ik]|)   for the residuals, in car1(t,by=id), with decay = -log rho
η[ij] = β[0] + b[0i] + b[1i] t[ij] + b[0,item]
      + b[1,item] t[ij]
(b[0i], b[1i]) ~ MultiStudentT(nu(id), 0, D(Intercept,t|id))   for each id i
b[0,item] ~ Normal(0, sd(Intercept|item))   for each item
b[1,item] ~ Normal(0, sd(t|item))   for each item
β[0] ~ Normal(0, 2.5)   (default)
sd(Intercept|id) ~ HalfNormal(1)
sd(t|id) ~ HalfNormal(1)
sd(Intercept|item) ~ HalfNormal(1)
sd(t|item) ~ HalfNormal(1)
sigma[p], sigma[q] ~ HalfNormal(2.5)   (default)
nu ~ Gamma(3, 1)
decay ~ Exponential(1)   (default)
nu(id) ~ Gamma(3, 1)`
	if got != want {
		t.Error(got)
	}
	testkit.Mentions(t, latex,
		`(\varepsilon_{i1}, \varepsilon_{i2}, \ldots) &\sim \mathrm{MultiStudentT}(\mathrm{nu}, 0, R_{i})`,
		`R_{ijk} &= \rho^{|t_{ij} - t_{ik}|}`)
}

func TestTheLawIsTheSubjectsAlone(t *testing.T) {
	got, _ := write(t, "y ~ (1 | item) + (1 | id)", family.Gaussian(), family.MixtureEffects(2), prior.Set{})
	testkit.Mentions(t, got, "b[0,item] ~ Normal(0, sd(Intercept|item))", "b[0i] ~ a mixture of 2 normals")
}

func TestNormalResidualsNeedOnlyTheirCorrelation(t *testing.T) {
	got, _ := write(t, "y ~ (1 | id) + car1(t)", family.Gaussian(), family.NormalEffects(), prior.Set{})
	if line := strings.Split(got, "\n")[1]; !strings.HasPrefix(line, "cor(ε[ij], ε[ik]) = ρ^(|t[ij] − t[ik]|)") {
		t.Error(line)
	}
}

func TestNotes(t *testing.T) {
	for f, want := range map[family.Family][2]string{
		family.Weibull(): {
			"hazard(t) = shape t^(shape − 1) exp(η[j])",
			`\mathrm{hazard}(t) &= \mathrm{shape}\,t^{\mathrm{shape} - 1}\,\exp(\eta_{j})`,
		},
		family.Hazard(): {
			"hazard(t) = exp(η[j] + baseline(t))",
			`\mathrm{baseline}(t) &= \mathrm{trend}\,x + \sum_{k} c_{k}\,B_{k}(x)`,
		},
		family.NegBinomial(): {"variance = μ + μ² / shape", `\mathrm{variance} &= \mu + \mu^2 / \mathrm{shape}`},
		family.Ordinal(family.Logit): {
			"P(y[j] up to category k) = F(cut[k] − η[j])",
			`P(\mathrm{y}_{j}\mathrm{\ up\ to\ category\ }k) &= F(\mathrm{cut}_{k} - \eta_{j})`,
		},
	} {
		plain, latex := write(t, "y ~ t", f, family.NormalEffects(), prior.Set{})
		testkit.Mentions(t, plain, want[0])
		testkit.Mentions(t, latex, want[1])
	}
}

func TestEachFeatureWritesItsLines(t *testing.T) {
	for text, want := range map[string][]string{
		"y ~ us(t | id)": {
			"Normal(η[ij], σ[t])", "cor(ε[ij], ε[ik]) = ρ(v[ij], v[ik])", "rho ~ LKJ(1)   (default)",
		},
		"y ~ ar1(t | arm/id)": {
			"σ[arm]", "ρ^(|v[ij] − v[ik]|)", "with rho by arm", "rho ~ Beta(1, 1) on (-1, 1)",
		},
		"y ~ csh(t | arm/id)": {"σ[arm,t]", "cor(ε[ij], ε[ik]) = ρ   for"},
		"y ~ toep(t | id)": {
			"Normal(η[ij], σ)", "ρ(|v[ij] − v[ik]|)", "each partial autocorrelation ~ Beta(1, 1)",
		},
		"y ~ ad(t | id)":       {"ρ(v[ij]) ρ(v[ij] + 1) … ρ(v[ik] − 1)"},
		"y | se(x) ~ 1":        {"y[j] ~ Normal(η[j], x[j])"},
		"y | cens(c) ~ 1":      {"y[j] ∈ (lower[j], upper[j])"},
		"y | frequency(x) ~ 1": {"x[j] = the number of identical rows"},
		"y | se(x, sigma = TRUE) + precision(x) ~ 1": {"Normal(η[j], τ[j])", "τ[j]² = σ² / x[j] + x[j]²"},
		"y ~ (1 | id) + car1(t, nugget = TRUE)": {
			"τ[ij]² = σ² + nugget²", "c[ij] = 1 − nugget² / τ[ij]²", "ρ^(|t[ij] − t[ik]|) (c[ij] c[ik])^(1/2)",
		},
		"y ~ t; sigma ~ combined()": {"σ[j]² = additive² + (proportional fitted[j])²", "fitted[j] = the fitted value at η[j]"},
		"y ~ (1 | p | id); log(sigma) ~ t + log(fitted) + (1 | p | id)": {
			"η[ij] = β[0] + b[0i]\n", "log(σ[ij]) = β[1] + β[2] t[ij] + b[1i] + β[3] log(fitted)[ij]",
			"(b[0i], b[1i]) ~ MultiNormal(0, D(Intercept,log(sigma)|id))",
		},
		"y ~ (1 | gr(id, by = arm))": {
			"b[0i] arm[A][ij] + b[1i] arm[B][ij]", "b[1i] ~ Normal(0, sd(Intercept:arm[B]|id))   for each id i in B",
		},
		"y ~ s(x, k = 4)": {
			"η[j] = β[0] + s(x)[j]\n", "s(x)[j] = β[1] (x[j] − its mean) + Σ[k] u[1k] B[k](x[j])",
			"u[1k] ~ Normal(0, sds(x))   for k from 1 to 2",
		},
		"y ~ arm + s(x, by = arm)": {"where arm is A, and otherwise 0"},
	} {
		plain, latex := write(t, text, family.Gaussian(), family.NormalEffects(), prior.Set{})
		testkit.Mentions(t, plain, want...)
		hasUnicode := strings.ContainsFunc(latex, func(r rune) bool { return r > '~' })
		if hasUnicode || strings.Count(latex, "{") != strings.Count(latex, "}") {
			t.Errorf("%s is not plain LaTeX:\n%s", text, latex)
		}
	}
}

func TestPredictorsOfShapeAndZero(t *testing.T) {
	const text = "y ~ 1; log(shape) ~ t; logit(zero) ~ 1"
	plain, latex := write(t, text, family.ZeroInflated(family.NegBinomial()), family.NormalEffects(), prior.Set{})
	testkit.Mentions(t, plain,
		"y[j] ~ ZeroInflated(zero[j], NegBinomial(exp(η[j]), shape[j]))", "log(shape[j]) = β[1] + β[2] t[j]", "logit(zero[j]) = β[3]")
	testkit.Mentions(t, latex, `\mathrm{logit}(\mathrm{zero}_{j}) &= \beta_{3}`)
}

func TestDoses(t *testing.T) {
	const text = "y ~ bolus(x, doses(c), lv, lk); lv + lk ~ (1 | id)"
	plain, _ := write(t, text, family.Gaussian(), family.NormalEffects(), prior.Set{})
	testkit.Mentions(t, plain, "doses(c) = each of the subject's doses so far")
}
