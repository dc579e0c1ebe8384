package dropout

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// matrix is the covariance of some rows of a model, at the current draw.
type matrix struct {
	rows   []int
	values []float64 // the lower triangle is set
}

func (m *matrix) at(j, k int) float64 { return m.values[max(j, k)*len(m.rows)+min(j, k)] }

// patternKey is what decides the regression of a missed visit on those that were seen.
type patternKey struct {
	own, reference *matrix // the second is nil for a subject who does not jump
	target         int     // the missed visit's place in them
	seen           string
}

// pattern is that regression, at the current draw.
type pattern struct {
	own, reference *matrix
	target         int
	seen           []int

	root           []float64 // the Cholesky factor of the covariance of the visits seen
	ownArm, jumped regression

	earlierRoot, referenceSlopes []float64 // work space
}

// regression is on the whitened residuals of the visits seen.
type regression struct {
	slopes []float64
	sd     float64
}

func newPattern(key patternKey, seen []int) *pattern {
	p := &pattern{own: key.own, reference: key.reference, target: key.target, seen: seen}
	p.root = make([]float64, len(seen)*len(seen))
	p.ownArm.slopes = make([]float64, len(seen))
	p.jumped.slopes = make([]float64, len(seen))
	p.earlierRoot = make([]float64, p.target*p.target)
	p.referenceSlopes = make([]float64, p.target)
	return p
}

// regress works out the regressions from the matrices, and reports whether those are positive definite.
func (p *pattern) regress() bool {
	n := len(p.seen)
	for j, visit := range p.seen {
		for k, other := range p.seen[:j+1] {
			p.root[j*n+k] = p.own.at(visit, other)
		}
		p.ownArm.slopes[j] = p.own.at(visit, p.target)
	}
	if !linalg.Cholesky(p.root, n) {
		return false
	}
	p.ownArm.condition(p.root, p.own.at(p.target, p.target))
	return p.reference == nil || p.regressAfterJump()
}

// regressAfterJump follows Carpenter, Roger and Kenward (2013). The visits up to the last keep the covariance of the
// subject's own arm, and the missed one has the reference arm's regression on them all, with slopes b. So its
// covariance with them is Σb, and its variance is b'Σb more than the reference's residual variance. Any gap among
// them is then integrated out under the subject's own arm.
func (p *pattern) regressAfterJump() bool {
	n, b := p.target, p.referenceSlopes
	for j := range n {
		for k := range j + 1 {
			p.earlierRoot[j*n+k] = p.reference.at(j, k)
		}
		b[j] = p.reference.at(j, p.target)
	}
	if !linalg.Cholesky(p.earlierRoot, n) {
		return false
	}
	linalg.Solve(p.earlierRoot, b)
	variance := p.reference.at(p.target, p.target) - linalg.Dot(b, b)
	linalg.SolveTrans(p.earlierRoot, b)

	covarianceWith := func(visit int) (sum float64) {
		for k, slope := range b {
			sum += p.own.at(visit, k) * slope
		}
		return sum
	}
	for visit, slope := range b {
		variance += slope * covarianceWith(visit)
	}
	for j, visit := range p.seen {
		p.jumped.slopes[j] = covarianceWith(visit)
	}
	p.jumped.condition(p.root, variance)
	return true
}

// condition completes a regression whose slopes hold the missed visit's covariances with those seen.
func (r *regression) condition(root []float64, variance float64) {
	linalg.Solve(root, r.slopes)
	r.sd = math.Sqrt(max(0, variance-linalg.Dot(r.slopes, r.slopes)))
}
