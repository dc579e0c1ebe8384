package parameter

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// visitCovariance gives an unstructured matrix and its σ's one set of coordinates. For each visit they are
// the slopes φ of its regression on the earlier visits, and the log of the standard deviation d that this leaves
// (Pourahmadi 1999). Unless a visit is missed before one that is seen, the likelihood is a product of those
// regressions. So the posterior is far nearer to normal than it is in the σ's and the correlations.
//
// The slopes' spread is proportional to d. So a slope's coordinate is its value at a pivot, plus its departure from
// that times the pivot's d over d. With the pivot at the mode, the slopes' coordinates are then independent of d.
// With it anywhere, the density has a peak, even if so few subjects were seen that a regression can fit them exactly.
//
// The priors, and the places in a draw, are still those of the σ's and the correlations.
type visitCovariance struct {
	*visitCorrelations
	sigmas      []sigma   // by arm, then by visit
	pivot       []float64 // slopes and log d's, laid out as the coordinates are
	logConstant float64   // of one arm's LKJ
}

// newVisitCovariance returns one whose pivot is independence.
func newVisitCovariance(correlations *visitCorrelations, sigmas []sigma) *visitCovariance {
	b := &visitCovariance{visitCorrelations: correlations, sigmas: sigmas}
	b.logConstant = -priors.LogLKJIntegral(b.prior.LKJ, b.visits)
	b.pivot = make([]float64, b.dim())
	for k, at := range b.logSDs() {
		b.pivot[at] = sigmas[k].logStart
	}
	return b
}

func (b *visitCovariance) dim() int { return b.arms * packed(b.visits) }

// row returns the coordinates of one visit: its slopes, and then log d.
func (b *visitCovariance) row(theta []float64, arm, visit int) []float64 {
	return theta[arm*packed(b.visits)+packed(visit):][:visit+1]
}

func (b *visitCovariance) logSDs() (coordinates []int) {
	for k := range b.sigmas {
		coordinates = append(coordinates, k/b.visits*packed(b.visits)+packed(k%b.visits+1)-1)
	}
	return coordinates
}

// slope returns a visit's k-th, given its d over the pivot's.
func (b *visitCovariance) slope(theta []float64, arm, visit, k int, stretch float64) float64 {
	centre := b.row(b.pivot, arm, visit)[k]
	return centre + stretch*(b.row(theta, arm, visit)[k]-centre)
}

// logStretch returns the log of that ratio.
func (b *visitCovariance) logStretch(theta []float64, arm, visit int) float64 {
	return b.row(theta, arm, visit)[visit] - b.row(b.pivot, arm, visit)[visit]
}

// factor sets the lower triangle of l to the covariance's Cholesky factor.
func (b *visitCovariance) factor(l, theta []float64, arm int) {
	n := b.visits
	for i := range n {
		stretch := math.Exp(b.logStretch(theta, arm, i))
		clear(l[i*n:][:i])
		for k := range i {
			linalg.AddScaled(l[i*n:][:k+1], b.slope(theta, arm, i, k, stretch), l[k*n:])
		}
		l[i*n+i] = math.Exp(b.row(theta, arm, i)[i])
	}
}

// powers returns those of a visit's d and σ in the prior of θ, besides σ's own prior. They gather
//
//	|R|^(η−1) = Π (d/σ)^(2η−2),   |∂Σ/∂θ| = Π 2d^(2(V−visit)),   |∂Σ/∂(σ, R)| = Π 2σ^V.
func (b *visitCovariance) powers(visit int) (ofD, ofSigma float64) {
	lkj := 2 * (b.prior.LKJ - 1)
	return lkj + 2*float64(b.visits-visit), -lkj - float64(b.visits)
}

// standardise divides each row of a covariance's factor by its length, and writes those lengths.
func standardise(l, lengths []float64) {
	n := len(lengths)
	for i := range lengths {
		row := l[i*n:][:i+1]
		lengths[i] = math.Sqrt(linalg.Dot(row, row))
		for j := range row {
			row[j] /= lengths[i]
		}
	}
}

func (b *visitCovariance) set(p *Point, theta []float64) (logPrior float64) {
	n := b.visits
	for arm := range b.arms {
		r, sigmas := b.matrix(p.Serial, arm), p.Sigmas[arm*n:][:n]
		b.factor(r, theta, arm)
		standardise(r, sigmas)
		multiplyFactor(r, n)
		logPrior += b.logConstant
		for i, sigma := range sigmas {
			ofD, ofSigma := b.powers(i)
			logPrior += b.sigmas[arm*n+i].logPrior(sigma) + ofD*b.row(theta, arm, i)[i] + ofSigma*math.Log(sigma)
			logPrior += float64(i) * b.logStretch(theta, arm, i)
		}
	}
	return logPrior
}

