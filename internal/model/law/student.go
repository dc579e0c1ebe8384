package law

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// StudentT is a spherical multivariate t. Its one value is its degrees of freedom, ν.
type StudentT struct{ nu, order, constant float64 }

// Set gives it nu degrees of freedom in q dimensions.
func (t *StudentT) Set(nu float64, q int) {
	*t = StudentT{nu, float64(q), linalg.LogRising(nu/2, float64(q)/2)}
}

// Nu returns its degrees of freedom.
func (t *StudentT) Nu() float64 { return t.nu }

// Traits implements [Law].
func (*StudentT) Traits() Traits { return Traits{HeavyTailed: true} }

// Log implements [Law].
func (t *StudentT) Log(v []float64) float64 {
	return t.constant - (t.nu+t.order)/2*math.Log1p(linalg.Dot(v, v)/t.nu)
}

// AddLogs implements [Law].
func (t *StudentT) AddLogs(dst []float64, v [][]float64) {
	var work [batch]float64
	for first := 0; first < len(dst); first += batch {
		logs := work[:min(batch, len(dst)-first)]
		squaredLengths(logs, v, first)
		vec.Affine(logs, 1/t.nu, logs, 0)
		vec.Log1p(logs, logs)
		vec.Affine(logs, -(t.nu+t.order)/2, logs, t.constant)
		sums := dst[first:][:len(logs)]
		vec.Add(sums, sums, logs)
	}
}

// Back implements [Law]. With r = v'v/ν and the Weight w, the gradient in v is −wv, and that in ν is the
// constant's plus (wr − log(1 + r))/2.
func (t *StudentT) Back(inV [][]float64, inLaw []float64, v [][]float64, weights []float64) {
	if len(v) == 0 {
		return
	}
	inConstant := logRisingSlope(t.nu/2, t.order/2) / 2
	var work [3][batch]float64
	for first := 0; first < len(v[0]); first += batch {
		n := min(batch, len(v[0])-first)
		r, minusW, inNu := work[0][:n], work[1][:n], work[2][:n]
		squaredLengths(r, v, first)
		vec.Affine(r, 1/t.nu, r, 0)
		vec.Affine(inNu, 1, r, 1)
		vec.Fill(minusW, -(t.nu+t.order)/t.nu)
		vec.Div(minusW, minusW, inNu)
		vec.Log1p(inNu, r)
		vec.MulAdd(inNu, minusW, r)
		vec.Affine(inNu, -0.5, inNu, inConstant)
		if weights != nil {
			vec.Mul(minusW, minusW, weights[first:])
			vec.Mul(inNu, inNu, weights[first:])
		}
		inLaw[0] += vec.Sum(inNu)
		for a, effect := range v {
			vec.Mul(inV[a][first:][:n], minusW, effect[first:])
		}
	}
}

// logRisingSlope is the derivative of [linalg.LogRising] in a.
func logRisingSlope(a, k float64) float64 {
	const large = 1e5 // past it a difference of digammas is mostly rounding, and Stirling's formula takes over
	if a > large {
		return math.Log1p(k/a) - k/a + k/(2*a*(a+k))
	}
	return mathext.Digamma(a+k) - mathext.Digamma(a) - k/a
}

// Values implements [Law].
func (*StudentT) Values() int { return 1 }

// Newton implements [Law].
func (t *StudentT) Newton(grad, precision, v []float64) {
	Normal{t.Weight(v)}.Newton(grad, precision, v)
}

// Weight implements [Law].
func (t *StudentT) Weight(v []float64) float64 { return (t.nu + t.order) / (t.nu + linalg.Dot(v, v)) }

// Centres implements [Law].
func (*StudentT) Centres() [][]float64 { return nil }

// Draw implements [Law].
func (t *StudentT) Draw(v []float64, rng *random.Stream) { rng.StudentT(v, t.nu) }

// Components implements [Law].
func (t *StudentT) Components(q int, visit func(weight float64, mean, root []float64)) {
	mean := make([]float64, q)
	root := make([]float64, q*q)
	t.scales(func(weight, sd float64) {
		linalg.Identity(root, q, sd)
		visit(weight, mean, root)
	})
}

// Along implements [Law].
func (t *StudentT) Along(loading []float64, visit func(weight, mean, sd float64)) {
	length := linalg.Norm(loading)
	t.scales(func(weight, sd float64) { visit(weight, 0, length*sd) })
}

// scales visits the normals that the t mixes, by the trapezoid rule over the log of their gamma precision. That
// has a standard deviation near 1/√shape, an exponential tail below, and a doubly exponential one above.
func (t *StudentT) scales(visit func(weight, sd float64)) {
	const (
		spacing   = 0.7 // of the nodes, in standard deviations
		reach     = 5   // of the rule, in standard deviations
		lowerFall = 12  // the further fall in log density that the lower tail is followed for
		upperFall = 20  // and the upper, if that is nearer
		mostBelow = 300 // nodes, which only a tiny ν asks for
	)
	shape := t.nu / 2
	step := spacing / math.Sqrt(shape+1)
	lowest := max(-math.Ceil((reach/math.Sqrt(shape)+lowerFall/shape)/step), -mostBelow)
	highest := math.Ceil(min(reach/math.Sqrt(shape), math.Log(3+upperFall/shape)) / step)
	weight := func(k float64) float64 { return math.Exp(shape * (k*step - math.Expm1(k*step))) }
	total := 0.0
	for k := lowest; k <= highest; k++ {
		total += weight(k)
	}
	for k := lowest; k <= highest; k++ {
		visit(weight(k)/total, math.Exp(-k*step/2))
	}
}

// Variance implements [Law].
func (t *StudentT) Variance() float64 { return t.nu / max(t.nu-2, 0) }
