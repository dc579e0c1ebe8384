package posterior

import (
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/priors"
)

// Layout describes a draw: the coefficients, then the lower triangle, row by row,
// of each block's Cholesky factor, then σ. The factor keeps what a correlation
// that rounds to −1 would lose, and every quantity follows from it.
type Layout struct {
	Size       int
	Parameters []Quantity // what a summary shows
	Entries    []Quantity // the variances and covariances
}

// Quantity is a named function of a draw.
type Quantity struct {
	Name  string
	Kind  Kind
	Block int // for a function of D
	I, J  int // the effects in that block, or in I the coefficient
	Value func(draw []float64) float64
}

// Kind says what a quantity is.
type Kind string

// The kinds. Those of D are also the prefixes of their names.
const (
	Coefficient Kind = "coefficient"
	SD          Kind = "sd"
	Correlation Kind = "cor"
	Variance    Kind = "var"
	Covariance  Kind = "cov"
	Sigma       Kind = "sigma"
)

// NewLayout lays out the parameters that p covers.
func NewLayout(p *priors.Priors) Layout {
	var l Layout
	for j, s := range p.Coefficients {
		l.addEntry(Quantity{Name: s.Name, Kind: Coefficient, I: j})
	}
	var correlations []Quantity
	for k, b := range p.Blocks {
		correlations = append(correlations, l.addBlock(k, b)...)
	}
	l.Parameters = append(l.Parameters, correlations...)
	if p.Sigma != nil {
		l.addEntry(Quantity{Name: p.Sigma.Name, Kind: Sigma})
	}
	return l
}

func (l *Layout) addEntry(q Quantity) {
	at := l.Size
	q.Value = func(draw []float64) float64 { return draw[at] }
	l.Parameters, l.Size = append(l.Parameters, q), l.Size+1
}

// addBlock adds all but the block's correlations, which it returns.
func (l *Layout) addBlock(k int, b priors.Block) (correlations []Quantity) {
	start, q := l.Size, len(b.Effects)
	l.Size += q * (q + 1) / 2
	cov := func(draw []float64, i, j int) float64 {
		return linalg.Dot(draw[start+i*(i+1)/2:][:i+1], draw[start+j*(j+1)/2:])
	}
	for i := range q {
		for j := i; j < q; j++ {
			quantity := func(kind Kind, value func([]float64) float64) Quantity {
				return Quantity{b.Name(string(kind), i, j), kind, k, i, j, value}
			}
			entry := func(draw []float64) float64 { return cov(draw, i, j) }
			if i == j {
				l.Entries = append(l.Entries, quantity(Variance, entry))
				l.Parameters = append(l.Parameters, quantity(SD, func(draw []float64) float64 { return math.Sqrt(entry(draw)) }))
				continue
			}
			l.Entries = append(l.Entries, quantity(Covariance, entry))
			correlations = append(correlations, quantity(Correlation, func(draw []float64) float64 {
				return max(-1, min(1, entry(draw)/math.Sqrt(cov(draw, i, i))/math.Sqrt(cov(draw, j, j))))
			}))
		}
	}
	return correlations
}

// Of returns the quantity's value, as [chain][draw], in chains whose draws of
// the given size lie end to end.
func (q Quantity) Of(chains [][]float64, size int) [][]float64 {
	out := make([][]float64, len(chains))
	for c, draws := range chains {
		out[c] = make([]float64, len(draws)/size)
		for t := range out[c] {
			out[c][t] = q.Value(draws[t*size:])
		}
	}
	return out
}

// Natural returns the parameters as the papers report them: the coefficients, the
// entries of D, then σ.
func (l Layout) Natural() []Quantity {
	var coefficients, sigma []Quantity
	for _, q := range l.Parameters {
		switch q.Kind {
		case Coefficient:
			coefficients = append(coefficients, q)
		case Sigma:
			sigma = append(sigma, q)
		}
	}
	return slices.Concat(coefficients, l.Entries, sigma)
}

// Draw returns the draw whose [Layout.Natural] parameters have the given values.
func (l Layout) Draw(value func(Quantity) float64) ([]float64, error) {
	var draw, sigma []float64
	blocks := map[int][]Quantity{}
	for _, q := range l.Natural() {
		switch q.Kind {
		case Coefficient:
			draw = append(draw, value(q))
		case Sigma:
			sigma = append(sigma, value(q))
		default:
			blocks[q.Block] = append(blocks[q.Block], q)
		}
	}
	for k := range len(blocks) {
		size := blocks[k][len(blocks[k])-1].J + 1
		d, lower := make([]float64, size*size), make([]float64, packed(size))
		for _, q := range blocks[k] {
			d[q.J*size+q.I] = value(q)
		}
		if !linalg.Semidefinite(d, size) {
			return nil, errors.New("the variances and covariances do not make a covariance matrix")
		}
		linalg.PackLower(lower, d, size)
		draw = append(draw, lower...)
	}
	return append(draw, sigma...), nil
}
