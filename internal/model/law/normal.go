package law

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Normal has mean zero and the precision Precision·I. It has no values of its own. A precision other than one
// serves the search for modes: it changes Log, with its derivatives, and nothing else.
type Normal struct{ Precision float64 }

// Standard is the standard normal.
var Standard Law = Normal{1}

// Traits implements [Law].
func (Normal) Traits() Traits { return Traits{Normal: true} }

// Log implements [Law].
func (n Normal) Log(v []float64) float64 { return -n.Precision * linalg.Dot(v, v) / 2 }

// AddLogs implements [Law].
func (n Normal) AddLogs(dst []float64, v [][]float64) {
	var work [batch]float64
	for first := 0; first < len(dst); first += batch {
		squares := work[:min(batch, len(dst)-first)]
		squaredLengths(squares, v, first)
		vec.AddScaled(dst[first:][:len(squares)], -n.Precision/2, squares)
	}
}

// Back implements [Law].
func (n Normal) Back(inV [][]float64, _ []float64, v [][]float64, weights []float64) {
	for a, effect := range v {
		vec.Affine(inV[a], -n.Precision, effect, 0)
		if weights != nil {
			vec.Mul(inV[a], inV[a], weights)
		}
	}
}

// Values implements [Law].
func (Normal) Values() int { return 0 }

// Newton implements [Law].
func (n Normal) Newton(grad, precision, v []float64) {
	for a := range v {
		grad[a] = -n.Precision * v[a]
	}
	if precision != nil {
		linalg.Identity(precision, len(v), n.Precision)
	}
}

// Weight implements [Law].
func (Normal) Weight([]float64) float64 { return 1 }

// Centres implements [Law].
func (Normal) Centres() [][]float64 { return nil }

// Draw implements [Law].
func (Normal) Draw(v []float64, rng *random.Stream) { rng.Normals(v) }

// Components implements [Law].
func (Normal) Components(q int, visit func(weight float64, mean, root []float64)) {
	root := make([]float64, q*q)
	linalg.Identity(root, q, 1)
	visit(1, make([]float64, q), root)
}

// Along implements [Law].
func (Normal) Along(loading []float64, visit func(weight, mean, sd float64)) {
	visit(1, 0, linalg.Norm(loading))
}

// Variance implements [Law].
func (Normal) Variance() float64 { return 1 }
