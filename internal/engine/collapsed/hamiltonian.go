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

// hamiltonianStep moves θ and the latent variables together, by the No-U-Turn sampler.
func (c *Chain) hamiltonianStep() {
	c.outcome = c.hamiltonian.Step(c.x)
	if c.outcome.Diverged {
		c.divergences++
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

// addHamiltonian gives the chains Hamiltonian moves. Their metric starts from the proposal's covariance.
func (w *warmup) addHamiltonian() {
	w.setRoute(w.route.WithGradients())
	size := w.density(0).Size()
	if size != len(w.starts[0]) {
		w.scatter()
	}
	first := nuts.NewTuning(w.proposal.wide.root, w.proposal.dim(), size)
	w.hamiltonian = &first
}

// adaptHamiltonian pools what the chains learnt in a window. The last window keeps the metric,
// so that the step size suits it.
func (w *warmup) adaptHamiltonian(from *window, isLast bool) {
	windows := make([]*nuts.Window, len(from.chains))
	for k, c := range from.chains {
		windows[k] = c.adaptation
	}
	adapt := w.hamiltonian.Adapted
	if isLast {
		adapt = w.hamiltonian.Settled
	}
	next := adapt(windows)
	w.hamiltonian = &next
}
