package mixed_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestAnOffsetWithoutItsLogIsWarnedOf(t *testing.T) {
	df := ordinary(poisson)
	weeks := make([]float64, df.Nrow())
	for row := range weeks {
		weeks[row] = []float64{60, 2, 3}[row%3]
	}
	rng := testkit.Stream(1)
	df = edited(df, "y", func(row int, _ float64) float64 { return testkit.Respond(poisson, math.Log(weeks[row]), 1, 0, rng) })
	df = df.Mutate(numbers("weeks", weeks)).Mutate(numbers("logged", weeks))
	df = edited(df, "logged", func(_ int, x float64) float64 { return math.Log(x) })
	for offset, warns := range map[string]bool{"weeks": true, "log(weeks)": false, "logged": false} {
		model := mixed.Model{Formula: "y ~ t + offset(" + offset + ")", Family: poisson}
		fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 20, Warmup: 20}))
		if strings.Contains(fit.String(), "write offset(log(") != warns {
			t.Error(fit)
		}
	}
}

func TestBinaryAndBinomialResponsesAreShownTheWay(t *testing.T) {
	df := testkit.CSV("t,code,word,k,n\n1,1,no,1,4\n2,2,yes,2,4\n3,1,no,4,5\n4,2,yes,3,5\n5,2,yes,0,2\n")
	const advice = "I(code == 2) ~"
	_, err := mixed.Model{Formula: "code ~ t", Family: logit}.Fit(t.Context(), df, options())
	testkit.Refused(t, err, advice)
	testkit.Must(mixed.Model{Formula: advice + " t", Family: logit}.Fit(t.Context(), df, mixed.Options{Draws: 20}))
	_, err = mixed.Model{Formula: "k/n ~ t", Family: family.Binomial(family.Logit)}.Fit(t.Context(), df, options())
	testkit.Refused(t, err, "as in k | trials(n)")
}

// The default priors follow the response's scale, so the base of a logarithm cannot matter.
func TestEveryLogarithmGivesOneEvidence(t *testing.T) {
	df := edited(ordinary(family.Gaussian()), "y", func(_ int, y float64) float64 { return math.Exp(y) })
	evidence := func(response string) mixed.Evidence {
		return testkit.Must(fitted(t, df, mixed.Model{Formula: response + " ~ t"}).Evidence(t.Context()))
	}
	want := evidence("log(y + 1)")
	for _, response := range []string{"log1p(y)", "log2(y + 1)", "log10(y + 1)"} {
		got := evidence(response)
		testkit.Within(t, response, got.LogML, want.LogML, math.Hypot(got.NSE, want.NSE))
	}
}
