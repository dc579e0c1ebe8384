package mixed_test

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// pairsLimit is [testkit.Limit] for the five thousand or so comparisons that the pairs make. Normal errors
// would pass it under one seed in five thousand, which leaves room for the standard errors' being only estimated.
const pairsLimit = 5.5

func withinPairsLimit(t *testing.T, what string, got, want, standardError float64) {
	t.Helper()
	if z := (got - want) / standardError; !(math.Abs(z) <= pairsLimit) {
		t.Errorf("%s is %.6g, want %.6g: off by %.1f standard errors of %.2g", what, got, want, z, standardError)
	}
}

// agreement is one answer from a fit and from plain Monte Carlo.
type agreement struct {
	what      string
	got, want geweke.Estimate
}

func (a agreement) standardError() float64 { return math.Hypot(a.got.Error, a.want.Error) }
func (a agreement) z() float64             { return math.Abs(a.got.Value-a.want.Value) / a.standardError() }

// tinyProblem is some data with the truth that made them, and their solution by plain Monte Carlo.
type tinyProblem struct {
	*geweke.World
	plain *geweke.Plain
	truth map[string]float64
	eta   float64 // in the first row
}

// The first gives the log evidence to about 0.05, and the second to 0.03.
const roughESS, closeESS = 400, 1200

// reference simulates a tiny problem and solves it to about the given ESS. It passes over data so far out in
// the prior that this would take long, but asks less each time, since some models give no others.
func (c combination) reference(ess float64) tinyProblem {
	const batch, easing, mostByESS = 400, 0.9, 60
	w, rng := c.world([]int{3, 3, 2, 1, 3}), c.stream(1)
	for leastShare := 0.1; ; leastShare *= easing { // of a pilot's draws, that its ESS must be
		truth, eta := c.generate(w, rng)
		pilot := w.NewPlain()
		pilot.Extend(batch, rng)
		if !(pilot.ESS() > max(leastShare*batch, 8)) { // below which a pilot says nothing
			continue
		}
		pilot.Extend(3*batch, rng)
		draws := float64(len(pilot.Eta)) * ess / pilot.ESS()
		if draws > mostByESS*ess { // the first batch was lucky
			continue
		}
		plain := w.NewPlain()
		plain.Extend(int(draws), rng)
		if plain.ESS() > ess/4 {
			return tinyProblem{w, plain, truth, eta[0]}
		}
	}
}

func chainMean(chains [][]float64) geweke.Estimate {
	mean, sd := stat.MeanStdDev(slices.Concat(chains...), nil)
	return geweke.Estimate{Value: mean, Error: stat.StdErr(sd, diagnostics.ESS(chains))}
}

func transformed(x []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(x))
	for k := range x {
		out[k] = f(x[k])
	}
	return out
}

func distances(chains [][]float64, from float64) (all [][]float64) {
	for _, chain := range chains {
		all = append(all, transformed(chain, func(x float64) float64 { return math.Abs(x - from) }))
	}
	return all
}

// moments compares the mean of some draws, and their mean distance from it.
func moments(what string, chains [][]float64, plain *geweke.Plain, draws []float64) []agreement {
	mean := plain.Mean(draws)
	spread := plain.Mean(distances([][]float64{draws}, mean.Value)[0])
	return []agreement{
		{"the mean of " + what, chainMean(chains), mean},
		{"the spread of " + what, chainMean(distances(chains, mean.Value)), spread},
	}
}

// isComparable is false for a mixture's components if they have several effects, by any of which a fit may order them.
func (c combination) isComparable(name string) bool {
	return subjectEffects(c.features) == 1 || !strings.HasPrefix(name, "weight(") && !strings.HasPrefix(name, "mean(")
}

// compare sets beside the reference's a fit's evidence, a prediction, and the parameters that both have.
func (c combination) compare(t *testing.T, fit *mixed.Fit, p tinyProblem) []agreement {
	w, plain := p.World, p.plain
	targetNSE := 1.5 * plain.LogEvidence().Error // a little over the reference's own, since a mixture's is costly
	evidence := answered(fit.Evidence(t.Context(), mixed.TargetNSE(targetNSE)))(t)
	logML := geweke.Estimate{Value: evidence.LogML, Error: evidence.NSE}
	all := []agreement{{"the log evidence", logML, plain.LogEvidence()}}
	for _, name := range fit.Names() {
		if draws, shared := plain.Values[name]; shared && c.isComparable(name) {
			all = append(all, moments(name, answered(fit.Draws(name))(t), plain, draws)...)
		}
	}
	// Under t effects η may have no variance, and its arctangent has.
	query := mixed.Query{Of: mixed.Link, Draws: 500, Seed: *testkit.Seed}
	eta := answered(fit.Predict(t.Context(), firstRow(w), query))(t).Quantities[0].Draws
	bounded := [][]float64{transformed(eta, math.Atan)}
	return append(all, moments("atan η in the first row", bounded, plain, transformed(plain.Eta, math.Atan))...)
}

