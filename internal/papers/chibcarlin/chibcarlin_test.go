package chibcarlin

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var probit = family.Bernoulli(family.Probit)

// forAnyData returns a heavy-tailed proposal as wide as the prior.
func forAnyData(w *geweke.World, algorithm int) *Proposal {
	m, rng := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors)), testkit.Stream(1)
	size, first := w.Model.Layout.Size, firstProposed(m, algorithm)
	d := size - first
	theta, columns := make([]float64, size), make([][]float64, d)
	for range 500 {
		m.NewState(w.FromPrior(rng).Draw, rng).Theta(theta)
		for k, x := range theta[first:] {
			columns[k] = append(columns[k], x)
		}
	}
	p := &Proposal{df: 3, replicates: 2, betaStar: make([]float64, m.P), root: make([]float64, d*d)}
	for k, x := range columns {
		slices.Sort(x)
		p.mean, p.root[k*d+k] = append(p.mean, x[250]), (x[375]-x[125])/2
	}
	return p
}

func TestGeweke(t *testing.T) {
	conjugate := geweke.Wishart
	conjugate.Sigma = prior.GammaPrecision(4, 2)
	// Precisions have heavy tails under a half-normal, where one proposal would seldom move.
	truncated := prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.SDCor(prior.Normal(0.8, 0.2), 6), Sigma: prior.Normal(1, 0.25)}
	for k, c := range []struct {
		formula    string
		family     family.Family
		prior      prior.Set
		centred    bool
		algorithms []int
	}{
		{"y ~ t + offset(x) + (t|id)", family.Gaussian(), conjugate, false, []int{1, 2, 3}},
		{"y ~ t + x + (t|id)", family.Gaussian(), truncated, false, []int{1, 2, 3}},
		{"y ~ t*x + I(t^2) + (t|id)", family.Gaussian(), prior.Set{}, true, []int{1}},
		{"y ~ t + (t||id)", family.StudentT(4), truncated, false, []int{1, 2, 3}},
		{"y ~ t", family.StudentT(3), conjugate, false, []int{2, 3}},
		{"y ~ t + offset(x/2) + (t|id)", probit, geweke.Wishart, false, []int{4, 5, 6, 7}},
		{"y ~ t + x + (1|id)", probit, geweke.SDCor, true, []int{4, 5, 6, 7}},
	} {
		for _, algorithm := range c.algorithms {
			t.Run(fmt.Sprint(c.formula, c.family, algorithm), func(t *testing.T) {
				t.Parallel()
				w := geweke.NewWorld(c.formula, c.family, c.prior)
				settings := Settings{Algorithm: algorithm, Centred: c.centred, Sweeps: 1 + k%2}
				if NeedsSetup(algorithm) {
					settings.Proposal = forAnyData(w, algorithm)
				}
				kernel := w.Gibbs(func(s *gibbs.State) gibbs.Sampler { return settled(New(s, settings)) })
				w.Check(t, func(s geweke.State, rng *random.Stream) {
					if kernel(s, rng); algorithm == 7 {
						w.RedrawEffects(s, rng)
					}
				})
			})
		}
	}
}

// settled gives Algorithm 7's kept estimate its stationary distribution for the new
// data, which is the simulator's weighted by the estimate itself.
func settled(c *Chain) *Chain {
	for step := 0; step < 10 && c.Algorithm == 7; step++ {
		if fresh := c.logSimulatedPosterior(c.block); c.Rng.Accept(fresh - c.block.logSimulated) {
			c.block.logSimulated = fresh
		}
	}
	return c
}

func TestGHKIsUnbiased(t *testing.T) {
	const estimates = 20000
	w, rng := geweke.NewWorld("y ~ t + offset(x) + (t|id)", probit, prior.Set{D: prior.SDCor(prior.Normal(2, 0.1), 1)}), testkit.Stream(0)
	draw, point, theta := w.FromPrior(rng).Draw, w.Model.NewPoint(), make([]float64, w.Model.Dim())
	point.Restore(draw)
	point.Theta(theta)
	exact, _, _ := subject.LogLikelihood(t.Context(), w.Model, theta, 1e-5, rng)
	g, ratios := newGHK(testkit.Must(gibbs.New(w.Model, w.Design, w.Priors)).NewState(draw, rng), 3), linalg.Zeros(estimates)
	for k := range ratios {
		ratios[k] = math.Exp(g.logLikelihood() - exact)
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	testkit.Within(t, "mean ratio to quadrature", mean, 1, sd/math.Sqrt(estimates))
}

func TestCentringFollowsTheFormula(t *testing.T) {
	w := geweke.NewWorld("y ~ t*x + I(t^2) + (t|id)", family.Gaussian(), prior.Set{})
	m := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors))
	all, same := m.Centring(true), m.Centring(false)
	if got := fmt.Sprint(all.Columns, all.Effects, all.Subject(0), all.Subject(1), same.Columns); got != "[0 1 2 4] [0 1 0 1] [1 1 0 0] [1 1 1 1] [0 1]" {
		t.Error(got)
	}
}
