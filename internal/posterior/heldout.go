package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/quadrature"
	"github.com/gibbous-go/gibbous/internal/random"
)

// AllRows stands in place of a row, to leave none out.
const AllRows = -1

// Integral is the likelihood of one subject, perhaps less one row, with the effects integrated out.
type Integral struct {
	subject *subject
	rng     *random.Stream
	rule    quadrature.Rule
	y, n    []float64
	origin  []float64
}

// NewIntegral returns the work space.
func NewIntegral(m *Model, rng *random.Stream) *Integral {
	return &Integral{subject: newSubject(m), rng: rng, origin: linalg.Zeros(m.Q)}
}

func (in *Integral) load(i, without int, p *Point) bool {
	s := in.subject
	if ok := s.load(i, p, in.origin); without == AllRows {
		return ok
	}
	q, j := s.model.Q, without
	in.y, in.n = slices.Delete(append(in.y[:0], s.y...), j, j+1), slices.Delete(append(in.n[:0], s.n...), j, j+1)
	s.y, s.n, s.base, s.eta = in.y, in.n, slices.Delete(s.base, j, j+1), s.eta[:len(in.y)]
	copy(s.wl[j*q:], s.wl[(j+1)*q:])
	return s.findMode(s.mode)
}

// Prepare picks the rule for [Integral.Log] at a central point, and returns its error there.
func (in *Integral) Prepare(i, without int, p *Point) float64 {
	const tolerance, fewPoints = 0.002, 2500
	s, q := in.subject, in.subject.model.Q
	if in.rule = (quadrature.Rule{}); q == 0 || s.model.IsGaussian() { // Laplace's method is exact
		return 0
	}
	if !in.load(i, without, p) {
		return math.Inf(1)
	}
	refined := integrator{s, in.rng}
	truth, gap := refined.byQuadrature(tolerance / 4)
	if gap > tolerance {
		truth, _ = refined.bySampling(tolerance)
	}
	errorOf := func(rule quadrature.Rule) float64 { return math.Abs(s.integrate(rule) - truth) }
	for nodes := 3; nodes < 100 && math.Pow(float64(nodes), float64(q)) <= fewPoints; nodes += 2 * max(1, nodes/5) {
		in.rule = quadrature.Hermite(nodes, q)
		if gap := max(errorOf(in.rule), errorOf(quadrature.Hermite(nodes+1, q))); gap <= tolerance { // one alone can be small by chance
			return gap
		}
	}
	in.rule = quadrature.Randomised(fewPoints, q, in.rng)
	return errorOf(in.rule)
}

// Log returns the log likelihood with every constant, or NaN if it overflows.
func (in *Integral) Log(i, without int, p *Point) float64 {
	s := in.subject
	if !in.load(i, without, p) {
		return math.NaN()
	}
	value := s.laplace()
	if in.rule.LogWeights != nil {
		value = s.integrate(in.rule)
	}
	for j, y := range s.y {
		value += s.model.Family.Constant(y, s.n[j])
	}
	return value
}

// Residual predicts row j of subject i from the subject's other rows. It returns the
// mean of one trial, and the normal quantile of the response's place in its predictive
// distribution, randomised across any jump (Dunn and Smyth 1996).
func (in *Integral) Residual(i, j int, p *Point) (mean, residual float64) {
	s, m := in.subject, in.subject.model
	if !in.load(i, j, p) {
		return math.NaN(), math.NaN()
	}
	row, loading := m.Start[i]+j, make([]float64, m.Q)
	base, y, n := m.Predictor(row, p, loading), m.Y[row], m.Size(row, p)
	if m.IsGaussian() {
		mean = base + linalg.Dot(loading, s.mode)
		linalg.Solve(s.root, loading)
		return mean, (y - mean) / math.Sqrt(1/n+linalg.Dot(loading, loading))
	}
	if in.rule.LogWeights == nil {
		in.rule = quadrature.Randomised(1+255*min(m.Q, 1), max(m.Q, 1), in.rng)
	}
	var total, u float64
	share := in.rng.Float64()
	for k, logWeight := range in.rule.LogWeights {
		weight := math.Exp(logWeight + s.around(in.rule.Point(k)[:m.Q]) - s.peak)
		if eta := base + linalg.Dot(loading, s.v); weight > 1e-12 {
			mu, _, _ := m.Family.Mean(eta)
			below, upTo := likelihood.CDF(m.Family, y, n, eta)
			total, mean, u = total+weight, mean+weight*mu, u+weight*(below+share*(upTo-below))
		}
	}
	return mean / total, likelihood.InverseLogNormalCDF(math.Log(max(1e-15, min(u/total, 1-1e-15))))
}
