package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Model is data and priors in internal coordinates, where the columns of X are
// orthogonal with unit mean square and those of W are centred. It is read-only, so chains share it.
type Model struct {
	*parameter.Space
	Panel
	Family likelihood.Family // a point has it at that point's shape
	Curve  *curve.Curve      // for the search for its modes, and the papers' samplers; nil if η is linear
	Scales priors.Scales

	Others []Factor
	// Outcomes has the rows of a model of several outcomes. In one outcome's view of that, it has the others'.
	Outcomes []*Outcome

	several *several
	index   int            // of the outcome whose view it is
	parts   []formula.Part // the linear predictors
}

// New builds the model of a design.
func New(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) *Model {
	g := d.Subject()
	space, x := parameter.New(d, family, p, scales)
	m := &Model{Space: space, Family: family, Curve: d.Curve, Scales: scales}
	m.PartX, m.PartW = parts(d.X), parts(g.W)
	m.parts = d.Formula.Parts
	parallel.Both(func() { m.X = g.BySubject(x...) }, func() { m.fill(d, g) })
	m.Sparse = newSparseX(d.X, x, g)
	m.Term = m.assemble(d)
	return m
}

func parts(columns []design.Column) (of []int) {
	for _, c := range columns {
		of = append(of, c.Part)
	}
	return of
}

// In returns the model in another space of the same parameters.
func (m *Model) In(space *parameter.Space) *Model {
	out := *m
	out.Space = space
	return &out
}

// Labelled returns the model in [parameter.Space.Labelled].
func (m *Model) Labelled(theta []float64) *Model { return m.In(m.Space.Labelled(theta)) }

// WithoutCoefficients returns the model in [parameter.Space.WithoutCoefficients].
func (m *Model) WithoutCoefficients() *Model { return m.In(m.Space.WithoutCoefficients()) }

func isSpread(part formula.Part) bool {
	return part.Role == formula.LogSigma || part.Role == formula.LogShape
}

// PredictsSpread reports whether σ or the shape has a linear predictor.
func (m *Model) PredictsSpread() bool { return slices.ContainsFunc(m.parts, isSpread) }

// SpreadCoordinates returns those of θ that decide how much a row says about its mean: the term's own, and the
// coefficients of log σ or log shape, unless the subjects' effects move that predictor too.
func (m *Model) SpreadCoordinates() (coordinates []int) {
	for j, part := range m.PartX {
		if isSpread(m.parts[part]) && !slices.Contains(m.PartW, part) {
			coordinates = append(coordinates, j)
		}
	}
	from, to := m.TermSpan()
	for k := from; k < to; k++ {
		coordinates = append(coordinates, k)
	}
	return coordinates
}

// LeastSquares returns the internal coefficients that bring a linear predictor nearest to the response. Any
// that are not the mean's are zero.
func (m *Model) LeastSquares() []float64 {
	beta := make([]float64, m.P)
	for row, y := range m.Linked {
		for j, x := range m.RowX(row) {
			if m.parts[m.PartX[j]].Role == formula.Mean {
				beta[j] += x * (y - m.Offset[row]) / float64(len(m.Y))
			}
		}
	}
	return beta
}

// StartsForOtherModes returns starting points for other modes, given one at θ.
func (m *Model) StartsForOtherModes(theta []float64) [][]float64 {
	return m.OtherModeStarts(theta, m.LeastSquares())
}

// Finite maps a log density of NaN or +Inf, which only overflow produces, to a rejection.
func Finite(logDensity float64) float64 {
	if logDensity < math.MaxFloat64 {
		return logDensity
	}
	return math.Inf(-1)
}
