package auxiliary

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Density is proportional to a base density times factors.
type Density struct {
	Base    Base
	Factors []Factor
}

// Base draws x[k] from π given the other coordinates, restricted to (lower, upper).
// It returns NaN if it cannot, and must not change x.
type Base func(x []float64, k int, lower, upper float64, rng *rand.Rand) float64

// Factor is an invertible g_l. Its functions work in logs, so that it may be tiny,
// and must not change x.
type Factor struct {
	// Log returns log g(x).
	Log func(x []float64) float64
	// Above returns the interval of x[k], given the other coordinates, in which Log exceeds level.
	Above func(x []float64, k int, level float64) (lower, upper float64)
}

// Rising returns the factor g(offset + weights'x), given log g, which must rise, and
// its inverse. For one that falls, negate the offset and the weights.
func Rising(offset float64, weights []float64, log, inverse func(float64) float64) Factor {
	weights = slices.Clone(weights)
	predictor := func(x []float64) float64 {
		if len(x) != len(weights) {
			return math.NaN()
		}
		return offset + floats.Dot(weights, x)
	}
	return Factor{
		Log: func(x []float64) float64 { return log(predictor(x)) },
		Above: func(x []float64, k int, level float64) (lower, upper float64) {
			lower = math.Inf(-1)
			upper = math.Inf(1)
			if bound := x[k] + (inverse(level)-predictor(x))/weights[k]; weights[k] > 0 {
				lower = bound
			} else if weights[k] < 0 {
				upper = bound
			}
			return lower, upper
		},
	}
}

// Normal returns the multivariate normal base, or an error unless cov is a
// positive definite matrix of mean's size.
func Normal(mean []float64, cov mat.Symmetric) (Base, error) {
	var root mat.Cholesky
	var precision mat.SymDense
	if cov == nil || len(mean) == 0 || cov.SymmetricDim() != len(mean) || !root.Factorize(cov) || root.InverseTo(&precision) != nil {
		return nil, fmt.Errorf("the covariance must be a positive definite matrix of order %d", len(mean))
	}
	mean = slices.Clone(mean)
	return func(x []float64, k int, lower, upper float64, rng *rand.Rand) float64 {
		if len(x) != len(mean) {
			return math.NaN()
		}
		centre := x[k]
		for j := range x {
			centre -= precision.At(k, j) * (x[j] - mean[j]) / precision.At(k, k)
		}
		return TruncatedNormal(centre, 1/math.Sqrt(precision.At(k, k)), lower, upper, rng)
	}, nil
}

// TruncatedNormal draws from a normal distribution restricted to [lower, upper],
// exactly, however far into a tail that lies. It returns NaN if the interval is
// empty or sd is not positive.
func TruncatedNormal(mean, sd, lower, upper float64, rng *rand.Rand) float64 {
	if !(sd > 0) {
		return math.NaN()
	}
	return max(lower, min(upper, mean+sd*random.TruncatedNormal(rng, (lower-mean)/sd, (upper-mean)/sd)))
}

// Sample runs the Gibbs sampler from start, and returns its draws as
// [coordinate][draw]. The first of them depend on the start.
func (d Density) Sample(ctx context.Context, start []float64, draws int, seed uint64) ([][]float64, error) {
	if d.Base == nil || slices.ContainsFunc(d.Factors, func(f Factor) bool { return f.Log == nil || f.Above == nil }) {
		return nil, errors.New("the density needs a Base, and each factor both its functions")
	}
	if len(start) == 0 || draws < 1 || draws > 250_000_000/len(start) {
		return nil, fmt.Errorf("cannot make %d draws of %d coordinates; there must be from 1 to 250 million numbers", draws, len(start))
	}
	x := slices.Clone(start)
	levels := make([]float64, len(d.Factors))
	rng := random.New(seed, random.Sampling, 0)
	out := make([][]float64, len(x))
	for range draws {
		if err := cmp.Or(ctx.Err(), d.drawLevels(levels, x, &rng.Rand)); err != nil {
			return nil, err
		}
		for k := range x {
			if err := d.drawCoordinate(x, k, levels, &rng.Rand); err != nil {
				return nil, err
			}
			out[k] = append(out[k], x[k])
		}
	}
	return out, nil
}

// drawLevels draws the log of each u_l ~ Uniform(0, g_l(x)).
func (d Density) drawLevels(levels, x []float64, rng *rand.Rand) error {
	for l, f := range d.Factors {
		log := f.Log(x)
		if math.IsNaN(log - log) {
			return fmt.Errorf("factor %d has the log %g at %v; it must be finite, at the start too, and take that many coordinates", l, log, x)
		}
		levels[l] = log - rng.ExpFloat64()
	}
	return nil
}

// drawCoordinate draws x[k] from the base, within the set where every factor is above its level.
func (d Density) drawCoordinate(x []float64, k int, levels []float64, rng *rand.Rand) error {
	const rounding = 1e-7
	lower := math.Inf(-1)
	upper := math.Inf(1)
	slack := rounding * (1 + math.Abs(x[k]))
	for l, f := range d.Factors {
		low, high := f.Above(x, k, levels[l])
		if !(low <= x[k]+slack && high >= x[k]-slack) {
			return fmt.Errorf("the Above of factor %d is not the inverse of its Log: (%g, %g) leaves out x[%d] = %g", l, low, high, k, x[k])
		}
		lower = max(lower, min(low, x[k]))
		upper = min(upper, max(high, x[k]))
	}
	x[k] = d.Base(x, k, lower, upper, rng)
	if !(lower <= x[k] && x[k] <= upper) {
		return fmt.Errorf("the base drew x[%d] = %g, outside (%g, %g); it must take %d coordinates", k, x[k], lower, upper, len(x))
	}
	for l, f := range d.Factors {
		if f.Log(x) < levels[l]-rounding*(1+math.Abs(levels[l])) {
			return fmt.Errorf("the Above of factor %d is not the inverse of its Log: it lets in %v", l, x)
		}
	}
	return nil
}
