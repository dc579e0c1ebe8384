package target_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/engine/closedform"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var (
	sdCor   = prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.SDCor(prior.HalfNormal(0.8), 2)}
	wishart = prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.WishartPrecision(9, mat.NewSymDense(3, []float64{1, 0.2, 0, 0.2, 2, -0.5, 0, -0.5, 3}))}
)

const quadratic = "y ~ t*x + offset(x/2) + (t + I(t^2)|id)"

// somewhere simulates data in w, and returns the θ that made them.
func somewhere(w *geweke.World) (theta []float64, s geweke.State) {
	rng, point := testkit.Stream(0), w.Model.NewPoint()
	s, theta = w.FromPrior(rng), make([]float64, w.Model.Dim())
	w.Simulate(s, rng)
	point.Restore(s.Draw)
	point.Theta(theta)
	return theta, s
}

func TestGaussianAgainstDenseCovariance(t *testing.T) {
	// In the last, no two subjects share their covariates, and there are more than one sweep holds.
	uneven := geweke.NewWorldOf(slices.Repeat([]int{1, 4, 2}, 91), "y ~ t + offset(x) + (sin(7*t + id) + t|id)", family.Gaussian(), sdCor, family.NormalEffects())
	for _, w := range []*geweke.World{geweke.NewWorld(quadratic, family.Gaussian(), sdCor), geweke.NewWorld(quadratic, family.Gaussian(), wishart), uneven} {
		theta, s := somewhere(w)
		d, g, n := w.Design, w.Design.Subject(), len(w.Model.Y)
		var covariance [3][3]float64
		for _, q := range w.Model.Layout.Entries {
			covariance[q.I][q.J], covariance[q.J][q.I] = q.Value(s.Draw), q.Value(s.Draw)
		}
		mean, v := slices.Clone(d.Offset), mat.NewSymDense(n, nil)
		for _, c := range d.X {
			floats.AddScaled(mean, 0.2, c.Values)
			v.SymRankOne(v, 0.36, mat.NewVecDense(n, c.Values))
		}
		for _, rows := range g.Members {
			for _, i := range rows {
				v.SetSym(i, i, v.At(i, i)+math.Pow(s.Draw[len(s.Draw)-1], 2))
				for _, j := range rows[:i-rows[0]+1] {
					for k := range 9 {
						v.SetSym(i, j, v.At(i, j)+g.W[k/3].Values[i]*covariance[k/3][k%3]*g.W[k%3].Values[j])
					}
				}
			}
		}
		dense, _ := distmv.NewNormal(mean, v, nil)
		got := closedForm(w.Model).LogLikelihood(theta[w.Model.P:])
		testkit.Close(t, "log likelihood", got, dense.LogProb(w.Model.Y), 1e-9)
	}
}

// So many subjects are fetched ahead. Each has a rank-one term in its covariance, and β adds one more.
func TestGaussianBeyondTheCache(t *testing.T) {
	w := geweke.NewWorldOf(slices.Repeat([]int{1, 2}, 70001), "y ~ 1 + (0 + sin(7*t + id)|id)", family.Gaussian(), sdCor, family.NormalEffects())
	theta, s := somewhere(w)
	g, d, noise := w.Design.Subject(), s.Draw[1]*s.Draw[1], s.Draw[2]*s.Draw[2]
	var want, ones, cross float64 // the last are 1'V⁻¹1 and 1'V⁻¹e
	for _, rows := range g.Members {
		var ww, we, w1 float64
		for _, i := range rows {
			z, e := g.W[0].Values[i], w.Model.Y[i]-0.2
			ww, we, w1 = ww+z*z, we+z*e, w1+z
			want, ones, cross = want-(math.Log(2*math.Pi*noise)+e*e/noise)/2, ones+1/noise, cross+e/noise
		}
		shrink := d / (noise + d*ww) / noise
		want, ones, cross = want+(shrink*we*we-math.Log1p(d*ww/noise))/2, ones-shrink*w1*w1, cross-shrink*w1*we
	}
	want += (0.36*cross*cross/(1+0.36*ones) - math.Log1p(0.36*ones)) / 2
	got := closedForm(w.Model).LogLikelihood(theta[w.Model.P:])
	testkit.Close(t, "log likelihood", got, want, 1e-9)
}

