package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

type (
	chibCarlin = sampler.ChibCarlin
	greenberg  = sampler.ChibGreenbergWinkelmann
)

var probit = family.Bernoulli(family.Probit)

func fitStudy(t *testing.T, s studies.Study, with sampler.Sampler, draws int) *mixed.Fit {
	t.Helper()
	return testkit.Must(s.Model.Fit(t.Context(), data(t, s), mixed.Options{Sampler: with, Draws: draws, Warmup: min(1000, draws/2), Seed: *testkit.Seed}))
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
}

func TestLongPapersSamplers(t *testing.T) {
	testkit.Long(t)
	for _, c := range []struct {
		study    string
		draws    int
		samplers []sampler.Sampler
	}{
		{"ddi", 5000, []sampler.Sampler{chibCarlin{Algorithm: 1}, chibCarlin{Algorithm: 1, Centered: true}, chibCarlin{Algorithm: 2}, chibCarlin{Algorithm: 3}}},
		{"sleepstudy", 8000, []sampler.Sampler{chibCarlin{Algorithm: 1}, chibCarlin{Algorithm: 2}, chibCarlin{Algorithm: 3}}},
		{"orthodont_t", 8000, []sampler.Sampler{chibCarlin{Algorithm: 1}, chibCarlin{Algorithm: 2}, chibCarlin{Algorithm: 3}}},
		{"wheeze", 3000, []sampler.Sampler{chibCarlin{Algorithm: 4}, chibCarlin{Algorithm: 4, Centered: true}, chibCarlin{Algorithm: 5}}},
		{"wheeze_paper", 2000, []sampler.Sampler{chibCarlin{Algorithm: 6}}},
		{"wheeze_paper", 400, []sampler.Sampler{chibCarlin{Algorithm: 7, Pilot: 2000}}},
		{"epilepsy_slopes", 6000, []sampler.Sampler{greenberg{Method: 1}, greenberg{Method: 2}, greenberg{Method: 3}, greenberg{Method: 4}}},
		{"seeds", 10000, []sampler.Sampler{greenberg{Method: 4, Uncentered: true}, sampler.ZegerKarim{}}},
		{"seeds", 2000, []sampler.Sampler{sampler.DamienWakefieldWalker{}}},
		{"indonesia", 5000, []sampler.Sampler{sampler.ZegerKarim{}}}, // the sd gains one effective draw in 40, and its error is only valid with 400 or more
	} {
		for _, with := range c.samplers {
			t.Run(fmt.Sprint(c.study, " ", with), func(t *testing.T) {
				if c.study != "sleepstudy" && c.study != "orthodont_t" {
					long(t)
				}
				references()[c.study].checkPosterior(t, fitStudy(t, studies.Named(c.study), with, c.draws))
			})
		}
	}
}

// Small data and default priors, which are not conjugate, against the default sampler.
func TestLongPapersSamplersKeepTheDefaultPriors(t *testing.T) {
	testkit.Long(t)
	for f, samplers := range map[family.Family][]sampler.Sampler{
		family.Gaussian(): {chibCarlin{Algorithm: 1, Centered: true}, chibCarlin{Algorithm: 2}, chibCarlin{Algorithm: 3}},
		probit:            {chibCarlin{Algorithm: 4}, chibCarlin{Algorithm: 5}, sampler.DamienWakefieldWalker{}},
		poisson:           {greenberg{Method: 2}, sampler.ZegerKarim{}, sampler.DamienWakefieldWalker{Thin: 60}},
	} {
		df := panel{family: f, subjects: 14, visits: 4, beta: [3]float64{0, 0.1, 0.3}, factor: [3]float64{1}, sigma: 0.5}.simulate(testkit.Stream(0))
		model := mixed.Model{Formula: "y ~ center(t) + x + (1|id)", Family: f}
		want := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 10000, Seed: *testkit.Seed}))
		for _, with := range samplers {
			t.Run(fmt.Sprint(f, " ", with), func(t *testing.T) {
				fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Sampler: with, Draws: 6000, Seed: *testkit.Seed}))
				for _, e := range want.Summary().Parameters {
					checkMoments(t, e.Name, testkit.Must(fit.Draws(e.Name)), e.Mean, e.SD, min(e.BulkESS, e.TailESS))
				}
				if !slices.ContainsFunc(fit.Summary().Acceptance, func(a mixed.Acceptance) bool { return a.Step == "D" || a.Step == "block" }) {
					t.Errorf("the summary does not mention the correction:\n%v", fit)
				}
			})
		}
	}
}

