package sweep

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// thetaChain reports θ in place of a draw.
type thetaChain struct{ *Chain }

func (c thetaChain) Report(theta []float64) { copy(theta, c.theta) }

// pilot runs the bridge's chains until they have arrived, fits its proposal to them, and
// finds the point at which to choose the subjects' quadrature rules.
func (b *bridge) pilot(ctx context.Context) error {
	const iterations = 1200 // between the chains
	b.chains = b.Chains(b.seed, random.MainRun)
	kernels := make([]thetaChain, len(b.chains))
	for k, c := range b.chains {
		kernels[k] = thetaChain{c}
	}
	run := chain.NewRun(kernels, b.Dim())
	if err := run.Extend(ctx, "Evidence, pilot run", iterations/len(kernels)+1); err != nil {
		return err
	}
	if _, err := run.AwaitArrival(ctx, run.Approach); err != nil {
		return err
	}
	thetas := slices.Collect(slices.Chunk(slices.Concat(run.Draws...), b.Dim()))
	var scales []float64
	for _, theta := range thetas {
		scales = append(scales, theta[b.P:]...)
	}
	b.proposal = collapsed.ProposalFor(scales, b.Dim()-b.P)
	if b.proposal == nil {
		return errors.New("the marginal likelihood cannot be estimated, because the chains do not move")
	}
	b.hardest = b.hardPoint(thetas)
	return nil
}

// hardPoint returns a chain's state, with the D and extras of a draw in which the subjects' effects
// vary widely. Their integrands are then furthest from normal, so a rule that serves there serves
// the rest of the posterior. One chosen at a small variance is biased at all the larger ones.
func (b *bridge) hardPoint(thetas [][]float64) *parameter.Point {
	const quantile = 0.95 // the draws beyond it are too few for their larger errors to matter

	type ranked struct {
		theta  []float64
		spread float64
	}
	state := b.snapshot(b.chains[0])
	information := b.totalInformation()
	draws := make([]ranked, len(thetas))
	for t, theta := range thetas {
		state.point.Set(theta)
		draws[t] = ranked{theta, b.standIn.scale(state.point) * traceOfProduct(information, state.point.L, b.Q)}
	}
	slices.SortStableFunc(draws, func(x, y ranked) int { return cmp.Compare(x.spread, y.spread) })
	hard := draws[int(quantile*float64(len(draws)))]
	copy(state.theta[b.P:], hard.theta[b.P:])
	state.point.Set(state.theta)
	return state.point
}

// totalInformation returns W'HW of the finest factor, summed over its levels.
func (b *bridge) totalInformation() (sum []float64) {
	for _, row := range b.standIn.ww[0] {
		for _, entry := range row {
			sum = append(sum, vec.Sum(entry))
		}
	}
	return sum
}

// traceOfProduct returns tr(L'AL), for matrices of order q.
func traceOfProduct(a, l []float64, q int) float64 {
	product := make([]float64, q*q)
	linalg.MulSquare(product, a, l, q)
	return linalg.Dot(product, l)
}
