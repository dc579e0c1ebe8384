package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var (
	poisson = family.Poisson()
	logit   = family.Bernoulli(family.Logit)
)

// weighted is a posterior as weighted points, worth ess independent draws.
type weighted struct {
	logWeights []float64 // they sum to the marginal likelihood
	values     map[string][]float64
	logMLError float64
	ess        float64
}

func (w *weighted) add(logWeight float64, values map[string]float64) {
	if w.values == nil {
		w.values = map[string][]float64{}
	}
	w.logWeights = append(w.logWeights, logWeight)
	for name, x := range values {
		w.values[name] = append(w.values[name], x)
	}
}

func (w *weighted) weights() []float64 {
	weights, total := make([]float64, len(w.logWeights)), floats.LogSumExp(w.logWeights)
	for i, log := range w.logWeights {
		weights[i] = math.Exp(log - total)
	}
	return weights
}

func (w *weighted) check(t *testing.T, fit *mixed.Fit) {
	t.Helper()
	w.checkMoments(t, fit)
	w.checkEvidence(t, fit)
}

func (w *weighted) checkMoments(t *testing.T, fit *mixed.Fit) {
	t.Helper()
	if s := fit.Summary(); !s.Converged {
		t.Error(s)
	}
	for name, values := range w.values {
		mean, sd := stat.PopMeanStdDev(values, w.weights())
		checkMoments(t, name, testkit.Must(fit.Draws(name)), mean, sd, w.ess, math.Sqrt(stat.Moment(4, values, w.weights())-math.Pow(sd, 4)))
	}
}

func (w *weighted) checkEvidence(t *testing.T, fit *mixed.Fit) {
	t.Helper()
	e := testkit.Must(fit.Evidence(t.Context()))
	testkit.Within(t, "log marginal likelihood", e.LogML, floats.LogSumExp(w.logWeights), math.Hypot(e.NSE, w.logMLError))
}

// onGrid integrates y ~ 1 + (1|id) under Normal and HalfNormal(4) priors, with any σ at 0.2, by the
// midpoint rule. Each subject's likelihood is tabulated once over its own level, a.
func onGrid(f family.Family, d *frame.Design, betaSD float64) *weighted {
	const step, reach = 0.04, 1500
	likelihoods, scale := make([][]float64, len(d.Subjects())), 0.0
	for i := range likelihoods {
		logs := make([]float64, 2*reach+1)
		for k := range logs {
			for _, y := range d.Y(i) {
				logs[k] += testkit.LogDensity(f, y, float64(k-reach)*step, 1, 0.2)
			}
		}
		top := floats.Max(logs)
		for k := range logs {
			logs[k] = math.Exp(logs[k] - top)
		}
		likelihoods[i], scale = logs, scale+top
	}
	w := &weighted{ess: math.Inf(1)}
	for root := 0.01; root < 4.2; root += 0.02 { // the sd is root², to resolve values near zero
		sd, width := root*root, 0.04*root
		kernel := make([]float64, 2*min(int(7*sd/step), reach-300)+1)
		for k := range kernel {
			kernel[k] = distuv.Normal{Sigma: sd}.Prob(float64(k-len(kernel)/2) * step)
		}
		floats.Scale(1/floats.Sum(kernel), kernel)
		for at := -300; at <= 300; at++ {
			beta, window := float64(at)*step, reach+at-len(kernel)/2
			log := scale + distuv.Normal{Sigma: betaSD}.LogProb(beta) + math.Log(2*distuv.Normal{Sigma: 4}.Prob(sd)*step*width)
			for _, l := range likelihoods {
				log += math.Log(floats.Dot(kernel, l[window:window+len(kernel)]))
			}
			w.add(log, map[string]float64{"Intercept": beta, "sd(Intercept|id)": sd})
		}
	}
	return w
}

func TestRandomInterceptsAgainstGrid(t *testing.T) {
	for name, p := range map[string]panel{
		"three subjects": {family: poisson, subjects: 3, visits: 4, beta: [3]float64{1}, factor: [3]float64{0.7}},
		"no variance":    {family: poisson, subjects: 15, visits: 4, beta: [3]float64{0.5}},
		"few binary":     {family: logit, subjects: 6, visits: 8, factor: [3]float64{2}},
		"huge variance":  {family: logit, subjects: 25, visits: 5, factor: [3]float64{7}},
		"cloglog":        {family: family.Bernoulli(family.CLogLog), subjects: 15, visits: 6, beta: [3]float64{-1}, factor: [3]float64{2}},
		"one row apiece": {family: family.Bernoulli(family.Probit), subjects: 30, visits: 1, beta: [3]float64{0.5}, factor: [3]float64{1}},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && p.family != poisson {
				t.Skip("long")
			}
			model, df := mixed.Model{Formula: "y ~ 1 + (1|id)", Family: p.family, Prior: halfNormal(3, 4)}, p.simulate(testkit.Stream(0))
			onGrid(p.family, testkit.Must(frame.Build(df, model.Formula)), 3).check(t, testkit.Must(model.Fit(t.Context(), df, options())))
		})
	}
}

