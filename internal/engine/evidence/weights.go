package evidence

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
)

// logWeights is a kernel whose draws are log importance weights, of the posterior's draws or of the proposal's.
type logWeights struct {
	next  func() float64
	value float64
}

func (k *logWeights) Step()                 { k.value = k.next() }
func (k *logWeights) Report(draw []float64) { draw[0] = k.value }

// bridgeRuns returns the log of a density's integral and its variance, by the optimal bridge to a proposal. It
// lengthens both sides until the error is on target, with so many of the proposal's draws for each of the posterior's.
func bridgeRuns(
	ctx context.Context, ofPosterior, ofProposal []*logWeights, cheaper int, s Settings,
) (log, variance float64, err error) {
	const (
		shorter = 8    // than the longest run, since each iteration is worth several
		margin  = 1.15 // on the length that should reach the target, so that one more stretch is usually enough
	)
	posterior, proposal := chain.NewRun(ofPosterior, 1), chain.NewRun(ofProposal, 1)
	most := max(s.Least, s.Most/shorter)
	for n := s.Least; n > 0; {
		if err := posterior.Extend(ctx, "Evidence, main run", n); err != nil {
			return 0, 0, err
		}
		if err := proposal.Extend(ctx, "Evidence, proposals", cheaper*n); err != nil {
			return 0, 0, err
		}
		log, variance = optimalBridge(posterior.Draws, proposal.Draws)
		if !(variance > s.Target*s.Target) {
			break
		}
		needed := margin * variance / (s.Target * s.Target) * float64(posterior.Length())
		n = int(min(needed, float64(most))) - posterior.Length()
	}
	return log, variance, nil
}
