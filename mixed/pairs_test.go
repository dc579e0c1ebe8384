package mixed_test

import (
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// shareOf returns one in so many of a list, and fewer under -short. Which they are changes with the seed.
func shareOf[T any](all []T, oneIn, oneInIfShort int) (some []T) {
	if testing.Short() {
		oneIn = oneInIfShort
	}
	for k, x := range all {
		if (uint64(k)+*testkit.Seed)%uint64(oneIn) == 0 {
			some = append(some, x)
		}
	}
	return some
}

// inParallel runs a test on each combination.
func inParallel(t *testing.T, all []combination, test func(*testing.T, combination)) {
	for _, c := range all {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			defer func() {
				if cause := recover(); cause != nil { // which would end the tests of all the others
					t.Errorf("panic: %v\n%s", cause, debug.Stack())
				}
				if t.Failed() {
					t.Logf("the model is %s for %v with %v", c.Formula, c.Family, c.Effects)
				}
			}()
			test(t, c)
		})
	}
}

// stream returns a random stream of the combination's own, so that the order of the tests changes no data.
func (c combination) stream(use int) *random.Stream {
	return random.New(*testkit.Seed+uint64(crc32.ChecksumIEEE([]byte(c.name))), random.Test, use)
}

func (c combination) fit(t *testing.T, df dataframe.DataFrame, opts mixed.Options) *mixed.Fit {
	t.Helper()
	opts.Sampler = c.sampler
	fit, err := c.Fit(t.Context(), df, opts)
	if err != nil {
		t.Fatalf("%s: %v", c.Formula, err)
	}
	return fit
}

// answered fails the one test at an error, where a panic would end those of all the pairs.
func answered[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// The long checks ask the same of every model of the covering design.
func TestFeaturesAnswer(t *testing.T) { inParallel(t, shareOf(eachAlone(), 3, 35), checkShortFit) }

func shortRun() mixed.Options {
	return mixed.Options{Chains: 2, Draws: 50, Warmup: 150, Seed: *testkit.Seed}
}

func checkShortFit(t *testing.T, c combination) {
	w := c.world(unevenVisits)
	truth, _ := c.generate(w, c.stream(0))
	fit := c.fit(t, w.Frame(), shortRun())
	checkSavedSummary(t, c, fit)
	checkAnswers(t, c, fit, w, truth)
}

// checkSavedSummary is apart from the other questions, since a summary checks the priors by further runs.
func checkSavedSummary(t *testing.T, c combination, fit *mixed.Fit) {
	before := fit.String()
	if after := checkReload(t, c, fit).String(); after != before {
		t.Errorf("%s\ncame back as\n%s", before, after)
	}
}

// checkAnswers asks every question of a fit, after a trip through a file.
func checkAnswers(t *testing.T, c combination, fit *mixed.Fit, w *geweke.World, truth map[string]float64) {
	loaded := checkReload(t, c, fit)
	checkPredictions(t, c, fit, loaded, w)
	checkEquation(t, loaded, design.Names(w.Design.X))
	testkit.Mentions(t, answered(loaded.PredictiveCheck(t.Context()))(t).String(), "sd of subjects' means")
	residuals := answered(loaded.Residuals(t.Context()))(t).String()
	testkit.Mentions(t, residuals, fmt.Sprint(len(w.Design.Rows), " residuals"))
	if strings.Contains(residuals, "NaN") {
		t.Error(residuals)
	}
	effects := 0
	for _, g := range w.Design.Groups {
		effects += len(g.Subjects) * len(g.W)
	}
	checkFinite(t, "effects", answered(loaded.Effects(t.Context(), 0))(t), effects)
	checkSimulation(t, c, w, truth)
}

func checkReload(t *testing.T, c combination, fit *mixed.Fit) *mixed.Fit {
	path := filepath.Join(t.TempDir(), "a.fit")
	answered(0, fit.Save(path))(t)
	loaded := answered(mixed.Load(path))(t)
	if !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) {
		t.Errorf("%v\ncame back as\n%v", fit, loaded)
	}
	if !reflect.DeepEqual(loaded.Model(), c.Model) || !reflect.DeepEqual(loaded.Options(), fit.Options()) {
		t.Errorf("it came back as %+v, with %+v", loaded.Model(), loaded.Options())
	}
	return loaded
}

