package mixed_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// visitsOf lays out subjects who each have the same visits, at times from 0 to under 2.
func visitsOf(subjects, visits int) dataframe.DataFrame {
	var text strings.Builder
	text.WriteString("id,site,item,arm,t")
	for row := range subjects * visits {
		id, visit := row/visits, row%visits
		fmt.Fprintf(&text, "\n%d,%d,%d,%d,%g", id, id%3, (id+visit)%8, id%2, 2*float64(visit)/float64(visits))
	}
	return testkit.CSV(text.String())
}

// conflictCase has a prior that is far from the truth, and one as narrow that is right.
type conflictCase struct {
	model        mixed.Model
	truth        map[string]float64
	blamed       string
	wrong, right prior.Set
}

func conflictCases() map[string]conflictCase {
	type values = map[string]float64
	const line, sd = "y ~ t + (1|id)", "sd(Intercept|id)"
	with := func(changes values) values {
		truth := values{"Intercept": 3, "t": 0.2, sd: 0.3}
		maps.Copy(truth, changes)
		return truth
	}
	coef := func(name string, mean, sd float64) prior.Set {
		return prior.Set{Coef: map[string]prior.Dist{name: prior.Normal(mean, sd)}}
	}
	spread := func(d prior.Dist) prior.Set { return prior.Set{SD: map[string]prior.Dist{sd: d}} }
	joint := func(intercept, slope float64) prior.Set {
		cov := mat.NewSymDense(2, []float64{4, 3.99, 3.99, 4}) // each is vague, but they are nearly equal
		return prior.Set{Joint: prior.JointNormal([]string{"Intercept", "t"}, []float64{intercept, slope}, cov)}
	}
	slopes := with(values{sd: 1, "sd(t|id)": 1, "cor(Intercept,t|id)": 0.95, "sigma": 0.1})
	return map[string]conflictCase{
		"counts": {mixed.Model{Formula: line, Family: poisson}, with(nil),
			"Intercept", coef("Intercept", 0, 0.25), coef("Intercept", 3, 0.25)},
		"absorbed by sigma": {mixed.Model{Formula: "y ~ t"}, values{"Intercept": 30, "t": 0, "sigma": 1},
			"Intercept", coef("Intercept", 0, 0.2), coef("Intercept", 30, 0.2)},
		"slope": {mixed.Model{Formula: "y ~ t + (t||id)"}, with(values{"t": 3, "sd(t|id)": 0.3, "sigma": 0.3}),
			"t", coef("t", 0, 0.2), coef("t", 3, 0.2)},
		"binary": {mixed.Model{Formula: line, Family: family.Bernoulli(family.Logit)}, with(values{"Intercept": 1}),
			"Intercept", coef("Intercept", -3, 0.15), coef("Intercept", 1, 0.15)},
		"crossed": {mixed.Model{Formula: line + " + (1|item)", Family: poisson}, with(values{"sd(Intercept|item)": 0.2}),
			"Intercept", coef("Intercept", 0, 0.25), coef("Intercept", 3, 0.25)},
		"curve": {mixed.Model{Formula: "y ~ a*exp(-k*t); a ~ (1|id); k ~ 1"}, values{"a": 10, "k": 1, "sd(a|id)": 1, "sigma": 0.3},
			"a", coef("a", 4, 0.3), coef("a", 10, 0.3)},
		"sd": {mixed.Model{Formula: line}, with(values{sd: 3, "sigma": 1}),
			sd, spread(prior.HalfNormal(0.05)), spread(prior.LogNormal(1.1, 0.05))},
		"sd too large": {mixed.Model{Formula: line}, with(values{"sigma": 0.3}),
			sd, spread(prior.Gamma(400, 100)), spread(prior.Gamma(400, 1333))},
		"sigma": {mixed.Model{Formula: line + " + car1(t)"}, with(values{"sigma": 0.3, "rho": 0.01}),
			"sigma", prior.Set{Sigma: prior.LogNormal(2, 0.1)}, prior.Set{Sigma: prior.LogNormal(-1.2, 0.1)}},
		"shape": {mixed.Model{Formula: line, Family: family.NegBinomial()}, with(values{"shape": 20}),
			"shape", prior.Set{Shape: prior.LogNormal(-1, 0.02)}, prior.Set{Shape: prior.LogNormal(3, 0.02)}},
		"times": {mixed.Model{Formula: line, Family: family.Weibull()}, with(values{"shape": 1.5}),
			"Intercept", coef("Intercept", -1, 0.1), coef("Intercept", 3, 0.1)},
		"cut points": {mixed.Model{Formula: line, Family: family.Ordinal(family.Probit)},
			values{"t": 0.2, sd: 0.3, "cut[1]": -0.2, "cut[2]": 0.4},
			"cut[1]", prior.Set{Cuts: prior.Normal(4, 0.3)}, prior.Set{Cuts: prior.Normal(0.1, 0.3)}},
		"joint": {mixed.Model{Formula: line}, with(values{"sigma": 0.3}), "t (given Intercept)", joint(1.6, 1.6), joint(3, 0.2)},
		"correlation": {mixed.Model{Formula: "y ~ t + (t|id)"}, slopes, "cor(Intercept,t|id)",
			prior.Set{D: prior.SDCor(prior.HalfNormal(2), 200)}, prior.Set{D: prior.SDCor(prior.HalfNormal(2), 1.5)}},
		"Wishart": {mixed.Model{Formula: line}, with(values{sd: 3, "sigma": 1}), sd,
			prior.Set{D: prior.WishartPrecision(200, diag(1))}, prior.Set{D: prior.WishartPrecision(200, diag(1.0/1800))}},
	}
}

