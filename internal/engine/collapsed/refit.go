package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// findBoundaries looks at each log standard deviation in turn. It gets a boundary component,
// and a λ that turns it back into a standard deviation, if the density is not negligible at
// a fifth of its mode, with the other coordinates moved to suit.
func (p *Proposal) findBoundaries(density target.Smooth, logSDs []int) {
	const (
		negligible = 13  // a fall in log density, as of a normal at five standard deviations
		nearZero   = 0.2 // of the standard deviation at the mode
	)
	d := p.dim()
	grad, theta := make([]float64, d), make([]float64, d)
	peak := density.Gradient(p.origin, grad)
	for _, k := range logSDs {
		sd := p.wide.sd(k)
		copy(theta, p.origin)
		// The others follow their regression on the variance, which is the Box-Cox transformation with λ = 2.
		p.wide.shift(theta, boxCox(math.Log(nearZero), 2)/(sd*sd), p.wide.root[k*d:(k+1)*d])
		theta[k] = p.origin[k] + math.Log(nearZero)
		if density.Gradient(theta, grad) > peak-negligible {
			p.boundaries = append(p.boundaries, k)
			p.lambda[k] = clampLambda(sd) / sd
			p.body.centre[k] = -p.lambda[k] * sd * sd / 2
		}
	}
}

// clampLambda limits a lambda, in units of its coordinate's standard deviation.
func clampLambda(lambda float64) float64 {
	const limit = 0.8 // at which a tenth of the body's draws are out of range already
	return max(-limit, min(limit, lambda))
}

// refit returns a proposal that is closer to draws, given by coordinate, that are worth ess independent ones.
func (p *Proposal) refit(draws [][]float64, ess float64) *Proposal {
	const fewestDraws = 20 // any fewer say less than the curvature at the mode did
	d := p.dim()
	if p.outlying != nil {
		own := p.nearMain(draws)
		ess = ess * float64(len(own[0])) / float64(len(draws[0]))
		draws = own
		if len(draws[0]) < fewestDraws {
			return p
		}
	}
	next := *p
	next.wide = p.wide.refit(draws, ess)
	next.lambda = slices.Clone(p.lambda)
	x, transformed := vec.Vectors(d, len(draws[0])), vec.Vectors(d, len(draws[0]))
	for k := range d {
		vec.Affine(x[k], 1, draws[k], -p.origin[k])
		boxCoxAll(transformed[k], x[k], p.lambda[k])
	}
	precision, others := make([]float64, d*d), make([]float64, len(draws[0]))
	linalg.Inverse(precision, p.body.root, d)
	for k := range d {
		precision[k*d+k] = 0 // the rest of its row predicts coordinate k from the others
		vec.Combine(others, precision[k*d:], 1, transformed)
		next.lambda[k] = likeliestLambda(transformed[k], x[k], others, p.lambda[k], ess)
		boxCoxAll(transformed[k], x[k], next.lambda[k])
	}
	next.body = p.body.refit(transformed, ess).likeliestDF(transformed)
	return &next
}

// boxCoxAll is boxCox for a vector. It takes a lambda that only rounding would show as none.
func boxCoxAll(psi, x []float64, lambda float64) {
	const rounding = 1e-12 // in the mean square of λx
	copy(psi, x)
	if lambda*lambda*vec.Dot(x, x) > rounding*float64(len(x)) {
		vec.Affine(psi, lambda, x, 0)
		vec.Exp(psi, psi)
		vec.Affine(psi, 1/lambda, psi, -1/lambda)
	}
}

// nearMain returns the draws that belong to the main mode rather than to an outlying part.
func (p *Proposal) nearMain(draws [][]float64) [][]float64 {
	own := make([][]float64, p.dim())
	theta := make([]float64, p.dim())
	work := p.newLocation()
	for t := range draws[0] {
		for k, x := range draws {
			theta[k] = x[t]
		}
		if main, _ := p.logMain(theta, work.white); main > p.outlying.log(theta, &work) {
			for k, x := range theta {
				own[k] = append(own[k], x)
			}
		}
	}
	return own
}

// likeliestLambda climbs the profile likelihood of Box and Cox (1964) for the
// regression of x on a predictor, for as long as a step gains more than chance would.
// It overwrites psi and the predictor.
func likeliestLambda(psi, x, predictor []float64, lambda, ess float64) float64 {
	const stride = 0.07 // in λ times the standard deviation; a finer one would not change the acceptance
	vec.Centre(predictor)
	copy(psi, x)
	mean := vec.Centre(psi)
	sd := math.Sqrt(vec.Dot(psi, psi) / float64(len(x)-1))
	spread := vec.Dot(predictor, predictor)
	profile := func(lambda float64) float64 {
		boxCoxAll(psi, x, lambda)
		vec.Centre(psi)
		unexplained := vec.Dot(psi, psi)
		if spread > 0 {
			along := vec.Dot(psi, predictor)
			unexplained -= along * along / spread
		}
		return ess * (lambda*mean - math.Log(unexplained)/2)
	}
	best := profile(lambda)
	for _, step := range []float64{stride, -stride} {
		for {
			candidate := clampLambda(lambda*sd+step) / sd
			value := profile(candidate)
			if !(value > best+1) {
				break
			}
			lambda = candidate
			best = value
		}
	}
	return lambda
}
