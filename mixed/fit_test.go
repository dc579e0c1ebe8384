package mixed_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func ordinary(f family.Family) dataframe.DataFrame {
	return panel{family: f, subjects: 12, visits: 6, beta: [3]float64{0.3, 0.2, -0.5}, factor: [3]float64{0.8, 0, 0.15}, sigma: 1}.simulate(testkit.Stream(0))
}

func fitted(t testing.TB, df dataframe.DataFrame, model mixed.Model) *mixed.Fit {
	t.Helper()
	return testkit.Must(model.Fit(t.Context(), df, options()))
}

func allDraws(fit *mixed.Fit) map[string][][]float64 {
	all := map[string][][]float64{}
	for _, name := range append(fit.Names(), fit.EffectNames()[:min(2, len(fit.EffectNames()))]...) {
		all[name] = testkit.Must(fit.Draws(name))
	}
	return all
}

// edited returns df with a function applied to one numeric column.
func edited(df dataframe.DataFrame, name string, edit func(row int, x float64) float64) dataframe.DataFrame {
	values := df.Col(name).Float()
	for i, x := range values {
		values[i] = edit(i, x)
	}
	return df.Mutate(numbers(name, values))
}

func TestOneSeedOneResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, f := range []family.Family{family.Gaussian(), poisson} {
		run := func(procs int, seed uint64) []any {
			runtime.GOMAXPROCS(procs)
			fit := testkit.Must(mixed.Model{Formula: "y ~ t + (t|id)", Family: f}.Fit(t.Context(), ordinary(f), mixed.Options{Seed: seed}))
			return []any{allDraws(fit), testkit.Must(fit.Evidence(t.Context()))}
		}
		if first := run(1, 0); !reflect.DeepEqual(first, run(5, 0)) || reflect.DeepEqual(first, run(1, 1)) {
			t.Errorf("%v: the result must depend on the seed alone", f)
		}
	}
}

func TestOptions(t *testing.T) {
	model, df := mixed.Model{Formula: "y ~ t + (t|id)", Family: poisson}, ordinary(poisson)
	for _, opts := range []mixed.Options{{Chains: 1, Draws: 1}, {Chains: 3, Draws: 7, Warmup: -1}, {Chains: 9, Draws: 40, Warmup: 3}} {
		fit := testkit.Must(model.Fit(t.Context(), df, opts))
		if draws := testkit.Must(fit.Draws("t")); len(draws) != opts.Chains || len(draws[0]) != opts.Draws {
			t.Errorf("%+v gave %d chains of %d", opts, len(draws), len(draws[0]))
		}
		if s := fit.Summary(); s.Converged || !strings.HasPrefix(s.String(), "Warning: The chains have not converged") {
			t.Errorf("%+v:\n%v", opts, s)
		}
	}
	for want, opts := range map[string]mixed.Options{
		"Options.Chains": {Chains: -1}, "Options.Draws": {Draws: math.MaxInt}, "limit": {Draws: 90_000_000},
		"not a pointer": {Sampler: &sampler.ZegerKarim{}}, "from 1 to 7": {Sampler: sampler.ChibCarlin{}},
		"from 1 to 4": {Sampler: sampler.ChibGreenbergWinkelmann{Method: 5}}, "ZegerKarim.Inflation is NaN": {Sampler: sampler.ZegerKarim{Inflation: math.NaN()}},
	} {
		_, err := model.Fit(t.Context(), df, opts)
		testkit.Refused(t, err, want)
	}
}

func TestRunsLongerByItself(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + (t|id)", Family: poisson}
	fit := testkit.Must(model.Fit(t.Context(), ordinary(poisson), mixed.Options{Chains: 1, Warmup: -1, Seed: *testkit.Seed}))
	if draws := testkit.Must(fit.Draws("t")); len(draws[0]) <= 1000 || !fit.Summary().Converged && len(draws[0]) != 32000 {
		t.Error(fit)
	}
}

func TestHamiltonianMovesReachTheSamePosterior(t *testing.T) {
	for _, name := range []string{"sleepstudy", "epilepsy_slopes"} {
		s, want := studies.Named(name), references()[name]
		fit := testkit.Must(s.Model.Fit(t.Context(), data(t, s), mixed.Options{Sampler: sampler.Default{Hamiltonian: true}, Seed: *testkit.Seed}))
		testkit.Mentions(t, fit.String(), "Hamiltonian")
		want.checkPosterior(t, fit)
	}
}

