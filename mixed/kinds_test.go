package mixed_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// kind is a model beyond the classic ones, under priors that do not depend on the data. The snapshot and
// the saved fits of format 1 hold these, so they stay as they are. A new feature is a line of [features].
type kind struct {
	name string
	mixed.Model
	curve func(p []float64, t float64) float64
}

func kinds() (all []kind) {
	add := func(name, formula string, f family.Family, e family.Effects, change func(*prior.Set)) {
		set := prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.SDCor(prior.HalfNormal(0.8), 2)}
		if f == family.StudentT(f.Nu) || f == family.Gaussian() {
			set.Sigma = prior.Gamma(8, 10)
		}
		if change != nil {
			change(&set)
		}
		all = append(all, kind{name: name, Model: mixed.Model{Formula: formula, Family: f, Effects: e, Prior: set}})
	}
	var normal family.Effects
	gaussian, cuts := family.Gaussian(), func(s *prior.Set) { s.Cuts = prior.Normal(0.3, 1) }
	add("t", "y ~ t + (1|id)", family.StudentT(3), normal, nil)
	add("t with nu", "y ~ t + (1|id)", family.StudentT(0), normal, func(s *prior.Set) { s.Nu = prior.Gamma(3, 0.5) })
	add("negative binomial", "y ~ t + (1|id)", family.NegBinomial(), normal, nil)
	add("ordinal probit", "grade ~ t + (1|id)", family.Ordinal(family.Probit), normal, cuts)
	add("ordinal logit", "grade ~ x + (t||id)", family.Ordinal(family.Logit), normal, cuts)
	add("weibull", "time ~ t + (1|id)", family.Weibull(), normal, func(s *prior.Set) { s.Shape = prior.Gamma(8, 6) })
	add("serial", "y ~ t + (1|id) + car1(t)", gaussian, normal, func(s *prior.Set) { s.Decay = prior.Exponential(0.5) })
	add("strata", "y ~ t + (t|id); sigma ~ item", gaussian, normal, nil)
	add("t effects", "y ~ t + (1|id)", gaussian, family.StudentTEffects(0), func(s *prior.Set) { s.Nu = prior.Gamma(3, 0.5) })
	add("t effects of counts", "y | trials(n) ~ t + (t|id)", family.Binomial(family.Logit), family.StudentTEffects(4), nil)
	add("mixture", "y ~ t + (1|id)", gaussian, family.MixtureEffects(2), nil)
	add("nested", "y ~ t + (t||site) + (1|id)", gaussian, normal, nil)
	add("crossed", "y ~ t + (1|id) + (1|item)", poisson, normal, nil)
	add("crossed ordinal", "grade ~ t + (1|id) + (1|item)", family.Ordinal(family.Logit), normal, cuts)
	add("curve", "y ~ a*exp(-exp(k)*t); a + k ~ (1||id)", gaussian, normal, func(s *prior.Set) {
		s.Coef, s.D = map[string]prior.Dist{"a": prior.Normal(3, 0.5), "k": prior.Normal(0, 0.4)}, prior.SDCor(prior.HalfNormal(0.4), 1)
	})
	all[len(all)-1].curve = func(p []float64, t float64) float64 { return p[0] * math.Exp(-math.Exp(p[1])*t) }
	return all
}

