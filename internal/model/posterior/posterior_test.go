package posterior_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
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
		got, _, _ := w.Model.LogLikelihood(t.Context(), theta, 0, nil)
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
	got, _, _ := w.Model.LogLikelihood(t.Context(), theta, 0, nil)
	testkit.Close(t, "log likelihood", got, want, 1e-9)
}

// Eval multiplies the rows' odds, which overflows for the longest subject. Gradient adds their logs.
func TestOddsShortCut(t *testing.T) {
	for _, visits := range [][]int{{3, 1, 7, 2, 2, 5}, {3, 5000}} {
		w := geweke.NewWorldOf(visits, "y ~ sin(t) + x + (1|id)", family.Bernoulli(family.Logit), sdCor, family.NormalEffects())
		theta, s := somewhere(w)
		lanes, x := posterior.NewLanes(w.Model), slices.Concat(theta, s.V)
		if !lanes.HasOdds() {
			t.Fatal("the short cut is not in use")
		}
		density := posterior.NewLatent(lanes, posterior.FitSites(lanes, theta))
		testkit.Close(t, "log density", density.Eval(x), density.Gradient(x, slices.Clone(x)), 1e-12)
	}
}

func TestGradients(t *testing.T) {
	check := func(name string, density posterior.Smooth, x []float64) {
		got, scratch := make([]float64, len(x)), make([]float64, len(x))
		density.Gradient(x, got)
		want := fd.Gradient(nil, func(x []float64) float64 { return density.Gradient(x, scratch) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		for k := range got {
			testkit.Close(t, name, got[k], want[k], 2e-3)
		}
	}
	all := worlds()
	for _, formula := range []string{quadratic, "y ~ t + (t||id)", "y ~ t"} {
		for _, f := range []family.Family{family.Gaussian(), family.Poisson(), family.Bernoulli(family.Probit)} {
			all[fmt.Sprint(formula, f)] = geweke.NewWorld(formula, f, sdCor)
		}
	}
	all["odds"] = geweke.NewWorld("y ~ t + offset(x) + (1|id)", family.Bernoulli(family.Logit), sdCor) // only its value takes the short cut
	uneven := unevenVisits(t)
	check("uneven visits", posterior.NewGaussian(posterior.NewPatterns(uneven)), []float64{0.2, 0.4, -0.5, -0.3, 0.1, -1, 0.3})
	for name, w := range all {
		if theta, s := somewhere(w); w.Model.Collapses() {
			check(name, posterior.NewGaussian(posterior.NewPatterns(w.Model)), theta)
		} else {
			lanes := posterior.NewLanes(w.Model)
			guide := posterior.NewGuide(lanes.Pooled())
			guide.Anchor(w.Model.Guess())
			check("Quadrature "+name, guide, theta)
			check("Latent "+name, posterior.NewLatent(lanes, posterior.FitSites(lanes, w.Model.Guess())), slices.Concat(theta, s.V))
		}
	}
}

// unevenVisits has more subjects than a sweep takes at once. They share no pattern, and some have fewer rows than effects.
func unevenVisits(t *testing.T) *posterior.Model {
	var id, time, y []float64
	for i, rng := 0, testkit.Stream(1); i < 301; i++ {
		for range 1 + i%5 {
			id, time, y = append(id, float64(i)), append(time, rng.NormFloat64()), append(y, float64(i%3)+rng.NormFloat64())
		}
	}
	df := dataframe.New(series.New(id, series.Float, "id"), series.New(time, series.Float, "t"), series.New(y, series.Float, "y"))
	return answer.Of(testkit.Must(mixed.Model{Formula: "y ~ t + (t + I(t^2)|id)"}.Fit(t.Context(), df, mixed.Options{Draws: 1, Warmup: -1}))).Posterior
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
		if w.Model.Collapses() || w.Model.Q == 0 {
			continue
		}
		theta, s := somewhere(w)
		rng, m := testkit.Stream(1), w.Model
		got, reported, err := m.LogLikelihood(t.Context(), theta, 0.002, rng)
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
