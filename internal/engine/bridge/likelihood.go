package bridge

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// likelihood is a way to integrate the subjects' effects out of the samples.
type likelihood interface {
	// add adds its log to that of each sample, but for those that have no density. It returns a bound on its bias.
	add(ctx context.Context, samples []sample) (bias float64, err error)
	// work is its cost for one sample, in passes over a row.
	work() float64
}

// chooseLikelihood prefers particles, whose arithmetic runs across the subjects, unless it would take too many.
func (b *bridge) chooseLikelihood(target float64) likelihood {
	const mostPairs = 64 // which cost about as much as the rules do
	m := b.Model
	exact := byRules{bridge: b, tolerance: target / 2 / float64(m.Subjects())}
	if m.Q == 0 || m.CanBeMultimodal() {
		return exact
	}
	sites := local.SitesOf(b.Lanes, b.StandIn, b.Prior, b.centre)
	trial, rng := local.NewGiven(b.Lanes, sites, evidence.TrialPairs), random.New(b.seed, random.Integration, -1)
	pairs := evidence.PairsNeeded(evidence.TrialPairs, func() float64 { return trial.Log(b.hardest.theta, b.hardest.point, nil, rng) })
	if pairs > mostPairs {
		return exact
	}
	averaged := byParticles{rows: 2 * pairs * b.Lanes.Rows(), streams: b.streams}
	for range b.streams {
		averaged.estimators = append(averaged.estimators, local.NewGiven(b.Lanes, sites, pairs))
	}
	return averaged
}

// byParticles estimates the likelihood without bias. The bridge is then exact, as [evidence.ByAveraging] is.
type byParticles struct {
	rows       int
	estimators []*local.Given // one beside each stream
	streams    []*random.Stream
}

func (p byParticles) work() float64 { return float64(p.rows) }

func (p byParticles) add(ctx context.Context, samples []sample) (bias float64, err error) {
	return 0, parallel.Do(len(p.streams), func(k int) error {
		for at := k; at < len(samples) && ctx.Err() == nil; at += len(p.streams) {
			if s := &samples[at]; s.log > math.Inf(-1) {
				s.log += p.estimators[k].Log(s.theta, s.point, s.v, p.streams[k])
			}
		}
		return ctx.Err()
	})
}

// byRules takes each subject's integral by a rule of their own.
type byRules struct {
	*bridge
	tolerance float64 // of one subject's integral
}

func (r byRules) work() float64 {
	const passes = 120 // for a search for the mode and a rule's nodes, one row at a time
	return passes * float64(len(r.Model.Y))
}

func (r byRules) add(ctx context.Context, samples []sample) (bias float64, err error) {
	const shares = 8 // fixed, so that the result does not depend on the processors
	subjects := r.Model.Subjects()
	sums, biases := vec.Vectors(shares, len(samples)), make([]float64, shares)
	stage := progress.Begin(ctx, "Evidence, likelihoods", subjects)
	err = parallel.Do(shares, func(k int) error {
		integral := subject.NewIntegral(r.Model, random.New(r.seed, random.Integration, k)).Until(ctx)
		for i := k; i < subjects && ctx.Err() == nil; i += shares {
			biases[k] += integral.Prepare(i, subject.AllRows, r.hardest.point, r.tolerance)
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
	}
	return vec.Sum(biases), err
}
