package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// basis is a set of functions of one number, with their constants learnt.
type basis struct {
	size int
	at   func(x float64) []float64
}

func (b *basis) columns(x []float64) [][]float64 {
	out := make([][]float64, b.size)
	for k := range out {
		out[k] = make([]float64, len(x))
	}
	for i, v := range x {
		for k, value := range b.at(v) {
			out[k][i] = value
		}
	}
	return out
}

// bases are R's poly, and ns and bs of its splines package, with their arguments.
var bases = map[string]struct {
	arguments []string
	learn     func(a *arguments, sorted []float64) *basis
}{
	"poly": {[]string{"x", "degree", "raw"}, learnPoly},
	"ns":   {[]string{"x", "df", "knots", "intercept", "Boundary.knots"}, learnNatural},
	"bs":   {[]string{"x", "df", "knots", "degree", "intercept", "Boundary.knots"}, learnBSpline},
}

const mostFunctions = 100

func (l *learner) learnBasis(v *variable, call *formula.Call) (err error) {
	a := l.bind(call, bases[call.Func].arguments...)
	if a.err != nil {
		return a.err
	}
	if v.value, err = l.expr(a.given["x"]); err != nil {
		return err
	}
	x, err := v.value.eval(l.data)
	if err != nil {
		return err
	}
	if v.basis = bases[call.Func].learn(a, slices.Sorted(slices.Values(x))); a.err == nil && (v.basis.size > mostFunctions || v.basis.size*len(x) > MaxCells) {
		a.fail(call, "this has %d columns of %d rows; the limits are %d columns and %d cells", v.basis.size, len(x), mostFunctions, MaxCells)
	}
	return a.err
}

// learnPoly finds the three-term recurrence of the polynomials that are orthonormal over the data.
func learnPoly(a *arguments, sorted []float64) *basis {
	degree, raw := a.count("degree", 1, 20, 1), a.flag("raw")
	if distinct := len(slices.Compact(slices.Clone(sorted))); degree >= distinct {
		a.fail(a.call, "the degree must be below the number of distinct values, which is %d", distinct)
		return nil
	}
	centre, alphas, betas := stat.Mean(sorted, nil), make([]float64, degree), make([]float64, degree+1)
	first := 1 / math.Sqrt(float64(len(sorted)))
	before, current := make([]float64, len(sorted)), constant(len(sorted), first)
	for k := range degree {
		for i, x := range sorted {
			alphas[k] += (x - centre) * current[i] * current[i]
		}
		for i, x := range sorted {
			before[i] = (x-centre-alphas[k])*current[i] - betas[k]*before[i]
		}
		betas[k+1] = linalg.Norm(before)
		floats.Scale(1/betas[k+1], before)
		before, current = current, before
	}
	return &basis{degree, func(x float64) []float64 {
		values := make([]float64, degree)
		for k, before, current := 0, 0.0, first; k < degree; k++ {
			before, current = current, ((x-centre-alphas[k])*current-betas[k]*before)/betas[k+1]
			if values[k] = current; raw {
				values[k] = math.Pow(x, float64(k+1))
			}
		}
		return values
	}}
}

// spline is the B-splines of one order on a sequence of knots, whose ends are repeated.
type spline struct {
	order int
	knots []float64
}

// newSpline places the knots. Unless they are given, they are at quantiles, as many as
// df exceeds the number of functions that there would be without any.
func newSpline(a *arguments, sorted []float64, order, without int) spline {
	ends, inner := a.numbers("Boundary.knots"), a.numbers("knots")
	if ends == nil {
		ends = []float64{sorted[0], sorted[len(sorted)-1]}
	}
	if slices.Sort(ends); len(ends) != 2 || ends[0] == ends[1] {
		a.fail(a.call, "a spline needs two different boundary knots, which by default are the ends of the data")
		return spline{}
	}
	inside := slices.DeleteFunc(slices.Clone(sorted), func(x float64) bool { return x < ends[0] || x > ends[1] })
	if count := a.count("df", without, mostFunctions, without) - without; inner == nil && len(inside) > 0 {
		for k := range count {
			inner = append(inner, diagnostics.Quantile(inside, float64(k+1)/float64(count+1)))
		}
	}
	if slices.Sort(inner); len(inner) > 0 && (inner[0] <= ends[0] || inner[len(inner)-1] >= ends[1]) {
		a.fail(a.call, "the knots %v must lie strictly between %g and %g; lower df, or give other knots", inner, ends[0], ends[1])
	}
	return spline{order, slices.Concat(constant(order, ends[0]), inner, constant(order, ends[1]))}
}

func (s spline) size() int { return len(s.knots) - s.order }

// at returns a derivative of each B-spline at x, by the recursion of Cox and de Boor.
// Beyond the ends it continues the outermost polynomial pieces.
func (s spline) at(x float64, derivative int) []float64 {
	piece := s.order - 1
	for piece < s.size()-1 && x >= s.knots[piece+1] {
		piece++
	}
	t, b := s.knots, make([]float64, len(s.knots))
	b[piece] = 1
	for k := 1; k < s.order; k++ {
		for i := piece - k; i <= piece; i++ {
			left, right := x-t[i], t[i+k+1]-x
			if k >= s.order-derivative {
				left, right = float64(k), -float64(k)
			}
			b[i] = ratio(left*b[i], t[i+k]-t[i]) + ratio(right*b[i+1], t[i+k+1]-t[i+1])
		}
	}
	return b[:s.size()]
}

// ratio takes 0/0, which repeated knots give, as 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

func learnBSpline(a *arguments, sorted []float64) *basis {
	order, skip := a.count("degree", 1, 20, 3)+1, 1-a.count("intercept", 0, 1, 0)
	s := newSpline(a, sorted, order, order-skip)
	return &basis{s.size() - skip, func(x float64) []float64 { return s.at(x, 0)[skip:] }}
}

// learnNatural rotates the cubic B-splines so that two of them take all the curvature
// at the boundary knots, and drops those two. R's rotation is Householder's QR.
func learnNatural(a *arguments, sorted []float64) *basis {
	skip := 1 - a.count("intercept", 0, 1, 0)
	s := newSpline(a, sorted, 4, 2-skip)
	if a.err != nil {
		return nil
	}
	low, high := s.knots[0], s.knots[len(s.knots)-1]
	var mirrors [][]float64
	rotate := func(v []float64) []float64 {
		for k, mirror := range mirrors {
			floats.AddScaled(v[k:], -floats.Dot(mirror, v[k:])/mirror[0], mirror)
		}
		return v
	}
	for k, end := range []float64{low, high} {
		mirror := rotate(s.at(end, 2)[skip:])[k:]
		length := linalg.Norm(mirror)
		if mirror[0] < 0 {
			length = -length
		}
		floats.Scale(1/length, mirror)
		mirror[0]++
		mirrors = append(mirrors, mirror)
	}
	return &basis{s.size() - skip - 2, func(x float64) []float64 {
		edge := max(low, min(high, x))
		values := s.at(edge, 0)
		if x != edge { // it goes on in a straight line
			floats.AddScaled(values, x-edge, s.at(edge, 1))
		}
		return rotate(values[skip:])[2:]
	}}
}