func TestProgressAndCancellation(t *testing.T) {
	model, df := mixed.Model{Formula: "y ~ t + (1|id)", Family: poisson}, ordinary(poisson)
	work := func(ctx context.Context) error {
		fit, err := model.Fit(ctx, df, options())
		if err == nil {
			_, err = fit.Evidence(ctx)
		}
		return err
	}
	last := map[string]mixed.Progress{}
	if err := work(mixed.WithProgress(t.Context(), func(p mixed.Progress) { last[p.Stage] = p })); err != nil || len(last) < 6 {
		t.Fatal(err, last)
	}
	for stage, p := range last {
		if p.Total > 0 && p.Done != p.Total {
			t.Errorf("ended at %+v", p)
		}
		ctx, cancel := context.WithCancel(t.Context())
		later := 0
		err := work(mixed.WithProgress(ctx, func(p mixed.Progress) {
			if ctx.Err() != nil {
				later++
			} else if p.Stage == stage {
				cancel()
			}
		}))
		if cancel(); !errors.Is(err, context.Canceled) || later > 4 {
			t.Errorf("cancelled in %s: %v, %d steps later", stage, err, later)
		}
	}
}

func TestUnitsOrderAndLabelsChangeNothing(t *testing.T) {
	model, df := mixed.Model{Formula: "y ~ t*x + (t|id)"}, ordinary(family.Gaussian())
	base := fitted(t, df, model)
	testkit.Property(t, func(r *rapid.T) {
		power := func(label string) float64 { return math.Pow10(rapid.IntRange(-6, 6).Draw(r, label)) }
		timeUnit, unit, origin := power("time unit"), power("unit"), power("origin")
		changed := edited(df, "t", func(_ int, x float64) float64 { return timeUnit * (x + origin) })
		changed = edited(changed, "y", func(_ int, y float64) float64 { return unit * (y - origin) })
		changed = edited(changed, "id", func(_ int, id float64) float64 { return math.Mod(5*id, 12) })
		changed = changed.Subset(testkit.Stream(rapid.IntRange(0, 99).Draw(r, "order")).Perm(df.Nrow()))
		slope := unit / timeUnit
		agree(t, base, fitted(t, changed, model), -float64(df.Nrow())*math.Log(unit), map[string]float64{"t": slope, "t:x": slope, "sd(t|id)": slope, "sigma": unit})
	})
}

func TestCalendarTimeInAGLM(t *testing.T) {
	model, df := mixed.Model{Formula: "y ~ t*x + (t|id)", Family: poisson}, ordinary(poisson)
	seconds := edited(df, "t", func(_ int, days float64) float64 { return 1.7e9 + 86400*days })
	agree(t, fitted(t, df, model), fitted(t, seconds, model), 0, map[string]float64{"t": 1.0 / 86400, "sd(t|id)": 1.0 / 86400})
}

func TestEquivalentModels(t *testing.T) {
	df := ordinary(logit)
	labels := make([]string, df.Nrow())
	for i, y := range df.Col("y").Float() {
		labels[i] = []string{"no", "yes"}[int(y)]
	}
	want := allDraws(fitted(t, df, mixed.Model{Formula: "y ~ t + (t||id)", Family: logit}))
	words := fitted(t, df.Mutate(series.New(labels, series.String, "y")), mixed.Model{Formula: "y ~ t + (t||id)", Family: logit})
	testkit.Mentions(t, words.String(), "y = yes")
	for _, fit := range []*mixed.Fit{
		words,
		fitted(t, df, mixed.Model{Formula: "y ~ t + (1|id) + (0 + t|id)", Family: logit}),
		fitted(t, df, mixed.Model{Formula: "y | trials(n) ~ t + I(2*t) + (t||id)", Family: family.Binomial(family.Logit)}),
	} {
		if !reflect.DeepEqual(allDraws(fit), want) {
			t.Errorf("these draws differ:\n%v", fit)
		}
	}
}

