// Package conditional is the normal distribution of a grouping factor's effects under a Gaussian likelihood or stand-in.
//
// With b = Lv, and the likelihood exp(pull'b − b'·information·b/2), v is N(mean, (CC')⁻¹), where
//
//	CC' = I + L'·information·L,   mean = (CC')⁻¹L'·pull.
//
// Nothing inverts D = LL', so a variance near zero is harmless. Each level of the factor has a lane
// of a [vec.Matrix], and the arithmetic runs across them. Every engine uses this one copy of it.
package conditional

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Normal is that distribution at one L.
type Normal struct {
	Root vec.Matrix // C
	Mean [][]float64
	// LogSD is each lane's −log|C|.
	LogSD []float64

	l        []float64
	weighted vec.Matrix // the transpose of information·L
	ones     []float64
}

// New returns one for q effects in so many lanes, which has yet to be factored.
func New(q, lanes int) *Normal {
	return &Normal{
		Root:     vec.NewMatrix(q, q, lanes),
		Mean:     vec.Vectors(q, lanes),
		LogSD:    linalg.Zeros(lanes),
		weighted: vec.NewMatrix(q, q, lanes),
		ones:     slices.Repeat([]float64{1}, lanes),
	}
}

// Factor finds C. It reads l until the next call. Each lane's information is multiplied by its scale,
// and its I by its prior precision; either may be nil for ones.
func (n *Normal) Factor(l []float64, information vec.Matrix, scale, prior []float64) {
	q := len(n.Root)
	n.l = l
	if q == 0 {
		return
	}
	if prior == nil {
		prior = n.ones
	}
	for c, weighted := range n.weighted {
		for a, entry := range weighted {
			vec.Combine(entry, l[c*q+c:], q, information[a][c:])
			if scale != nil {
				vec.Mul(entry, entry, scale)
			}
		}
	}
	for a, row := range n.Root {
		for c, entry := range row[:a+1] {
			vec.Combine(entry, l[a*q+a:], q, n.weighted[c][a:])
		}
		vec.Add(row[a], row[a], prior)
	}
	n.Root.Cholesky(n.ones)
	n.Root.LogInverseDet(n.LogSD)
}

// Whiten sets dst to C⁻¹L'x. By Woodbury's identity, integrating the effects out takes the
// cross-products of such vectors from those of the rows.
func (n *Normal) Whiten(dst, x [][]float64) {
	q := len(dst)
	for a := range dst {
		vec.Combine(dst[a], n.l[a*q+a:], q, x[a:])
	}
	n.Root.Solve(dst)
}

// WhitenLane is [Normal.Whiten] for one lane's vector.
func (n *Normal) WhitenLane(dst, x []float64, lane int) {
	linalg.MulTransVec(dst, n.l, x)
	for a, row := range n.Root {
		for c := range a {
			dst[a] -= row[c][lane] * dst[c]
		}
		dst[a] *= row[a][lane] // the diagonal holds reciprocals
	}
}

// Centre finds the mean.
func (n *Normal) Centre(pull [][]float64) {
	n.Whiten(n.Mean, pull)
	n.Root.SolveTrans(n.Mean)
}

// Place sets v to mean + C⁻ᵀu, which has this distribution if u is standard normal.
func (n *Normal) Place(v, u [][]float64) {
	n.Root.SolveTransFrom(v, u)
	for a := range v {
		vec.Add(v[a], v[a], n.Mean[a])
	}
}

// Standardise is the inverse of [Normal.Place].
func (n *Normal) Standardise(u, v [][]float64) {
	for a := range u {
		vec.Sub(u[a], v[a], n.Mean[a])
	}
	n.Sharpen(u)
}

// Sharpen overwrites x with C'x.
func (n *Normal) Sharpen(x [][]float64) {
	for a := range x {
		vec.Div(x[a], x[a], n.Root[a][a])
		for c := a + 1; c < len(x); c++ {
			vec.MulAdd(x[a], n.Root[c][a], x[c])
		}
	}
}

// Scale sets b to Lv.
func Scale(b [][]float64, l []float64, v [][]float64) {
	for a := range b {
		vec.Combine(b[a], l[a*len(b):], 1, v[:a+1])
	}
}

// Unscale sets v to L⁻¹b.
func Unscale(v [][]float64, l []float64, b [][]float64) {
	q := len(v)
	for a := range v {
		vec.Affine(v[a], 1/l[a*q+a], b[a], 0)
		for c := range a {
			vec.AddScaled(v[a], -l[a*q+c]/l[a*q+a], v[c])
		}
	}
}

// ScaleBack is the reverse pass of [Scale]. Given the gradient in b, it adds to those in v and in L.
func ScaleBack(inV [][]float64, inL []float64, inB [][]float64, l []float64, v [][]float64) {
	q := len(v)
	for a := range q {
		for c := range a + 1 {
			inL[a*q+c] += vec.Dot(inB[a], v[c])
			vec.AddScaled(inV[c], l[a*q+c], inB[a])
		}
	}
}
