package target_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/joint"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// combined has models whose parts are together.
func combined() map[string]*geweke.World {
	all := map[string]*geweke.World{}
	add := func(formula string, f family.Family, effects family.Effects) {
		w := geweke.NewWorldOf([]int{3, 4, 3, 1, 4, 2}, formula, f, sdCor, effects)
		if w.Design.Curve != nil {
			w.Curve = func(p []float64, t float64) float64 { return p[0] * math.Exp(-p[1]*t) }
		}
		all[fmt.Sprint(formula, " ", f, " ", effects)] = w
	}
	const curve = "y ~ a*exp(-k*t)"
	normal, heavy, mixture := family.NormalEffects(), family.StudentTEffects(0), family.MixtureEffects(2)
	for _, f := range []family.Family{family.Gaussian(), family.StudentT(0), family.StudentT(4)} {
		add("y ~ t + (t|id) + (t|item) + (1|site)", f, normal)
		add("y ~ t + (t|id) + (t|item) + car1(t); sigma ~ x", f, normal)
		add("y ~ t + (t|site) + car1(t, by = id)", f, normal)
		add("y ~ t + car1(t, by = id); sigma ~ item", f, normal)
		add("y ~ t + (t|id) + (1|item) + car1(t)", f, heavy)
		add(curve+" + car1(t); a + k ~ (1|id); a + k ~ (1|item); sigma ~ x", f, mixture)
	}
	for _, f := range []family.Family{family.Poisson(), family.NegBinomial(), family.Bernoulli(family.Logit)} {
		add("y ~ t + offset(x) + (1|id) + (t|item)", f, heavy)
		add(curve+"; a ~ x + (1|id); k ~ (1|site)", f, normal)
	}
	add("y ~ t + (t|id); log(sigma) ~ t + x", family.Gaussian(), normal)
	add("y ~ t + (t|id) + car1(t, nugget = TRUE); log(sigma) ~ t", family.Gaussian(), normal)
	add("y ~ t + (1|id) + (1|item); log(sigma) ~ t + (1|item)", family.StudentT(0), normal)
	add("y ~ t + (t + I(t^2)|id)", family.Gaussian(), family.MixtureEffects(3))
	add("y ~ t + (t|id) + car1(t); log(sigma) ~ t", family.Gaussian(), mixture)
	add("grade ~ t + (t||id) + (1|item)", family.Ordinal(family.Logit), mixture)
	add("time ~ t + (1|site/id)", family.Weibull(), heavy)
	add("time | cens(between, upper) ~ t + (t|id) + (1|item)", family.Hazard(), normal)
	return all
}

func checkGradient(t *testing.T, name string, density target.Smooth, x []float64) {
	t.Helper()
	got, scratch := make([]float64, len(x)), make([]float64, len(x))
	value := density.Gradient(x, got)
	if math.IsInf(value, 0) {
		t.Fatalf("%s: the density is zero at %v", name, x)
	}
	testkit.Close(t, name+", value", density.(target.Density).Eval(x), value, 1e-11)
	logDensity := func(x []float64) float64 { return density.Gradient(x, scratch) }
	want := fd.Gradient(nil, logDensity, x, &fd.Settings{Formula: fd.Central, Step: 1e-5})
	size := max(1, floats.Norm(want, math.Inf(1)), math.Abs(value)/100) // the differences' own error grows with these
	for k := range got {
		if !(math.Abs(got[k]-want[k]) < 1e-6*size) {
			t.Errorf("%s: derivative %d of %d is %g, want %g", name, k, len(x), got[k], want[k])
		}
	}
}

