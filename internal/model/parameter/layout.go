package parameter

import (
	"math"
	"slices"
)

// Layout names the quantities in a draw, whose order is that of its space's blocks.
type Layout struct {
	Size       int
	Parameters []Quantity // what a summary shows
	Entries    []Quantity // the variances and covariances, and the rate of decay

	space *Space
}

// Quantity is a named function of a draw.
type Quantity struct {
	Name  string
	Kind  Kind
	Block int // for a function of D
	I, J  int // the effects in that block, or in I its place in a draw
	Value func(draw []float64) float64
	// Outcome is the one that it belongs to, or among several it may be [Shared].
	Outcome int

	isOfOutcome bool
	at          int // where [Layout.Draw] puts its value, for its block to convert
	// These work out its marginal prior, which can be slow. They are nil if it has none.
	density    func() density
	percentile func() Percentile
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
	Positive    Kind = "positive" // a shape, degrees of freedom or a rate of decay
	Rho         Kind = "rho"
	Cut         Kind = "cut"
	Weight      Kind = "weight"
	Centre      Kind = "mean"   // of a mixture's component
	Within      Kind = "within" // a standard deviation within one

	SmoothSD            Kind = "sds"
	ResidualCorrelation Kind = "residual cor" // of a structure over visits; that of car1() is a Rho
)

// Bounds returns the range of a kind of quantity.
func (k Kind) Bounds() (lower, upper float64) {
	switch k {
	case Correlation, ResidualCorrelation:
		return -1, 1
	case Rho, Weight:
		return 0, 1
	case SD, Variance, Sigma, Positive, Within, SmoothSD:
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}

// take returns the next so many places in a draw.
func (l *Layout) take(count int) span {
	l.Size += count
	return span{l.Size - count, l.Size}
}

// entry returns the quantity that is one place in a draw.
func entry(name string, kind Kind, at int) Quantity {
	return Quantity{Name: name, Kind: kind, I: at, at: at, Value: func(draw []float64) float64 { return draw[at] }}
}

func ofKind(from []Quantity, kinds ...Kind) []Quantity {
	return slices.DeleteFunc(slices.Clone(from), func(q Quantity) bool { return !slices.Contains(kinds, q.Kind) })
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
// entries of D, then the others.
func (l Layout) Natural() []Quantity {
	return slices.Concat(
		ofKind(l.Parameters, Coefficient),
		ofKind(l.Entries, Variance, Covariance),
		ofKind(l.Parameters, SmoothSD, Cut, Sigma, Positive, Rho, ResidualCorrelation, Weight, Centre),
	)
}

// Draw returns the draw whose [Layout.Natural] parameters have the given values, and whose effects are zero.
func (l Layout) Draw(value func(Quantity) float64) ([]float64, error) {
	draw := make([]float64, l.Size)
	for _, q := range l.Natural() {
		draw[q.at] = value(q)
	}
	for _, b := range l.space.blocks {
		if err := b.fromNatural(draw); err != nil {
			return nil, err
		}
	}
	return draw, nil
}
