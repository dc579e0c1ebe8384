package posterior

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Layout describes a draw: the coefficients, then the lower triangle, row by row,
// of each block's Cholesky factor, which keeps what a correlation that rounds to −1 would
// lose. Then come any cut points less their mean, the positive parameters, any mixture's
// weights and means, and the effects of every grouping factor but the finest.
type Layout struct {
	Size       int
	Parameters []Quantity // what a summary shows
	Entries    []Quantity // the variances and covariances, and the rate of decay

	priors *priors.Priors
}

// Quantity is a named function of a draw.
type Quantity struct {
	Name  string
	Kind  Kind
	Block int // for a function of D
	I, J  int // the effects in that block, or in I its place in a draw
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
	Positive    Kind = "positive" // a shape, degrees of freedom or a rate of decay
	Rho         Kind = "rho"
	Cut         Kind = "cut"
	Weight      Kind = "weight"
	Centre      Kind = "mean"   // of a mixture's component
	Within      Kind = "within" // a standard deviation within one
)

// NewLayout lays out the parameters that p covers.
func NewLayout(p *priors.Priors) Layout {
	l := Layout{priors: p}
	for _, s := range p.Coefficients {
		l.addEntry(s.Name, Coefficient)
	}
	l.Parameters = l.Parameters[min(p.Cuts.Len(), 1):] // an ordinal model's intercept is in its cut points
	var correlations []Quantity
	for k, b := range p.Blocks {
		correlations = append(correlations, l.addBlock(k, b)...)
	}
	l.Parameters = append(l.Parameters, correlations...)
	for k := range p.Cuts.Len() {
		cut, at := l.addEntry(fmt.Sprintf("cut[%d]", k+1), Cut), l.Size-1
		cut.Value = func(draw []float64) float64 { return draw[at] - draw[0] }
	}
	for k, s := range p.Positives() {
		if q := l.addEntry(s.Name, Positive); k < len(p.Sigmas()) {
			q.Kind = Sigma
		} else if p.Decay != nil {
			decay := *q
			l.Entries, q.Name, q.Kind = append(l.Entries, decay), "rho", Rho
			q.Value = func(draw []float64) float64 { return math.Exp(-decay.Value(draw)) }
		}
	}
	l.addMixture(p.Effects.Components)
	return l
}

func (l *Layout) addEntry(name string, kind Kind) *Quantity {
	at := l.Size
	l.Parameters, l.Size = append(l.Parameters, Quantity{Name: name, Kind: kind, I: at, Value: func(draw []float64) float64 { return draw[at] }}), l.Size+1
	return &l.Parameters[len(l.Parameters)-1]
}

func (l *Layout) addMixture(components int) {
	variances := slices.DeleteFunc(slices.Clone(l.Entries), func(q Quantity) bool { return q.Kind != Variance })
	weights, q := l.Size, len(variances)
	for k := range components {
		l.addEntry(fmt.Sprintf("weight(%s)[%d]", l.priors.Blocks[0].Group, k+1), Weight)
	}
	for k := range components * q {
		l.addEntry(fmt.Sprintf("mean%s[%d]", strings.TrimPrefix(variances[k%q].Name, "var"), k/q+1), Centre)
	}
	for a := 0; a < q && components > 0; a++ {
		name := "sd" + strings.TrimPrefix(variances[a].Name, "var") + "[within]"
		l.Parameters = append(l.Parameters, Quantity{Name: name, Kind: Within, Value: func(draw []float64) float64 {
			left := variances[a].Value(draw)
			for k, weight := range draw[weights:][:components] {
				mean := draw[weights+components+k*q+a]
				left -= weight * mean * mean
			}
			return math.Sqrt(max(left, 0))
		}})
	}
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
// entries of D, then the others.
func (l Layout) Natural() []Quantity {
	pick := func(from []Quantity, kinds ...Kind) []Quantity {
		return slices.DeleteFunc(slices.Clone(from), func(q Quantity) bool { return !slices.Contains(kinds, q.Kind) })
	}
	return slices.Concat(pick(l.Parameters, Coefficient), pick(l.Entries, Variance, Covariance), pick(l.Parameters, Cut, Sigma, Positive, Rho, Weight, Centre))
}

// Draw returns the draw whose [Layout.Natural] parameters have the given values, and whose effects are zero.
func (l Layout) Draw(value func(Quantity) float64) ([]float64, error) {
	draw, blocks := make([]float64, l.Size), make([][]Quantity, len(l.priors.Blocks))
	var cuts []float64
	for _, q := range l.Natural() {
		switch q.Kind {
		case Variance, Covariance:
			blocks[q.Block] = append(blocks[q.Block], q)
		case Rho:
			draw[q.I] = -math.Log(value(q))
		default:
			if draw[q.I] = value(q); q.Kind == Cut {
				cuts = draw[q.I-len(cuts) : q.I+1]
			}
		}
	}
	if !slices.IsSorted(cuts) {
		return nil, errors.New("the cut points must rise")
	} else if cuts != nil {
		draw[0] = -stat.Mean(cuts, nil)
		floats.AddConst(draw[0], cuts)
	}
	rest := draw[len(l.priors.Coefficients):]
	for k, entries := range blocks {
		size := len(l.priors.Blocks[k].Effects)
		d := make([]float64, size*size)
		for _, q := range entries {
			d[q.J*size+q.I] = value(q)
		}
		if !linalg.Semidefinite(d, size) {
			return nil, errors.New("the variances and covariances do not make a covariance matrix")
		}
		linalg.PackLower(rest, d, size)
		rest = rest[packed(size):]
	}
	return draw, nil
}

// Bounds returns the range of a kind of quantity.
func (k Kind) Bounds() (lower, upper float64) {
	switch k {
	case Correlation:
		return -1, 1
	case Rho, Weight:
		return 0, 1
	case SD, Variance, Sigma, Positive, Within:
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}
