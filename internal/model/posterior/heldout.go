package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Integral is the likelihood of one subject, perhaps less one row, with the effects integrated out.
type Integral struct {
	integrator
	rule   quadrature.Rule
	starts [][]float64
}

// NewIntegral returns the work space.
func NewIntegral(m *Model, rng *random.Stream) *Integral {
	return &Integral{integrator: integrator{newSubject(m), rng}}
}

// Prepare picks the rule for [Integral.Log] at a central point, and returns its error there.
func (in *Integral) Prepare(i, without int, p *parameter.Point, tolerance float64) float64 {
	const fewPoints = 2500
	s, q := in.subject, in.subject.model.Q
	if in.rule = (quadrature.Rule{}); q == 0 || s.model.IsGaussian() { // Laplace's method is exact
		return 0
	}
	var ok bool
	if s.stopped() {
		return math.Inf(1)
	}
	s.load(i, without, p)
	if in.starts, ok = s.hunt(); !ok {
		return math.Inf(1)
	}
	truth, gap := in.byQuadrature(tolerance / 4)
	if gap > tolerance {
		truth, _ = in.bySampling(tolerance / 2)
	}
	errorOf := func(rule quadrature.Rule) float64 { return math.Abs(s.integrate(rule) - truth) }
	for nodes := 3; nodes < 100 && math.Pow(float64(nodes), float64(q)) <= fewPoints && !s.point.Law.Traits().HeavyTailed; nodes += 2 * max(1, nodes/5) {
		in.rule = quadrature.Hermite(nodes, q)
		if gap := max(errorOf(in.rule), errorOf(quadrature.Hermite(nodes+1, q))); gap <= tolerance { // one alone can be small by chance
			return gap
		}
	}
	for points := 32; ; points *= 3 {
		in.rule = in.randomised(points)
		if gap := max(errorOf(in.rule), errorOf(in.randomised(points))); gap <= tolerance || points > fewPoints {
			return gap
		}
	}
}

// Log returns the log likelihood with every constant, or NaN if it overflows or is stopped.
func (in *Integral) Log(i, without int, p *parameter.Point) float64 {
	s := in.subject
	if s.stopped() {
		return math.NaN()
	}
	if s.load(i, without, p); !s.survey(in.starts) {
		return math.NaN()
	}
	if in.rule.LogWeights == nil {
		return s.laplace() + s.constant()
	}
	return s.integrate(in.rule) + s.constant()
}

// Residual predicts row j of subject i from the subject's other rows. It returns the
// mean of one trial, and the normal quantile of the response's place in its predictive
// distribution, randomised across any jump (Dunn and Smyth 1996).
func (in *Integral) Residual(i, j int, p *parameter.Point) (mean, residual float64) {
	s, m := in.subject, in.subject.model
	s.load(i, j, p)
	if _, ok := s.hunt(); !ok {
		return math.NaN(), math.NaN()
	}
	row := m.Start[i] + j
	if m.IsGaussian() {
		return in.normalResidual(i, row)
	}
	if in.rule.LogWeights == nil {
		if in.rule = quadrature.Hermite(1, 0); m.Q > 0 {
			in.rule = in.randomised(256)
		}
	}
	var total, u float64
	share := in.rng.Float64()
	s.visit(in.rule, func(weight float64) {
		if linalg.MulVec(s.b, p.L, s.v); weight > 1e-12 {
			eta := s.Eta(row, p, s.b)
			mu, _, _ := p.Family.Mean(eta)
			below, upTo := p.Family.CDF(m.Y[row], m.Size(row, p), eta)
			total, mean, u = total+weight, mean+weight*mu, u+weight*(below+share*(upTo-below))
		}
	})
	return mean / total, likelihood.InverseLogNormalCDF(math.Log(max(1e-15, min(u/total, 1-1e-15))))
}

// normalResidual is exact. Under serial correlation the row's neighbours also tell of its noise.
func (in *Integral) normalResidual(i, row int) (mean, residual float64) {
	s, m, p := in.subject, in.subject.model, in.subject.point
	loading, variance := make([]float64, m.Q), 1/m.Size(row, p)
	mean = s.Eta(row, p, nil)
	s.Loading(loading, row, p)
	if m.Times != nil {
		gaps, near := [2]float64{math.Inf(1), math.Inf(1)}, [2]int{max(row-1, m.Start[i]), min(row+1, m.Start[i+1]-1)}
		for k, other := range near {
			if other != row {
				gaps[k] = math.Abs(m.Times[other] - m.Times[row])
			}
		}
		earlier, later, left := Bridge(p, gaps[0], gaps[1])
		for k, weight := range []float64{earlier, later} {
			weight *= m.Sigma(row, p) / m.Sigma(near[k], p)
			mean += weight * (m.Y[near[k]] - s.Eta(near[k], p, nil))
			s.Loading(s.b, near[k], p)
			linalg.AddScaled(loading, -weight, s.b)
		}
		variance *= left
	}
	mean += linalg.Dot(loading, s.mode)
	linalg.Solve(s.root, loading)
	return mean, (m.Y[row] - mean) / math.Sqrt(variance+linalg.Dot(loading, loading))
}