func TestGradientsAreExact(t *testing.T) {
	all := worlds()
	maps.Copy(all, combined())
	for _, formula := range []string{quadratic, "y ~ t + (t||id)", "y ~ t"} {
		for _, f := range []family.Family{family.Gaussian(), family.Poisson(), family.Bernoulli(family.Probit)} {
			all[fmt.Sprint(formula, f)] = geweke.NewWorld(formula, f, sdCor)
		}
	}
	all["odds"] = geweke.NewWorld("y ~ t + offset(x) + (1|id)", family.Bernoulli(family.Logit), sdCor)
	for name, w := range all {
		m := w.Model
		theta, _ := somewhere(w)
		if m.IsGaussian() {
			checkGradient(t, "closed form, "+name, closedForm(m), theta[m.P:])
		}
		l := lanes.New(m.Merged())
		if m.Q > 0 && m.GlobalEffects() == 0 && m.HasNormalConditional() {
			checkGradient(t, "exact, "+name, local.NewExact(l.Pooled()), theta)
		}
		if m.GlobalEffects() == 0 && m.HasMixtureConditional() {
			checkGradient(t, "exact mixture, "+name, local.NewExactMixture(l.Pooled()), theta)
		}
		guide := local.NewGuide(l.Pooled())
		guide.Anchor(m.Guess())
		checkGradient(t, "quadrature, "+name, guide, theta)
		latent := local.NewLatent(l, local.FitSites(l, m.Guess()))
		u := make([]float64, latent.Size()-len(theta))
		testkit.Stream(2).Normals(u)
		checkGradient(t, "latent, "+name, latent, slices.Concat(theta, u))
	}
}

// There are more subjects than one batch takes. They share no pattern, and some have fewer rows than effects.
func TestGradientOfDistinctSubjects(t *testing.T) {
	w := geweke.NewWorldOf(slices.Repeat([]int{1, 4, 2}, 91), "y ~ t + (sin(7*t + id) + t|id) + (t|item)", family.Gaussian(), sdCor, family.NormalEffects())
	theta, _ := somewhere(w)
	checkGradient(t, "distinct", closedForm(w.Model), theta[w.Model.P:])
}

// The reference world's likelihood shares no code with the terms. Between two states, the latent density
// must change by as much as that, the priors and the change of variables do.
func TestLatentDensityAgainstTheReferenceLikelihood(t *testing.T) {
	for name, w := range combined() {
		m, rng := w.Model, testkit.Stream(3)
		theta, s := somewhere(w)
		l := lanes.New(m.Merged())
		latent, point := local.NewLatent(l, local.FitSites(l, m.Guess())), m.NewPoint()
		var gaps [2]float64
		for k := range gaps { // θ stays, and so does the Jacobian
			x := slices.Concat(theta, make([]float64, latent.Size()-len(theta)))
			rng.Normals(x[len(theta):])
			gaps[k] = latent.Eval(x)
			latent.Keep()
			latent.Report(s.Draw, nil)
			latent.Standardised(s.V, x)
			gaps[k] -= floats.Sum(w.LogLikelihoods(s)) + m.LogOthersPrior(latent.Point())
			point.Set(theta)
			for i := range m.Subjects() {
				gaps[k] -= point.Law.Log(s.V[i*m.Q:][:m.Q])
			}
		}
		testkit.Close(t, name, gaps[0], gaps[1], 1e-9)
	}
}

// For a Gaussian model the sites are exact, so the closed form is the latent density with β and every u integrated out.
// Here that is checked through the subjects' integrals and the joint normal, by Chib's identity at one β and γ.
func TestClosedFormAgainstTheOtherEngines(t *testing.T) {
	for name, w := range combined() {
		m := w.Model
		if !m.IsGaussian() || len(m.Others) == 0 {
			continue
		}
		theta, s := somewhere(w)
		point, l := m.NewPoint(), lanes.New(m)
		point.Restore(s.Draw)
		want := point.Set(theta) + m.LogOthersPrior(point)
		integral := subject.NewIntegral(m, nil)
		for i := range m.Subjects() {
			want += integral.Log(i, subject.AllRows, point)
		}
		normal := joint.NewLayout(l).Sum(local.FitSites(l, theta).StandIn()).NewNormal()
		normal.Factor(point, 1)
		want -= normal.Log(theta[:m.P], point)
		testkit.Close(t, name, closedForm(m).Eval(theta[m.P:]), want, 1e-9)
	}
}

// Adaptive quadrature under sites from another θ needs many nodes to reach what the exact density has at once.
func TestExactEffectsAgainstQuadrature(t *testing.T) {
	for name, w := range combined() {
		m := w.Model
		if m.Q == 0 || m.GlobalEffects() > 0 || !m.HasNormalConditional() {
			continue
		}
		l, near := lanes.New(m), m.Guess()
		theta := slices.Clone(near)
		floats.AddConst(0.1, theta)
		exact, rough := local.NewExact(l), local.NewQuadrature(l, local.FitSites(l, near), quadrature.Hermite(30, m.Q))
		testkit.Close(t, name, exact.Eval(theta)-exact.Eval(near), rough.Eval(theta)-rough.Eval(near), 1e-8)
	}
}