// format2Kinds have between them every feature that a saved fit of format 1 could not hold. They too stay as they are.
func format2Kinds() (all []kind) {
	add := func(name, formula string, f family.Family, set prior.Set) {
		set.Beta = prior.Normal(0.2, 0.4)
		if strings.Contains(formula, "(1 |") {
			set.D = prior.SDCor(prior.HalfNormal(0.5), 2)
		}
		all = append(all, kind{name: name, Model: mixed.Model{Formula: formula, Family: f, Prior: set}})
	}
	gaussian := family.Gaussian()
	sigma, shape := prior.Set{Sigma: prior.Gamma(8, 10)}, prior.Set{Shape: prior.Gamma(8, 2)}
	add("unstructured", "y ~ t + us(visit | arm/id)", gaussian, prior.Set{Sigma: sigma.Sigma, Correlation: prior.LKJ(2)})
	add("toeplitz", "time ~ t + toeph(visit | id)", family.LogNormal(), sigma)
	add("autoregressive", "y | precision(w) ~ t + (1 | gr(id, by = arm)) + ar1(visit | id)", gaussian, sigma)
	wiggle := prior.HalfNormal(0.5)
	add("exchangeable", "y | se(known) ~ s(u, k = 5) + cs(visit | id)", gaussian,
		prior.Set{SD: map[string]prior.Dist{"sds(u)": wiggle}})
	add("antedependent", "y ~ t + ad(visit | id); log(sigma) ~ fitted", family.StudentT(5), prior.Set{})
	add("nugget", "y | se(known, sigma = TRUE) ~ t + (1 | id) + car1(day, nugget = TRUE)", gaussian, sigma)
	add("location and scale", "y | cens(below) ~ t + (1 | p | id); log(sigma) ~ t + (1 | p | id)", gaussian, prior.Set{})
	add("gamma", "time | cens(between, upper) ~ arm + s(u, k = 4, by = arm) + (1 | id)", family.Gamma(),
		prior.Set{Shape: shape.Shape, SD: map[string]prior.Dist{"sds(u):arm[A]": wiggle, "sds(u):arm[B]": wiggle}})
	add("beta", "share ~ t + (1 | id); log(shape) ~ t", family.Beta(), prior.Set{})
	add("beta-binomial", "amount | trials(n) + frequency(copies) ~ t + (1 | id)", family.BetaBinomial(), shape)
	add("zero-inflated", "amount ~ t + (1 | id)", family.ZeroInflated(family.NegBinomial()), shape)
	add("hurdle", "amount ~ t + (1 | id); logit(zero) ~ t + (1 | id)", family.Hurdle(family.Poisson()), prior.Set{})
	add("hazard", "time | event(event) ~ t + (1 | id)", family.Hazard(), mildBends)
	sigma.Coef = curvePriors.Coef
	sigma.SD = map[string]prior.Dist{"proportional": prior.Gamma(3, 10)}
	add("doses", "y ~ bolus(t, doses(amt), k, a); k ~ 1; a ~ (1 | id); sigma ~ combined()", gaussian, sigma)
	all[len(all)-1].curve = injections.value
	return all
}

// severalKinds have between them every feature of several outcomes that a saved fit holds. They too stay as they are.
func severalKinds() []several {
	byName := prior.Set{
		Coef: map[string]prior.Dist{"time:value(y)": prior.Normal(0.5, 0.3)},
		SD:   map[string]prior.Dist{"time:shape": prior.Gamma(10, 10)},
	}
	return []several{
		newSeveral("several outcomes", prior.Set{SD: map[string]prior.Dist{"z:sigma": prior.Gamma(8, 10)}},
			lacking(outcomeIn(family.Ordinal(family.Probit), "grade ~ t + (1 | p | id)"), 5),
			lacking(outcomeIn(family.Gaussian(), "z ~ t + (1 | p | id) + (1 | site)"), 2)),
		newSeveral("joint", byName, outcomeIn(family.Gaussian(), "y ~ t + (t | id)"),
			outcomeIn(family.Weibull(), "time | event(event) ~ x + value(y, t) + value(y, t):age + slope(y, t)")),
		newSeveral("competing risks", smallSDs("time[relapse]:sds(baseline)"), outcomeIn(family.Gaussian(), "y ~ t + (1 | id)"),
			outcomeIn(family.Weibull(), `time | event(status == "death") ~ 1 + value(y, t)`),
			outcomeIn(family.Hazard(), `time | event(status == "relapse") ~ 1 + value(y, t)`)),
	}
}

func TestKindsOfSeveralOutcomesHaveTheirDensity(t *testing.T) {
	long(t)
	eachOfSeveral(t, severalKinds(), checkDensityOfSeveral)
}

func TestKindsOfFormat2HaveTheirDensity(t *testing.T) {
	for _, k := range format2Kinds() {
		t.Run(k.name, func(t *testing.T) {
			simulated, _ := k.simulate(unevenVisits, testkit.Stream(0))
			w := answered(simulated.Bound(t.Context()))(t)
			checkLikelihood(t, w, likelyState(w, testkit.Stream(1)))
		})
	}
}

// simulate draws from the prior, with so many rows for each subject, until every ordinal category is seen.
func (k *kind) simulate(visits []int, rng *random.Stream) (*geweke.World, geweke.State) {
	if k.Family == family.Weibull() {
		k.Formula = strings.Replace(k.Formula, "time ~", "time | event(event) ~", 1)
	}
	w := geweke.NewWorldOf(visits, k.Formula, k.Family, k.Prior, k.Effects)
	w.Curve = k.curve
	for {
		s := w.FromPrior(rng)
		w.Simulate(s, rng)
		y := slices.Sorted(slices.Values(w.Model.Y))
		isAtEnd := k.Family == family.Beta() && (y[0] == 0 || y[len(y)-1] == 1) // by rounding
		if distinct := len(slices.Compact(y)); distinct > max(1, w.Priors.Cuts.Len()) && !isAtEnd {
			return w, s
		}
	}
}

func sequence(n int) (all []int) {
	for i := range n {
		all = append(all, i)
	}
	return all
}

