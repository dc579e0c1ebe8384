// Package bridge estimates the marginal likelihood of a model whose chains keep the effects of several grouping factors.
//
// It is the optimal bridge of Meng and Wong (1996), of which Chib and Jeliazkov's ordinate is a special case.
// One side is the posterior of all but the subjects' effects, which are integrated out. The other is a proposal: a t
// for the coordinates of θ after β, and given those a stand-in's normal for β and the other factors' effects.
package bridge

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/engine/joint"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Method names it in a table of terms.
const Method = evidence.Bridge

// Chain is a Markov chain on the posterior.
type Chain interface {
	Step()
	// Theta returns its θ, and Point a point that has its other factors' effects. Both hold until the next step.
	Theta() []float64
	Point() *parameter.Point
	// Standardised writes every subject's v, end to end.
	Standardised(v []float64)
}

// Source is what an engine gives the bridge.
type Source struct {
	Model  *posterior.Model
	Chains []Chain
	// Spacing is the steps that make a chain's next draw nearly a fresh one.
	Spacing int
	// StepWork is the cost of one, in passes over a row.
	StepWork float64
	// Covers says whether θ is in the part of the posterior that the chains keep to.
	Covers func(theta []float64) bool

	// The stand-in is laid out on the lanes. Prior is each lane's precision of v, or nil for one.
	Lanes   *lanes.Lanes
	StandIn *term.StandIn
	Prior   []float64
}

// bridge is what the two sides share.
type bridge struct {
	Source
	seed    uint64
	streams []*random.Stream // one beside each chain
	sums    *joint.Sums

	proposal *collapsed.Proposal
	centre   []float64 // the mean of θ
	hardest  sample    // where the subjects' integrals are judged

	likelihood likelihood
	bias       float64 // of the subjects' integrals
}

// Estimate draws from both sides until the error reaches its target, or the work its budget.
func Estimate(ctx context.Context, source Source, s evidence.Settings) (fitfile.Evidence, error) {
	const (
		budget       = 3e8 // passes over a row on the posterior's side, which take a few seconds
		fewest, most = 48, 8192
		first        = 1024 // draws, of which each side begins with a part
	)
	layout := joint.NewLayout(source.Lanes)
	if err := layout.Check("the marginal likelihood"); err != nil {
		return fitfile.Evidence{}, err
	}
	b := &bridge{Source: source, seed: s.Seed, sums: layout.Sum(source.StandIn, source.Prior)}
	for k := range source.Chains {
		b.streams = append(b.streams, random.New(s.Seed, random.ReducedRun, k))
	}
	if err := b.pilot(ctx, s.Fitted); err != nil {
		return fitfile.Evidence{}, err
	}
	b.likelihood = b.chooseLikelihood(s.Target)
	ofProposal := &side{bridge: b, name: "Evidence, proposals", draw: b.fromProposal, cost: layout.Work()}
	ofPosterior := &side{bridge: b, name: "Evidence, main run", draw: b.fromPosterior, cost: layout.Work()}
	ofPosterior.cost += float64(b.Spacing) * b.StepWork
	s.Most = int(max(fewest, min(budget/ofProposal.Work(), most)))
	s.Least = min(first, evidence.Shorter*s.Most)
	logML, variance, err := evidence.BridgeSides(ctx, ofPosterior, ofProposal, s)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	variance += b.bias * b.bias
	star := make([]float64, source.Model.Layout.Size)
	b.hardest.point.Report(star)
	constant := fitfile.Term{Name: "log of the posterior's normalising constant", Method: Method, Value: logML, NSE: math.Sqrt(variance)}
	return evidence.Total([]fitfile.Term{constant}, variance, star)
}