// compareHeldOut does the same for the scores of the last subject and the last row. Each
// draw costs an integral for every unit, so it wants a short fit.
func compareHeldOut(t *testing.T, fit *mixed.Fit, plain *geweke.Plain) []agreement {
	ess := float64(fit.Options().Chains * fit.Options().Draws)
	for _, name := range fit.Names() {
		// The ratios are largest in both tails, so antithetic draws do nothing for them.
		own := answered(fit.Draws(name))(t)
		ess = min(ess, diagnostics.ESS(own), diagnostics.ESS(distances(own, chainMean(own).Value)))
	}
	score := func(what string, units []comparison.HeldOut, less []float64) agreement {
		// A fit does not report this error, which is that of a mean of importance ratios. Their variance
		// can be infinite, but truncating them holds it to the root of their number (Ionides 2008).
		sd := min(plain.RatioSD(less), math.Pow(ess, 0.25))
		got := geweke.Estimate{Value: units[len(units)-1].ELPD, Error: stat.StdErr(sd, ess)}
		return agreement{"the score of the last " + what, got, plain.HeldOut(less)}
	}
	subjects, rows := scoresWithoutRefits(t, fit, false), scoresWithoutRefits(t, fit, true)
	// The score in sample rests on the same integrals, and has no heavy tails, so it is the sharper test.
	inSample, sd := plain.InSample()
	got := geweke.Estimate{Value: subjects.ELPD + subjects.EffectiveParameters, Error: stat.StdErr(sd, ess)}
	return []agreement{
		{"the score in sample", got, inSample},
		score("subject", subjects.Units, plain.LessSubject),
		score("row", rows.Units, plain.LessRow),
	}
}

// scoresWithoutRefits is [mixed.CrossValidate] by importance sampling alone. With so few draws and
// subjects it would refit for most of them, which is ten times the cost of all the other checks.
func scoresWithoutRefits(t *testing.T, fit *mixed.Fit, byRow bool) comparison.Scores {
	own := answer.Of(fit)
	how := comparison.Validation{
		Fit: own, ByRow: byRow, Subjects: own.Design.Subject(),
		Refit: func(context.Context, *problem.Problem) *answer.Fit { return nil },
	}
	return answered(how.Run(t.Context()))(t)
}

// checkAtLength fits a model once, compares it with plain Monte Carlo, and asks it every question.
// It returns the ranks of the truth among the draws.
func checkAtLength(t *testing.T, c combination) ranks {
	if c.is.has(manyCategories) { // which plain Monte Carlo cannot solve
		checkShortFit(t, c)
		return nil
	}
	p := c.reference(roughESS)
	fit := c.fit(t, p.Frame(), mixed.Options{Chains: 2, Seed: *testkit.Seed})
	// With about as many parameters as rows, the summary's run under weak priors can take ten seconds.
	if few := 2 * len(p.Design.Rows) / 3; len(p.truth) <= few {
		checkSavedSummary(t, c, fit)
	}
	for _, name := range fit.Names() {
		const leastESS = 200 // half what the sampler runs for, by an estimate that is not the same
		if ess := diagnostics.ESS(answered(fit.Draws(name))(t)); !(ess > leastESS) {
			t.Errorf("the draws of %s are worth %.0f", name, ess)
		}
	}
	if want := slices.Sorted(maps.Keys(p.truth)); !slices.Equal(slices.Sorted(slices.Values(fit.Names())), want) {
		t.Errorf("the parameters are %v, want %v", fit.Names(), want)
	}
	checkAgreements(t, c.compare(t, fit, p))
	short := c.fit(t, p.Frame(), shortRun())
	checkAgreements(t, compareHeldOut(t, short, p.plain))
	checkAnswers(t, c, short, p.World, p.truth)
	own := ranks{}
	// The copies of a row are not independent draws, and knots at the events are not those of the truth.
	if !c.is.has(hasFrequencies | knotsAtEvents) {
		own.addFit(t, c, fit, p.World, p.truth, p.eta)
	}
	return own
}

// checkAgreements fails the test at any disagreement. It logs the first answer, which is the evidence, and the worst.
func checkAgreements(t *testing.T, all []agreement) {
	t.Helper()
	for _, a := range all {
		withinPairsLimit(t, a.what, a.got.Value, a.want.Value, a.standardError())
	}
	first, worst := all[0], worstOf(all)
	t.Logf("%s is %.3f ± %.3f against %.3f ± %.3f; the worst of %d is %s, at %.1f standard errors",
		first.what, first.got.Value, first.got.Error, first.want.Value, first.want.Error, len(all), worst.what, worst.z())
}

