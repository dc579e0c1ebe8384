package subject

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// LogLikelihood returns log f(y | θ), with every constant, and its numerical error, which it tries to bring below a tolerance.
func LogLikelihood(ctx context.Context, m *posterior.Model, theta []float64, tolerance float64, rng *random.Stream) (value, numericalError float64, err error) {
	pool, seed := posterior.NewPool(m), rng.Uint64()
	distinct, counts, subjects := pool.Distinct(), pool.Counts(), float64(m.Subjects())
	stage := progress.Begin(ctx, "Likelihood", len(distinct))
	values := make([]float64, len(distinct))
	biases := make([]float64, len(distinct))  // of quadrature, which may all lean one way
	spreads := make([]float64, len(distinct)) // of sampling, which cannot
	err = parallel.Share(ctx, len(distinct), func() func(int) error {
		in, point := NewIntegral(m, nil).Until(ctx), m.NewPoint()
		point.Set(theta)
		return func(k int) error {
			defer stage.Add(1)
			in.conditional.load(distinct[k], AllRows, point)
			if _, ok := in.conditional.searchModes(); !ok {
				return errors.New("a subject's likelihood overflows at the centre of the posterior")
			}
			values[k], biases[k] = in.byQuadrature(tolerance / subjects)
			if !(biases[k] <= tolerance/subjects) {
				in.rng = random.New(seed, random.Integration, k)
				values[k], spreads[k] = in.bySampling(tolerance / math.Sqrt(counts[k]*subjects))
				biases[k] = 0
				spreads[k] *= counts[k]
			}
			values[k] += in.conditional.constant()
			return nil
		}
	})
	return floats.Dot(values, counts), math.Hypot(floats.Dot(biases, counts), floats.Norm(spreads, 2)), err
}
