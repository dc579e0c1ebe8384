package parameter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// This file has the quantities of a block of D, and what its prior says of each.

func (b *covariance) describe(l *Layout) {
	b.place = l.take(b.dim())
	for i := range b.size {
		l.Entries = append(l.Entries, b.entry(Variance, i, i))
		for j := i + 1; j < b.size; j++ {
			l.Entries = append(l.Entries, b.entry(Covariance, i, j))
			l.Parameters = append(l.Parameters, b.correlation(i, j))
		}
		// A summary shows every block's standard deviations before any correlation.
		before := len(l.Parameters) - len(ofKind(l.Parameters, Correlation))
		l.Parameters = slices.Insert(l.Parameters, before, b.sd(i))
	}
}

// quantity names a function of effects i ≤ j. Unless more is known, its marginal prior is simulated.
func (b *covariance) quantity(kind Kind, i, j int, value func(draw []float64) float64) Quantity {
	return Quantity{
		Name: b.prior.Name(string(kind), i, j), Kind: kind, Block: b.index, I: i, J: j, Value: value,
		at:      b.place.from + packed(j) + i,
		density: func() density { return b.simulatedDensity(value) },
	}
}

// cov returns the covariance of effects i ≤ j in a draw.
func (b *covariance) cov(draw []float64, i, j int) float64 {
	return linalg.Dot(b.reportedRow(draw, i), b.reportedRow(draw, j))
}

func (b *covariance) entry(kind Kind, i, j int) Quantity {
	return b.quantity(kind, i, j, func(draw []float64) float64 { return b.cov(draw, i, j) })
}

func (b *covariance) sd(i int) Quantity {
	q := b.quantity(SD, i, i, func(draw []float64) float64 { return math.Sqrt(b.cov(draw, i, i)) })
	if !b.prior.SDs[i].Centred() {
		q.density = func() density { return scaleDensity(b.prior.SD(i).Dist) }
	}
	// The percentile is of the combination of effects that the prior is about, which for a default is centred.
	q.percentile = func() Percentile {
		return scalePercentile(b.prior.SD(i), func(draw []float64) float64 { return math.Sqrt(b.priorCov(draw, i, i)) })
	}
	return q
}

func (b *covariance) correlation(i, j int) Quantity {
	q := b.quantity(Correlation, i, j, func(draw []float64) float64 {
		r := b.cov(draw, i, j) / math.Sqrt(b.cov(draw, i, i)) / math.Sqrt(b.cov(draw, j, j))
		return max(-1, min(1, r))
	})
	if b.prior.IsWishart() {
		return q
	}
	if !slices.ContainsFunc(b.prior.SDs, priors.Scalar.Centred) {
		shape := b.prior.LKJ - 1 + float64(b.size)/2
		beta := distuv.Beta{Alpha: shape, Beta: shape}
		q.density = func() density { return func(r float64) float64 { return beta.Prob((r+1)/2) / 2 } }
	}
	q.percentile = func() Percentile {
		cdf := b.prior.CorrelationCDF()
		return Percentile{Default: b.prior.Default, of: func(draw []float64) float64 {
			r := b.priorCorrelation(draw, i, j)
			if math.IsNaN(r) { // a variance has rounded to zero
				return r
			}
			return cdf(r)
		}}
	}
	return q
}

// priorCov is cov for the combinations of effects that the prior is about: (L'u)'(L'v), for their weights u and v.
func (b *covariance) priorCov(draw []float64, i, j int) float64 {
	u, v := b.prior.SDs[i].Weights, b.prior.SDs[j].Weights
	sum := 0.0
	for column := range b.size {
		var alongU, alongV float64
		for row := column; row < b.size; row++ {
			entry := b.reportedRow(draw, row)[column]
			alongU += u[row] * entry
			alongV += v[row] * entry
		}
		sum += alongU * alongV
	}
	return sum
}

// priorCorrelation is the correlation of those combinations.
func (b *covariance) priorCorrelation(draw []float64, i, j int) float64 {
	const largest = 1 - 1e-12 // keeps Fisher's z finite
	r := b.priorCov(draw, i, j) / math.Sqrt(b.priorCov(draw, i, i)*b.priorCov(draw, j, j))
	return max(-largest, min(r, largest))
}

// simulatedDensity returns the marginal prior of a function of the block, or nil if the block's is improper.
func (b *covariance) simulatedDensity(value func([]float64) float64) density {
	if slices.ContainsFunc(b.prior.SDs, func(s priors.Scalar) bool { return s.Dist == prior.Flat() }) {
		return nil
	}
	sample := b.prior.Sampler()
	l := make([]float64, b.size*b.size)
	draw := make([]float64, b.place.to)
	return simulatedDensity(value, func(rng *random.Stream) []float64 {
		sample(l, rng)
		linalg.PackLower(b.place.of(draw), l, b.size)
		return draw
	})
}

func (b *covariance) claims(Layout) (claims []Claim) {
	for i := range b.size {
		if s := b.prior.SD(i); s.Given() {
			claims = append(claims, b.sd(i).claim(priors.ScaleDistance(s.Dist)))
		}
	}
	if !b.prior.IsWishart() && b.prior.LKJ <= 1 { // it rules out no correlation
		return claims
	}
	for i := range b.size {
		for j := i + 1; j < b.size; j++ {
			fisherZ := func(draw []float64) float64 { return math.Atanh(b.priorCorrelation(draw, i, j)) }
			claims = append(claims, b.quantity(Correlation, i, j, fisherZ).claim(b.prior.CorrelationDistance(i, j)))
		}
	}
	return claims
}
