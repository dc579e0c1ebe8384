package target_test

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Package subject integrates over the whole mixture numerically, and knows nothing of its components.
func TestExactMixtureAgainstNumericalIntegrals(t *testing.T) {
	for formula, f := range map[string]family.Family{
		"y ~ t + offset(x) + (t|id)":                family.Gaussian(),
		"y ~ t + (1|id)":                            family.LogNormal(),
		"y ~ t + (1|id); sigma ~ x":                 family.Gaussian(),
		"y ~ t + (1|id) + car1(t); log(sigma) ~ t":  family.Gaussian(),
		"y ~ t + (1|id) + car1(t, nugget = TRUE)":   family.Gaussian(),
		"y | se(known) ~ t + (1|id)":                family.Gaussian(),
		"y | se(known, sigma = TRUE) ~ t + (1|id)":  family.Gaussian(),
		"y | precision(w) ~ t + (1|id)":             family.Gaussian(),
		"y ~ t + (1|gr(id, by = arm))":              family.Gaussian(),
		"y ~ t + (1|id) + (0 + t|gr(id, by = arm))": family.Gaussian(),
	} {
		w := geweke.NewWorldOf([]int{3, 4, 3, 2, 4, 2}, formula, f, sdCor, family.MixtureEffects(2))
		theta, _ := somewhere(w)
		m := w.Model
		if !m.HasMixtureConditional() {
			t.Fatalf("%s has no exact density", formula)
		}
		density := local.NewExactMixture(lanes.New(m).Pooled())
		checkGradient(t, formula, density, theta)

		exact, other := local.MixtureLogLikelihood(m, theta), m.Guess()
		change := local.MixtureLogLikelihood(m, other) + m.NewPoint().Set(other) - exact - m.NewPoint().Set(theta)
		testkit.Close(t, formula, density.Eval(other)-density.Eval(theta), change, 1e-9)
		if testing.Short() {
			continue
		}
		want, nse, err := subject.LogLikelihood(t.Context(), m, theta, 0.005, testkit.Stream(1))
		testkit.Within(t, formula, exact, testkit.Must(want, err), nse+1e-6)
	}
}
