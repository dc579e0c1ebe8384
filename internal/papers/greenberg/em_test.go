package greenberg

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// countModel is log E y = βx + b_i with b_i ~ N(η, D), where x is 0 or 1 by subject. Its draw is η, β and √D.
func countModel(visits []int) *gibbs.Model {
	w := geweke.NewWorldOf(visits, "y ~ x + (1|id)", family.Poisson(), geweke.SDCor, family.Effects{})
	for row := range w.Model.Y {
		w.Model.Y[row] = float64(row * row % 7)
	}
	return testkit.Must(gibbs.New(w.Model, w.Design, w.Priors))
}

// expect returns the mean of g(b_i) given y_i in that model, by summing over a grid.
func expect(m *gibbs.Model, i int, eta, beta, sd float64, g func(b float64) float64) float64 {
	var values, weights []float64
	for z := -10.0; z < 10; z += 0.01 {
		b, log := eta+sd*z, -z*z/2
		for _, y := range m.Y[m.Start[i]:m.Start[i+1]] {
			log += testkit.LogDensity(family.Poisson(), y, beta*float64(i%2)+b, 1, 0)
		}
		values = append(values, g(b))
		weights = append(weights, math.Exp(log))
	}
	return stat.Mean(values, weights)
}

// The start is far from the maximum, so that the result depends on the form, on maximising
// fully over β, and on drawing the effects afresh before the step for D.
func TestAnIterationIsThatOfSection33(t *testing.T) {
	const eta, beta, sd, replicates = -0.5, -1.5, 0.4, 40
	m := countModel([]int{3, 3, 2, 1, 4, 2})
	n := float64(m.Subjects())

	var newEta, counts, means, newD float64
	for i := range m.Subjects() {
		newEta += expect(m, i, eta, beta, sd, func(b float64) float64 { return b }) / n
		if y := m.Y[m.Start[i]:m.Start[i+1]]; i%2 == 1 {
			counts += floats.Sum(y)
			means += float64(len(y)) * expect(m, i, eta, beta, sd, math.Exp)
		}
	}
	newBeta := math.Log(counts / means)
	for i := range m.Subjects() {
		newD += expect(m, i, newEta, newBeta, sd, func(b float64) float64 { return (b - newEta) * (b - newEta) }) / n
	}

	var got [3][]float64
	for k := range replicates {
		s := m.NewState([]float64{eta, beta, sd}, testkit.Stream(k))
		if err := newEM(s).run(t.Context(), 1, firstDraws); err != nil {
			t.Fatal(err)
		}
		for j, value := range []float64{s.Beta[0], s.Beta[1], 1 / s.DInverse[0]} {
			got[j] = append(got[j], value)
		}
	}
	for j, want := range []float64{newEta, newBeta, newD} {
		mean, spread := stat.MeanStdDev(got[j], nil)
		testkit.Within(t, []string{"η", "β", "D"}[j], mean, want, stat.StdErr(spread, replicates))
	}
}

func TestMonteCarloEMRefusesASampleTooLargeToKeep(t *testing.T) {
	m := countModel(slices.Repeat([]int{1}, 10_001))
	_, err := MonteCarloEM(t.Context(), m.NewState([]float64{0, 0, 1}, testkit.Stream(0)))
	testkit.Refused(t, err, "this model has 10,001", "accelerated")
}

func TestMonteCarloEMStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := countModel([]int{3, 3, 2}).NewState([]float64{0, 0, 1}, testkit.Stream(0))
	if _, err := MonteCarloEM(ctx, s); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
