package parameter

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// split holds the coordinates of two standard deviations whose squares add up to the residual variance.
//
// The data fix that sum far better than its division, so in the two logs the posterior is bent like an L. In the
// log of the whole standard deviation and the log of the parts' ratio it is straight. The map between those two
// pairs of coordinates has a Jacobian of one.
type split struct {
	noRecord
	first, second sigma
	logWeight     float64 // added to the second's log, it puts that in the units of the first
}

// splitVariance gives two of the terms' standard deviations joint coordinates, unless another block has already.
// Each starts at half its own unit, which says how to weigh them.
func (s *Space) splitVariance(first, second int) {
	a, aIsFree := s.terms[first].(sigma)
	b, bIsFree := s.terms[second].(sigma)
	if !aIsFree || !bIsFree {
		return
	}
	s.terms[first] = integrated{record: a, belief: a}
	s.terms[second] = integrated{record: b, belief: b}
	s.terms = slices.Insert(s.terms, second+1, block(&split{first: a, second: b, logWeight: a.logStart - b.logStart}))
}

func (b *split) dim() int { return 2 }

// logSDs includes the ratio, second over first, which has the tail of a log standard deviation as the second nears zero.
func (b *split) logSDs() []int { return []int{0, 1} }

func (b *split) set(p *Point, theta []float64) float64 {
	logWhole, logRatio := theta[0], -theta[1]
	logFirst := logWhole - linalg.LogAdd(0, -2*logRatio)/2
	logSecond := logWhole - linalg.LogAdd(0, 2*logRatio)/2 - b.logWeight
	return b.first.setLog(p, logFirst) + b.second.setLog(p, logSecond)
}

func (b *split) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	inFirst, inSecond := b.first.slopeInLog(p, a), b.second.slopeInLog(p, a)
	share := 1 / (1 + math.Exp(2*theta[1])) // the first's, of the variance
	grad[0] = inFirst + inSecond
	grad[1] = share*inSecond - (1-share)*inFirst
}

func (b *split) pack(p *Point, theta []float64) {
	b.fromLogs(theta, math.Log(b.first.get(p)), math.Log(b.second.get(p)))
}

func (b *split) start(theta []float64) { b.fromLogs(theta, b.first.logStart, b.second.logStart) }

func (b *split) fromLogs(theta []float64, logFirst, logSecond float64) {
	logSecond += b.logWeight
	theta[0] = linalg.LogAdd(2*logFirst, 2*logSecond) / 2
	theta[1] = logSecond - logFirst
}