// Eval multiplies the rows' odds, which overflows for the longest subject. Gradient adds their logs.
func TestOddsShortCut(t *testing.T) {
	for _, visits := range [][]int{{3, 1, 7, 2, 2, 5}, {3, 5000}} {
		w := geweke.NewWorldOf(visits, "y ~ sin(t) + x + (1|id)", family.Bernoulli(family.Logit), sdCor, family.NormalEffects())
		theta, s := somewhere(w)
		l, x := lanes.New(w.Model), slices.Concat(theta, s.V)
		if !local.HasOdds(l) {
			t.Fatal("the short cut is not in use")
		}
		density := local.NewLatent(l, local.FitSites(l, theta))
		testkit.Close(t, "log density", density.Eval(x), density.Gradient(x, slices.Clone(x)), 1e-12)
	}
}

func closedForm(m *posterior.Model) *closedform.Density {
	return closedform.NewDensity(closedform.Summarise(m.WithoutCoefficients()))
}

// worlds has a model of each kind with one grouping factor.
func worlds() map[string]*geweke.World {
	all := map[string]*geweke.World{
		"t":         geweke.NewWorld("y ~ t + (t|id); sigma ~ x", family.StudentT(0), sdCor),
		"negbin":    geweke.NewWorld("y ~ t + (t|id)", family.NegBinomial(), sdCor),
		"ordinal":   geweke.NewWorld("grade ~ t + (1|id)", family.Ordinal(family.Probit), prior.Set{}),
		"ordered":   geweke.NewWorld("grade ~ t + (1|id)", family.Ordinal(family.Logit), prior.Set{Cuts: prior.Normal(1, 2)}),
		"weibull":   geweke.NewWorld("time ~ t + (1|id)", family.Weibull(), prior.Set{}),
		"weibull 2": geweke.NewWorld("time ~ 0 + factor(x) + (1|id)", family.Weibull(), sdCor),
		"serial":    geweke.NewWorld("y ~ t + (t|id) + car1(t); sigma ~ item", family.Gaussian(), sdCor),
		"t effects": geweke.NewWorld("y ~ t + (t|id)", family.Bernoulli(family.Logit), sdCor, family.StudentTEffects(0)),
		"mixture":   geweke.NewWorld("y ~ 1 + (1|id)", family.Poisson(), sdCor, family.MixtureEffects(3)),
		"mixture 2": geweke.NewWorld("y ~ 1 + (t||id)", family.Gaussian(), sdCor, family.MixtureEffects(2)),
		"curve":     geweke.NewWorld("y ~ a*exp(-k*t); a + k ~ (1|id); a ~ x", family.Gaussian(), sdCor),
	}
	all["curve"].Curve = func(p []float64, t float64) float64 { return p[0] * math.Exp(-p[1]*t) }
	return all
}

// The five-dimensional case is past what quadrature can afford, so it is sampled.
func TestLikelihoodAgainstPlainMonteCarlo(t *testing.T) {
	const draws = 60000
	all := map[string]*geweke.World{}
	for _, formula := range []string{"y ~ t + (1|id)", quadratic, "y ~ t + (t*x + I(t^2) + I(t^3)|id)"} {
		all[formula] = geweke.NewWorld(formula, family.Bernoulli(family.CLogLog), sdCor)
	}
	if !testing.Short() {
		maps.Copy(all, worlds())
	}
	for formula, w := range all {
		if w.Model.Q == 0 {
			continue
		}
		theta, s := somewhere(w)
		rng, m := testkit.Stream(1), w.Model
		got, reported, err := subject.LogLikelihood(t.Context(), m, theta, 0.002, rng)
		if err != nil || reported > 0.002 {
			t.Errorf("%s: numerical error %g, %v", formula, reported, err)
		}
		terms := make([][]float64, m.Subjects())
		point := m.Points([][]float64{s.Draw}, nil)[0]
		for range draws {
			for v := range slices.Chunk(s.V, m.Q) {
				point.Law.Draw(v, rng)
			}
			for i, log := range w.LogLikelihoods(s) {
				terms[i] = append(terms[i], math.Exp(log))
			}
		}
		want, variance := 0.0, reported*reported
		for _, values := range terms {
			mean, v := stat.MeanVariance(values, nil)
			want, variance = want+math.Log(mean), variance+v/(mean*mean*draws)
		}
		testkit.Within(t, formula, got, want, math.Sqrt(variance))
	}
}
