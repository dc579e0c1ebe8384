package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Combined returns another term, whose second predictor is log σ, at σ² = additive² + (proportional × mean)².
// Those two are the point's σ. The family gives the mean at η.
func Combined(inner Term, f likelihood.Family) Term {
	return derived{
		inner:       inner,
		first:       1,
		end:         1,
		reads:       []int{0},
		sigmas:      2,
		newFunction: func(*Data) function { return &combined{family: f} },
		newBatch:    func(*Data) batch { return &combined{family: f} },
	}
}

type combined struct {
	family                likelihood.Family
	logSigma, mean, slope []float64
}

func (c *combined) value(_ int, phi []float64, p *parameter.Point) float64 {
	mean, _, _ := c.family.Mean(phi[0])
	return math.Log(math.Hypot(p.Sigmas[0], p.Sigmas[1]*mean))
}

func (c *combined) load(rows *residual.Sequence) { rows.Fit(&c.logSigma, &c.mean, &c.slope) }

func (c *combined) values(slopes, phi [][]float64, p *parameter.Point) []float64 {
	additive := p.Sigmas[0] * p.Sigmas[0]
	ratio := p.Sigmas[1] * p.Sigmas[1]
	variances := c.logSigma
	likelihood.Means(c.family, c.mean, c.slope, phi[0])
	vec.Mul(variances, c.mean, c.mean)
	vec.Affine(variances, ratio, variances, additive)
	if slopes != nil {
		precision := slopes[1]
		vec.Fill(precision, 1)
		vec.Div(precision, precision, variances)
		vec.Affine(slopes[0], ratio, c.mean, 0)
		vec.Mul(slopes[0], slopes[0], c.slope)
		vec.Mul(slopes[0], slopes[0], precision)
		vec.Affine(slopes[2], -additive, precision, 1)
		vec.Affine(slopes[1], additive, precision, 0)
	}
	vec.Log(c.logSigma, variances)
	vec.Affine(c.logSigma, 0.5, c.logSigma, 0)
	return c.logSigma
}