func TestRetinopathy(t *testing.T) {
	long(t)
	fit := fitStudy(t, studies.Retinopathy, sampler.DamienWakefieldWalker{}, 5000)
	for _, e := range fitStudy(t, studies.Retinopathy, nil, 10000).Summary().Parameters {
		checkMoments(t, e.Name, testkit.Must(fit.Draws(e.Name)), e.Mean, e.SD, min(e.BulkESS, e.TailESS))
	}
	for name, printed := range map[string][2]float64{"Intercept": {-2.36, 0.01}, "duration": {0.21, 0.01}, "I(duration^2)": {-0.004, 0.001}} {
		if e := estimate(fit, name); math.Abs(e.Mean-printed[0]) > printed[1]+testkit.Limit*e.MCSE { // to the paper's last digit
			t.Errorf("%s is %g, and the paper has %g", name, e.Mean, printed[0])
		}
	}
}

func TestUnsuitableSamplersAreRefused(t *testing.T) {
	df := ordinary(logit)
	for _, c := range []struct {
		family  family.Family
		sampler sampler.Sampler
		want    string
	}{
		{poisson, chibCarlin{Algorithm: 2}, "Algorithms 1 to 3 cannot fit the family Poisson; the samplers that can are the default sampler, ChibGreenbergWinkelmann, ZegerKarim and DamienWakefieldWalker"},
		{logit, chibCarlin{Algorithm: 5}, "Algorithms 4 to 7 cannot"},
		{family.Gaussian(), sampler.ZegerKarim{}, "are the default sampler and ChibCarlin Algorithms 1 to 3"},
		{family.Bernoulli(family.CLogLog), sampler.DamienWakefieldWalker{}, "ChibGreenbergWinkelmann and ZegerKarim"},
		{family.NegBinomial(), sampler.ZegerKarim{}, "the samplers that can are the default sampler"},
		{family.StudentT(0), chibCarlin{Algorithm: 1}, "cannot fit the family StudentT"},
	} {
		ctx := mixed.WithProgress(t.Context(), func(p mixed.Progress) { t.Error("it began", p.Stage) })
		model := mixed.Model{Formula: "y ~ t + (1|id)", Family: c.family}
		_, err := model.Fit(ctx, df, mixed.Options{Sampler: c.sampler})
		testkit.Refused(t, err, c.want)
	}
	for formula, want := range map[string]string{"y ~ (1|id) + (1|t)": "several grouping factors", "y ~ (1|id) + car1(t)": "serial correlation", "y ~ a*t; a ~ (1|id)": "nonlinear"} {
		_, err := mixed.Model{Formula: formula}.Fit(t.Context(), df, mixed.Options{Sampler: chibCarlin{Algorithm: 2}})
		testkit.Refused(t, err, want)
	}
	_, err := mixed.Model{Formula: "y ~ a*t; a ~ (1|id)"}.Fit(t.Context(), df, mixed.Options{Sampler: sampler.DamienWakefieldWalker{}})
	testkit.Refused(t, err, "bolus() and logistic()")
	_, err = mixed.Model{Formula: "y ~ I(t + 1e9)"}.Fit(t.Context(), df, mixed.Options{Sampler: chibCarlin{Algorithm: 2}})
	testkit.Refused(t, err, "center() it")
}

