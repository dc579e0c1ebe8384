package collapsed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/vec"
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

// refit returns a proposal that is closer to draws, laid end to end, that are
// worth ess independent ones.
func (p *Proposal) refit(draws []float64, ess float64) *Proposal {
	d := p.dim()
	if p.rivals != nil {
		own := p.nearMain(draws)
		if draws, ess = own, ess*float64(len(own))/float64(len(draws)); len(draws) < 20*d {
			return p
		}
	}
	next := &Proposal{tail: p.tail.refit(draws, ess), origin: p.origin, bend: slices.Clone(p.bend), shoulders: p.shoulders, rivals: p.rivals}
	warped, precision := make([]float64, len(draws)), make([]float64, d*d)
	for at := 0; at < len(draws); at += d {
		p.warp(warped[at:], draws[at:])
	}
	linalg.Inverse(precision, p.body.root, d)
	x, others := make([]float64, len(draws)/d), make([]float64, len(draws)/d)
	for k := range d {
		precision[k*d+k] = 0
		for t := range x {
			x[t], others[t] = draws[t*d+k]-p.origin[k], linalg.Dot(precision[k*d:(k+1)*d], warped[t*d:])
		}
		next.bend[k] = likeliestBend(x, others, p.bend[k], ess)
		for t := range x {
			warped[t*d+k] = boxCox(x[t], next.bend[k])
		}
	}
	next.body = p.body.refit(warped, ess).likeliestDF(warped)
	return next
}

// nearMain returns the draws that belong to the main mode rather than to a rival.
func (p *Proposal) nearMain(draws []float64) (own []float64) {
	z := make([]float64, p.dim())
	for theta := range slices.Chunk(draws, len(z)) {
		if main, _ := p.logMain(theta, z); main > p.logRivals(theta, z) {
			own = append(own, theta...)
		}
	}
	return own
}

// likeliestBend climbs the profile likelihood of Box and Cox (1964) for the
// regression of x on a predictor, for as long as a step gains more than chance would.
func likeliestBend(x, predictor []float64, bend, ess float64) float64 {
	const stride = 0.07
	mean, sd := stat.MeanStdDev(x, nil)
	psi, spread := make([]float64, len(x)), stat.PopVariance(predictor, nil)*float64(len(x))
	profile := func(bend float64) float64 {
		if copy(psi, x); math.Abs(bend*sd) > 1e-6 { // boxCox, but for a constant
			vec.Affine(psi, bend, x, 0)
			vec.Exp(psi, psi)
			vec.Affine(psi, 1/bend, psi, 0)
		}
		vec.Affine(psi, 1, psi, -vec.Sum(psi)/float64(len(x)))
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
