package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// spline is a natural cubic spline, held as its value and two derivatives at each knot.
type spline struct {
	knots                      []float64
	values, slopes, curvatures []float64
}

// components returns the process's leading principal components over some knots, at most so many.
//
// With E the matrix of |xᵢ − xⱼ|³/12, the function Σ δⱼ|x − xⱼ|³/12 has the penalty δ'Eδ, provided that δ is
// orthogonal to every straight line. So if P projects out those lines, and PEP has the eigenvector v with
// eigenvalue λ, then δ = v/√λ has a penalty of one, and the penalty has no cross terms between two such functions.
func components(knots []float64, most int) (splines []spline) {
	const rounding = 1e-14 // E's entries are under one, so an eigenvalue this small for each knot is lost among their errors
	n := len(knots)
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance(knots), true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j, variance := range slices.Backward(eigen.RawValues()) {
		if len(splines) == most || variance < rounding*float64(n) {
			break
		}
		delta := mat.Col(nil, j, &vectors)
		removeLine(delta, knots) // what rounding left of one
		floats.Scale(sign(delta)/math.Sqrt(variance), delta)
		splines = append(splines, newSpline(knots, delta))
	}
	return splines
}

// covariance returns PEP.
func covariance(knots []float64) *mat.SymDense {
	n := len(knots)
	e := mat.NewDense(n, n, nil)
	for i, a := range knots {
		row := e.RawRowView(i)
		for j, b := range knots {
			distance := math.Abs(a - b)
			row[j] = distance * distance * distance / 12
		}
		removeLine(row, knots)
	}
	both := mat.DenseCopyOf(e.T())
	for i := range knots {
		removeLine(both.RawRowView(i), knots)
	}
	return mat.NewSymDense(n, both.RawMatrix().Data)
}

// removeLine replaces y by its residuals from a regression on x.
func removeLine(y, x []float64) {
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	floats.AddConst(-intercept, y)
	floats.AddScaled(y, -slope, x)
}

// sign fixes an eigenvector's sign, so that saved effects mean the same on every machine. It is that of the first
// sizeable entry. The largest will not do, since evenly spaced knots give two that only rounding tells apart.
func sign(v []float64) float64 {
	const sizeable = 0.01 * math.Pi // of the largest; no simple ratio, which even spacing might give exactly
	least := sizeable * floats.Norm(v, math.Inf(1))
	first := slices.IndexFunc(v, func(entry float64) bool { return math.Abs(entry) > least })
	return math.Copysign(1, v[first])
}

// newSpline returns Σ δⱼ|x − xⱼ|³/12, less a straight line. Its third derivative starts at zero and jumps by δⱼ
// at the j-th knot, so it is integrated from one knot to the next.
func newSpline(knots, delta []float64) spline {
	n := len(knots)
	s := spline{knots: knots, values: make([]float64, n), slopes: make([]float64, n), curvatures: make([]float64, n)}
	third := 0.0
	for j := range n - 1 {
		h := knots[j+1] - knots[j]
		third += delta[j]
		s.curvatures[j+1] = s.curvatures[j] + h*third
		s.slopes[j+1] = s.slopes[j] + h*(s.curvatures[j]+h*third/2)
		s.values[j+1] = s.values[j] + h*(s.slopes[j]+h*(s.curvatures[j]/2+h*third/6))
	}
	return s
}

func (s spline) at(x float64) float64 {
	above, _ := slices.BinarySearch(s.knots, x)
	j := max(above-1, 0)
	h := x - s.knots[j]
	if above == 0 || above == len(s.knots) {
		return s.values[j] + h*s.slopes[j]
	}
	third := (s.curvatures[j+1] - s.curvatures[j]) / (s.knots[j+1] - s.knots[j])
	return s.values[j] + h*(s.slopes[j]+h*(s.curvatures[j]/2+h*third/6))
}

func (s spline) fill(dst, x []float64) {
	for i, value := range x {
		dst[i] = s.at(value)
	}
}

func (s spline) subtractLine(intercept, slope float64) {
	floats.AddConst(-intercept, s.values)
	floats.AddScaled(s.values, -slope, s.knots)
	floats.AddConst(-slope, s.slopes)
}

func (s spline) scale(factor float64) {
	floats.Scale(factor, s.values)
	floats.Scale(factor, s.slopes)
	floats.Scale(factor, s.curvatures)
}