// Every sampler must cope with a model that lacks one of its blocks.
func TestPapersSamplersWithoutABlock(t *testing.T) {
	for f, samplers := range map[family.Family][]sampler.Sampler{
		family.Gaussian(): {chibCarlin{Algorithm: 1, Centered: true}, chibCarlin{Algorithm: 2}, chibCarlin{Algorithm: 3}},
		probit: {chibCarlin{Algorithm: 4}, chibCarlin{Algorithm: 5}, chibCarlin{Algorithm: 6, Pilot: 300}, chibCarlin{Algorithm: 7, Pilot: 300},
			greenberg{Method: 3}, sampler.ZegerKarim{}, sampler.DamienWakefieldWalker{Thin: 1}},
	} {
		for _, formula := range []string{"y ~ t", "y ~ 0 + (1|id)", "y ~ (1|id)"} {
			model := mixed.Model{Formula: formula, Family: f}
			m, err := model.CompareSamplers(t.Context(), ordinary(f), mixed.Options{Draws: 50, Warmup: 50}, nil, samplers...)
			if err != nil || len(m.Runs) != len(samplers) {
				t.Errorf("%v %s: %v", f, formula, err)
			}
		}
	}
}

func TestBlockingHelps(t *testing.T) {
	long(t)
	s := studies.Named("ddi")
	m := testkit.Must(s.Model.CompareSamplers(t.Context(), data(t, s), mixed.Options{Draws: 1500, Seed: *testkit.Seed}, []int{1, 2000}, chibCarlin{Algorithm: 1}, chibCarlin{Algorithm: 2}))
	plain, blocked := m.Runs[0].Parameters, m.Runs[1].Parameters
	testkit.Within(t, "lag 1 of a blocked coefficient", blocked[0].Autocorrelation[0], 0, 1/math.Sqrt(6000))
	if plain[0].Kappa < 5 || blocked[0].Kappa != 1 || !math.IsNaN(blocked[0].Autocorrelation[1]) || !(blocked[0].ESSPerSecond > 0) {
		t.Error(m)
	}
	testkit.Mentions(t, m.String(), "lag 1 autocorrelation", "κ", "ESS a second", "Algorithm 2", "cov(Intercept,month|id)")
}

func TestLongReducedRuns(t *testing.T) {
	testkit.Long(t)
	rao, jeliazkov := mixed.ReducedRuns(mixed.RaoBlackwell), mixed.ReducedRuns(mixed.ChibJeliazkov)
	mle, rough := mixed.At(mixed.MaximumLikelihood), mixed.TargetNSE(0.1)
	for _, c := range []struct {
		study   string
		with    sampler.Sampler
		opts    []mixed.EvidenceOption
		methods string
	}{
		{"ddi", chibCarlin{Algorithm: 2}, []mixed.EvidenceOption{rao, rough}, "[exact exact Rao-Blackwell Rao-Blackwell Rao-Blackwell]"},
		{"sleepstudy", chibCarlin{Algorithm: 1}, []mixed.EvidenceOption{rao, mle}, "[exact exact Chib-Jeliazkov Chib-Jeliazkov Rao-Blackwell]"},
		{"sleepstudy", chibCarlin{Algorithm: 1}, []mixed.EvidenceOption{mle}, "[exact, with β integrated out exact Chib-Jeliazkov]"},
		{"orthodont_t", chibCarlin{Algorithm: 3}, []mixed.EvidenceOption{rao}, "[importance sampling exact Chib-Jeliazkov Chib-Jeliazkov Rao-Blackwell]"},
		{"wheeze", chibCarlin{Algorithm: 5}, []mixed.EvidenceOption{rao, mixed.TargetNSE(0.15)}, "[importance sampling exact Chib-Jeliazkov Rao-Blackwell]"},
		{"epilepsy_slopes", greenberg{Method: 4}, []mixed.EvidenceOption{jeliazkov, mle, rough}, "[importance sampling exact Rao-Blackwell Rao-Blackwell Chib-Jeliazkov]"},
		{"epilepsy_intercepts", sampler.ZegerKarim{}, nil, "[quadrature exact Chib-Jeliazkov]"},
		{"seeds", greenberg{Method: 2, Uncentered: true}, []mixed.EvidenceOption{jeliazkov}, "[importance sampling exact Chib-Jeliazkov Chib-Jeliazkov]"},
	} {
		t.Run(fmt.Sprint(c.study, " ", c.with), func(t *testing.T) {
			id := testkit.Must(fitStudy(t, studies.Named(c.study), c.with, 1000).Identity(t.Context(), c.opts...))
			references()[c.study].checkEvidence(t, id.Evidence)
			sum, methods := 0.0, []string{}
			for _, term := range id.Terms {
				sum, methods = sum+term.Value, append(methods, term.Method)
			}
			if testkit.Close(t, "sum of the terms", sum, id.Evidence.LogML, 1e-12); fmt.Sprint(methods) != c.methods || id.Evidence.NSE > 0.15 {
				t.Error(id)
			}
		})
	}
}

