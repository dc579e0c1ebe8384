package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Model is data and priors in internal coordinates, where the columns of X are
// orthogonal with unit mean square and those of W are centred. It is read-only,
// so chains share it.
type Model struct {
	Family       likelihood.Family // a Point has it at that point's shape
	Layout       Layout
	P, Q         int
	Start        []int     // subject i has rows Start[i] to Start[i+1]
	Y, N, Offset []float64 // by row; N is the size that Family takes
	X, W         []float64 // row-major
	Stratum      []int     // by row, if there are several σ
	Times        []float64 // by row, under serial correlation
	Curve        *curve.Curve
	Z            []float64 // its covariates, row-major
	Others       []Factor

	priors       *priors.Priors
	scales       priors.Scales
	partX, partW []int     // the linear predictor of each column
	level        []bool    // marks the coefficients that make up an intercept
	toBeta       []float64 // internal to reported coefficients
	fromBeta     []float64
	betaPrior    priors.Gaussian
	groups       [][]block // the blocks of D, by grouping factor
	finest       int
	logPositive  []func(float64) float64
	labels       labelling
}

// New builds the model of a design.
func New(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) *Model {
	g := d.Subject()
	m := &Model{Family: family, Layout: NewLayout(p), P: len(d.X), Q: len(g.W), Curve: d.Curve, priors: p, scales: scales,
		partX: parts(d.X), partW: parts(g.W), level: design.Levels(d.X), groups: make([][]block, max(1, len(d.Groups))), finest: d.Finest}
	blocks := p.Blocks
	for k, g := range d.Groups {
		for _, b := range g.Blocks {
			m.groups[k], blocks = append(m.groups[k], newBlock(b.Start, g.W[b.Start:b.End], blocks[0])), blocks[1:]
		}
		if k != m.finest {
			m.addFactor(k, g)
		}
	}
	for _, s := range p.Positives() {
		m.logPositive = append(m.logPositive, priors.LogScale(s.Dist))
	}
	parallel.Both(func() { m.X = g.BySubject(m.orthogonalise(d.X, p.Gaussian())...) }, func() { m.fill(d, g) })
	return m
}

func parts(columns []design.Column) (of []int) {
	for _, c := range columns {
		of = append(of, c.Part)
	}
	return of
}

// orthogonalise factors each linear predictor's X = QR, and moves the coefficients' prior to Rβ.
func (m *Model) orthogonalise(x []design.Column, prior priors.Gaussian) (columns [][]float64) {
	p := m.P
	m.toBeta, m.fromBeta = make([]float64, p*p), make([]float64, p*p)
	for start, run := range design.ByPart(x) {
		var basis linalg.Basis
		for _, c := range run {
			basis.Add(c.Values, 0)
		}
		rootN := math.Sqrt(float64(len(run[0].Values)))
		for j := range run {
			unit := make([]float64, len(run))
			unit[j] = rootN
			for i, weight := range basis.Coefficients(unit)[:j+1] {
				at := (start+i)*p + start + j
				m.toBeta[at], m.fromBeta[at] = weight, basis.R[j][i]/rootN
			}
			floats.Scale(rootN, basis.Q[j])
		}
		columns = append(columns, basis.Q...)
	}
	for k, row := range prior.Root {
		for j, isLevel := range m.level {
			if isLevel {
				prior.Tilt[k] -= m.scales.Family.Origin * row[j]
			}
		}
		linalg.MulTransVec(row, m.toBeta, slices.Clone(row))
	}
	prior.Constant += linalg.LogDet(m.toBeta, p)
	m.betaPrior = prior
	return columns
}

// ToBeta returns the matrix that takes internal coefficients to reported ones.
func (m *Model) ToBeta() []float64 { return slices.Clone(m.toBeta) }

// BetaPrior returns the prior of the internal coefficients.
func (m *Model) BetaPrior() priors.Gaussian { return m.betaPrior }

// Subjects returns the number of subjects; a model without a grouping factor has one.
func (m *Model) Subjects() int { return len(m.Start) - 1 }

// IsGaussian reports whether the rows and the effects are jointly normal.
func (m *Model) IsGaussian() bool {
	return m.Family == likelihood.Gaussian{} && m.Curve == nil && m.hasNormalEffects()
}

// Collapses reports whether β integrates out too, so that θ lacks it.
func (m *Model) Collapses() bool { return m.IsGaussian() && m.Others == nil }

func (m *Model) hasNormalEffects() bool { return m.priors.Effects == family.NormalEffects() }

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

// leastSquares returns the internal coefficients that bring each linear predictor nearest to its target.
func (m *Model) leastSquares(target func(row, part int) float64) []float64 {
	beta := make([]float64, m.P)
	for row := range m.Y {
		for j, x := range m.x(row) {
			beta[j] += x * target(row, m.partX[j]) / float64(len(m.Y))
		}
	}
	return beta
}

// straight is least squares for the response of a linear model.
func (m *Model) straight() []float64 {
	return m.leastSquares(func(row, _ int) float64 { return m.Y[row] - m.Offset[row] })
}