func TestNamesAndDerivedDraws(t *testing.T) {
	fit := fitted(t, ordinary(family.Gaussian()).Rename("my x", "x").Rename("sigma", "n"), mixed.Model{
		Formula: "y ~ `my x` + hinge(t, 2) + (t|id)",
		Prior:   prior.Set{Coef: map[string]prior.Dist{"`my x`": prior.Normal(3, 0.001), "hinge(t, 2)": prior.Normal(0, 1)}},
	})
	if want := []string{"Intercept", "my x", "hinge(t,2)", "sd(Intercept|id)", "sd(t|id)", "cor(Intercept,t|id)", "sigma"}; !slices.Equal(fit.Names(), want) {
		t.Errorf("names %q", fit.Names())
	}
	first := func(name string) float64 { return testkit.Must(fit.Draws(name))[0][0] }
	testkit.Within(t, "a tight prior", first("my x"), 3, 0.001)
	testkit.Close(t, "variance", first("var(t|id)"), first("sd(t|id)")*first("sd(t|id)"), 1e-12)
	testkit.Close(t, "covariance", first("cov(Intercept,t|id)"), first("cor(Intercept,t|id)")*first("sd(Intercept|id)")*first("sd(t|id)"), 1e-12)
	_, err := fit.Draws("sd(t|di)")
	testkit.Refused(t, err, `did you mean "sd(t|id)"?`)
	_, err = fit.Draws("b(t|id)[99]")
	testkit.Refused(t, err, `no "b(t|id)[99]"`)
}

// Given each draw, a subject's effects have a known normal conditional, so their
// standardised residuals must be white.
func TestGaussianEffects(t *testing.T) {
	df, fit := datasets.Sleepstudy(), fitted(t, datasets.Sleepstudy(), studies.Named("sleepstudy").Model)
	draws := func(name string) []float64 { return slices.Concat(testkit.Must(fit.Draws(name))...) }
	y, w := mat.NewVecDense(10, df.Col("reaction").Float()[:10]), mat.NewDense(10, 2, nil)
	w.Apply(func(i, j int, _ float64) float64 { return math.Pow(float64(i), float64(j)) }, w)
	b0, b1, beta0, beta1 := draws("b(Intercept|subject)[308]"), draws("b(days|subject)[308]"), draws("Intercept"), draws("days")
	d00, d01, d11 := draws("var(Intercept|subject)"), draws("cov(Intercept,days|subject)"), draws("var(days|subject)")
	distances := make([]float64, len(b0))
	for k, sigma := range draws("sigma") {
		var precision, ww mat.Dense
		var residual, pull, miss mat.VecDense
		_ = precision.Inverse(mat.NewDense(2, 2, []float64{d00[k], d01[k], d01[k], d11[k]}))
		ww.Mul(w.T(), w)
		ww.Scale(1/(sigma*sigma), &ww)
		precision.Add(&precision, &ww)
		residual.MulVec(w, mat.NewVecDense(2, []float64{beta0[k], beta1[k]}))
		residual.SubVec(y, &residual)
		pull.MulVec(w.T(), &residual)
		_ = miss.SolveVec(&precision, &pull)
		miss.AddScaledVec(mat.NewVecDense(2, []float64{b0[k], b1[k]}), -1/(sigma*sigma), &miss)
		distances[k] = mat.Inner(&miss, &precision, &miss)
	}
	n := float64(len(distances))
	testkit.Within(t, "mean chi-square", floats.Sum(distances)/n, 2, 2/math.Sqrt(n))
}

// With the parameters pinned by their priors, a subject's posterior is a one-dimensional integral.
func TestSkewedEffects(t *testing.T) {
	df := testkit.CSV("id,y\nnone,0\nnone,0\nnone,0\nsome,1\nsome,0\n")
	fit := fitted(t, df, mixed.Model{Formula: "y ~ 1 + (1|id)", Family: logit,
		Prior: prior.Set{Beta: prior.Normal(1, 1e-4), D: prior.SDCor(prior.Normal(15, 1e-3), 1)}})
	var want weighted
	for b := -100.0; b < 100; b += 0.01 {
		want.add(-b*b/450+3*testkit.LogDensity(logit, 0, 1+b, 1, 0), map[string]float64{"b": b})
	}
	mean, sd := stat.PopMeanStdDev(want.values["b"], want.weights())
	checkMoments(t, "b", testkit.Must(fit.Draws("b(Intercept|id)[none]")), mean, sd, math.Inf(1))
}