// conflictOf returns the part of a summary's warning of conflict that names the parameters, or "".
func conflictOf(fit *mixed.Fit) string {
	warnings := fit.Summary().Warnings
	at := slices.IndexFunc(warnings, func(w string) bool { return strings.HasPrefix(w, "The data put ") })
	if at < 0 {
		return ""
	}
	names, _, _ := strings.Cut(strings.TrimPrefix(warnings[at], "The data put"), "over four")
	return strings.ReplaceAll(names, ", ", " ")
}

func TestConflictWithAPrior(t *testing.T) {
	long(t)
	const seeds = 3
	for name, c := range conflictCases() {
		t.Run(name, func(t *testing.T) {
			for k := range uint64(seeds) {
				opts := mixed.Options{Seed: seeds**testkit.Seed + k, Chains: 2, Warmup: 200, Draws: 200}
				df := testkit.Must(c.model.Simulate(visitsOf(30, 4), c.truth, opts.Seed))
				c.model.Prior = c.wrong
				if got := conflictOf(testkit.Must(c.model.Fit(t.Context(), df, opts))); !strings.Contains(got, " "+c.blamed+" ") {
					t.Errorf("seed %d: the wrong prior of %s draws a warning of %q", opts.Seed, c.blamed, got)
				}
				c.model.Prior = c.right
				if got := conflictOf(testkit.Must(c.model.Fit(t.Context(), df, opts))); got != "" {
					t.Errorf("seed %d: the right prior draws a warning of %q", opts.Seed, got)
				}
			}
		})
	}
}

// A prior far from sigma matters to a few rows, and not to many.
func TestConflictThatTheDataOverwhelm(t *testing.T) {
	model := mixed.Model{Formula: "y ~ t", Prior: prior.Set{Sigma: prior.HalfNormal(1)}}
	truth := map[string]float64{"Intercept": 0, "t": 1, "sigma": 8}
	for subjects, want := range map[int]string{15: " sigma ", 1000: ""} {
		df := testkit.Must(model.Simulate(visitsOf(subjects, 4), truth, *testkit.Seed))
		if got := conflictOf(fitted(t, df, model)); got != want {
			t.Errorf("with %d subjects it warns of %q", subjects, got)
		}
	}
}

// The subjects' sd strays from its own sound prior to absorb the intercept's conflict, and must not be blamed.
func TestConflictIsBlamedRightlyAndSaved(t *testing.T) {
	c := conflictCases()["counts"]
	df := testkit.Must(c.model.Simulate(visitsOf(30, 4), c.truth, *testkit.Seed))
	c.model.Prior = prior.Set{Beta: prior.Normal(0, 0.15), D: prior.SDCor(prior.HalfNormal(0.4), 1)}
	fit, path := fitted(t, df, c.model), filepath.Join(t.TempDir(), "a.fit")
	for _, when := range []string{"before", "after"} {
		testkit.Must(0, fit.Save(path))
		if got := conflictOf(testkit.Must(mixed.Load(path))); got != " Intercept " || got != conflictOf(fit) {
			t.Errorf("saved %s its summary, it warns of %q", when, got)
		}
	}
}