// Each route under each kind of prior, against the one-block estimate. With one
// coefficient outside η, the kernel's bias is well below its error.
func TestLongRoutesAgreeUnderBothPriors(t *testing.T) {
	testkit.Long(t)
	for f, ordinates := range map[family.Family][]mixed.Ordinate{
		family.Gaussian(): {mixed.RaoBlackwell}, probit: {mixed.RaoBlackwell, mixed.ChibJeliazkov}, poisson: {mixed.ChibJeliazkov, mixed.Kernel},
	} {
		for _, d := range []prior.Covariance{prior.SDCor(prior.HalfNormal(1), 2), prior.WishartPrecision(5, diag(0.3, 3))} {
			fit := fitted(t, ordinary(f), mixed.Model{Formula: "y ~ t + x + (t|id)", Family: f, Prior: prior.Set{D: d}})
			want := testkit.Must(fit.Evidence(t.Context()))
			for _, ordinate := range ordinates {
				got := testkit.Must(fit.Evidence(t.Context(), mixed.ReducedRuns(ordinate)))
				testkit.Within(t, fmt.Sprint(f, d, ordinate), got.LogML, want.LogML, math.Hypot(got.NSE, want.NSE))
			}
		}
	}
	_, err := fitted(t, ordinary(poisson), mixed.Model{Formula: "y ~ t", Family: poisson}).Evidence(t.Context(), mixed.ReducedRuns(mixed.RaoBlackwell))
	testkit.Refused(t, err, "does not suit", "Kernel and ChibJeliazkov")
}

func TestNeweyWestErrorMatchesTheSpread(t *testing.T) {
	long(t)
	const seeds = 50
	s := studies.Named("sleepstudy")
	var estimates, errors []float64
	for k := range uint64(seeds) {
		fit := testkit.Must(s.Model.Fit(t.Context(), data(t, s), mixed.Options{Seed: seeds**testkit.Seed + k}))
		e := testkit.Must(fit.Evidence(t.Context(), mixed.ReducedRuns(mixed.RaoBlackwell)))
		estimates, errors = append(estimates, e.LogML), append(errors, e.NSE)
	}
	mean, spread := stat.MeanStdDev(estimates, nil)
	if ratio := stat.Mean(errors, nil) / spread; ratio < 1/1.5 || ratio > 1.5 {
		t.Errorf("the NSE is %.2f of the spread", ratio)
	}
	want := references()["sleepstudy"]
	testkit.Within(t, "mean estimate", mean, want.LogML, math.Hypot(spread/math.Sqrt(seeds), want.LogMLError))
}

