package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Percentile places a parameter's draws within its prior. If the data say nothing of it, they are uniform there.
type Percentile struct {
	Quantity
	// Default says that the user did not give the prior.
	Default bool
	of      func(draw []float64) float64
}

// Percentiles returns those of the coefficients whose priors the user gave, the standard deviations, the
// correlations under an LKJ prior, and the positive parameters. A flat prior has none.
func (l Layout) Percentiles() []Percentile {
	var all []Percentile
	positives := l.priors.Positives()
	for _, q := range l.Parameters {
		p := Percentile{Quantity: q}
		switch q.Kind {
		case Coefficient:
			p.of = l.coefficientPercentile(q)
		case SD:
			p.Default = l.priors.Blocks[q.Block].SDs[q.I].Default
			p.of = l.sdPercentile(q)
		case Correlation:
			p.Default = l.priors.Blocks[q.Block].Default
			p.of = l.correlationPercentile(q)
		case Sigma, Positive, Rho: // they come in the order of their priors; rho's entry in a draw is its decay
			p.Default = positives[0].Default
			p.of = scalePercentile(positives[0].Dist, func(draw []float64) float64 { return draw[q.I] })
			positives = positives[1:]
		}
		if p.of != nil {
			all = append(all, p)
		}
	}
	return all
}

func (l Layout) coefficientPercentile(q Quantity) func([]float64) float64 {
	if l.priors.Coefficients[q.I].Default {
		return nil
	}
	mean, sd := l.priors.Marginal(q.I)
	if math.IsInf(sd, 1) {
		return nil
	}
	return func(draw []float64) float64 { return distuv.UnitNormal.CDF((q.Value(draw) - mean) / sd) }
}

// sdPercentile is of the combination of effects that the prior is about, which for a default is centred.
func (l Layout) sdPercentile(q Quantity) func([]float64) float64 {
	b := l.priors.Blocks[q.Block]
	if b.DF != 0 {
		return scalePercentile(b.WishartMarginal(q.I), q.Value)
	}
	start := len(l.priors.Coefficients)
	for _, earlier := range l.priors.Blocks[:q.Block] {
		start += packed(len(earlier.Effects))
	}
	weights := b.SDs[q.I].Weights
	return scalePercentile(b.SDs[q.I].Dist, func(draw []float64) float64 {
		variance := 0.0 // |L'w|², for the block's Cholesky factor L
		for j := range weights {
			entry := 0.0
			for i := j; i < len(weights); i++ {
				entry += weights[i] * draw[start+packed(i)+j]
			}
			variance += entry * entry
		}
		return math.Sqrt(variance)
	})
}

func (l Layout) correlationPercentile(q Quantity) func([]float64) float64 {
	b := l.priors.Blocks[q.Block]
	if b.DF != 0 {
		return nil
	}
	cdf, z := b.CorrelationCDF(), l.fisherZ(q)
	return func(draw []float64) float64 {
		r := math.Tanh(z(draw))
		if math.IsNaN(r) { // a variance has rounded to zero
			return r
		}
		return cdf(r)
	}
}

func scalePercentile(d prior.Dist, value func([]float64) float64) func([]float64) float64 {
	if d == prior.Flat() {
		return nil
	}
	cdf := priors.ScaleCDF(d)
	return func(draw []float64) float64 { return cdf(value(draw)) }
}

// Departure compares some draws with the prior. Their percentiles' mean is shift away from a half, and their
// standard deviation is spread times a uniform's.
func (p Percentile) Departure(draws [][]float64) (shift, spread float64) {
	percentiles := make([]float64, len(draws))
	for t, draw := range draws {
		percentiles[t] = p.of(draw)
	}
	mean, sd := stat.MeanStdDev(percentiles, nil)
	return math.Abs(mean - 0.5), sd * math.Sqrt(12)
}
