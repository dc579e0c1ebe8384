package target_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// withManyLevels returns a model of 200 subjects, with a factor f of 30 levels and a date that is far from its origin.
func withManyLevels(t *testing.T, text string, f family.Family) *posterior.Model {
	rng, values := testkit.Stream(0), map[string][]float64{}
	for row := range 800 {
		for name, value := range map[string]int{"id": row / 4, "item": row % 7, "visit": row % 2} {
			values[name] = append(values[name], float64(value))
		}
		values["f"] = append(values["f"], float64(rng.IntN(30)))
		values["y"] = append(values["y"], float64(rng.IntN(2)))
		values["x"] = append(values["x"], rng.NormFloat64())
		values["date"] = append(values["date"], 1.7e9+1e4*rng.Float64())
	}
	parsed := testkit.Must(formula.Parse(text))
	var columns []column.Column
	for _, name := range parsed.Columns() {
		columns = append(columns, column.Column{Name: name.Text, Kind: column.Numeric, Numbers: values[name.Text]})
	}
	return testkit.Must(problem.Bind(t.Context(), problem.Spec{Formula: text, Family: f}, parsed, columns, nil)).Posterior
}

func TestSparseColumnsChangeNoDensity(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits fourteen sets of sites")
	}
	for text, f := range map[string]family.Family{
		"y ~ date + factor(f) + offset(x) + (1|id)":                          family.Bernoulli(family.Logit),
		"y ~ factor(f)*x + date + (x|id) + (1|item)":                         family.Bernoulli(family.Probit),
		"y ~ factor(f) + (visit|id)":                                         family.Poisson(), // some of whose rows merge
		"y ~ factor(f) + (1|id); logit(zero) ~ x + factor(f)":                family.ZeroInflated(family.NegBinomial()),
		"x ~ factor(f) + (1|id); log(sigma) ~ factor(f)":                     family.Gaussian(),
		"x ~ factor(f) + (1|p|id); log(sigma) ~ date + factor(f) + (1|p|id)": family.Gaussian(),
		"y ~ factor(f) + date":                                               family.Poisson(),
	} {
		sparse := withManyLevels(t, text, f).Merged()
		if sparse.Sparse == nil {
			t.Fatalf("%s has no sparse basis", text)
		}
		dense := *sparse
		dense.Sparse = nil
		var results [2][]float64
		for k, m := range []*posterior.Model{sparse, &dense} {
			l := lanes.New(m)
			latent := local.NewLatent(l, local.FitSites(l, m.Guess()))
			x, grad := make([]float64, latent.Size()), make([]float64, latent.Size())
			testkit.Stream(1).Normals(x)
			floats.Scale(0.1, x)
			floats.Add(x[:m.Dim()], m.Guess())
			results[k] = slices.Concat([]float64{latent.Eval(x), latent.Gradient(x, grad)}, grad)
		}
		// The sites come from searches and differences, which magnify rounding.
		if math.IsInf(results[0][0], 0) || !floats.EqualApprox(results[0], results[1], 1e-8) {
			t.Errorf("%s: the densities and gradients differ by %g", text, floats.Distance(results[0], results[1], math.Inf(1)))
		}
	}
}

// A slope in the date for each level is nearly that level's own column.
func TestNearlyCollinearColumnsStayOrthogonalised(t *testing.T) {
	if withManyLevels(t, "y ~ factor(f)*date + (1|id)", family.Poisson()).Sparse != nil {
		t.Error("it has a sparse basis")
	}
}
