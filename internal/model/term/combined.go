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
	family   likelihood.Family
	logSigma []float64
}

func (c *combined) value(_ int, phi []float64, p *parameter.Point) float64 {
	mean, _, _ := c.family.Mean(phi[0])
	return math.Log(math.Hypot(p.Sigmas[0], p.Sigmas[1]*mean))
}

func (c *combined) load(rows *residual.Sequence) { rows.Fit(&c.logSigma) }

func (c *combined) values(slopes, phi [][]float64, p *parameter.Point) []float64 {
	additive := p.Sigmas[0] * p.Sigmas[0]
	ratio := p.Sigmas[1] * p.Sigmas[1]
	variances := c.logSigma
	for at, eta := range phi[0] {
		mean, slope, _ := c.family.Mean(eta)
		variances[at] = additive + ratio*mean*mean
		if slopes != nil {
			precision := 1 / variances[at]
			slopes[0][at] = ratio * mean * slope * precision
			slopes[1][at] = additive * precision
			slopes[2][at] = 1 - additive*precision
		}
	}
	vec.Log(c.logSigma, variances)
	vec.Affine(c.logSigma, 0.5, c.logSigma, 0)
	return c.logSigma
}
