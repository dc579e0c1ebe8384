package mixed_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// sitesAndItems has 15 subjects in 5 sites, each of whom answers 4 items. The rows are in no factor's order.
func sitesAndItems(f family.Family) dataframe.DataFrame {
	const subjects, sites, items, trials, sd = 15, 5, 4, 2, 0.5
	rng := testkit.Stream(0)
	effects := make([]float64, subjects+sites+items)
	rng.Normals(effects)
	var id, site, item, x, y []float64
	for _, cell := range rng.Perm(subjects * items) {
		i, j, covariate := cell/items, cell%items, rng.NormFloat64()
		eta := 0.3*covariate + sd*(effects[i]+effects[subjects+i%sites]+effects[subjects+sites+j])
		id = append(id, float64(i))
		site = append(site, float64(i%sites))
		item = append(item, float64(j))
		x = append(x, covariate)
		y = append(y, testkit.Respond(f, eta, trials, 0, rng))
	}
	return dataframe.New(numbers("id", id), numbers("site", site), numbers("item", item), numbers("x", x), numbers("y", y))
}

// The priors are narrow, since a Gibbs sampler trades the intercept against a few large effects only slowly.
var fewLevels = prior.Set{Beta: prior.Normal(0, 0.5), D: prior.SDCor(prior.Normal(0.5, 0.15), 1)}

// checkSameDraws compares the moments of two samples, each given by chain.
func checkSameDraws(t *testing.T, name string, got, want [][]float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(slices.Concat(want...), nil)
	checkMoments(t, name, got, mean, sd, diagnostics.ESS(want))
}

// predicted returns the draws of the first row's mean, in the order of the fit's.
func predicted(t *testing.T, fit *mixed.Fit, rows dataframe.DataFrame) [][]float64 {
	t.Helper()
	answer := testkit.Must(fit.Predict(t.Context(), rows, mixed.Query{Seed: *testkit.Seed}))
	return [][]float64{answer.Quantities[0].Draws}
}

func TestZegerKarimAgreesOnNestedAndCrossedFactors(t *testing.T) {
	long(t)
	for formula, f := range map[string]family.Family{
		"y ~ x + (1|site/id)":                   poisson,
		"y | trials(2) ~ x + (1|item) + (1|id)": family.Binomial(family.Logit),
	} {
		t.Run(formula, func(t *testing.T) {
			model := mixed.Model{Formula: formula, Family: f, Prior: fewLevels}
			df := sitesAndItems(f)
			opts := mixed.Options{Draws: 2500, Seed: *testkit.Seed}
			want := testkit.Must(model.Fit(t.Context(), df, opts))
			opts.Sampler = sampler.ZegerKarim{Sweeps: 1}
			opts.Seed++
			got := testkit.Must(model.Fit(t.Context(), df, opts))

			effects := want.EffectNames()
			for _, name := range append(want.Names(), effects[0], effects[len(effects)-1]) {
				checkSameDraws(t, name, testkit.Must(got.Draws(name)), testkit.Must(want.Draws(name)))
			}
			ours := testkit.Must(got.Evidence(t.Context(), mixed.TargetNSE(0.05)))
			theirs := testkit.Must(want.Evidence(t.Context(), mixed.TargetNSE(0.05)))
			testkit.Within(t, "evidence", ours.LogML, theirs.LogML, math.Hypot(ours.NSE, theirs.NSE))

			rows := testkit.CSV("site,id,item,x\n0,0,0,1\n")
			checkSameDraws(t, "prediction", predicted(t, got, rows), predicted(t, want, rows))
		})
	}
}

func TestZegerKarimFitOfSeveralFactorsSaves(t *testing.T) {
	model := mixed.Model{Formula: "y ~ x + (1|site/id) + (x|item)", Family: poisson}
	opts := mixed.Options{Sampler: sampler.ZegerKarim{}, Draws: 50, Warmup: 50, Seed: *testkit.Seed}
	fit := testkit.Must(model.Fit(t.Context(), sitesAndItems(poisson), opts))
	testkit.Mentions(t, fit.String(), "Zeger and Karim (1991)", "sd(Intercept|site)", "cor(Intercept,x|item)", "effects ")

	path := filepath.Join(t.TempDir(), "fit")
	if err := fit.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded := testkit.Must(mixed.Load(path))
	if loaded.String() != fit.String() || !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) {
		t.Errorf("saved\n%v\nand loaded\n%v", fit, loaded)
	}
}

func TestSeveralFactorsAreRefusedForTheRightCause(t *testing.T) {
	for _, c := range []struct {
		formula string
		family  family.Family
		sampler sampler.Sampler
		want    string
	}{
		{"y ~ (1|site/id)", poisson, greenberg{Method: 4}, "grouping factors; the samplers that can are the default sampler and ZegerKarim"},
		{"y ~ (1|site/id)", family.Gaussian(), sampler.ZegerKarim{}, "ZegerKarim cannot fit the family Gaussian"},
		{"y ~ (1|id) + (poly(x, 3)|item)", poisson, sampler.ZegerKarim{}, "4 correlated random effects, and item has 4"},
	} {
		model := mixed.Model{Formula: c.formula, Family: c.family}
		_, err := model.Fit(t.Context(), sitesAndItems(poisson), mixed.Options{Sampler: c.sampler})
		testkit.Refused(t, err, c.want)
	}
}
