package subject

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// Residual predicts row j of subject i from the subject's other rows. It returns the
// mean of one trial, and the normal quantile of the response's place in its predictive
// distribution, randomised across any jump or censored interval (Dunn and Smyth 1996).
func (in *Integral) Residual(i, j int, p *parameter.Point) (mean, residual float64) {
	const (
		points     = 256
		negligible = 1e-12 // a node's weight
		extreme    = 1e-15 // the least chance that has a quantile
	)
	c, m := in.conditional, in.conditional.model
	c.load(i, j, p)
	if _, ok := c.searchModes(); !ok {
		return math.NaN(), math.NaN()
	}
	row := m.Start[i] + j
	if m.Term.Traits().Normal != nil && m.HasNormalConditional() {
		return in.normalResidual(row)
	}
	if in.rule.LogWeights == nil {
		in.rule = quadrature.Hermite(1, 0)
		if m.Q > 0 {
			in.rule = in.randomised(points)
		}
	}
	var total, chance float64
	share := in.rng.Float64()
	c.visit(in.rule, func(weight float64) {
		if !(weight > negligible) {
			return
		}
		response := in.predict(row, c.b)
		below, upTo := m.Chances(row, response)
		total += weight
		mean += weight * response.Mean()
		chance += weight * (below + share*(upTo-below))
	})
	chance = max(extreme, min(chance/total, 1-extreme))
	return mean / total, likelihood.InverseLogNormalCDF(math.Log(chance))
}

// predict returns a row's distribution given the effects b and the loaded rows.
func (in *Integral) predict(row int, b []float64) term.Response {
	c := in.conditional
	c.predictor.Recall(in.series, c.sequence.Rows, c.point, b)
	return in.series.Next(&c.model.Data, row, c.predictor.Response(row, c.point, b))
}

// normalResidual is exact. The row's conditional mean is linear in v, so a unit step along each axis gives its slope.
func (in *Integral) normalResidual(row int) (mean, residual float64) {
	c := in.conditional
	at := func(v []float64) term.Response {
		linalg.MulVec(c.b, c.point.L, v)
		return in.predict(row, c.b)
	}
	centre, slopes := at(c.mode), c.step
	for a := range slopes {
		copy(c.v, c.mode)
		c.v[a]++
		slopes[a] = at(c.v).Eta - centre.Eta
	}
	linalg.Solve(c.root, slopes)
	variance := 1/centre.N + linalg.Dot(slopes, slopes)
	centre.N = 1 / variance
	return centre.Mean(), (c.model.Linked[row] - centre.Eta) / math.Sqrt(variance)
}
