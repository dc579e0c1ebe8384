// Package law holds the distributions of a subject's standardised effects v, where b = Lv.
// Their methods keep no work space, so goroutines can share one.
package law

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Law is a distribution of v.
type Law interface {
	// Log returns the log density, plus the constant of a standard normal.
	Log(v []float64) float64
	// Newton sets the gradient of Log and, unless it is nil, a precision with which Newton's method climbs.
	Newton(grad, precision, v []float64)
	// Draw sets v.
	Draw(v []float64, rng *random.Stream)
	// Along visits the parts of loading'v as a mixture of normals.
	Along(loading []float64, visit func(weight, mean, sd float64))
	// Variance returns that of each element of v.
	Variance() float64
}

// Normal has mean zero and the precision Precision·I.
type Normal struct{ Precision float64 }

// Standard is the standard normal.
var Standard Law = Normal{1}

// Log implements [Law].
func (n Normal) Log(v []float64) float64 { return -n.Precision * linalg.Dot(v, v) / 2 }

// Newton implements [Law].
func (n Normal) Newton(grad, precision, v []float64) {
	for a := range v {
		grad[a] = -n.Precision * v[a]
	}
	if precision != nil {
		linalg.Identity(precision, len(v), n.Precision)
	}
}

// Draw implements [Law].
func (Normal) Draw(v []float64, rng *random.Stream) { rng.Normals(v) }

// Along implements [Law].
func (Normal) Along(loading []float64, visit func(weight, mean, sd float64)) {
	visit(1, 0, linalg.Norm(loading))
}

// Variance implements [Law].
func (Normal) Variance() float64 { return 1 }

// StudentT is a spherical multivariate t.
type StudentT struct{ nu, order, constant float64 }

// Set gives it nu degrees of freedom in q dimensions.
func (t *StudentT) Set(nu float64, q int) {
	*t = StudentT{nu, float64(q), linalg.LogRising(nu/2, float64(q)/2)}
}

// Weight returns the mean, given v, of the precision that makes the t a mixture of normals.
func (t *StudentT) Weight(v []float64) float64 { return (t.nu + t.order) / (t.nu + linalg.Dot(v, v)) }

// Log implements [Law].
func (t *StudentT) Log(v []float64) float64 {
	return t.constant - (t.nu+t.order)/2*math.Log1p(linalg.Dot(v, v)/t.nu)
}

// Newton implements [Law].
func (t *StudentT) Newton(grad, precision, v []float64) {
	Normal{t.Weight(v)}.Newton(grad, precision, v)
}

// Draw implements [Law].
func (t *StudentT) Draw(v []float64, rng *random.Stream) { rng.StudentT(v, t.nu) }

// Along implements [Law], by the trapezoid rule over the log of the gamma precision.
func (t *StudentT) Along(loading []float64, visit func(weight, mean, sd float64)) {
	shape := t.nu / 2
	step := 0.7 / math.Sqrt(shape+1)
	lowest, highest := -math.Ceil((5/math.Sqrt(shape)+12/shape)/step), math.Ceil(min(5/math.Sqrt(shape), math.Log(3+20/shape))/step)
	weight := func(k float64) float64 { return math.Exp(shape * (k*step - math.Expm1(k*step))) }
	lowest, total := max(lowest, -300), 0.0
	for k := lowest; k <= highest; k++ {
		total += weight(k)
	}
	for k := lowest; k <= highest; k++ {
		visit(weight(k)/total, 0, linalg.Norm(loading)*math.Exp(-k*step/2))
	}
}

// Variance implements [Law].
func (t *StudentT) Variance() float64 { return t.nu / max(t.nu-2, 0) }
