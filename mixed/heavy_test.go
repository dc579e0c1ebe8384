package mixed_test

import (
	"encoding/json"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const heavy = "too heavy-tailed"

// showsOnlyQuantiles checks that an answer's last quantity has no mean or sd, and a median that can be read.
func showsOnlyQuantiles(t *testing.T, a mixed.Answer) {
	t.Helper()
	testkit.Mentions(t, a.HTML(), heavy, ">–<")
	last, lines := len(a.Quantities)-1, strings.Split(a.String(), "\n")
	cells := strings.Fields(strings.TrimPrefix(lines[len(lines)-1], a.Quantities[last].Name))
	if cells[0] != "–" || cells[1] != "–" || !math.IsNaN(a.Frame().Col("mean").Float()[last]) {
		t.Fatalf("there is a mean or an sd in\n%v", a)
	}
	q := a.Quantities[last]
	if shown := testkit.CSV("x\n" + cells[3]).Col("x").Float()[0]; math.Abs(shown-q.Median) > (q.Median-q.Lower)/10 {
		t.Errorf("the median %g is shown as %s", q.Median, cells[3])
	}
}

// With three sites their variance has a long tail, and its exponential has no mean.
func TestAMeanThatDoesNotExist(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + (1|site/id)", Family: poisson}
	truth := map[string]float64{"Intercept": 0.5, "t": 0.3, "sd(Intercept|site)": 1, "sd(Intercept|site:id)": 0.4}
	const seeds = 3
	for k := range uint64(seeds) {
		opts := mixed.Options{Seed: seeds**testkit.Seed + k, Draws: 1000}
		df := testkit.Must(model.Simulate(visitsOf(12, 4), truth, opts.Seed))
		fit, row := testkit.Must(model.Fit(t.Context(), df, opts)), testkit.CSV("t\n1")
		showsOnlyQuantiles(t, testkit.Must(fit.Predict(t.Context(), row, mixed.Query{For: mixed.Population})))
		showsOnlyQuantiles(t, testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "t", Values: []any{0, 1}})))
		showsOnlyQuantiles(t, testkit.Must(fit.Derive("exp(var(Intercept|site))")))
		if k == 0 {
			other := testkit.Must(mixed.Model{Formula: "y ~ t + (1|site)", Family: poisson}.Fit(t.Context(), df, opts))
			showsOnlyQuantiles(t, testkit.Must(mixed.Average(t.Context(), row, mixed.Query{For: mixed.Population}, fit, other)))
		}
	}
}

// Separation leaves an odds ratio to its prior, but a probability has a mean however skewed it is.
func TestHeavyRatiosAndSkewedProbabilities(t *testing.T) {
	df := visitsOf(40, 2)
	df = df.Mutate(numbers("y", df.Col("arm").Float()))
	fit := fitted(t, df, mixed.Model{Formula: "y ~ arm", Family: family.Bernoulli(family.Logit)})
	showsOnlyQuantiles(t, testkit.Must(fit.Ratios()))
	if got := testkit.Must(fit.Predict(t.Context(), testkit.CSV("arm\n-1"), mixed.Query{})).String(); strings.Contains(got, heavy) {
		t.Error(got)
	}
}

// Counts that are Poisson leave the upper tail of a negative binomial's shape to its prior.
func TestSummaryOfAHeavyTail(t *testing.T) {
	truth := map[string]float64{"Intercept": 1, "t": 0.3}
	df := testkit.Must(mixed.Model{Formula: "y ~ t", Family: poisson}.Simulate(visitsOf(10, 4), truth, *testkit.Seed))
	model := mixed.Model{Formula: "y ~ t", Family: family.NegBinomial(), Prior: prior.Set{Shape: prior.LogNormal(4, 4)}}
	s := fitted(t, df, model).Summary()
	for _, text := range []string{s.String(), s.HTML(), s.Markdown(), s.LaTeX()} {
		testkit.Mentions(t, text, "draws of shape are "+heavy, "–")
		if !regexp.MustCompile(`(?s)2\.5.*median.*97\.5`).MatchString(text) {
			t.Errorf("there is no column of medians in\n%s", text)
		}
	}
	testkit.Mentions(t, s.CSV(), ",heavy_tailed\n", "\nshape,NA,NA,NA,")
	if _, err := json.Marshal(s.Parameters); err != nil {
		t.Errorf("the fields are not all finite: %v", err)
	}
	truth["shape"] = 1000
	study := testkit.Must(model.Coverage(t.Context(), df, truth, 2, options()))
	testkit.Mentions(t, study.String(), "draws of shape are "+heavy)
}

func TestOrdinaryAnswersKeepTheirMeans(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t + arm + (1|id)", Family: poisson}
	truth := map[string]float64{"Intercept": 0.5, "t": 0.3, "arm": -0.4, "sd(Intercept|id)": 0.5}
	const seeds = 5
	for k := range uint64(seeds) {
		opts := mixed.Options{Seed: seeds**testkit.Seed + k}
		fit := testkit.Must(model.Fit(t.Context(), testkit.Must(model.Simulate(visitsOf(40, 4), truth, opts.Seed)), opts))
		text := fit.String() + testkit.Must(fit.Ratios()).String()
		for _, q := range []mixed.Query{{For: mixed.Population}, {For: mixed.NewSubject}, {For: mixed.NewSubject, Of: mixed.Observation}} {
			text += testkit.Must(fit.Predict(t.Context(), testkit.CSV("t,arm\n1,0"), q)).String()
		}
		if strings.Contains(text, heavy) {
			t.Error(text)
		}
	}
}