func checkPredictions(t *testing.T, c combination, fit, loaded *mixed.Fit, w *geweke.World) {
	const draws = 20
	df, rows := w.Frame(), len(slices.Compact(slices.Clone(w.Design.Rows)))
	for _, q := range []mixed.Query{
		{},
		{Of: mixed.Link},
		{Of: mixed.Observation},
		{For: mixed.NewSubject, Of: mixed.Observation},
		{For: mixed.Typical, Of: mixed.Exceedance, Level: 1},
	} {
		q.Draws = draws
		checkFinite(t, fmt.Sprintf("%q for %q", q.Of, q.For), answered(loaded.Predict(t.Context(), df, q))(t), rows)
	}
	// The mean of a log-normal or a Weibull can overflow under the prior, and a probability cannot.
	fromPrior := mixed.Query{Prior: true, Of: mixed.Exceedance, Level: 1, Draws: draws}
	checkFinite(t, "the prior", answered(loaded.Predict(t.Context(), df, fromPrior))(t), rows)
	for _, q := range []mixed.Query{{}, {Of: mixed.Exceedance, Level: 1}} {
		if q.Of == mixed.Exceedance && c.hasHeavyEffects() && c.variesBeyondMean() {
			continue // which is three integrals, one within another, and can take a quarter of a minute
		}
		q.For = mixed.Population
		q.Draws = 1 // each is an integral over the effects
		answer, err := loaded.Predict(t.Context(), firstRow(w), q)
		switch {
		case q.Of == "" && c.hasInfiniteMean():
			testkit.Refused(t, err, "infinite")
		case c.curve == softplus && c.hasHeavyEffects() && err == nil && math.IsNaN(answer.Quantities[0].Mean):
			testkit.Mentions(t, answer.String(), "not a number") // as written, that curve overflows far out in a t's tail
		default:
			checkFinite(t, "the population", answered(answer, err)(t), 1)
		}
	}
	q := mixed.Query{Of: mixed.Observation, Draws: draws}
	before, after := answered(fit.Predict(t.Context(), df, q))(t), answered(loaded.Predict(t.Context(), df, q))(t)
	if before.String() != after.String() {
		t.Errorf("the predictions\n%v\ncame back as\n%v", before, after)
	}
}

// firstRow returns the first observation, after any dose.
func firstRow(w *geweke.World) dataframe.DataFrame {
	return w.Frame().Subset(sequence(w.Design.Rows[0] + 1))
}

func (c combination) hasHeavyEffects() bool { return c.Effects == family.StudentTEffects(c.Effects.Nu) }

// variesBeyondMean reports effects on another of the family's parameters.
func (c combination) variesBeyondMean() bool {
	return slices.ContainsFunc(c.features, func(f *feature) bool { return f.hasBar })
}

// hasInfiniteMean reports t effects under a log link, or in a curve, which may grow as fast, unless the response
// is bounded. A log-normal's mean grows faster still in its σ.
func (c combination) hasInfiniteMean() bool {
	isUnbounded := c.is.has(logLink | hasResiduals)
	isHeavy := c.hasHeavyEffects() && (c.is.has(logLink) || c.curve != nil && isUnbounded)
	hasRandomSigma := c.is.has(combinedError) || slices.ContainsFunc(c.features, func(f *feature) bool {
		return f.predicts == logSigma && (f.hasBar || strings.Contains(f.own, "fitted"))
	})
	return isHeavy || c.is.has(logLink) && hasRandomSigma
}

func checkFinite(t *testing.T, what string, a mixed.Answer, quantities int) {
	t.Helper()
	isBad := func(q mixed.Quantity) bool { return floats.HasNaN(q.Draws) || math.IsInf(q.Median, 0) }
	if len(a.Quantities) != quantities || slices.ContainsFunc(a.Quantities, isBad) {
		t.Errorf("%s: want %d numbers, got\n%v", what, quantities, a)
	}
}

// checkEquation wants every parameter named, or its kind, and no line left empty.
func checkEquation(t *testing.T, fit *mixed.Fit, coefficients []string) {
	testkit.Mentions(t, fit.Equation().LaTeX(), `\sim`)
	text := strings.NewReplacer("σ", "sigma", "ρ", "rho").Replace(fit.Equation().String())
	if strings.Contains(text, "\n[") || strings.Contains(text, "= \n") {
		t.Errorf("a line has only one side in\n%s", text)
	}
	for _, name := range fit.Names() {
		kind, _, _ := strings.Cut(strings.ReplaceAll(name, "[", "("), "(")
		if !strings.Contains(text, kind) && !slices.Contains(coefficients, name) { // which are β's
			t.Errorf("%s is not in\n%s", name, text)
		}
	}
}

func checkSimulation(t *testing.T, c combination, w *geweke.World, truth map[string]float64) {
	truth = maps.Clone(truth)
	maps.DeleteFunc(truth, func(name string, _ float64) bool { return strings.HasSuffix(name, "[within]") })
	first := answered(c.Simulate(w.Frame(), truth, 1))(t).Col(c.response).Float()
	again := answered(c.Simulate(w.Frame(), truth, 1))(t).Col(c.response).Float()
	responses := len(first) - floats.Count(math.IsNaN, first) // dose rows have none, and each copy of a row has its own
	if responses != len(w.Design.Rows) || !floats.Same(first, again) {
		t.Errorf("one seed simulates %v and %v", first, again)
	}
}