// A prior that puts the intercept far from the data makes two modes: in the second a
// large sd absorbs the gap. These priors favour the first, then neither, then the second.
func TestPriorDataConflict(t *testing.T) {
	for _, f := range []family.Family{family.Gaussian(), poisson} {
		df := panel{family: f, subjects: 12, visits: 5, beta: [3]float64{3}, factor: [3]float64{0.1}, sigma: 0.2}.simulate(testkit.Stream(0))
		for _, width := range []float64{0.6, 0.42, 0.3} {
			t.Run(fmt.Sprint(f, width), func(t *testing.T) {
				if testing.Short() && width != 0.42 {
					t.Skip("long")
				}
				model := mixed.Model{Formula: "y ~ 1 + (1|id)", Family: f, Prior: halfNormal(width, 4)}
				if f != poisson {
					model.Prior.Sigma = prior.Normal(0.2, 1e-5)
				}
				onGrid(f, testkit.Must(frame.Build(df, model.Formula)), width).check(t, fitted(t, df, model))
			})
		}
	}
}

// balanced returns the marginal log likelihood of y ~ t + (t|id) in a balanced panel.
// The subjects' mean and their scatter about it are independent normals, with dense
// covariances that need none of the library's algebra.
func balanced(d *frame.Design, betaSD float64) func(sd0, sd1, cor, sigma float64) float64 {
	x, m := d.X(0), float64(len(d.Subjects()))
	n, _ := x.Dims()
	mean, scatter, ofMean := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	for i := range d.Subjects() {
		mean.AddScaledVec(mean, 1/m, mat.NewVecDense(n, d.Y(i)))
		scatter.SymRankOne(scatter, 1, mat.NewVecDense(n, d.Y(i)))
	}
	scatter.SymRankOne(scatter, -m, mean)
	ofMean.SymRankOne(ofMean, m, mean)

	v := mat.NewSymDense(n, nil)
	var root mat.Cholesky
	var solved mat.Dense
	deviance := func(count float64, sums mat.Matrix, d00, d01, d11, sigma float64) float64 {
		for i := range n {
			for j := range i + 1 {
				s, t := x.At(i, 1), x.At(j, 1)
				v.SetSym(i, j, d00+d01*(s+t)+d11*s*t)
			}
			v.SetSym(i, i, v.At(i, i)+sigma*sigma)
		}
		if !root.Factorize(v) || root.SolveTo(&solved, sums) != nil {
			return math.Inf(1)
		}
		return count*(float64(n)*math.Log(2*math.Pi)+root.LogDet()) + mat.Trace(&solved)
	}
	return func(sd0, sd1, cor, sigma float64) float64 {
		b0 := m * betaSD * betaSD
		return -(deviance(m-1, scatter, sd0*sd0, cor*sd0*sd1, sd1*sd1, sigma) + deviance(1, ofMean, sd0*sd0+b0, cor*sd0*sd1, sd1*sd1+b0, sigma)) / 2
	}
}

// importance samples the posterior under HalfNormal(2) sds, a uniform correlation and a
// HalfNormal(1) sigma, from independent t distributions that each round moves and narrows.
func importance(logLikelihood func(sd0, sd1, cor, sigma float64) float64) *weighted {
	names, rng := []string{"sd(Intercept|id)", "sd(t|id)", "cor(Intercept,t|id)", "sigma"}, testkit.Stream(1)
	proposal := slices.Repeat([]distuv.StudentsT{{Mu: 0.7, Sigma: 1, Nu: 4, Src: rng}}, 4)
	var w *weighted
	for _, draws := range []float64{10000, 10000, 10000, 10000, 10000, 400000, 2000000} {
		if draws > 400000 && w.ess >= 300 {
			break
		}
		w = new(weighted)
		for range int(draws) {
			var x [4]float64
			log := -math.Log(draws)
			for k, q := range proposal {
				x[k] = q.Rand()
				log -= q.LogProb(x[k])
			}
			if min(x[0], x[1], x[3], 1-math.Abs(x[2])) > 0 {
				log += math.Log(8.0/2) + distuv.Normal{Sigma: 2}.LogProb(x[0]) + distuv.Normal{Sigma: 2}.LogProb(x[1]) + distuv.UnitNormal.LogProb(x[3])
				w.add(log+logLikelihood(x[0], x[1], x[2], x[3]), map[string]float64{names[0]: x[0], names[1]: x[1], names[2]: x[2], names[3]: x[3]})
			}
		}
		weights := w.weights()
		w.ess = 1 / floats.Dot(weights, weights)
		w.logMLError = 1 / math.Sqrt(w.ess)
		// Capping the weights at the 100th largest keeps an early round from collapsing.
		limit := slices.Sorted(slices.Values(weights))[len(weights)-100]
		for i := range weights {
			weights[i] = min(weights[i]/limit, 1)
		}
		for k, name := range names {
			proposal[k].Mu, proposal[k].Sigma = stat.PopMeanStdDev(w.values[name], weights)
		}
	}
	return w
}

