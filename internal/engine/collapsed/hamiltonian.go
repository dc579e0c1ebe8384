package collapsed

import (
	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/engine/target"
)

// confined is a density within a region, as the No-U-Turn sampler sees it.
type confined struct {
	target.Smooth
	region region
}

func (c confined) Contains(x []float64) bool { return c.region.contains(x) }

// hamiltonianStep moves θ and the latent variables together, by the No-U-Turn sampler. It leaves any further
// particles as they are.
func (c *Chain) hamiltonianStep() {
	copy(c.saved, c.x)
	c.outcome = c.hamiltonian.Step(c.x[:c.hamiltonian.Size()])
	c.gradients += c.outcome.Gradients
	if c.outcome.Diverged {
		c.divergences++
	}
	if c.standIn != nil {
		c.decide(c.standIn.log(c.saved) - c.standIn.log(c.x))
		return
	}
	c.keep(c.density.Eval(c.x))
}

// Divergences counts the chains' trajectories that diverged.
func Divergences(chains []*Chain) int {
	total := 0
	for _, c := range chains {
		total += c.divergences
	}
	return total
}

// meanGradients returns the number in one of the chains' Hamiltonian moves.
func meanGradients(chains []*Chain) float64 {
	gradients, moves := 0, 0
	for _, c := range chains {
		gradients += c.gradients
		moves += c.hamiltonianMoves(c.iterations)
	}
	return float64(gradients) / float64(max(moves, 1))
}

// addHamiltonian gives the chains Hamiltonian moves. Their metric starts from the proposal's covariance.
func (w *warmup) addHamiltonian() {
	w.setRoute(w.route.WithGradients())
	size := w.density(0).Size()
	if size != len(w.starts[0]) {
		w.scatter()
	}
	if ensemble, ok := w.density(0).(target.Ensemble); ok {
		size = ensemble.SmoothSize()
	}
	first := nuts.NewTuning(w.proposal.wide.root, w.proposal.dim(), size)
	w.hamiltonian = &first
}

// adaptHamiltonian pools what the chains learnt in a window. The last window keeps the metric,
// so that the step size suits it.
func (w *warmup) adaptHamiltonian(from *window, isLast bool) {
	windows := make([]*nuts.Window, len(from.chains))
	chains := make([]*Chain, len(from.chains))
	for k, c := range from.chains {
		windows[k] = c.adaptation
		chains[k] = c.Chain
	}
	w.gradients = meanGradients(chains)
	adapt := w.hamiltonian.Adapted
	if isLast {
		adapt = w.hamiltonian.Settled
	}
	next := adapt(windows)
	w.hamiltonian = &next
}