func worstOf(all []agreement) agreement {
	return slices.MaxFunc(all, func(a, b agreement) int { return cmp.Compare(a.z(), b.z()) })
}

func TestLongPairs(t *testing.T) {
	testkit.Long(t)
	byFeature := newPooledRanks(t)
	inParallel(t, covering(), func(t *testing.T, c combination) { byFeature.add(c, checkAtLength(t, c)) })
}

// largerCombinations has more than two features in each, or one in a form that [features] lacks.
func largerCombinations() []combination {
	// Series within a factor that has fewer levels than another, and within one that has no effects.
	smaller := &feature{name: "car1 within a smaller factor", mean: " + (1 | item:t)", terms: " + car1(t, by = id)"}
	smaller.prior = slowDecay
	bare := combine(smaller)
	bare.name = "car1 within a factor without effects"
	bare.Formula = "y ~ t + (1 | site) + car1(t, by = id)"
	uncorrelated := combine(append(featuresNamed("ordinal logit"), &feature{name: "uncorrelated slopes"})...)
	uncorrelated.Formula = "grade ~ x + (t || site) + (t || id)"
	return []combination{
		uncorrelated,
		combine(featuresNamed("probit", "slope", "t effects")...),
		combine(featuresNamed("crossed", "t effects", "car1")...),
		combine(featuresNamed("t", "crossed", "mixture", "curve", "car1", "sigmas", "offset")...),
		combine(featuresNamed("t with nu", "nested", "crossed", "t effects with nu", "curve", "car1", "sigmas")...),
		combine(append(featuresNamed("t effects"), smaller)...),
		bare,
	}
}

func TestLongManyFeaturesAtOnce(t *testing.T) {
	testkit.Long(t)
	inParallel(t, largerCombinations(), func(t *testing.T, c combination) { checkAtLength(t, c) })
}

// An engine that overlooks a feature must be caught, in the quantities that it still reports. Some
// data cannot tell two models apart, so each has a few tries.
func TestLongPlainMonteCarloCatchesAWrongModel(t *testing.T) {
	testkit.Long(t)
	const tries = 12
	for _, names := range [][2]string{
		{"gaussian", "t effects"}, {"poisson", "crossed"}, {"nested", "t"}, {"sigmas", "car1"}, {"probit", "offset"},
	} {
		right, wrong := combine(featuresNamed(names[:]...)...), combine(featuresNamed(names[0])...)
		t.Run(right.name, func(t *testing.T) {
			t.Parallel()
			for try := range tries {
				right.name += " again" // which gives other data
				p := right.reference(closeESS)
				worst := worstOf(wrong.compare(t, wrong.fit(t, p.Frame(), mixed.Options{Seed: *testkit.Seed}), p))
				if worst.z() > pairsLimit {
					t.Logf("%s: caught at try %d by %s, at %.1f standard errors", names[1], try+1, worst.what, worst.z())
					return
				}
			}
			t.Errorf("a model without %s passes", names[1])
		})
	}
}

// On 100 subjects with 8 visits, each rated on one of 23 items, every truth must lie within its posterior.
func TestLongCrossedHeavySerialRecovery(t *testing.T) {
	testkit.Long(t)
	const subjects, visits, items = 100, 8, 23
	var text strings.Builder
	text.WriteString("id,t,item")
	for row := range subjects * visits {
		fmt.Fprintf(&text, "\n%d,%g,%d", row/visits, []float64{0, 1, 2, 3, 5, 7, 10, 14}[row%visits], row*7%items)
	}
	df := testkit.CSV(text.String())
	model := mixed.Model{Formula: "y ~ t + (1 | id) + (1 | item) + car1(t)", Effects: family.StudentTEffects(0)}
	truth := map[string]float64{
		"Intercept": 1, "t": 0.1, "sd(Intercept|id)": 1.5, "sd(Intercept|item)": 0.6, "sigma": 0.8, "rho": 0.6, "nu(id)": 2.5,
	}
	data := answered(model.Simulate(df, truth, *testkit.Seed))(t)
	fit := answered(model.Fit(t.Context(), data, mixed.Options{Seed: *testkit.Seed}))(t)
	if !fit.Summary().Converged || len(fit.Names()) != len(truth) {
		t.Error(fit)
	}
	for name, value := range truth {
		draws := pooled(fit, name)
		if name != "Intercept" && name != "t" { // the others are positive, and nearer to normal as logs
			value = math.Log(value)
			draws = transformed(draws, math.Log)
		}
		mean, sd := stat.MeanStdDev(draws, nil)
		testkit.Within(t, name, mean, value, sd)
	}
	// Effects taken as normal would leave ν with its prior, whose median is 17.
	if median := estimate(fit, "nu(id)").Median; median > 10 {
		t.Errorf("the median of nu(id) is %.1f", median)
	}
}
