package gibbs

import (
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Tailored is a proposal matched to a [GLM]: a multivariate t, or a normal if DF is
// zero, whose scale matrix is Spread times the inverse curvature at the mode.
type Tailored struct {
	DF, Spread float64
	// Proposed is the last point drawn.
	Proposed []float64
	gap      []float64
}

// NewTailored returns a proposal for vectors of the given size.
func NewTailored(df, spread float64, size int) *Tailored {
	return &Tailored{df, spread, linalg.Zeros(size), linalg.Zeros(size)}
}

// Draw sets Proposed to a draw around centre.
func (t *Tailored) Draw(g *GLM, centre []float64, rng *random.Stream) {
	if t.DF == 0 {
		rng.Normals(t.gap)
	} else {
		rng.StudentT(t.gap, t.DF)
	}
	linalg.SolveTrans(g.Root, t.gap)
	copy(t.Proposed, centre)
	linalg.AddScaled(t.Proposed, math.Sqrt(t.Spread), t.gap)
}

// LogKernel returns the log density at x relative to that at the centre.
func (t *Tailored) LogKernel(g *GLM, centre, x []float64) float64 {
	copy(t.gap, x)
	linalg.AddScaled(t.gap, -1, centre)
	r2 := distance2(g.Root, t.gap) / t.Spread
	if t.DF == 0 {
		return -r2 / 2
	}
	return -(t.DF + float64(len(x))) / 2 * math.Log1p(r2/t.DF)
}

// LogPeak returns the normalised log density of a t at its centre.
func (t *Tailored) LogPeak(g *GLM) float64 {
	k := float64(len(t.gap))
	above, _ := math.Lgamma((t.DF + k) / 2)
	below, _ := math.Lgamma(t.DF / 2)
	return above - below - k/2*math.Log(t.DF*math.Pi*t.Spread) + linalg.LogDet(g.Root, len(t.gap))
}

// logWeight returns the target over the proposal at x, scaled to be one at the mode.
func (t *Tailored) logWeight(g *GLM, x []float64) float64 {
	return g.Log(x) - g.Peak - t.LogKernel(g, g.Mode, x)
}

// Independence updates x by an independence Metropolis-Hastings step from the mode.
func (t *Tailored) Independence(g *GLM, x []float64, rng *random.Stream) bool {
	t.Draw(g, g.Mode, rng)
	return t.move(x, rng.Accept(t.logWeight(g, t.Proposed)-t.logWeight(g, x)))
}

// patience is the most proposals that one rejection step makes. An envelope that
// accepts one in a hundred, which is already very slow, runs out once in 10⁴³ steps.
const patience = 10_000

var errEnvelope = fmt.Errorf("rejection sampling turned down %s proposals in a row, so its envelope is far too "+
	"wide or too high; lower ZegerKarim's Inflation, or ChibGreenbergWinkelmann's TailoredScale or Height, "+
	"or use the default sampler", table.Whole(patience))

// AcceptReject updates x by Tierney's (1994) accept-reject Metropolis-Hastings step.
// It samples by rejection under an envelope whose height at the mode is a given
// share of the target's. Wherever the envelope fails to cover the target, the
// Metropolis step makes up for it; with w the target over the envelope, the three
// cases of Chib, Greenberg and Winkelmann's Method 4 are min(1, max(1, w†)/max(1, w)).
//
// If no proposal passes, the chain fails, and takes no more such steps.
func (t *Tailored) AcceptReject(g *GLM, x []float64, height float64, rng *random.Stream) bool {
	if g.state.Err() != nil {
		return false
	}
	logHeight := math.Log(height)
	for range patience {
		t.Draw(g, g.Mode, rng)
		if proposed := t.logWeight(g, t.Proposed) - logHeight; rng.Accept(proposed) {
			return t.move(x, rng.Accept(max(0, proposed)-max(0, t.logWeight(g, x)-logHeight)))
		}
	}
	g.state.Fail(errEnvelope)
	return false
}

func (t *Tailored) move(x []float64, accepted bool) bool {
	if accepted {
		copy(x, t.Proposed)
	}
	return accepted
}
