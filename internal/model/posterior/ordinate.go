package posterior

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// LogLikelihood returns log f(y | θ), with every constant, and its numerical
// error, which it tries to bring below tolerance.
func (m *Model) LogLikelihood(ctx context.Context, theta []float64, tolerance float64, rng *random.Stream) (value, err float64, fail error) {
	if m.Collapses() {
		return NewGaussian(NewPatterns(m)).Eval(theta) - m.NewPoint().Set(theta), 0, nil
	}
	pool, seed := NewPool(m), rng.Uint64()
	stage := progress.Begin(ctx, "Likelihood", len(pool.members))
	values, biases, spreads := make([]float64, len(pool.members)), make([]float64, len(pool.members)), make([]float64, len(pool.members))
	fail = parallel.Share(ctx, len(pool.members), func() func(int) error {
		s, point := newSubject(m), m.NewPoint()
		point.Set(theta)
		s.stop = ctx.Err
		return func(k int) error {
			defer stage.Add(1)
			s.load(pool.members[k], AllRows, point)
			if _, ok := s.hunt(); !ok {
				return errors.New("a subject's likelihood overflows at the centre of the posterior")
			}
			in := integrator{s, random.New(seed, random.Integration, k)}
			if values[k], biases[k] = in.byQuadrature(tolerance / float64(m.Subjects())); !(biases[k] <= tolerance/float64(m.Subjects())) {
				values[k], spreads[k] = in.bySampling(tolerance / math.Sqrt(pool.counts[k]*float64(m.Subjects())))
				biases[k], spreads[k] = 0, pool.counts[k]*spreads[k]
			}
			values[k] += s.constant()
			return nil
		}
	})
	// Quadrature errors may all lean one way; sampling errors cannot.
	return floats.Dot(values, pool.counts), math.Hypot(floats.Dot(biases, pool.counts), floats.Norm(spreads, 2)), fail
}

// integrator refines the integral of a loaded subject.
type integrator struct {
	subject *subject
	rng     *random.Stream
}

// mostPoints bounds the size of one rule.
const mostPoints = 20000

// byQuadrature adds nodes until the integral settles. Its error is the larger of
// the last two changes, since one alone can be small by chance.
func (in *integrator) byQuadrature(tolerance float64) (integral, gap float64) {
	q := in.subject.model.Q
	if q == 0 {
		return in.subject.laplace(), 0
	}
	integral, gap, last := math.Inf(1), math.Inf(1), math.Inf(1)
	if in.subject.model.hasRivalPeaks() { // it could settle before it reached the tails
		return integral, gap
	}
	for nodes := 5; nodes < 200 && math.Pow(float64(nodes), float64(q)) <= mostPoints && !(gap <= tolerance); nodes += 2 * max(1, nodes/5) {
		next := in.subject.integrate(quadrature.Hermite(nodes, q))
		change := math.Abs(next - integral)
		integral, gap, last = next, max(change, last), change
	}
	return integral, gap
}

func (in *integrator) randomised(points int) quadrature.Rule {
	if m := in.subject.model; m.hasRivalPeaks() {
		return quadrature.HeavyTailed(points, m.Q, in.rng)
	}
	return quadrature.Randomised(points, in.subject.model.Q, in.rng)
}

// bySampling averages independent randomised rules, growing them until their
// spread is small, and returns the standard error.
func (in *integrator) bySampling(tolerance float64) (integral, err float64) {
	const replicates = 12
	values := make([]float64, replicates)
	for points := 64; ; points *= 4 {
		for r := range values {
			values[r] = in.subject.integrate(in.randomised(points))
		}
		integral, err = floats.LogSumExp(values)-math.Log(replicates), stat.StdDev(values, nil)/math.Sqrt(replicates)
		if err <= tolerance || 4*points > mostPoints {
			return integral, err
		}
	}
}
