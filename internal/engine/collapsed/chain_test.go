package collapsed

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestStepsAllocateNothing(t *testing.T) {
	for _, c := range []struct {
		family      family.Family
		nodes       int
		hamiltonian bool
		pairs       int
	}{
		{family.Gaussian(), 0, false, 0},
		{family.Gaussian(), 0, true, 0},
		{family.Poisson(), 0, false, 0},
		{family.Poisson(), 0, true, 0},
		{family.Poisson(), 0, true, 2},
		{family.Bernoulli(family.Probit), 7, false, 0},
	} {
		w := geweke.NewWorld("y ~ t + (t|id)", c.family, sdCor)
		tuning := testkit.Must(Tune(t.Context(), routeFor(t, w.Model), Settings{Chains: 1, Warmup: 50, Hamiltonian: true}))
		if !c.hamiltonian {
			tuning.hamiltonian = nil
		}
		if c.nodes > 0 {
			tuning.route = withNodes(tuning.route, c.nodes)
		}
		if c.pairs > 0 {
			tuning.route = tuning.routeWithPairs(c.pairs)
			tuning.starts[0] = append(tuning.starts[0], make([]float64, tuning.route.Density().Size()-len(tuning.starts[0]))...)
			tuning.rhythm.blocks = newBlocks(tuning.proposal.wide)
			tuning.rhythm.blocks.group([]float64{0, 0, 1, 1, 100})
		}
		chain, draw := tuning.Chains(0, random.Sampling)[0], make([]float64, w.Model.Layout.Size)
		// The count is of the whole process, and is rounded down. Several runs
		// absorb what a worker of the warm-up allocates if it starts too late to help.
		if n := testing.AllocsPerRun(5, func() {
			for range 200 {
				chain.Step()
				chain.Report(draw)
				chain.Arrival(tuning.Centre())
				chain.Departure()
			}
		}); n > 0 {
			t.Errorf("%v: %v allocations", tuning, n)
		}
	}
}

// Evidence needs the proposal's density with its constant. If that is the density
// of its draws, then importance weights towards any other density average one.
func TestProposalDensityMatchesItsDraws(t *testing.T) {
	const draws = 200000
	p := newProposal([]float64{1, -1, 0}, []float64{0.5, 0, 0, 0.3, 0.6, 0, -0.2, 0.3, 0.7})
	p.lambda, p.boundaries = []float64{-0.5, 1, 0.8}, []int{1, 2}
	p.outlying = newMixture([]*multivariateT{
		newMultivariateT([]float64{4, 2, 0}, p.wide.root, 6, 1),
		newMultivariateT([]float64{3, 2, 1}, p.wide.root, 12, 1.3),
	}, []float64{1, 0})
	rng, theta, z := testkit.Stream(0), make([]float64, 3), make([]float64, 3)
	for _, centre := range [][]float64{{1, -1, 0}, {0.7, -3, -0.5}, {1.2, -1, -2.5}, {3.5, 2, 0}} {
		weights := make([]float64, draws)
		for i := range weights {
			if p.draw(theta, z, nil, rng) {
				log := -p.Log(theta)
				for k, x := range theta {
					log += distuv.Normal{Mu: centre[k], Sigma: 0.5}.LogProb(x)
				}
				weights[i] = math.Exp(log)
			}
		}
		mean, sd := stat.MeanStdDev(weights, nil)
		testkit.Within(t, "mean weight", mean, 1, sd/math.Sqrt(draws))
	}
}

// The Hastings ratio takes a reflected move to be reversible with respect to the proposal. Then
// a draw and its reflection are exchangeable, and any antisymmetric function of them has mean zero.
func TestReflectionIsReversible(t *testing.T) {
	const draws = 200000
	p := newProposal([]float64{1, -1}, []float64{0.5, 0, 0.3, 0.6})
	p.body, p.lambda, p.boundaries = newMultivariateT([]float64{0.2, 0}, p.wide.root, 6, 0.8), []float64{-0.5, 1}, []int{1}
	p.outlying = newMixture([]*multivariateT{newMultivariateT([]float64{2, 0}, p.wide.root, 6, 1)}, []float64{0})
	from := new(p.newLocation())
	rng, z := testkit.Stream(0), make([]float64, 2)
	var gaps [4][]float64
	for a, b := make([]float64, 2), make([]float64, 2); len(gaps[0]) < draws; {
		if !p.draw(a, z, nil, rng) {
			continue
		}
		if p.locate(from, a); p.draw(b, z, from, rng) {
			f := func(x, y []float64) [4]float64 {
				return [4]float64{math.Tanh(x[0] - 1), math.Tanh(p.wide.distance(x) - 1), math.Tanh(x[1]+1) * math.Cos(y[1]+1), math.Cos(3 * p.wide.distance(x))}
			}
			for k, forward := range f(a, b) {
				gaps[k] = append(gaps[k], forward-f(b, a)[k])
			}
		}
	}
	for _, gap := range gaps {
		mean, sd := stat.MeanStdDev(gap, nil)
		testkit.Within(t, "an antisymmetric function", mean, 0, sd/math.Sqrt(draws))
	}
}
