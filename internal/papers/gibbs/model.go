package gibbs

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Model is the data, on the columns as the formula gives them, and the priors. It
// is read-only, so chains share it.
type Model struct {
	Posterior    *posterior.Model // the same model, in the default sampler's coordinates
	Family       likelihood.Family
	P, Q         int
	Start        []int     // subject i has rows Start[i] to Start[i+1]
	Y, N, Offset []float64 // by row
	X, W         []float64 // row-major

	// The prior of β is exp(Linear'β − β'·Precision·β/2): the papers' B₀⁻¹β₀ and B₀⁻¹.
	// A Weibull takes its shape times Tilt from Linear.
	Precision, Linear, Tilt []float64
	Blocks                  []*Covariance // the diagonal blocks of D
	Noise                   *Covariance   // σ², as a 1 × 1 block; nil if there is none

	betaPrior priors.Gaussian
	logShape  func(float64) float64
	design    *design.Design

	factors []*Model // of every grouping factor, in the design's order; this one is the finest's
	places  []int    // for one of the others, where its rows stand among the finest's
}

// New builds the model, or says why the papers' samplers cannot work with it.
func New(post *posterior.Model, d *design.Design, p *priors.Priors) (*Model, error) {
	g := d.Subject()
	m := &Model{Posterior: post, Family: post.Family, P: post.P, Q: post.Q, Start: post.Start, Y: post.Y, N: post.N, Offset: post.Offset,
		X: g.BySubject(design.Values(d.X)...), W: g.BySubject(design.Values(g.W)...), Precision: make([]float64, post.P*post.P), Linear: make([]float64, post.P), Tilt: make([]float64, post.P),
		betaPrior: p.Gaussian(), design: d}
	for k, row := range m.betaPrior.Root {
		linalg.AddOuter(m.Precision, 1, row, row)
		linalg.AddScaled(m.Linear, m.betaPrior.Shift[k], row)
		linalg.AddScaled(m.Tilt, m.betaPrior.Tilt[k], row)
	}
	if p.Shape != nil { // only a Weibull comes this far, and the papers keep its unit of time
		m.Family, _ = likelihood.For(family.Weibull(), nil, false)
		m.logShape = priors.LogScale(p.Shape.Dist)
	}
	if err := checkConditioning(d.X); err != nil {
		return nil, err
	}
	if err := m.addFactors(p.Blocks); err != nil {
		return nil, err
	}
	if p.Sigma != nil {
		m.Noise = newCovariance(0, priors.Block{SDs: []priors.Scalar{{Dist: p.Sigma.Dist, Weights: []float64{1}}}, LKJ: 1})
	}
	return m, nil
}

// addBlocks gives the model the blocks of a factor's D, whose priors are the first of those given.
func (m *Model) addBlocks(g design.Group, blocks []priors.Block) error {
	for k, b := range g.Blocks {
		block := newCovariance(b.Start, blocks[k])
		if !block.Conjugate && m.Subjects() <= block.Size {
			return fmt.Errorf("unless D has a Wishart prior, this needs more subjects than the %d correlated "+
				"random effects, and %s has %d", block.Size, g.Name, m.Subjects())
		}
		if err := checkConditioning(g.W[b.Start:b.End]); err != nil {
			return err
		}
		m.Blocks = append(m.Blocks, block)
	}
	return nil
}

// checkConditioning refuses columns whose cross-products would be mostly rounding.
func checkConditioning(columns []design.Column) error {
	for _, run := range design.ByPart(columns) {
		var basis linalg.Basis
		for _, c := range run {
			if !basis.Add(c.Values, 1e-5*linalg.Norm(c.Values)) {
				return fmt.Errorf("the papers' methods use the columns as they are, and %s is too nearly constant or collinear for that; center() it", c.Name)
			}
		}
	}
	return nil
}

// Subjects returns the number of subjects; a model without random effects has one.
func (m *Model) Subjects() int { return len(m.Start) - 1 }

// RowX returns a row of X.
func (m *Model) RowX(row int) []float64 { return m.X[row*m.P : (row+1)*m.P] }

// RowW returns a row of W.
func (m *Model) RowW(row int) []float64 { return m.W[row*m.Q : (row+1)*m.Q] }

// LogBetaPrior returns the normalised log prior of β.
func (m *Model) LogBetaPrior(beta []float64) float64 { return m.betaPrior.Log(beta, 0, nil) }

// LogShapePrior returns the part of the log prior that depends on a Weibull's shape.
func (m *Model) LogShapePrior(beta []float64, shape float64) float64 {
	return m.logShape(shape) + m.betaPrior.Log(beta, shape, nil)
}

// Design returns the design that the model was made from.
func (m *Model) Design() *design.Design { return m.design }

// Coefficients returns the indices of all the coefficients but the given ones.
func (m *Model) Coefficients(except []int) []int {
	var rest []int
	for j := range m.P {
		if !slices.Contains(except, j) {
			rest = append(rest, j)
		}
	}
	return rest
}

// longestSubject returns the most rows that a subject has.
func (m *Model) longestSubject() int {
	most := 0
	for i := range m.Subjects() {
		most = max(most, m.Start[i+1]-m.Start[i])
	}
	return most
}

// LogNormal returns the log density of N(0, (LL')⁻¹) at x, where L factors the precision.
func LogNormal(root, x []float64) float64 {
	return linalg.LogDet(root, len(x)) - float64(len(x))*math.Log(2*math.Pi)/2 - distance2(root, x)/2
}

// distance2 returns x'LL'x.
func distance2(root, x []float64) float64 {
	sum := 0.0
	for j := range x {
		z := 0.0
		for i := j; i < len(x); i++ {
			z += root[i*len(x)+j] * x[i]
		}
		sum += z * z
	}
	return sum
}
