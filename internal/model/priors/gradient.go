package priors

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// This file has the exact gradient of each log density in density.go.

// Back adds the gradient of [Gaussian.Log] in β to inBeta, and returns its slope in the shape.
func (g Gaussian) Back(inBeta, beta []float64, shape float64) (inShape float64) {
	for k, row := range g.Root {
		z := vec.Dot(row, beta) + g.Tilt[k]*shape - g.Shift[k]
		vec.AddScaled(inBeta, -z, row)
		inShape -= z * g.Tilt[k]
	}
	return inShape
}

// ScaleSlope returns the derivative of [LogScale] in log s, as a function of s.
func ScaleSlope(d prior.Dist) func(s float64) float64 {
	a, b := d.Params[0], d.Params[1]
	switch d.Name {
	case "HalfNormal":
		return ScaleSlope(prior.Normal(0, a))
	case "Normal":
		return func(s float64) float64 { return -(s - a) / b * s / b }
	case "Exponential":
		return func(s float64) float64 { return -a * s }
	case "Gamma":
		return func(s float64) float64 { return a - 1 - b*s }
	case "LogNormal":
		return func(s float64) float64 { return -1 - (math.Log(s)-a)/(b*b) }
	case "GammaPrecision":
		return func(s float64) float64 { return 2*b/(s*s) - (2*a + 1) }
	}
	return func(float64) float64 { return 0 }
}

// BackCovariance adds the gradient of a log density in a Cholesky factor l to the lower triangle of inL. It may
// overwrite the upper triangle, and work, which has twice the matrix's order.
type BackCovariance func(inL, l, work []float64)

// Back returns the gradient in L of [Block.Log] at the covariance (TL)(TL)', where T has determinant one.
func (b Block) Back(t []float64) BackCovariance {
	if b.IsWishart() {
		return backInverseWishart(b.DF, b.Scale, t)
	}
	// The log density is Σ (log p(sd_k) − (q + power)·log sd_k) + power·log|L|, where sd_k = |L't_k| for T's row t_k.
	q := len(b.SDs)
	power := 2 * (b.LKJ - 1)
	slopes := make([]func(float64) float64, q)
	for k, s := range b.SDs {
		slopes[k] = ScaleSlope(s.Dist)
	}
	return func(inL, l, work []float64) {
		along := work[:q]
		for k, slope := range slopes {
			weights := t[k*q:][:q]
			linalg.MulTransVec(along, l, weights)
			variance := linalg.Dot(along, along)
			inLogSD := slope(math.Sqrt(variance)) - float64(q) - power
			linalg.AddOuter(inL, inLogSD/variance, weights, along)
		}
		addLogDetSlope(inL, l, q, power)
	}
}

// backInverseWishart differentiates −(df + q + 1)·log|L| − Σ |z_k|²/2, where z_k = L⁻¹T⁻¹f_k.
func backInverseWishart(df float64, scale [][]float64, t []float64) BackCovariance {
	q := len(scale)
	s, _ := root(scale, q)
	unmap := linalg.InverseUnimodular(t, q)
	rows := inverseRows(s, q)
	for f := range slices.Chunk(rows, q) {
		linalg.MulVec(f, unmap, slices.Clone(f))
	}
	return func(inL, l, work []float64) {
		z, solved := work[:q], work[q:2*q]
		for k := range q {
			copy(z, rows[k*q:])
			linalg.Solve(l, z)
			copy(solved, z)
			linalg.SolveTrans(l, solved)
			linalg.AddOuter(inL, 1, solved, z)
		}
		addLogDetSlope(inL, l, q, -(df + float64(q+1)))
	}
}

// addLogDetSlope adds the gradient of power·log|L|.
func addLogDetSlope(inL, l []float64, q int, power float64) {
	if power == 0 { // even if the diagonal has underflowed
		return
	}
	for k := range q {
		inL[k*q+k] += power / l[k*q+k]
	}
}
