// Package bridge estimates the marginal likelihood of a model whose chains keep the effects of several grouping factors.
//
// It is the optimal bridge of Meng and Wong (1996), of which Chib and Jeliazkov's ordinate is a special case.
// One side is the posterior of all but the subjects' effects, which are integrated out. The other is a proposal: a t
// for the coordinates of θ after β, and given those a stand-in's normal for β and the other factors' effects.
package bridge

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/engine/joint"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Method names it in a table of terms.
const Method = evidence.Bridge

// Chain is a Markov chain on the posterior.
type Chain interface {
	Step()
	// Theta returns its θ, and Point a point that has its other factors' effects. Both hold until the next step.
	Theta() []float64
	Point() *parameter.Point
}

// Source is what an engine gives the bridge.
type Source struct {
	Model  *posterior.Model
	Chains []Chain
	// Spacing is the steps that make a chain's next draw nearly a fresh one.
	Spacing int
	// Covers says whether θ is in the part of the posterior that the chains keep to.
	Covers func(theta []float64) bool

	// The stand-in is laid out on the lanes. Prior is each lane's precision of v, or nil for one.
	Lanes   *lanes.Lanes
	StandIn *term.StandIn
	Prior   []float64
}

// bridge holds the logs of the unnormalised posterior over the proposal, at draws from each.
type bridge struct {
	Source
	seed      uint64
	streams   []*random.Stream // one beside each chain
	tolerance float64          // of one subject's integral
	sums      *joint.Sums
	proposal  *collapsed.Proposal
	hardest   *parameter.Point // where each subject's quadrature rule is chosen

	ofPosterior, ofProposal []float64
	bias                    float64 // of the subjects' integrals
}

// Estimate draws from both sides until the error reaches its target, or the work its budget.
func Estimate(ctx context.Context, source Source, s evidence.Settings) (fitfile.Evidence, error) {
	const (
		budget              = 2e10 // multiplications in all
		rowCost             = 200  // of a row's share in its subject's integral
		fewest, most        = 48, 8192
		firstStep, longStep = 256, 1024 // draws a side
	)
	m, layout := source.Model, joint.NewLayout(source.Lanes)
	if err := layout.Check("the marginal likelihood"); err != nil {
		return fitfile.Evidence{}, err
	}
	b := &bridge{Source: source, seed: s.Seed, tolerance: s.Target / 2 / float64(m.Subjects()), sums: layout.Sum(source.StandIn, source.Prior)}
	for k := range source.Chains {
		b.streams = append(b.streams, random.New(s.Seed, random.ReducedRun, k))
	}
	if err := b.pilot(ctx); err != nil {
		return fitfile.Evidence{}, err
	}
	cost := layout.Cost() + float64(len(m.Y)*(m.P+rowCost))
	allowed := int(max(fewest, min(budget/cost/2, most)))
	for n := min(allowed, firstStep); ; n = min(len(b.ofPosterior), allowed-len(b.ofPosterior), longStep) {
		if err := b.extend(ctx, n); err != nil {
			return fitfile.Evidence{}, err
		}
		logML, nse := b.estimate()
		if nse <= s.Target || len(b.ofPosterior) >= allowed {
			star := make([]float64, m.Layout.Size)
			b.hardest.Report(star)
			constant := fitfile.Term{Name: "log of the posterior's normalising constant", Method: Method, Value: logML, NSE: nse}
			return evidence.Total([]fitfile.Term{constant}, nse*nse, star)
		}
	}
}

// sample is a draw from either side.
type sample struct {
	point *parameter.Point
	theta []float64
	log   float64 // of the posterior over the proposal, so far
}

func (b *bridge) snapshot(c Chain) sample {
	s := sample{point: b.Model.NewPoint(), theta: slices.Clone(c.Theta())}
	s.point.Set(s.theta)
	for k, effects := range c.Point().Others {
		copy(s.point.Others[k], effects)
	}
	return s
}

