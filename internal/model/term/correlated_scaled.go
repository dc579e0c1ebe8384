package term

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// correlatedScale is [correlated] at η = φ₀ and log σ = φ₁.
type correlatedScale struct{ correlated }

// CorrelatedLocationScale returns the term of a family whose residuals have a structure, and whose log σ has a predictor.
func CorrelatedLocationScale(f likelihood.Family, s residual.Structure) Term {
	return correlatedScale{correlated{f, s}}
}

func (t correlatedScale) Traits() Traits { return withDispersion(t.correlated.Traits(), t.family) }

func (t correlatedScale) NewRows(d *Data) Rows {
	return &correlatedScaleRows{correlatedRows: t.newRows(d)}
}

func (t correlatedScale) NewMap(d *Data) Map { return correlatedMap{locationScaleMap{d}, t.structure} }

// correlatedScaleRows have their log determinant in each row's term, since it depends on φ.
type correlatedScaleRows struct {
	*correlatedRows
	serial               []float64
	sigma, logDets, ones []float64
	scaledAt             []float64 // the log σ that the whitener has
	unused               []float64 // a gradient in the structure's values
}

func (c *correlatedScaleRows) Load(rows *residual.Sequence) {
	c.correlatedRows.Load(rows)
	rows.Fit(&c.sigma, &c.logDets, &c.ones)
	vec.Fill(c.ones, 1)
}

func (c *correlatedScaleRows) Set(p *parameter.Point) {
	c.nu = sphericalAt(p)
	c.serial = p.Serial
	c.scaledAt = c.scaledAt[:0]
}

// rescale has nothing to do while only the mean moves.
func (c *correlatedScaleRows) rescale(logSigma []float64) {
	if slices.Equal(logSigma, c.scaledAt) {
		return
	}
	c.scaledAt = append(c.scaledAt[:0], logSigma...)
	vec.Exp(c.sigma, logSigma)
	c.whitener.SetEach(c.logDets, c.sigma, c.serial)
}

func (c *correlatedScaleRows) Each(dst []float64, phi [][]float64) {
	c.rescale(phi[1])
	c.correlatedRows.Each(dst, phi)
	vec.Add(dst, dst, c.logDets)
}

func (c *correlatedScaleRows) Sum(phi [][]float64) float64 {
	c.rescale(phi[1])
	return c.correlatedRows.Sum(phi) + vec.Sum(c.logDets)
}

func (c *correlatedScaleRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	c.differentiate(phi, weights, inPhi, adjoint.Serial)
	c.addSlopeInNu(adjoint, weights)
	if dst != nil {
		c.atFirstRows(dst)
		vec.Add(dst, dst, c.logDets)
	}
}

func (c *correlatedScaleRows) differentiate(phi [][]float64, weights []float64, inPhi [][]float64, inSerial []float64) {
	c.rescale(phi[1])
	c.back(inPhi[0], phi[0], weights)
	if weights == nil {
		weights = c.ones
	}
	c.whitener.BackLogDets(weights)
	c.whitener.EndGradientEach(inPhi[1], inSerial)
}

func (c *correlatedScaleRows) ConstantGradient(adjoint *parameter.Adjoint) {
	c.addConstantSlopeInNu(adjoint)
}

// Tangent gives log σ the curvature that independent innovations would have, as [locationScaleRows.Tangent] does.
// A multivariate t has a scale of its own, which leaves ν/(ν + n + 2) of the information about a subject's σ.
func (c *correlatedScaleRows) Tangent(s *StandIn) {
	c.unused = zeros(c.unused, len(c.serial))
	c.differentiate(s.At, nil, s.Score, c.unused)
	curvature := s.Curvature[0][1][1]
	c.weigh(curvature)
	for at, i := range c.rows.Subject {
		curvature[at] = (1 + curvature[at]*c.z[at]*c.z[at]) / (1 + (c.sizes[i]+2)/float64(c.nu))
	}
	c.whitener.Scales.BackEach(curvature)
	c.whitener.Scales.BackEach(curvature)
	for _, band := range s.Curvature[1:] {
		clear(band[1][1])
	}
	s.uncouple(1)
	c.correlatedRows.Tangent(s)
}
