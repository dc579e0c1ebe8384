package bridge

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// thetaChain reports θ in place of a draw.
type thetaChain struct{ Chain }

func (c thetaChain) Report(theta []float64) { copy(theta, c.Theta()) }

// pilot runs the chains until they have arrived, and fits the proposal to a fit's draws, or else to theirs.
// It also finds the point at which to judge the subjects' integrals.
func (b *bridge) pilot(ctx context.Context, fitted [][]float64) error {
	const (
		toArrive = 200  // iterations between the chains
		toLearn  = 1200 // which are enough for a covariance of a few dozen coordinates
	)
	m, iterations := b.Model, toArrive
	if fitted == nil {
		iterations = toLearn
	}
	kernels := make([]thetaChain, len(b.Chains))
	for k, c := range b.Chains {
		kernels[k] = thetaChain{c}
	}
	run := chain.NewRun(kernels, m.Dim())
	if err := run.Extend(ctx, "Evidence, pilot run", iterations/len(kernels)+1); err != nil {
		return err
	}
	if _, err := run.AwaitArrival(ctx, run.Approach); err != nil {
		return err
	}
	chains := run.Draws
	if fitted != nil {
		chains = evidence.ThetasOf(m, fitted)
	}
	thetas := slices.Collect(slices.Chunk(slices.Concat(chains...), m.Dim()))
	var afterBeta []float64
	b.centre = make([]float64, m.Dim())
	for _, theta := range thetas {
		linalg.AddScaled(b.centre, 1/float64(len(thetas)), theta)
		afterBeta = append(afterBeta, theta[m.P:]...)
	}
	b.proposal = collapsed.ProposalFor(afterBeta, m.Dim()-m.P)
	if b.proposal == nil {
		return errors.New("the marginal likelihood cannot be estimated, because the chains do not move")
	}
	b.hardest = b.hardPoint(thetas)
	return nil
}

// hardPoint returns a chain's state, but with the covariances and the rest of a draw in which the subjects'
// effects vary widely. Their integrands are then furthest from normal, so a rule that serves there serves
// the rest of the posterior. One chosen at a small variance is biased at all the larger ones.
func (b *bridge) hardPoint(thetas [][]float64) sample {
	const quantile = 0.95 // the draws beyond it are too few for their larger errors to matter

	type ranked struct {
		theta  []float64
		spread float64
	}
	state := b.snapshot(b.Chains[0])
	draws := make([]ranked, len(thetas))
	for t, theta := range thetas {
		state.point.Set(theta)
		draws[t] = ranked{theta, b.StandIn.Scale(state.point) * b.sums.SubjectInformation(state.point.L)}
	}
	slices.SortStableFunc(draws, func(x, y ranked) int { return cmp.Compare(x.spread, y.spread) })
	hard := draws[int(quantile*float64(len(draws)))]
	copy(state.theta[b.Model.P:], hard.theta[b.Model.P:])
	state.point.Set(state.theta)
	return state
}
