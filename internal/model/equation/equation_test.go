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

const rows = `y,t,id,item
1,0,a,p
2,1,a,q
3,0,b,q
1,1,b,p
2,0,c,p
3,1,c,p
`

// write returns a model's equation in both forms.
func write(t *testing.T, text string, f family.Family, effects family.Effects, set prior.Set) (plain, latex string) {
	parsed := testkit.Must(formula.Parse(text))
	columns := testkit.Must(design.Extract(testkit.CSV(rows), parsed))
	d := testkit.Must(design.LearnFor(t.Context(), parsed, columns, likelihood.ResponseKind(f)))
	traits := testkit.Must(likelihood.For(f, d.Response.Values, false)).Traits()
	p := testkit.Must(priors.Resolve(set, d, priors.Scales{Unit: 1, Gap: 1, Family: traits, Effects: effects}))
	return equation.Text(d, traits, p), equation.LaTeX(d, traits, p)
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
