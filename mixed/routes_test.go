package mixed_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// studyOf returns a frame with an id, a time t and a response y. Each subject has three standard normal effects.
func studyOf(subjects int, times func(*random.Stream) []float64, response func(b []float64, t, noise float64) float64) dataframe.DataFrame {
	rng, b := testkit.Stream(0), make([]float64, 3)
	var text strings.Builder
	text.WriteString("id,t,y")
	for i := range subjects {
		rng.Normals(b)
		for _, t := range times(rng) {
			fmt.Fprintf(&text, "\n%d,%g,%g", i, t, response(b, t, rng.NormFloat64()))
		}
	}
	return testkit.CSV(text.String())
}

func atTimes(times ...float64) func(*random.Stream) []float64 {
	return func(*random.Stream) []float64 { return times }
}

// checkSamePosterior compares two fits' means and evidence.
func checkSamePosterior(t *testing.T, got, want *mixed.Fit) {
	t.Helper()
	for _, name := range want.Names() {
		a, b := estimate(got, name), estimate(want, name)
		testkit.Within(t, name, a.Mean, b.Mean, math.Hypot(a.MCSE, b.MCSE))
	}
	a, b := testkit.Must(got.Evidence(t.Context())), testkit.Must(want.Evidence(t.Context()))
	testkit.Within(t, "the log evidence", a.LogML, b.LogML, math.Hypot(a.NSE, b.NSE))
}

func TestACurveThatIsLinearInItsEffectsIntegratesThemOut(t *testing.T) {
	long(t)
	df := studyOf(20, atTimes(0, 1, 2, 4, 8), func(b []float64, t, noise float64) float64 {
		return 2 + b[0]/2 + (5+b[1])*math.Exp(-0.4*t) + noise/3
	})
	set := prior.Set{
		Coef:  map[string]prior.Dist{"a": prior.Normal(2, 2), "b": prior.Normal(5, 2), "k": prior.Normal(0.5, 0.2)},
		D:     prior.SDCor(prior.HalfNormal(1), 2),
		Sigma: prior.HalfNormal(1),
	}
	fit := func(curve string) *mixed.Fit {
		model := mixed.Model{Formula: "y ~ " + curve + "; a + b ~ (1 | id); k ~ 1", Prior: set}
		return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))
	}
	exact, disguised := fit("a + b*exp(-k*t)"), fit("log(exp(a)) + b*exp(-k*t)")
	testkit.Mentions(t, exact.String(), "integrated out")
	testkit.Mentions(t, disguised.String(), "standardised")
	checkSamePosterior(t, exact, disguised)
}

// Each shape calls for one of the default sampler's remedies. NUTS in every iteration uses none of them.
func TestLongRemediesAgreeWithPlainNUTS(t *testing.T) {
	testkit.Long(t)
	uneven := func(rng *random.Stream) []float64 {
		return []float64{rng.Float64(), 1 + rng.Float64(), 2 + rng.Float64(), 3 + rng.Float64()}
	}
	wide := prior.Set{Coef: map[string]prior.Dist{"e0": prior.Normal(0, 5), "emax": prior.Normal(0, 60), "led": prior.Normal(3, 3)}}
	for name, c := range map[string]struct {
		data  dataframe.DataFrame
		model mixed.Model
	}{
		"a singular D on many subjects": {
			studyOf(700, uneven, func(b []float64, t, noise float64) float64 { return b[0] + (b[0]+b[1]/4)*t/8 + noise }),
			mixed.Model{Formula: "y ~ t + (t + sin(3*t) | id)"},
		},
		"a curve whose plateau is never seen": {
			studyOf(15, atTimes(0, 1, 2, 4, 8), func(b []float64, t, noise float64) float64 { return 2 + b[0]/2 + t/2 + noise }),
			mixed.Model{Formula: "y ~ e0 + emax*t/(exp(led) + t); e0 ~ (1 | id); emax + led ~ 1", Prior: wide},
		},
		"skewed effects": {
			studyOf(80, uneven, func(b []float64, t, noise float64) float64 {
				return math.Floor(math.Exp(b[0] + b[1]*t/2 + noise/4 - 1))
			}),
			mixed.Model{Formula: "y ~ t + (t | id)", Family: family.Poisson()},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plain := mixed.Options{Sampler: sampler.Default{Hamiltonian: true}, Draws: 4000, Seed: *testkit.Seed}
			got := testkit.Must(c.model.Fit(t.Context(), c.data, mixed.Options{Seed: *testkit.Seed}))
			checkSamePosterior(t, got, testkit.Must(c.model.Fit(t.Context(), c.data, plain)))
			if !got.Summary().Converged {
				t.Error(got)
			}
			t.Log(got)
		})
	}
}

// Only the product of a and b is determined, and so closely that no chain can follow it.
func TestLongAHopelessFitGivesUpAndNamesTheCause(t *testing.T) {
	testkit.Long(t)
	df := studyOf(60, atTimes(1, 2, 3, 4, 5, 6), func(b []float64, t, noise float64) float64 { return 3 + b[0]/2 + 2*t + noise/20 })
	model := mixed.Model{
		Formula: "y ~ exp(c) + a*b*t; c ~ (1 | id); a + b ~ 1",
		Prior:   prior.Set{Coef: map[string]prior.Dist{"c": prior.Normal(1, 2), "a": prior.Normal(30, 100), "b": prior.Normal(30, 100)}},
	}
	fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Seed: *testkit.Seed}))
	_, cause, gaveUp := strings.Cut(fit.String(), "within its budget.\n")
	cause, _, _ = strings.Cut(cause, "\n")
	words := strings.Fields(strings.ReplaceAll(cause, ",", ""))
	if !gaveUp || !slices.Contains(words, "a") && !slices.Contains(words, "b") || slices.Contains(words, "c") {
		t.Error(fit)
	}
	const longest = 32000 // that any fit may have
	if draws := len(testkit.Must(fit.Draws("a"))[0]); draws >= longest {
		t.Errorf("it made %d draws a chain", draws)
	}
}
