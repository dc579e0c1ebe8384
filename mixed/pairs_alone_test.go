package mixed_test

// These check the evidence of each feature on its own, more closely than those of several together can.

import (
	"reflect"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// The reference integrates the effects of 18 subjects where it can, and otherwise solves five by plain Monte Carlo.
func TestLongEvidenceOfEachFeatureAlone(t *testing.T) {
	testkit.Long(t)
	const drawsByParameter, mostDraws, targetNSE = 250, 3000, 0.02
	inParallel(t, eachAlone(), func(t *testing.T, c combination) {
		w, rng := c.world(slices.Repeat(unevenVisits, 3)), c.stream(4)
		if !w.CanIntegrate() {
			p := c.reference(closeESS)
			checkAgreements(t, c.compare(t, c.fit(t, p.Frame(), mixed.Options{Seed: *testkit.Seed}), p))
			return
		}
		c.generate(w, rng)
		fit := c.fit(t, w.Frame(), mixed.Options{Seed: *testkit.Seed})
		byName := map[string][]float64{}
		for _, name := range fit.Names() {
			byName[name] = pooled(fit, name)
		}
		evidence := answered(fit.Evidence(t.Context(), mixed.TargetNSE(targetNSE)))(t)
		got := geweke.Estimate{Value: evidence.LogML, Error: evidence.NSE}
		draws := min(drawsByParameter*len(byName), mostDraws)
		checkAgreements(t, []agreement{{"the log evidence", got, w.LogEvidence(byName, draws, rng)}})
	})
}

func TestLongEvidenceOfAHundredCategories(t *testing.T) {
	testkit.Long(t)
	model, text, want := flatCategories(100, func(k int) int { return 1 + k*k%7 })
	fit := answered(model.Fit(t.Context(), testkit.CSV(text), mixed.Options{Seed: *testkit.Seed}))(t)
	evidence := answered(fit.Evidence(t.Context()))(t)
	got := geweke.Estimate{Value: evidence.LogML, Error: evidence.NSE}
	checkAgreements(t, []agreement{{"the log evidence", got, geweke.Estimate{Value: want}}})
}

// Under the default priors, which are scaled by the data and so must count the copies too.
func TestFrequencyIsRepeatedRows(t *testing.T) {
	all := []combination{
		combine(featuresNamed("frequency", "slope", "precision")...),
		combine(featuresNamed("frequency", "gamma", "left-censored")...),
		combine(featuresNamed("frequency", "smooth")...),
		combine(featuresNamed("frequency", "inflated poisson", "offset")...),
		combine(featuresNamed("frequency", "ordinal probit")...),
	}
	inParallel(t, shareOf(all, 1, len(all)), func(t *testing.T, c combination) {
		w, opts := c.world(unevenVisits), mixed.Options{Chains: 2, Draws: 50, Warmup: 100, Seed: *testkit.Seed}
		c.generate(w, c.stream(0))
		plain := c.without(hasFrequencies)
		c.Prior, plain.Prior = prior.Set{}, prior.Set{}
		counted, repeats := c.fit(t, w.Frame(), opts), plain.fit(t, w.Frame().Subset(w.Design.Rows), opts)
		if !reflect.DeepEqual(allDraws(counted), allDraws(repeats)) {
			t.Errorf("with frequency():\n%v\nwith the rows repeated:\n%v", counted, repeats)
		}
		const soonestMet = 1
		got := answered(counted.Evidence(t.Context(), mixed.TargetNSE(soonestMet)))(t)
		want := answered(repeats.Evidence(t.Context(), mixed.TargetNSE(soonestMet)))(t)
		testkit.Close(t, "the log evidence", got.LogML, want.LogML, 1e-12)
	})
}