func TestRaoBlackwellDensities(t *testing.T) {
	long(t)
	for study, closed := range map[string]map[string]bool{
		"ddi":             {"aids": true, "sigma": true, "var(Intercept|id)": true, "cov(Intercept,month|id)": false},
		"epilepsy_slopes": {"treat:post": true, "sd(post|id)": true},
		"sleepstudy":      {"days": true, "sigma": false, "sd(days|subject)": false},
	} {
		fit := fitStudy(t, studies.Named(study), nil, 0)
		for name, want := range closed {
			d, moments := testkit.Must(fit.RaoBlackwell(t.Context(), name)), references()[study].Moments[name]
			const ess = 500 // the fewest that the draws averaged are worth
			testkit.Within(t, "area under "+name, integrate.Trapezoidal(d.X, d.Y), 1, 1.0/ess)
			mean, sd := stat.PopMeanStdDev(d.X, d.Y)
			testkit.Within(t, "mean of "+name, mean, moments[0], moments[1]/math.Sqrt(ess))
			testkit.Within(t, "sd of "+name, sd, moments[1], moments[1]/math.Sqrt(2*ess))
			if d.RaoBlackwell != want || math.Abs(d.Mode-mean) > sd {
				t.Errorf("%s: Rao-Blackwell %v, mode %g", name, d.RaoBlackwell, d.Mode)
			}
		}
	}
}

// With the parameters pinned, a subject whose two rows disagree has two modes under t errors.
func TestBimodalEffects(t *testing.T) {
	f := family.StudentT(3)
	model := mixed.Model{Formula: "y ~ 0 + (1|id)", Family: f, Prior: prior.Set{D: prior.SDCor(prior.GammaPrecision(1e8, 25e8), 1), Sigma: prior.GammaPrecision(1e8, 0.25e8)}}
	fit := testkit.Must(model.Fit(t.Context(), testkit.CSV("id,y\na,-3\na,6\nb,0\n"), mixed.Options{Sampler: chibCarlin{Algorithm: 2}, Seed: *testkit.Seed}))
	var want weighted
	for b := -30.0; b < 30; b += 0.01 {
		want.add(-b*b/50+testkit.LogDensity(f, -3, b, 1, 0.5)+testkit.LogDensity(f, 6, b, 1, 0.5), map[string]float64{"b": b})
	}
	mean, sd := stat.PopMeanStdDev(want.values["b"], want.weights())
	checkMoments(t, "b", testkit.Must(fit.Draws("b(Intercept|id)[a]")), mean, sd, math.Inf(1))
}

// These envelopes are so wide that fewer than one proposal in a million passes.
func TestAcceptRejectSaysWhenItGivesUp(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + x + (t|id)", Family: poisson}
	for _, with := range []sampler.Sampler{sampler.ZegerKarim{Inflation: 1e5}, greenberg{Method: 4, TailoredScale: 1e4}} {
		opts := mixed.Options{Sampler: with, Chains: 1, Warmup: -1, Draws: 10, Seed: *testkit.Seed}
		_, err := model.Fit(t.Context(), ordinary(poisson), opts)
		testkit.Refused(t, err, "10,000 proposals in a row", "Inflation", "TailoredScale")
	}
}

func TestTheSummaryNamesDamiensExample(t *testing.T) {
	df := panel{family: logit, subjects: 6, visits: 4, factor: [3]float64{0.5}}.simulate(testkit.Stream(0))
	for want, model := range map[string]mixed.Model{
		"Example 3.1,":              {Formula: "y ~ t", Family: poisson},
		"Example 3.2,":              {Formula: "y ~ t", Family: logit},
		"Example 3.3,":              {Formula: "y ~ t", Family: probit},
		"Example 4.1.1,":            {Formula: "y ~ t + (1|id)", Family: logit},
		"Example 4.1.2,":            {Formula: "y ~ t + (1|id)", Family: poisson},
		"Example 5.1,":              {Formula: "y | trials(3) ~ t", Family: family.Binomial(family.Logit)},
		"(corrected for its prior)": {Formula: "I(t + 0.5) | event(y) ~ x", Family: family.Weibull()},
	} {
		opts := mixed.Options{Sampler: sampler.DamienWakefieldWalker{Thin: 1}, Draws: 10, Warmup: -1}
		testkit.Mentions(t, testkit.Must(model.Fit(t.Context(), df, opts)).String(), want)
	}
}