// Data from the fuller model must favour it, and data from the plainer one must not.
func TestLongBayesFactorsPickTheTrueStructure(t *testing.T) {
	testkit.Long(t)
	var text strings.Builder
	text.WriteString("id,t,arm,item")
	for row := range 750 {
		fmt.Fprintf(&text, "\n%d,%g,%d,%d", row/5, []float64{0, 1, 2, 4, 7}[row%5], row/5%2, row*7%13)
	}
	df, line := testkit.CSV(text.String()), map[string]float64{"Intercept": 1, "t": 0.1, "sd(Intercept|id)": 0.8}
	const formula = "y ~ t + (1|id)"
	type values = map[string]float64
	for name, c := range map[string]struct {
		plain, full mixed.Model
		own, extra  values
	}{
		"t errors":          {mixed.Model{Formula: formula}, mixed.Model{Formula: formula, Family: family.StudentT(0)}, values{"sigma": 1}, values{"sigma": 1, "nu": 3}},
		"negative binomial": {mixed.Model{Formula: formula, Family: poisson}, mixed.Model{Formula: formula, Family: family.NegBinomial()}, nil, values{"shape": 3}},
		"serial":            {mixed.Model{Formula: formula}, mixed.Model{Formula: formula + " + car1(t)"}, values{"sigma": 1}, values{"sigma": 1, "rho": 0.6}},
		"strata":            {mixed.Model{Formula: formula}, mixed.Model{Formula: formula + "; sigma ~ arm"}, values{"sigma": 1}, values{"sigma[0]": 1, "sigma[1]": 1.6}},
		"crossed":           {mixed.Model{Formula: formula}, mixed.Model{Formula: formula + " + (1|item)"}, values{"sigma": 1}, values{"sigma": 1, "sd(Intercept|item)": 0.6}},
		"t effects":         {mixed.Model{Formula: formula}, mixed.Model{Formula: formula, Effects: family.StudentTEffects(2)}, values{"sigma": 0.3}, values{"sigma": 0.3}},
		"mixture": {mixed.Model{Formula: formula}, mixed.Model{Formula: formula, Effects: family.MixtureEffects(2)}, values{"sigma": 0.3},
			values{"sigma": 0.3, "weight(id)[1]": 0.25, "weight(id)[2]": 0.75, "mean(Intercept|id)[1]": -1.26, "mean(Intercept|id)[2]": 0.42}},
		"frailty": {mixed.Model{Formula: "y ~ t", Family: family.Weibull()}, mixed.Model{Formula: formula, Family: family.Weibull()}, values{"shape": 2, "sd(Intercept|id)": -1}, values{"shape": 2}},
		"ordinal slopes": {mixed.Model{Formula: formula, Family: family.Ordinal(family.Logit)}, mixed.Model{Formula: "y ~ t + (t||id)", Family: family.Ordinal(family.Logit)},
			values{"Intercept": -1, "cut[1]": -0.5, "cut[2]": 1}, values{"Intercept": -1, "cut[1]": -0.5, "cut[2]": 1, "sd(t|id)": 0.6}},
		"curve": {mixed.Model{Formula: formula}, mixed.Model{Formula: "y ~ a + b*exp(-t*exp(k)); a ~ (1|id); b + k ~ 1", Prior: prior.Set{Coef: map[string]prior.Dist{
			"a": prior.Normal(1, 2), "b": prior.Normal(0, 2), "k": prior.Normal(0, 0.3)}}},
			values{"sigma": 0.3}, values{"Intercept": -1, "t": -1, "sd(Intercept|id)": -1, "sigma": 0.3, "a": 1, "b": 1.5, "k": 0, "sd(a|id)": 0.8}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for truth, model := range []mixed.Model{c.plain, c.full} {
				given := maps.Clone(line)
				maps.Copy(given, []values{c.own, c.extra}[truth])
				maps.DeleteFunc(given, func(_ string, x float64) bool { return x == -1 }) // which marks what a model lacks
				data, logML := testkit.Must(model.Simulate(df, given, *testkit.Seed)), [2]float64{}
				for k, m := range []mixed.Model{c.plain, c.full} {
					fit := testkit.Must(m.Fit(t.Context(), data, mixed.Options{Draws: 200, Seed: *testkit.Seed}))
					logML[k] = testkit.Must(fit.Evidence(t.Context(), mixed.TargetNSE(0.2))).LogML
				}
				// A Bayes factor misleads by e^k with probability below e^−k, so a plain truth can lose a little.
				if lead := logML[truth] - logML[1-truth]; lead < []float64{-3, 3}[truth] {
					t.Errorf("%q leads by %.1f on its own data", model.Formula, lead)
				} else {
					t.Logf("truth %d leads by %.1f", truth, lead)
				}
			}
		})
	}
}
