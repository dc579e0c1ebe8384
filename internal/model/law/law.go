// Package law holds the distributions of a subject's standardised effects v, where b = Lv.
// The methods of [Law] keep no work space, so goroutines can share one.
package law

import (
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Law is a distribution of v. Where v is a [][]float64, it holds many subjects' values: by effect, then by lane.
type Law interface {
	Traits() Traits
	// Log returns the log density, plus the constant of a standard normal.
	Log(v []float64) float64
	// AddLogs adds each lane's Log to dst.
	AddLogs(dst []float64, v [][]float64)
	// Back sets inV to each lane's weight times its gradient of Log in v, and adds the weighted sum of the
	// gradients in the law's own values to inLaw. Nil weights are ones.
	Back(inV [][]float64, inLaw []float64, v [][]float64, weights []float64)
	// Values returns the length of that inLaw.
	Values() int
	// Newton sets the gradient of Log and, unless it is nil, a precision with which Newton's method climbs.
	Newton(grad, precision, v []float64)
	// Weight returns the mean, given v, of the random precision that makes a t of a normal. For other laws it is one.
	Weight(v []float64) float64
	// Centres returns a mixture's means, near which a conditional may have modes, and nil for other laws.
	Centres() [][]float64
	// Draw sets v.
	Draw(v []float64, rng *random.Stream)
	// Components visits the parts of v, of length q, as a mixture of normals. Each root is the lower Cholesky
	// factor of a part's covariance, row-major. The visitor must neither change nor keep its slices.
	Components(q int, visit func(weight float64, mean, root []float64))
	// Along visits the parts of loading'v as a mixture of normals.
	Along(loading []float64, visit func(weight, mean, sd float64))
	// Variance returns that of each element of v.
	Variance() float64
}

// Traits are the facts about a law that hold whatever its values.
type Traits struct {
	Normal      bool
	HeavyTailed bool // its tails fall as a power
	Classes     bool // it is made of the mixtures that [Mixtures] returns
}

// batch is the number of lanes that a law works on at once, so that its work space fits on the stack.
const batch = 128

// squaredLengths sets dst to v'v for the lanes that start at first.
func squaredLengths(dst []float64, v [][]float64, first int) {
	clear(dst)
	for _, effect := range v {
		vec.MulAdd(dst, effect[first:], effect[first:])
	}
}
