package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/priors"
)

// Model is data and priors in internal coordinates, where the columns of X are
// orthogonal with unit mean square and those of W are centred. It is read-only,
// so chains share it.
type Model struct {
	Family       likelihood.Family
	Layout       Layout
	P, Q         int
	Start        []int     // subject i has rows Start[i] to Start[i+1]
	Y, N, Offset []float64 // by row; N is the size that Family takes
	X, W         []float64 // row-major

	centre, unit float64   // see likelihood.Family.Typical
	toBeta       []float64 // internal to reported coefficients
	fromBeta     []float64
	betaPrior    priors.Gaussian
	blocks       []block
	logSigma     func(float64) float64 // nil if the family has no σ
}

// New builds the model of a design that has at most one grouping factor.
func New(d *design.Design, family likelihood.Family, p *priors.Priors) *Model {
	g := d.First()
	m := &Model{Family: family, Layout: NewLayout(p), P: len(d.X), Q: len(g.W), Start: []int{0}}
	for _, rows := range g.Members {
		m.Start = append(m.Start, m.Start[len(m.Start)-1]+len(rows))
	}
	m.Y, m.N, m.Offset = g.BySubject(d.Response.Values), g.BySubject(d.Response.Sizes()), g.BySubject(d.Offset)
	m.centre, m.unit = family.Typical(m.Y, m.N, m.Offset)
	m.X = g.BySubject(m.orthogonalise(d.X, p.Gaussian())...)
	var w [][]float64
	for k, b := range g.Blocks {
		block, columns := newBlock(b.Start, g.W[b.Start:b.End], p.Blocks[k])
		m.blocks, w = append(m.blocks, block), append(w, columns...)
	}
	m.W = g.BySubject(w...)
	if p.Sigma != nil {
		m.logSigma = priors.LogScale(p.Sigma.Dist)
	}
	return m
}

// orthogonalise factors X = QR and moves the coefficients' prior to Rβ.
func (m *Model) orthogonalise(x []design.Column, prior priors.Gaussian) [][]float64 {
	var basis linalg.Basis
	for _, c := range x {
		basis.Add(c.Values, 0)
	}
	p, rootN := m.P, math.Sqrt(float64(len(m.Y)))
	m.toBeta, m.fromBeta = make([]float64, p*p), make([]float64, p*p)
	for j := range p {
		unit := make([]float64, p)
		unit[j] = rootN
		for i, weight := range basis.Coefficients(unit)[:j+1] {
			m.toBeta[i*p+j], m.fromBeta[i*p+j] = weight, basis.R[j][i]/rootN
		}
		floats.Scale(rootN, basis.Q[j])
	}
	for _, row := range prior.Root {
		linalg.MulTransVec(row, m.toBeta, slices.Clone(row))
	}
	prior.Constant += linalg.LogDet(m.toBeta, p)
	m.betaPrior = prior
	return basis.Q
}

// ToBeta returns the matrix that takes internal coefficients to reported ones.
func (m *Model) ToBeta() []float64 { return slices.Clone(m.toBeta) }

// Subjects returns the number of subjects; a model without random effects has one.
func (m *Model) Subjects() int { return len(m.Start) - 1 }

// IsGaussian reports whether the family is Gaussian, so that θ lacks β.
func (m *Model) IsGaussian() bool { return m.Family == likelihood.Gaussian{} }

// HasSigma reports whether the family has a scale, σ.
func (m *Model) HasSigma() bool { return m.logSigma != nil }

func (m *Model) x(row int) []float64 { return m.X[row*m.P : (row+1)*m.P] }
func (m *Model) w(row int) []float64 { return m.W[row*m.Q : (row+1)*m.Q] }

// LongestSubject returns the most rows that a subject has.
func (m *Model) LongestSubject() int {
	most := 0
	for i := range m.Subjects() {
		most = max(most, m.Start[i+1]-m.Start[i])
	}
	return most
}

// leastSquares returns the internal coefficients that come nearest to target.
func (m *Model) leastSquares(target func(row int) float64) []float64 {
	beta := make([]float64, m.P)
	for row := range m.Y {
		linalg.AddScaled(beta, target(row)/float64(len(m.Y)), m.x(row))
	}
	return beta
}