// extend adds about n draws to each side.
func (b *bridge) extend(ctx context.Context, n int) error {
	each := (n-1)/len(b.Chains) + 1
	n = each * len(b.Chains)
	samples, stage := make([]sample, 2*n), progress.Begin(ctx, "Evidence", n)
	err := parallel.Do(len(b.Chains), func(k int) error {
		c, normal := b.Chains[k], b.sums.NewNormal()
		for at := k * each; at < (k+1)*each && ctx.Err() == nil; at++ {
			for range b.Spacing {
				c.Step()
			}
			samples[at] = b.fromPosterior(c, normal)
			samples[n+at] = b.fromProposal(normal, b.streams[k])
			stage.Add(1)
		}
		return ctx.Err()
	})
	if err = cmp.Or(err, b.addLikelihoods(ctx, samples)); err != nil {
		return err
	}
	for at := range n {
		b.ofPosterior = append(b.ofPosterior, samples[at].log)
		b.ofProposal = append(b.ofProposal, samples[n+at].log)
	}
	return nil
}

func (b *bridge) fromPosterior(c Chain, normal *joint.Normal) sample {
	s := b.snapshot(c)
	normal.Factor(s.point, b.StandIn.Scale(s.point))
	s.log = b.logPriorRatio(s, normal)
	return s
}

func (b *bridge) fromProposal(normal *joint.Normal, rng *random.Stream) sample {
	p := b.Model.P
	s := sample{point: b.Model.NewPoint(), theta: make([]float64, b.Model.Dim()), log: math.Inf(-1)}
	if !b.proposal.Draw(s.theta[p:], rng) {
		return s
	}
	s.point.Set(s.theta)
	normal.Factor(s.point, b.StandIn.Scale(s.point))
	normal.Draw(s.theta[:p], s.point, rng)
	if b.Covers(s.theta) {
		s.log = b.logPriorRatio(s, normal)
	}
	return s
}

// logPriorRatio returns the log of a sample's prior over its proposal. The normal must be factored at it.
func (b *bridge) logPriorRatio(s sample, normal *joint.Normal) float64 {
	p := b.Model.P
	logPrior := s.point.Set(s.theta) + b.Model.LogOthersPrior(s.point)
	return logPrior - b.proposal.Log(s.theta[p:]) - normal.Log(s.theta[:p], s.point)
}

// addLikelihoods completes the samples. It goes subject by subject, since each has a rule of its own.
func (b *bridge) addLikelihoods(ctx context.Context, samples []sample) error {
	const shares = 8 // fixed, so that the result does not depend on the processors
	subjects := b.Model.Subjects()
	sums, biases := vec.Vectors(shares, len(samples)), make([]float64, shares)
	stage := progress.Begin(ctx, "Evidence, likelihoods", subjects)
	err := parallel.Do(shares, func(k int) error {
		integral := subject.NewIntegral(b.Model, random.New(b.seed, random.Integration, k)).Until(ctx)
		for i := k; i < subjects && ctx.Err() == nil; i += shares {
			biases[k] += integral.Prepare(i, subject.AllRows, b.hardest, b.tolerance)
			for at, s := range samples {
				if s.log > math.Inf(-1) {
					sums[k][at] += integral.Log(i, subject.AllRows, s.point)
				}
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	for at := range samples {
		for _, sum := range sums {
			samples[at].log += sum[at]
		}
		samples[at].log = posterior.Finite(samples[at].log)
	}
	b.bias = vec.Sum(biases)
	return err
}

func (b *bridge) estimate() (logML, nse float64) {
	logML, nse = diagnostics.Bridge(b.ofPosterior, b.ofProposal)
	draws := float64(len(b.ofPosterior))
	if ess := diagnostics.ESS([][]float64{b.ofPosterior}); ess < draws {
		nse *= math.Sqrt(draws / ess)
	}
	return logML, math.Hypot(nse, b.bias)
}