func (b *visitCovariance) back(_ *Point, theta []float64, a *Adjoint, grad []float64) {
	n := b.visits
	l := make([]float64, n*n)
	for arm := range b.arms {
		b.factor(l, theta, arm)
		inL := b.inFactor(l, a, arm)
		for i := n - 1; i >= 0; i-- { // the reverse of factor
			own, ownGrad := b.row(theta, arm, i), b.row(grad, arm, i)
			stretch := math.Exp(b.logStretch(theta, arm, i))
			ofD, _ := b.powers(i)
			ownGrad[i] = inL[i*n+i]*l[i*n+i] + ofD
			for k := range i {
				ownGrad[k] = stretch * linalg.Dot(l[k*n:][:k+1], inL[i*n:])
				linalg.AddScaled(inL[k*n:][:k+1], b.slope(theta, arm, i, k, stretch), inL[i*n:])
				ownGrad[i] += 1 + ownGrad[k]*(own[k]-b.row(b.pivot, arm, i)[k])
			}
		}
	}
}

// inFactor returns the gradient in an arm's Cholesky factor, by way of its σ's and its correlations.
func (b *visitCovariance) inFactor(l []float64, a *Adjoint, arm int) []float64 {
	n := b.visits
	unit, sigmas := slices.Clone(l), make([]float64, n)
	standardise(unit, sigmas)
	inL := backFactor(b.matrix(a.Serial, arm), unit, n)
	for i, sigma := range sigmas {
		direction, in := unit[i*n:][:i+1], inL[i*n:][:i+1]
		_, ofSigma := b.powers(i)
		inLogSigma := a.LogSigmas[arm*n+i] + b.sigmas[arm*n+i].priorSlope(sigma) + ofSigma
		along := inLogSigma - linalg.Dot(in, direction)
		for j := range in {
			in[j] = (in[j] + along*direction[j]) / sigma
		}
	}
	return inL
}

func (b *visitCovariance) pack(p *Point, theta []float64) {
	n := b.visits
	for arm := range b.arms {
		l, sigmas := slices.Clone(b.matrix(p.Serial, arm)), p.Sigmas[arm*n:][:n]
		linalg.Semidefinite(l, n)
		for i, sigma := range sigmas {
			own := b.row(theta, arm, i)
			copy(own, l[i*n:])
			for k := i - 1; k >= 0; k-- { // row i of the factor is the slopes times the rows above
				own[k] /= l[k*n+k]
				linalg.AddScaled(own[:k], -own[k], l[k*n:])
				own[k] *= sigma / sigmas[k]
			}
			own[i] = math.Log(sigma * own[i])
			shrink := math.Exp(-b.logStretch(theta, arm, i))
			for k := range i {
				own[k] = b.slope(theta, arm, i, k, shrink)
			}
		}
	}
}

func (b *visitCovariance) start(theta []float64) { copy(theta, b.pivot) }

// visitCovariance returns the block and its coordinates, or nil.
func (s *Space) visitCovariance() (*visitCovariance, span) {
	for _, b := range s.blocks {
		if own, ok := b.block.(*visitCovariance); ok {
			return own, b.theta
		}
	}
	return nil, span{}
}

// HasVisitRegressions reports whether θ holds the regression of each visit's residual on the earlier ones.
func (s *Space) HasVisitRegressions() bool {
	b, _ := s.visitCovariance()
	return b != nil
}

// Pivoted returns a space with such regressions that has their pivot at θ, and the same point's coordinates in it.
func (s *Space) Pivoted(theta []float64) (*Space, []float64) {
	b, own := s.visitCovariance()
	pivoted, moved := *b, slices.Clone(theta)
	pivoted.pivot = slices.Clone(own.of(theta))
	for arm := range b.arms {
		for i := range b.visits {
			stretch := math.Exp(b.logStretch(own.of(theta), arm, i))
			for k := range i {
				b.row(pivoted.pivot, arm, i)[k] = b.slope(own.of(theta), arm, i, k, stretch)
			}
		}
	}
	copy(own.of(moved), pivoted.pivot)
	return s.edited(func(out *Space) {
		out.terms = slices.Clone(s.terms)
		out.terms[slices.Index(s.terms, block(b))] = &pivoted
	}), moved
}
