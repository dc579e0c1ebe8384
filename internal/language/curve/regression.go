package curve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Regression is a curve with no random effects, and the rows to which it is fitted by least
// squares. Each of its parameters is linear in some of the coefficients.
type Regression struct {
	Curve         *Curve
	Y             []float64
	Covariates, X [][]float64 // by row
	Parameter     []int       // the one that each column of X belongs to
}

// fitter evaluates a regression for one goroutine.
type fitter struct {
	Regression
	evaluator          *Evaluator
	parameters, slopes []float64
	grad               []float64 // in the coefficients
}

func (r Regression) newFitter() *fitter {
	return &fitter{
		Regression: r,
		evaluator:  r.Curve.NewEvaluator(),
		parameters: linalg.Zeros(r.Curve.Parameters),
		slopes:     linalg.Zeros(r.Curve.Parameters),
		grad:       linalg.Zeros(len(r.Parameter)),
	}
}

// value returns the curve in a row.
func (f *fitter) value(beta []float64, row int) float64 {
	clear(f.parameters)
	for j, x := range f.X[row] {
		f.parameters[f.Parameter[j]] += x * beta[j]
	}
	return f.evaluator.Value(f.parameters, f.Covariates[row])
}

// addResidual adds to J'J and J'r the part of one residual: that of a step of the curve, in the row last evaluated.
func (f *fitter) addResidual(normal, pull []float64, row, step int, residual float64) {
	f.evaluator.gradientOf(step, f.slopes)
	for j, x := range f.X[row] {
		f.grad[j] = x * f.slopes[f.Parameter[j]]
	}
	linalg.AddOuter(normal, 1, f.grad, f.grad)
	linalg.AddScaled(pull, residual, f.grad)
}

// sumOfSquares returns r'r for some residuals r at x, or +Inf if that is not a number.
// Unless they are nil, it sets normal to J'J and pull to J'r, where J is minus the Jacobian of r.
type sumOfSquares func(x, normal, pull []float64) float64

// squares is the [sumOfSquares] of the response's residuals.
func (f *fitter) squares(beta, normal, pull []float64) (sum float64) {
	clear(normal)
	clear(pull)
	for row, y := range f.Y {
		residual := y - f.value(beta, row)
		sum += residual * residual
		if normal != nil {
			f.addResidual(normal, pull, row, len(f.Curve.steps)-1, residual)
		}
	}
	return orInfinity(sum)
}

func orInfinity(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

// descend moves x downhill by the method of Levenberg and Marquardt, which gonum lacks, and returns the sum there.
func descend(squares sumOfSquares, x []float64) float64 {
	const (
		mostTries   = 300
		mostDamping = 1e10  // by which the steps are lost in rounding
		converged   = 1e-11 // a relative gain
	)
	k := len(x)
	normal, pull := make([]float64, k*k), make([]float64, k)
	cost, damping := squares(x, normal, pull), 0.01
	for try := 0; try < mostTries && damping < mostDamping; try++ {
		root, next := slices.Clone(normal), slices.Clone(pull)
		for a := range k {
			root[a*k+a] = root[a*k+a]*(1+damping) + 1e-300
		}
		ok := linalg.Cholesky(root, k)
		linalg.SolveBoth(root, next)
		floats.Add(next, x)
		if !ok || !(squares(next, nil, nil) < cost) {
			damping *= 4
			continue
		}
		before := cost
		copy(x, next)
		cost = squares(x, normal, pull)
		damping /= 4
		if before-cost < converged*cost {
			break
		}
	}
	return cost
}
