package answer_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestAdviceOnTheDataKnowsEachPredictorsRole(t *testing.T) {
	const split, slope = "cannot tell variation between subjects from noise", "gr(id, by = arm)"
	df := with(normalTrial(12, 2), "s", "t", func(_ int, t float64) float64 { return 1 + t })
	df = with(df, "row", "t", func(row int, _ float64) float64 { return float64(row) })
	df = with(df, "treated", "id", func(_ int, id float64) float64 { return math.Mod(id, 2) })
	for formula, want := range map[string]string{
		"y | se(s) ~ (1 | row)":               "",
		"y | se(s, sigma = TRUE) ~ (1 | row)": split,
		"y ~ (1 | id); log(sigma) ~ (1 | id)": "",
		"y ~ (1 | gr(id, by = arm))":          "",
		"y ~ (t | gr(id, by = arm))":          split,
		"y ~ (treated | id)":                  slope,
	} {
		fit := testkit.Must(mixed.Model{Formula: formula}.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: -1, Draws: 1}))
		warnings := strings.Join(advice.OfData(answer.Of(fit).Problem), " ")
		for _, phrase := range []string{split, slope} {
			if strings.Contains(warnings, phrase) != (phrase == want) {
				t.Errorf("%s: %s", formula, warnings)
			}
		}
	}
}

func TestALongScoreIsSummedUp(t *testing.T) {
	df := with(trial(40, 2), "y", "t", func(row int, _ float64) float64 { return float64(row % 40) })
	model := mixed.Model{Formula: "y ~ x", Family: family.Ordinal(family.Probit)}
	fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: -1, Draws: 20}))
	testkit.Mentions(t, fit.String(), "cut[39]", "The 37 other cut points")
	var checked []string
	for _, s := range testkit.Must(fit.PredictiveCheck(t.Context())).Statistics {
		checked = append(checked, s.Name)
	}
	if !slices.Equal(checked, []string{"mean", "sd", "skewness", "share of 0", "share of 39"}) {
		t.Error(checked)
	}
}
