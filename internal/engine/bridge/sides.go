package bridge

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/joint"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// sample is a draw from either side.
type sample struct {
	point *parameter.Point
	theta []float64
	v     []float64 // the subjects' standardised effects, if it is of the posterior
	log   float64   // of the posterior over the proposal, so far
}

// side is an [evidence.Side] whose chains' draws are laid end to end.
type side struct {
	*bridge
	name string
	draw func(chain int, normal *joint.Normal) sample
	cost float64 // of a draw, but for its likelihood
	logs []float64
}

func (s *side) Draws() [][]float64 { return [][]float64{s.logs} }
func (s *side) Work() float64      { return s.cost + s.likelihood.work() }

// Extend adds about n draws, in batches that bound the memory.
func (s *side) Extend(ctx context.Context, n int) error {
	const batch = 1024
	stage := progress.Begin(ctx, s.name, n)
	for left := n; left > 0; left -= batch {
		each := (min(left, batch)-1)/len(s.Chains) + 1
		samples := make([]sample, each*len(s.Chains))
		err := parallel.Do(len(s.Chains), func(k int) error {
			normal := s.sums.NewNormal()
			for at := k * each; at < (k+1)*each && ctx.Err() == nil; at++ {
				samples[at] = s.draw(k, normal)
				stage.Add(1)
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		if s.bias, err = s.likelihood.add(ctx, samples); err != nil {
			return err
		}
		for _, own := range samples {
			s.logs = append(s.logs, posterior.Finite(own.log))
		}
	}
	return nil
}

func (b *bridge) snapshot(c Chain) sample {
	m := b.Model
	s := sample{point: m.NewPoint(), theta: slices.Clone(c.Theta()), v: make([]float64, m.Subjects()*m.Q)}
	s.point.Set(s.theta)
	for k, effects := range c.Point().Others {
		copy(s.point.Others[k], effects)
	}
	c.Standardised(s.v)
	return s
}

func (b *bridge) fromPosterior(chain int, normal *joint.Normal) sample {
	for range b.Spacing {
		b.Chains[chain].Step()
	}
	s := b.snapshot(b.Chains[chain])
	normal.Factor(s.point, b.StandIn.Scale(s.point))
	s.log = b.logPriorRatio(s, normal)
	return s
}

func (b *bridge) fromProposal(chain int, normal *joint.Normal) sample {
	p, rng := b.Model.P, b.streams[chain]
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
