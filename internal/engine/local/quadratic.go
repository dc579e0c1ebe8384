package local

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// quadratic is a short cut for independent normal rows with one σ, by way of their [normalSums].
type quadratic struct {
	normalSums
	precision float64
	// These are by effect and lane.
	pull, work [][]float64 // the first is W'r
}

// newQuadratic returns nil unless the short cut applies.
func newQuadratic(l lanes.Outcome) shortCut {
	// Beyond this ratio of r'r to what the effects leave, the terms would cancel to fewer than eight digits.
	const mostCancelling = 1e7
	o := l.Of
	_, isIndependent := o.Term.Traits().Normal.(residual.Independent)
	if !isIndependent || !o.Noise.IsPlain() || slices.Max(o.Stratum) > 0 {
		return nil
	}
	s := &quadratic{normalSums: newNormalSums(l.Lanes), pull: l.ByLane(len(l.W)), work: l.ByLane(len(l.W))}
	if s.ee > mostCancelling*s.unexplained() {
		return nil
	}
	return s
}

func (s *quadratic) move(o *outcome, p *parameter.Point) float64 {
	s.moveTo(s.pull, o.coefficients)
	s.precision = 1 / (p.Sigmas[0] * p.Sigmas[0])
	return -s.precision * s.squares / 2
}

// logs leaves W'r − W'Wb/2 in work.
func (s *quadratic) logs(dst []float64, b [][]float64) {
	for a, work := range s.work {
		vec.ProductsOnto(work, nil, s.ww[a], b)
		vec.Affine(work, -0.5, work, 0)
		vec.Add(work, work, s.pull[a])
	}
	vec.ProductsOnto(dst, nil, s.work, b)
	vec.Affine(dst, s.precision, dst, 0)
}

func (s *quadratic) back(o *outcome, b [][]float64, weights []float64, adjoint *parameter.Adjoint) {
	s.logs(o.total, b)
	adjoint.LogSigmas[0] -= 2 * vec.Dot(o.total, weights)
	for a, inB := range o.inB {
		vec.Affine(inB, 2*s.precision, s.work[a], 0)
		vec.AddScaled(inB, -s.precision, s.pull[a])
		vec.Mul(inB, inB, weights)
		vec.Mul(s.work[a], b[a], weights)
	}
	s.effectsBack(o.inCoefficients, s.precision, s.work)
}

func (s *quadratic) moveBack(o *outcome, adjoint *parameter.Adjoint) {
	linalg.AddScaled(o.inCoefficients, s.precision, s.xr)
	adjoint.LogSigmas[0] += s.precision * s.squares
}
