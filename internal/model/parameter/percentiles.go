package parameter

import (
	"math"

	"gonum.org/v1/gonum/stat"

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
	for _, q := range l.Parameters {
		if q.percentile == nil {
			continue
		}
		p := q.percentile()
		p.Quantity = q
		if p.of != nil {
			all = append(all, p)
		}
	}
	return all
}

// scalePercentile places a positive function of a draw within its prior.
func scalePercentile(s priors.Scalar, value func([]float64) float64) Percentile {
	if s.Dist == prior.Flat() {
		return Percentile{}
	}
	cdf := priors.ScaleCDF(s.Dist)
	return Percentile{Default: s.Default, of: func(draw []float64) float64 { return cdf(value(draw)) }}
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
