package answer_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// overNormal is the mean of f over a standard normal, by the trapezoid rule.
func overNormal(f func(z float64) float64) (mean float64) {
	const step = 0.1
	for z := -9.0; z < 9; z += step {
		mean += step * f(z) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
	}
	return mean
}

func TestALogNormalsMeanHasItsRowsSigma(t *testing.T) {
	df := with(normalTrial(16, 3), "y", "y", func(_ int, y float64) float64 { return math.Exp(y/2 - 5) })
	fit := briefly(t, df, mixed.Model{Formula: "y ~ arm + visit + (1 | id) + ar1h(visit | id)", Family: family.LogNormal()})
	want := func(at draw) float64 {
		return math.Exp(at("Intercept") + at("arm[B]") + at("visit[c]") + (at("var(Intercept|id)")+square(at("sigma[c]")))/2)
	}
	rows := testkit.CSV("arm,visit\nA,c\nB,c")
	predicted := testkit.Must(fit.Predict(t.Context(), rows, mixed.Query{For: mixed.Population}))
	eachDraw(t, fit, predicted.Quantities[1], 1e-9, want)
	contrast := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", At: map[string]any{"visit": "c"}}))
	eachDraw(t, fit, contrast.Quantities[1], 1e-9, want)

	fit = briefly(t, df, mixed.Model{Formula: "y ~ arm; log(sigma) ~ (1 | id)", Family: family.LogNormal()})
	testkit.Refused(t, errorOf(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm"})), "infinite", "typical subject")
	typical := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm", Typical: true}))
	eachDraw(t, fit, typical.Quantities[0], 1e-9, func(at draw) float64 {
		return math.Exp(at("Intercept") + math.Exp(2*at("log(sigma)"))/2)
	})
}

func TestThePopulationsMeanUnderZeros(t *testing.T) {
	const formula = "y ~ t + (1 | p | id); logit(zero) ~ t + (1 | p | id)"
	truth := map[string]float64{"Intercept": 0.5, "t": 0.2, "logit(zero)": -0.5, "logit(zero):t": 0,
		"sd(Intercept|id)": 0.5, "sd(logit(zero)|id)": 1, "cor(Intercept,logit(zero)|id)": -0.6}
	for f, positive := range map[family.Family]func(mean float64) float64{
		family.ZeroInflated(family.Poisson()): func(mean float64) float64 { return mean },
		family.Hurdle(family.Poisson()):       func(mean float64) float64 { return mean / -math.Expm1(-mean) },
	} {
		model := mixed.Model{Formula: formula, Family: f, Prior: prior.Set{D: prior.SDCor(prior.HalfNormal(0.7), 1)}}
		fit := briefly(t, simulated(trial(20, 4), model, truth), model)
		a := testkit.Must(fit.Predict(t.Context(), testkit.CSV("t\n2"), mixed.Query{For: mixed.Population}))
		eachDraw(t, fit, a.Quantities[0], 1e-3, func(at draw) float64 {
			eta, logit := at("Intercept")+2*at("t"), at("logit(zero)")+2*at("logit(zero):t")
			sd, sdOfZero, cor := at("sd(Intercept|id)"), at("sd(logit(zero)|id)"), at("cor(Intercept,logit(zero)|id)")
			return overNormal(func(u float64) float64 {
				return positive(math.Exp(eta+sd*u)) * overNormal(func(v float64) float64 {
					return logistic(-logit - sdOfZero*(cor*u+math.Sqrt(1-cor*cor)*v))
				})
			})
		})
		ratios := testkit.Must(fit.Ratios())
		testkit.Mentions(t, ratios.Title, "Rate ratios before the zeros", "odds ratios of zero")
		if !slices.Equal(names(ratios), []string{"t", "logit(zero):t"}) {
			t.Error(ratios)
		}
		testkit.Refused(t, errorOf(fit.Derive("zero")), "1/(1 + exp(-logit(zero)))")
		derived := testkit.Must(fit.Derive("1/(1 + exp(-logit(zero)))")).Quantities[0]
		eachDraw(t, fit, derived, 1e-12, func(at draw) float64 { return logistic(at("logit(zero)")) })
	}
}

func TestABinomialHurdlesMeanDependsOnItsTrials(t *testing.T) {
	df := with(trial(10, 3), "n", "t", func(_ int, t float64) float64 { return 2 + 3*t })
	df = with(df, "k", "t", func(row int, _ float64) float64 { return float64(row % 5 / 2) })
	fit := briefly(t, df, mixed.Model{Formula: "k | trials(n) ~ arm", Family: family.Hurdle(family.Binomial(family.Logit))})
	a := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm"}))
	eachDraw(t, fit, a.Quantities[0], 1e-9, func(at draw) (mean float64) {
		p := logistic(at("Intercept"))
		for _, n := range []float64{2, 5, 8} {
			mean += logistic(-at("logit(zero)")) * p / (1 - math.Pow(1-p, n)) / 3
		}
		return mean
	})
}

func TestAnExceedanceHasTheRowsOwnNoise(t *testing.T) {
	df := with(normalTrial(12, 3), "s", "t", func(_ int, t float64) float64 { return 0.3 + t/4 })
	df = with(df, "w", "id", func(_ int, id float64) float64 { return 1 + math.Mod(id, 3) })
	for left, variance := range map[string]func(draw) float64{
		"se(s)":               func(draw) float64 { return 4 },
		"se(s, sigma = TRUE)": func(at draw) float64 { return 4 + square(at("sigma")) },
		"precision(w)":        func(at draw) float64 { return square(at("sigma")) / 5 },
	} {
		fit := briefly(t, df, mixed.Model{Formula: "y | " + left + " ~ (1 | id)"})
		query := mixed.Query{For: mixed.Population, Of: mixed.Exceedance, Level: 11}
		a := testkit.Must(fit.Predict(t.Context(), testkit.CSV("s,w\n2,5"), query))
		eachDraw(t, fit, a.Quantities[0], 1e-6, func(at draw) float64 {
			return math.Erfc((11-at("Intercept"))/math.Sqrt(2*(variance(at)+at("var(Intercept|id)")))) / 2
		})
	}
}

func TestSharesOfVarianceUnderALocationScaleModel(t *testing.T) {
	fit := briefly(t, normalTrial(12, 4), mixed.Model{Formula: "y ~ arm + (1 | p | id); log(sigma) ~ arm + (1 | p | id)"})
	parts := func(at draw) (fixed, random, residual float64) {
		typical := math.Exp(2*at("log(sigma)")) * (1 + math.Exp(2*at("log(sigma):arm[B]"))) / 2
		return square(at("arm[B]")) / 4, at("var(Intercept|id)"), typical * math.Exp(2*at("var(log(sigma)|id)"))
	}
	a := testkit.Must(fit.Explained())
	eachDraw(t, fit, a.Quantities[0], 1e-6, func(at draw) float64 {
		_, random, residual := parts(at)
		return random / (random + residual)
	})
	eachDraw(t, fit, a.Quantities[1], 1e-6, func(at draw) float64 {
		fixed, random, residual := parts(at)
		return fixed / (fixed + random + residual)
	})
	if ratios := testkit.Must(fit.Ratios()); !slices.Equal(names(ratios), []string{"log(sigma):arm[B]"}) {
		t.Error(ratios)
	}
}

func TestASmoothIsAFixedEffect(t *testing.T) {
	df := normalTrial(16, 4)
	x := df.Col("x").Float()
	df = with(df, "y", "y", func(row int, y float64) float64 { return y + 3*math.Sin(2*x[row]) })
	fit := briefly(t, df, mixed.Model{Formula: "y ~ s(x) + (1 | id)"})
	typical := testkit.Must(fit.Predict(t.Context(), fitted, mixed.Query{For: mixed.Typical})).Quantities
	population := testkit.Must(fit.Predict(t.Context(), df, mixed.Query{For: mixed.Population})).Quantities
	testkit.Close(t, "the population's curve", population[5].Mean, typical[5].Mean, 1e-9)

	curve := make([]float64, len(typical))
	for row, q := range typical {
		curve[row] = q.Draws[0]
	}
	fixed := stat.PopVariance(curve, nil)
	rest := testkit.Must(fit.Derive("var(Intercept|id) + sigma^2")).Quantities[0].Draws[0]
	shares := testkit.Must(fit.Explained()).Quantities
	testkit.Close(t, "the marginal R²", shares[1].Draws[0], fixed/(fixed+rest), 1e-9)
	if effects := testkit.Must(fit.Effects(t.Context(), 10)); len(effects.Quantities) != 16 || len(shares) != 3 {
		t.Error(effects, shares)
	}
	query := mixed.Query{Given: testkit.CSV("id,x,y\n99,0,12"), Draws: 20}
	testkit.Must(fit.Predict(t.Context(), testkit.CSV("id,x\n99,1"), query))
}