func TestRandomSlopesAgainstImportanceSampling(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for name, p := range map[string]panel{
		"three subjects":      {subjects: 3, visits: 4, factor: [3]float64{1, 0, 0.5}, sigma: 1},
		"no variance":         {subjects: 12, visits: 4, sigma: 1},
		"perfect correlation": {subjects: 20, visits: 4, factor: [3]float64{2, -1.5, 0}, sigma: 0.7},
		"two visits":          {subjects: 60, visits: 2, factor: [3]float64{1, 0, 1}, sigma: 1},
		"uncentred":           {subjects: 27, visits: 4, origin: 8, factor: [3]float64{2, 0, 0.2}, sigma: 1},
	} {
		t.Run(name, func(t *testing.T) {
			model, df := mixed.Model{Formula: "y ~ t + (t|id)", Prior: halfNormal(5, 2)}, p.simulate(testkit.Stream(0))
			model.Prior.Sigma = prior.HalfNormal(1)
			want := importance(balanced(testkit.Must(frame.Build(df, model.Formula)), 5))
			if want.ess < 300 {
				t.Fatalf("the reference is worth only %.0f draws", want.ess)
			}
			want.check(t, testkit.Must(model.Fit(t.Context(), df, options())))
		})
	}
}

// These have no answer reached another way, but they must converge, and two seeds must agree.
func TestExtremeDataConverge(t *testing.T) {
	for name, p := range map[string]panel{
		"variance ratio 1e10": {subjects: 30, visits: 5, factor: [3]float64{1e5, 0, 1e3}, sigma: 1},
		"tiny units":          {subjects: 30, visits: 5, factor: [3]float64{1e-9, 0, 1e-10}, sigma: 1e-9},
		"far from zero":       {subjects: 30, visits: 5, origin: 1.7e9, beta: [3]float64{1e8, 1}, factor: [3]float64{1, 0, 0.3}, sigma: 1},
		"counts of a million": {family: poisson, subjects: 30, visits: 5, beta: [3]float64{14, 0.1, 0.5}, factor: [3]float64{1, 0, 0.1}},
		"correlation -1":      {family: poisson, subjects: 30, visits: 6, beta: [3]float64{2, 0.1, 0.5}, factor: [3]float64{1, -0.2, 0}},
		"five subjects":       {family: poisson, subjects: 5, visits: 6, origin: 2000, beta: [3]float64{2, 0.1, 0.5}, factor: [3]float64{1, 0, 0.1}},
	} {
		t.Run(name, func(t *testing.T) {
			model, df := mixed.Model{Formula: "y ~ t + x + (t|id)", Family: p.family}, p.simulate(testkit.Stream(0))
			a := testkit.Must(model.Fit(t.Context(), df, options()))
			b := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed + 1}))
			agree(t, a, b, 0, map[string]float64{"t": 1, "x": 1, "sd(t|id)": 1})
		})
	}
}

// agree checks that both fits converged, that b's parameters are a's times the given
// factors, and that its log marginal likelihood is a's plus shift.
func agree(t *testing.T, a, b *mixed.Fit, shift float64, factors map[string]float64) {
	t.Helper()
	for name, factor := range factors {
		x, y := estimate(a, name), estimate(b, name)
		testkit.Within(t, name, y.Mean, factor*x.Mean, math.Hypot(factor*x.MCSE, y.MCSE))
	}
	x, y := testkit.Must(a.Evidence(t.Context())), testkit.Must(b.Evidence(t.Context()))
	testkit.Within(t, "log marginal likelihood", y.LogML, x.LogML+shift, math.Hypot(x.NSE, y.NSE))
	if !a.Summary().Converged || !b.Summary().Converged {
		t.Errorf("%v\n%v", a, b)
	}
}

func estimate(fit *mixed.Fit, name string) mixed.Estimate {
	for _, e := range fit.Summary().Parameters {
		if e.Name == name {
			return e
		}
	}
	panic("no " + name + " in\n" + fit.String())
}
