package mixed_test

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// kind is a model beyond the classic ones, under priors that do not depend on the data.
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

// simulate draws from the prior, with so many rows for each subject, until every ordinal category is seen.
func (k *kind) simulate(visits []int, rng *random.Stream) (*geweke.World, geweke.State) {
	w := geweke.NewWorldOf(visits, strings.Replace(k.Formula, " | event(event)", "", 1), k.Family, k.Prior, k.Effects)
	if w.Curve = k.curve; k.Family == family.Weibull() {
		k.Formula = strings.Replace(k.Formula, "time ~", "time | event(event) ~", 1)
	}
	for {
		s := w.FromPrior(rng)
		w.Simulate(s, rng)
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(w.Model.Y)))); distinct > max(1, w.Priors.Cuts.Len()) {
			return w, s
		}
	}
}

// The prior's own draws, weighted by a likelihood that shares no code with the library's, give the posterior and the evidence.
func TestLongKindsAgainstPlainMonteCarlo(t *testing.T) {
	testkit.Long(t)
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			// A few draws of a large sd carry much of the weight. A small sample misses them, and so overstates its own worth.
			const draws, inner = 100000, 6
			rng := testkit.Stream(0)
			w, _ := k.simulate([]int{3, 2, 3, 1, 3}, rng)
			var want weighted
			for range draws {
				s, sums, values := w.FromPrior(rng), make([]float64, w.Model.Subjects()), map[string]float64{}
				law := w.Model.Points([][]float64{s.Draw}, nil)[0].Law
				for range inner {
					for v := range slices.Chunk(s.V, w.Model.Q) {
						law.Draw(v, rng)
					}
					for i, log := range w.LogLikelihoods(s) {
						sums[i] += math.Exp(log) / inner
					}
				}
				for _, q := range w.Model.Layout.Parameters {
					values[q.Name] = q.Value(s.Draw)
				}
				want.add(math.Log(floats.Prod(sums)/draws), values)
			}
			want.ess = 1 / floats.Dot(want.weights(), want.weights())
			want.logMLError = 1 / math.Sqrt(want.ess)
			t.Logf("the weights are worth %.0f draws", want.ess)
			want.check(t, fitted(t, w.Frame(), k.Model))
		})
	}
}

// Every kind must answer every question after a trip through a file.
func TestKindsAreFullCitizens(t *testing.T) {
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			if testing.Short() && k.name != "crossed" {
				t.Skip("long")
			}
			t.Parallel()
			w, s := k.simulate(slices.Repeat([]int{4}, 9), testkit.Stream(1))
			fit, path := testkit.Must(k.Fit(t.Context(), w.Frame(), mixed.Options{Draws: 100, Seed: *testkit.Seed})), filepath.Join(t.TempDir(), "a.fit")
			testkit.Must(0, fit.Save(path))
			loaded := testkit.Must(mixed.Load(path))
			if loaded.String() != fit.String() || !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) || !reflect.DeepEqual(loaded.Model(), k.Model) {
				t.Errorf("it came back as\n%v", loaded)
			}
			for _, q := range []mixed.Query{{}, {Of: mixed.Link}, {Of: mixed.Observation}, {For: mixed.Population}, {For: mixed.Typical, Of: mixed.Exceedance, Level: 1}, {Prior: true, Draws: 50}} {
				if got := predict(t, loaded, w.Frame(), q); len(got) != 36 || floats.HasNaN(got[35].Draws) {
					t.Errorf("%+v gave %v", q, got)
				}
			}
			testkit.Mentions(t, loaded.Equation().LaTeX(), `\sim`)
			testkit.Mentions(t, testkit.Must(loaded.PredictiveCheck(t.Context())).String(), "sd of subjects' means")
			testkit.Mentions(t, testkit.Must(loaded.Residuals(t.Context())).String(), "36 residuals")
			if got := testkit.Must(loaded.Effects(t.Context(), 0)); len(got.Quantities) != len(loaded.EffectNames()) {
				t.Error(got)
			}
			truth := map[string]float64{}
			for _, q := range w.Model.Layout.Natural() {
				truth[q.Name] = q.Value(s.Draw)
			}
			if again := testkit.Must(k.Simulate(w.Frame(), truth, 1)); again.Nrow() != 36 {
				t.Error(again)
			}
		})
	}
}

// A subject's held-out score is the change in the evidence when they are added.
func TestKindsCrossValidate(t *testing.T) {
	long(t)
	for _, k := range kinds() {
		if !slices.Contains([]string{"t", "weibull", "serial", "nested", "curve", "t effects"}, k.name) {
			continue
		}
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			w, _ := k.simulate(slices.Repeat([]int{3}, 8), testkit.Stream(2))
			all := fitted(t, w.Frame(), k.Model)
			for unit, gone := range map[mixed.Unit]int{mixed.BySubject: 3, mixed.ByRow: 1} {
				rest := testkit.Must(fitted(t, w.Frame().Subset(sequence(24-gone)), k.Model).Evidence(t.Context()))
				units, whole := testkit.Must(mixed.CrossValidate(t.Context(), unit, all)).Models[0].Units, testkit.Must(all.Evidence(t.Context()))
				testkit.Within(t, string(unit), units[len(units)-1].ELPD, whole.LogML-rest.LogML, math.Hypot(0.04, math.Hypot(whole.NSE, rest.NSE))) // weights of variance 1 on 600 effective draws
			}
		})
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
