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
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Model is data and priors in internal coordinates, where the columns of X are
// orthogonal with unit mean square and those of W are centred. It is read-only, so chains share it.
type Model struct {
	*parameter.Space
	Term   term.Term
	Family likelihood.Family // a point has it at that point's shape
	Curve  *curve.Curve      // for the search for its modes, and the papers' samplers; nil if η is linear
	Scales priors.Scales

	term.Data
	Start  []int     // subject i has rows Start[i] to Start[i+1]
	Offset []float64 // by row
	X, W   []float64 // row-major
	Others []Factor
	// These give the linear predictor of each column, in rising order for X.
	PartX, PartW []int

	parts []formula.Part // the linear predictors
}

// New builds the model of a design.
func New(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) *Model {
	g := d.Subject()
	space, x := parameter.New(d, family, p, scales)
	m := &Model{Space: space, Family: family, Curve: d.Curve, Scales: scales, PartX: parts(d.X), PartW: parts(g.W)}
	m.parts = d.Formula.Parts
	parallel.Both(func() { m.X = g.BySubject(x...) }, func() { m.fill(d, g) })
	m.Term = m.assemble(d)
	return m
}

func parts(columns []design.Column) (of []int) {
	for _, c := range columns {
		of = append(of, c.Part)
	}
	return of
}

func (m *Model) in(space *parameter.Space) *Model {
	out := *m
	out.Space = space
	return &out
}

// Labelled returns the model in [parameter.Space.Labelled].
func (m *Model) Labelled(theta []float64) *Model { return m.in(m.Space.Labelled(theta)) }

// WithoutCoefficients returns the model in [parameter.Space.WithoutCoefficients].
func (m *Model) WithoutCoefficients() *Model { return m.in(m.Space.WithoutCoefficients()) }

// Subjects returns the number of subjects; a model without a grouping factor has one.
func (m *Model) Subjects() int { return len(m.Start) - 1 }

// LongestSubject returns the most rows that a subject has.
func (m *Model) LongestSubject() int {
	most := 0
	for i := range m.Subjects() {
		most = max(most, m.Start[i+1]-m.Start[i])
	}
	return most
}

// RowX returns a row of X.
func (m *Model) RowX(row int) []float64 { return m.X[row*m.P : (row+1)*m.P] }

// RowW returns a row of W.
func (m *Model) RowW(row int) []float64 { return m.W[row*m.Q : (row+1)*m.Q] }

// ColumnsOf returns the range of X's columns that belong to a linear predictor.
func (m *Model) ColumnsOf(predictor int) (start, end int) {
	start, _ = slices.BinarySearch(m.PartX, predictor)
	end, _ = slices.BinarySearch(m.PartX, predictor+1)
	return start, end
}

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
