package collapsed

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Settings say how to tune.
type Settings struct {
	Chains, Warmup int
	Seed           uint64
	Hamiltonian    bool // use Hamiltonian moves whether or not they seem needed
}

// Tuning is a frozen sampler, with the states where warm-up left its chains.
type Tuning struct {
	settings    Settings
	route       Route
	proposal    *Proposal
	acceptance  float64      // of its moves, in the last window of warm-up
	ridged      bool         // the proposal follows the ridges
	lazy        bool         // the latent variables bear so little on θ that every other step may leave them alone
	hamiltonian *nuts.Tuning // nil without Hamiltonian moves
	rhythm      rhythm
	gradients   float64 // in a Hamiltonian move, in the last window of warm-up
	starts      [][]float64

	basins    []basin
	allBasins bool   // the search did not give up
	region    region // of the basin that the chains keep to
	peak      mode   // in it
}

// Tune runs the warm-up in the basin that is to be reported. The chains pool what they learn between windows.
func Tune(ctx context.Context, r Route, s Settings) (*Tuning, error) {
	s.Hamiltonian = s.Hamiltonian || r.NeedsGradients()
	climbable := r.Climbable()
	modes, err := searchModes(ctx, climbable, r.Model(), r.Start())
	if err != nil {
		return nil, err
	}
	t := Tuning{settings: s, route: r}
	t.basins, t.allBasins = findBasins(ctx, climbable, r.Model(), modes)
	return t.warmUpIn(ctx, 0, climbable)
}

// Chains returns fresh chains that continue from the warm-up.
func (t *Tuning) Chains(seed uint64, purpose random.Purpose) []*Chain {
	return parallel.Make(len(t.starts), func(c int) *Chain {
		fresh := t.chain(t.starts[c], random.New(seed, purpose, c))
		fresh.independent = purpose != random.Sampling // as the evidence assumes
		return fresh
	})
}

// Pinned returns chains for a reduced run: they start with θ at star.
func (t *Tuning) Pinned(star []float64, seed uint64, purpose random.Purpose) []*Chain {
	pinned := *t
	pinned.starts = make([][]float64, len(t.starts))
	for c, x := range t.starts {
		pinned.starts[c] = slices.Concat(star, x[len(star):])
	}
	return pinned.Chains(seed, purpose)
}

// Model returns the model whose coordinates θ is in.
func (t *Tuning) Model() *posterior.Model { return t.route.Model() }

// Route returns the route as warm-up left it.
func (t *Tuning) Route() Route { return t.route }

// Centre returns the mean of θ, as warm-up found it.
func (t *Tuning) Centre() []float64 { return t.proposal.wide.centre }

// LogProposal returns the proposal's normalised log density at θ.
func (t *Tuning) LogProposal(theta []float64) float64 { return t.proposal.Log(theta) }

// Propose draws θ from the proposal, or reports that the draw is out of range, where the posterior counts as zero.
func (t *Tuning) Propose(theta []float64, rng *random.Stream) bool {
	return t.proposal.Draw(theta, rng)
}

// Hamiltonian reports whether the chains make Hamiltonian moves.
func (t *Tuning) Hamiltonian() bool { return t.hamiltonian != nil }

// IsSimple reports whether an iteration is one independence move that is mostly accepted, with at most one u a subject.
func (t *Tuning) IsSimple() bool {
	const mostly = 0.5
	isUnmeasured := t.settings.Warmup == 0 || t.proposal.dim() == 0
	return !t.Hamiltonian() && t.Pairs() == 0 && (t.acceptance > mostly || isUnmeasured)
}

// Work is the cost of some operations, in passes over one row. It stands in for time, which would not be reproducible.
type Work struct{ Density, Refresh, Gradient, Iteration float64 }

// Work returns the sampler's, as warm-up found it.
func (t *Tuning) Work() Work { return t.workWith(t.gradients) }

// WorkOf returns the mean cost of an iteration of some of its chains.
func (t *Tuning) WorkOf(chains []*Chain) float64 { return t.workWith(meanGradients(chains)).Iteration }

func (t *Tuning) workWith(gradients float64) Work {
	work := t.route.Work()
	work.Iteration = float64(1+t.rhythm.moreJumps+t.rhythm.blocks.moves())*work.Density + work.Refresh
	if t.rhythm.surrogate != nil {
		work.Iteration += 2 * work.Density // for its correction, and the walk
		work.Gradient = workOn(0).Gradient
	}
	work.Iteration += gradients * work.Gradient / float64(t.rhythm.rests+1)
	return work
}

// String describes the sampler for a summary.
func (t *Tuning) String() string {
	description := t.route.String()
	if modes := len(t.basins[0].modes); modes > 1 {
		description += fmt.Sprintf(", jumping between %d modes", modes)
	}
	if t.ridged {
		description += ", with a proposal that follows the ridges"
	}
	if t.Hamiltonian() {
		description += ", with Hamiltonian moves (NUTS)"
	}
	if t.rhythm.surrogate != nil {
		description += " on a surrogate"
	}
	if t.rhythm.rests > 0 {
		description += fmt.Sprintf(" in one iteration of %d", t.rhythm.rests+1)
	}
	return description
}
