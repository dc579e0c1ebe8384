package mixed_test

import (
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func allowedPairs() []combination { return slices.DeleteFunc(everyPair(), combination.isRefused) }

// inParallel runs a test on each combination.
func inParallel(t *testing.T, all []combination, test func(*testing.T, combination)) {
	for _, c := range all {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

// stream returns a random stream of the combination's own, so that a new feature changes no other pair's data.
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

func TestPairsThatAreRefused(t *testing.T) {
	for _, c := range everyPair() {
		if c.isRefused() {
			w := combine(feature{family: c.Family, left: c.left}).world([]int{3, 3, 3})
			_, err := c.Fit(t.Context(), w.Frame(), mixed.Options{})
			testkit.Refused(t, err, c.needsSigma, c.Family.String())
		}
	}
}

// A share of the pairs, which changes with the seed.
func TestPairsAnswer(t *testing.T) {
	oneIn := 3
	if testing.Short() {
		oneIn = 61
	}
	var some []combination
	for k, c := range allowedPairs() {
		if (uint64(k)+*testkit.Seed)%uint64(oneIn) == 0 {
			some = append(some, c)
		}
	}
	inParallel(t, some, checkAnswers)
}

func TestLongPairsAnswer(t *testing.T) {
	testkit.Long(t)
	inParallel(t, allowedPairs(), checkAnswers)
}

// checkAnswers asks every question of a fit, after a trip through a file.
func checkAnswers(t *testing.T, c combination) {
	const subjects, visits = 6, 4
	w := c.world(slices.Repeat([]int{visits}, subjects))
	truth, _ := generate(w, c.stream(0))
	df := w.Frame()
	fit := c.fit(t, df, mixed.Options{Chains: 2, Draws: 60, Warmup: 100, Seed: *testkit.Seed})
	loaded := checkReload(t, c, fit)
	checkPredictions(t, c, fit, loaded, df)
	checkEquation(t, loaded)
	testkit.Mentions(t, answered(loaded.PredictiveCheck(t.Context()))(t).String(), "sd of subjects' means")
	residuals := answered(loaded.Residuals(t.Context()))(t).String()
	testkit.Mentions(t, residuals, fmt.Sprint(subjects*visits, " residuals"))
	if strings.Contains(residuals, "NaN") {
		t.Error(residuals)
	}
	effects := 0
	for _, g := range w.Design.Groups {
		effects += len(g.Subjects) * len(g.W)
	}
	checkFinite(t, "effects", answered(loaded.Effects(t.Context(), 0))(t), effects)
	checkSimulation(t, c, df, truth)
}

func checkReload(t *testing.T, c combination, fit *mixed.Fit) *mixed.Fit {
	path := filepath.Join(t.TempDir(), "a.fit")
	answered(0, fit.Save(path))(t)
	loaded := answered(mixed.Load(path))(t)
	if loaded.String() != fit.String() || !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) {
		t.Errorf("%v\ncame back as\n%v", fit, loaded)
	}
	if !reflect.DeepEqual(loaded.Model(), c.Model) || !reflect.DeepEqual(loaded.Options(), fit.Options()) {
		t.Errorf("it came back as %+v, with %+v", loaded.Model(), loaded.Options())
	}
	return loaded
}

func checkPredictions(t *testing.T, c combination, fit, loaded *mixed.Fit, df dataframe.DataFrame) {
	const draws = 20
	for _, q := range []mixed.Query{
		{},
		{Of: mixed.Link},
		{Of: mixed.Observation},
		{For: mixed.NewSubject, Of: mixed.Observation},
		{For: mixed.Typical, Of: mixed.Exceedance, Level: 1},
		{Prior: true},
	} {
		q.Draws = draws
		checkFinite(t, fmt.Sprintf("%q for %q", q.Of, q.For), answered(loaded.Predict(t.Context(), df, q))(t), df.Nrow())
	}
	for _, q := range []mixed.Query{{}, {Of: mixed.Exceedance, Level: 1}} {
		q.For = mixed.Population
		q.Draws = 2 // each is an integral over the effects
		answer, err := loaded.Predict(t.Context(), df.Subset(1), q)
		if q.Of == "" && c.hasInfiniteMean() {
			testkit.Refused(t, err, "infinite")
		} else {
			checkFinite(t, "the population", answered(answer, err)(t), 1)
		}
	}
	q := mixed.Query{Of: mixed.Observation, Draws: draws}
	before, after := answered(fit.Predict(t.Context(), df, q))(t), answered(loaded.Predict(t.Context(), df, q))(t)
	if before.String() != after.String() {
		t.Errorf("the predictions\n%v\ncame back as\n%v", before, after)
	}
}

// hasInfiniteMean reports t effects under a log link, or in a curve, which may grow as fast.
func (c combination) hasInfiniteMean() bool {
	logLinks := []family.Family{family.Poisson(), family.NegBinomial(), family.Weibull()}
	return c.Effects == family.StudentTEffects(c.Effects.Nu) && (c.curve != nil || slices.Contains(logLinks, c.Family))
}

func checkFinite(t *testing.T, what string, a mixed.Answer, quantities int) {
	t.Helper()
	isBad := func(q mixed.Quantity) bool { return floats.HasNaN(q.Draws) || math.IsInf(q.Median, 0) }
	if len(a.Quantities) != quantities || slices.ContainsFunc(a.Quantities, isBad) {
		t.Errorf("%s: want %d numbers, got\n%v", what, quantities, a)
	}
}

// checkEquation wants every parameter named, or its kind, and no line left empty.
func checkEquation(t *testing.T, fit *mixed.Fit) {
	testkit.Mentions(t, fit.Equation().LaTeX(), `\sim`)
	text := strings.ReplaceAll(fit.Equation().String(), "σ", "sigma")
	if strings.Contains(text, "\n[") || strings.Contains(text, "= \n") {
		t.Errorf("a line has only one side in\n%s", text)
	}
	for _, name := range fit.Names() {
		kind, _, _ := strings.Cut(strings.ReplaceAll(name, "[", "("), "(")
		if !strings.Contains(text, kind) && name != "Intercept" { // which is β[0]
			t.Errorf("%s is not in\n%s", name, text)
		}
	}
}

func checkSimulation(t *testing.T, c combination, df dataframe.DataFrame, truth map[string]float64) {
	maps.DeleteFunc(truth, func(name string, _ float64) bool { return strings.HasSuffix(name, "[within]") })
	response, _, _ := strings.Cut(c.left, " ")
	first := answered(c.Simulate(df, truth, 1))(t).Col(response).Float()
	again := answered(c.Simulate(df, truth, 1))(t).Col(response).Float()
	if len(first) != df.Nrow() || !slices.Equal(first, again) || floats.HasNaN(first) {
		t.Errorf("one seed simulates %v and %v", first, again)
	}
}
