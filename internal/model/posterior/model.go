package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Model is data and priors in internal coordinates, where the columns of X are
// orthogonal with unit mean square and those of W are centred. It is read-only,
// so chains share it.
type Model struct {
	*parameter.Space
	Family       likelihood.Family // a Point has it at that point's shape
	Start        []int             // subject i has rows Start[i] to Start[i+1]
	Y, N, Offset []float64         // by row; N is the size that Family takes
	X, W         []float64         // row-major
	Stratum      []int             // by row, if there are several σ
	Times        []float64         // by row, under serial correlation
	Curve        *curve.Curve
	Z            []float64 // its covariates, row-major
	Others       []Factor

	priors       *priors.Priors
	scales       priors.Scales
	partX, partW []int // the linear predictor of each column
}

// New builds the model of a design.
func New(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) *Model {
	g := d.Subject()
	space, x := parameter.New(d, family, p, scales)
	m := &Model{Space: space, Family: family, Curve: d.Curve, priors: p, scales: scales, partX: parts(d.X), partW: parts(g.W)}
	parallel.Both(func() { m.X = g.BySubject(x...) }, func() { m.fill(d, g) })
	if m.Collapses() {
		m.Space = space.WithoutCoefficients()
	}
	return m
}

// Labelled returns the model in [parameter.Space.Labelled].
func (m *Model) Labelled(theta []float64) *Model {
	out := *m
	out.Space = m.Space.Labelled(theta)
	return &out
}

// Rivals returns starting points for other modes, given one at θ.
func (m *Model) Rivals(theta []float64) [][]float64 { return m.OtherModeStarts(theta, m.straight()) }

func parts(columns []design.Column) (of []int) {
	for _, c := range columns {
		of = append(of, c.Part)
	}
	return of
}

// Subjects returns the number of subjects; a model without a grouping factor has one.
func (m *Model) Subjects() int { return len(m.Start) - 1 }

// IsGaussian reports whether the rows and the effects are jointly normal.
func (m *Model) IsGaussian() bool {
	return m.Family == likelihood.Gaussian{} && m.Curve == nil && m.hasNormalEffects()
}

// Collapses reports whether β integrates out too, so that θ lacks it.
func (m *Model) Collapses() bool { return m.IsGaussian() && m.Others == nil }

func (m *Model) hasNormalEffects() bool { return m.Law().Normal }

// hasRivalPeaks reports whether a subject's conditional can have several modes, and heavy tails.
func (m *Model) hasRivalPeaks() bool {
	return m.Q > 0 && (m.scales.Family.Convex || !m.hasNormalEffects())
}

// IsLogConcave reports whether every subject's conditional is.
func (m *Model) IsLogConcave() bool { return m.Curve == nil && !m.hasRivalPeaks() }

// HasSigma reports whether the family has a scale, σ.
func (m *Model) HasSigma() bool { return m.priors.Sigma != nil }

// IsPlain reports whether the model is linear, with one grouping factor, normal effects and
// independent residuals of one scale.
func (m *Model) IsPlain() bool {
	return m.Curve == nil && m.Others == nil && m.hasNormalEffects() && m.Times == nil && m.priors.Strata == nil
}

func (m *Model) x(row int) []float64 { return m.X[row*m.P : (row+1)*m.P] }
func (m *Model) w(row int) []float64 { return m.W[row*m.Q : (row+1)*m.Q] }

// Covariates returns a row's values of the curve's covariates.
func (m *Model) Covariates(row int) []float64 {
	return m.Z[row*m.Curve.Covariates : (row+1)*m.Curve.Covariates]
}

// parts returns the number of linear predictors.
func (m *Model) parts() int {
	if m.Curve == nil {
		return 1
	}
	return m.Curve.Parameters
}

// LongestSubject returns the most rows that a subject has.
func (m *Model) LongestSubject() int {
	most := 0
	for i := range m.Subjects() {
		most = max(most, m.Start[i+1]-m.Start[i])
	}
	return most
}

// straight returns the internal coefficients of least squares, for the response of a linear model.
func (m *Model) straight() []float64 {
	beta := make([]float64, m.P)
	for row, y := range m.Y {
		for j, x := range m.x(row) {
			beta[j] += x * (y - m.Offset[row]) / float64(len(m.Y))
		}
	}
	return beta
}

// familyDim counts the first extras, on which the family's density of a row depends.
func (m *Model) familyDim() int {
	from, to := m.TermSpan()
	if m.priors.Decay != nil {
		to--
	}
	return to - from
}

// finite maps NaN and +Inf, which only overflow produces, to a rejection.
func finite(logDensity float64) float64 {
	if logDensity < math.MaxFloat64 {
		return logDensity
	}
	return math.Inf(-1)
}
