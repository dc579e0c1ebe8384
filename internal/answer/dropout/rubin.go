package dropout

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
)

// pool gathers what Rubin's rules need of the variables, with the mean over each imputation's z taken exactly.
// Those rules give a variance that is a quadratic form in the data, so they give covariances too.
type pool struct {
	*ancova
	draws     float64
	estimates [variables][][]float64 // by comparison, then draw
	// These are sums over the draws, for v ≤ w: of the products of the means' residuals, and of each subject's sds.
	products [variables][variables]float64
	noise    [variables][variables][]float64

	work [variables][]float64
}

func newPool(a *ancova) *pool {
	p := &pool{ancova: a}
	for v := range variables {
		p.estimates[v] = make([][]float64, len(a.weights))
		p.work[v] = make([]float64, len(a.leverages))
		for w := v; w < variables; w++ {
			p.noise[v][w] = make([]float64, len(a.leverages))
		}
	}
	return p
}

// add takes in one draw's imputation.
func (p *pool) add(completed [variables]variable) {
	p.draws++
	for v, x := range completed {
		p.residuals(p.work[v], x.mean)
		for k, weights := range p.weights {
			p.estimates[v][k] = append(p.estimates[v][k], floats.Dot(weights, x.mean))
		}
	}
	for v, x := range completed {
		for w := v; w < variables; w++ {
			p.products[v][w] += floats.Dot(p.work[v], p.work[w])
			for i, sd := range completed[w].sd {
				p.noise[v][w][i] += x.sd[i] * sd
			}
		}
	}
}

// residualCovariance is the mean over imputations of the ANCOVA's estimate of it.
func (p *pool) residualCovariance(v, w int) float64 {
	sum := p.products[v][w]
	for i, leverage := range p.leverages {
		sum += (1 - leverage) * p.noise[v][w][i]
	}
	return sum / p.draws / float64(len(p.leverages)-len(p.basis))
}

// covariance is Rubin's, within imputations plus between them, of the k-th comparison in two variables.
func (p *pool) covariance(k, v, w int) float64 {
	weights := p.weights[k]
	within := floats.Dot(weights, weights) * p.residualCovariance(v, w)
	between := stat.Covariance(p.estimates[v][k], p.estimates[w][k], nil)
	for i, weight := range weights {
		between += weight * weight * p.noise[v][w][i] / p.draws
	}
	return within + between
}

// compare returns the k-th comparison, given its posterior under the model.
//
// The posterior takes the place of the ANCOVA of the response, so a departure changes its variance by as much as it
// changes Rubin's. If the model is the more precise, their covariance shrinks in step, which keeps that variance positive.
func (p *pool) compare(k int, own answer.Quantity) Comparison {
	shrinkage := min(1, own.SD/math.Sqrt(p.covariance(k, atRandom, atRandom)))
	departureOf := func(v int) departure {
		return departure{
			move:       stat.Mean(p.estimates[v][k], nil),
			variance:   p.covariance(k, v, v),
			covariance: p.covariance(k, atRandom, v) * shrinkage,
		}
	}
	return Comparison{
		Name:       own.Name,
		AtRandom:   Estimate{Mean: own.Mean, SD: own.SD, Lower: own.Lower, Upper: own.Upper},
		jump:       departureOf(jump),
		shift:      departureOf(shift),
		residualSD: math.Sqrt(p.residualCovariance(atRandom, atRandom)),
	}
}
