package collapsed

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// findShoulders looks at each log standard deviation in turn. It gets a shoulder,
// and is bent back into a standard deviation, if the density is not negligible at
// a fifth of its mode, with the other coordinates moved to suit.
func (p *Proposal) findShoulders(density posterior.Smooth, logSDs []int) {
	const negligible = 13
	d := p.dim()
	grad, theta := make([]float64, d), make([]float64, d)
	peak := density.Gradient(p.origin, grad)
	for _, k := range logSDs {
		sd := p.tail.sd(k)
		copy(theta, p.origin)
		p.tail.shift(theta, boxCox(math.Log(0.2), 2)/(sd*sd), p.tail.root[k*d:(k+1)*d])
		theta[k] = p.origin[k] + math.Log(0.2)
		if density.Gradient(theta, grad) > peak-negligible {
			p.shoulders, p.bend[k] = append(p.shoulders, k), clampBend(sd)/sd
			p.body.centre[k] = -p.bend[k] * sd * sd / 2
		}
	}
}

// clampBend limits a bend, in units of its coordinate's standard deviation.
func clampBend(bend float64) float64 { return max(-0.8, min(0.8, bend)) }

// refit returns a proposal that is closer to draws, given by coordinate, that are worth ess independent ones.
func (p *Proposal) refit(draws [][]float64, ess float64) *Proposal {
	d := p.dim()
	if p.outlying != nil {
		own := p.nearMain(draws)
		if draws, ess = own, ess*float64(len(own[0]))/float64(len(draws[0])); len(draws[0]) < 20 {
			return p
		}
	}
	next := *p
	next.tail, next.bend = p.tail.refit(draws, ess), slices.Clone(p.bend)
	x, warped := vec.Vectors(d, len(draws[0])), vec.Vectors(d, len(draws[0]))
	for k := range d {
		vec.Affine(x[k], 1, draws[k], -p.origin[k])
		boxCoxAll(warped[k], x[k], p.bend[k])
	}
	precision, others := make([]float64, d*d), make([]float64, len(draws[0]))
	linalg.Inverse(precision, p.body.root, d)
	for k := range d {
		precision[k*d+k] = 0
		vec.Combine(others, precision[k*d:], 1, warped)
		next.bend[k] = likeliestBend(warped[k], x[k], others, p.bend[k], ess)
		boxCoxAll(warped[k], x[k], next.bend[k])
	}
	next.body = p.body.refit(warped, ess).likeliestDF(warped)
	return &next
}

// boxCoxAll is boxCox for a vector. It takes a bend that only rounding would show as none.
func boxCoxAll(psi, x []float64, bend float64) {
	if copy(psi, x); bend*bend*vec.Dot(x, x) > 1e-12*float64(len(x)) {
		vec.Affine(psi, bend, x, 0)
		vec.Exp(psi, psi)
		vec.Affine(psi, 1/bend, psi, -1/bend)
	}
}

// nearMain returns the draws that belong to the main mode rather than to an outlying part.
func (p *Proposal) nearMain(draws [][]float64) [][]float64 {
	own, theta, z := make([][]float64, p.dim()), make([]float64, p.dim()), make([]float64, p.dim())
	for t := range draws[0] {
		for k, x := range draws {
			theta[k] = x[t]
		}
		if main, _ := p.logMain(theta, z); main > p.outlying.log(theta, z) {
			for k, x := range theta {
				own[k] = append(own[k], x)
			}
		}
	}
	return own
}

// likeliestBend climbs the profile likelihood of Box and Cox (1964) for the
// regression of x on a predictor, for as long as a step gains more than chance would.
// It overwrites psi and the predictor.
func likeliestBend(psi, x, predictor []float64, bend, ess float64) float64 {
	const stride = 0.07
	vec.Centre(predictor)
	copy(psi, x)
	mean := vec.Centre(psi)
	sd, spread := math.Sqrt(vec.Dot(psi, psi)/float64(len(x)-1)), vec.Dot(predictor, predictor)
	profile := func(bend float64) float64 {
		boxCoxAll(psi, x, bend)
		vec.Centre(psi)
		unexplained := vec.Dot(psi, psi)
		if along := vec.Dot(psi, predictor); spread > 0 {
			unexplained -= along * along / spread
		}
		return ess * (bend*mean - math.Log(unexplained)/2)
	}
	best := profile(bend)
	for _, step := range []float64{stride, -stride} {
		for {
			candidate := clampBend(bend*sd+step) / sd
			value := profile(candidate)
			if !(value > best+1) {
				break
			}
			bend, best = candidate, value
		}
	}
	return bend
}
