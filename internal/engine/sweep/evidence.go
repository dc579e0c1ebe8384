package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Evidence estimates the marginal likelihood by the optimal bridge of Meng and Wong (1996), of
// which Chib and Jeliazkov's ordinate is a special case. It bridges from the posterior of all but
// the finest factor's effects, which are integrated out, to a proposal: a t for D and the extras,
// and given those the stand-in's normal for β and the other effects.
func (t *Tuning) Evidence(ctx context.Context, s evidence.Settings) (fitfile.Evidence, error) {
	const budget, limit, fewest, most = 2e10, 3e10, 48, 8192 // multiplications in all and for one draw, and draws a side
	b := &bridge{joint: newJoint(t), seed: s.Seed, tolerance: s.Target / 2 / float64(t.Subjects())}
	cost := linalg.SkylineCost(b.first) + float64(len(t.Y)*(t.P+200))
	if cost > limit {
		return fitfile.Evidence{}, fmt.Errorf("the marginal likelihood needs a dense factor for the %d crossed effects beside the subjects', "+
			"which is too large; the limit is about 5,500", len(b.first)-t.P)
	}
	b.sum()
	if err := b.pilot(ctx); err != nil {
		return fitfile.Evidence{}, err
	}
	allowed := int(max(fewest, min(budget/cost/2, most)))
	for n := min(allowed, 256); ; n = min(len(b.with), allowed-len(b.with), 1024) {
		if err := b.extend(ctx, n); err != nil {
			return fitfile.Evidence{}, err
		}
		logML, nse := b.estimate()
		if nse <= s.Target || len(b.with) >= allowed {
			star := make([]float64, t.Layout.Size)
			b.hardest.Report(star)
			return evidence.Total([]fitfile.Term{{Name: "log of the posterior's normalising constant", Method: "bridge sampling", Value: logML, NSE: nse}}, nse*nse, star)
		}
	}
}

// bridge holds the logs of the unnormalised posterior over the proposal, at draws from each.
type bridge struct {
	*joint
	seed      uint64
	tolerance float64 // of one subject's integral
	chains    []*Chain
	proposal  *collapsed.Proposal
	hardest   *parameter.Point // where each subject's quadrature rule is chosen

	with, without []float64
	bias          float64
}

// sample is a draw from either side.
type sample struct {
	point *parameter.Point
	theta []float64
	log   float64
}

func (b *bridge) snapshot(c *Chain) sample {
	s := sample{point: b.NewPoint(), theta: slices.Clone(c.theta)}
	s.point.Set(s.theta)
	for k, effects := range c.current().Others {
		copy(s.point.Others[k], effects)
	}
	return s
}

// extend adds about n draws to each side.
func (b *bridge) extend(ctx context.Context, n int) error {
	const spacing = 3
	each := (n-1)/len(b.chains) + 1
	n = each * len(b.chains)
	samples, stage := make([]sample, 2*n), progress.Begin(ctx, "Evidence", n)
	err := parallel.Do(len(b.chains), func(k int) error {
		c, normal := b.chains[k], b.newNormal()
		for at := k * each; at < (k+1)*each && ctx.Err() == nil; at++ {
			for range spacing {
				c.Step()
			}
			samples[at], samples[n+at] = b.snapshot(c), sample{b.NewPoint(), make([]float64, b.Dim()), math.Inf(-1)}
			if b.weigh(&samples[at], normal, nil); b.proposal.Draw(samples[n+at].theta[b.P:], c.rng) {
				b.weigh(&samples[n+at], normal, c.rng)
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	if err = cmp.Or(err, b.addLikelihoods(ctx, samples)); err != nil {
		return err
	}
	for at, s := range samples[:n] {
		b.with, b.without = append(b.with, s.log), append(b.without, samples[n+at].log)
	}
	return nil
}

// weigh sets a sample's log to all but the likelihood. Given a stream, it completes the sample with a draw.
func (b *bridge) weigh(s *sample, n *normal, rng *random.Stream) {
	s.point.Set(s.theta)
	s.log = n.logRatio(s.point, s.theta, rng)
	s.log += s.point.Set(s.theta) - b.proposal.Log(s.theta[b.P:])
}

func (b *bridge) addLikelihoods(ctx context.Context, samples []sample) error {
	const shares = 8
	sums, stage := vec.Vectors(shares, len(samples)+1), progress.Begin(ctx, "Evidence, likelihoods", b.Subjects())
	err := parallel.Do(shares, func(k int) error {
		integral := posterior.NewIntegral(b.Model, random.New(b.seed, random.Integration, k)).Until(ctx)
		for i := k; i < b.Subjects() && ctx.Err() == nil; i += shares {
			sums[k][len(samples)] += integral.Prepare(i, posterior.AllRows, b.hardest, b.tolerance)
			for at, s := range samples {
				if s.log > math.Inf(-1) {
					sums[k][at] += integral.Log(i, posterior.AllRows, s.point)
				}
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	for _, sum := range sums[1:] {
		vec.Add(sums[0], sums[0], sum)
	}
	for at := range samples {
		if samples[at].log += sums[0][at]; !(samples[at].log < math.MaxFloat64) { // it overflowed, far out in a tail
			samples[at].log = math.Inf(-1)
		}
	}
	b.bias = sums[0][len(samples)]
	return err
}

func (b *bridge) estimate() (logML, nse float64) {
	logML, nse = predictive.Bridge(b.with, b.without)
	if ess := diagnostics.ESS([][]float64{b.with}); ess < float64(len(b.with)) {
		nse *= math.Sqrt(float64(len(b.with)) / ess)
	}
	return logML, math.Hypot(nse, b.bias)
}
