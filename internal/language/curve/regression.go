package curve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Regression is a curve with no random effects, and the rows to which it is fitted by iteratively
// reweighted least squares. Each of its parameters is linear in some of the coefficients.
type Regression struct {
	Curve         *Curve
	Response      *Response
	Covariates, X [][]float64 // by row
	// Parameter is the one that each column of X belongs to. The last columns may belong to none of the
	// curve's, but to a predictor such as log σ. Their coefficients are left as they are.
	Parameter []int
}

// coefficients returns how many of the coefficients are the curve's.
func (r Regression) coefficients() int {
	if j := slices.IndexFunc(r.Parameter, func(k int) bool { return k >= r.Curve.Parameters }); j >= 0 {
		return j
	}
	return len(r.Parameter)
}

// fitter evaluates a regression for one goroutine.
type fitter struct {
	Regression
	evaluator          *Evaluator
	parameters, slopes []float64
	grad               []float64 // in the curve's coefficients
	all                *allRows  // made when first needed
	held               []int     // the coefficients that a fit leaves alone
}

func (r Regression) newFitter() *fitter {
	return &fitter{
		Regression: r,
		evaluator:  r.Curve.NewEvaluator(),
		parameters: linalg.Zeros(r.Curve.Parameters),
		slopes:     linalg.Zeros(r.Curve.Parameters),
		grad:       linalg.Zeros(r.coefficients()),
	}
}

// value returns the curve in a row.
func (f *fitter) value(beta []float64, row int) float64 {
	clear(f.parameters)
	for j, x := range f.X[row][:len(f.grad)] {
		f.parameters[f.Parameter[j]] += x * beta[j]
	}
	return f.evaluator.Value(f.parameters, f.Covariates[row])
}

// fitted returns the curve in every row.
func (f *fitter) fitted(beta []float64) []float64 {
	values := make([]float64, f.Response.rows())
	for row := range values {
		values[row] = f.value(beta, row)
	}
	return values
}

// weights returns every row's working weight.
func (f *fitter) weights(beta []float64) []float64 {
	weights := make([]float64, f.Response.rows())
	for row := range weights {
		_, weights[row] = f.Response.derivatives(row, f.value(beta, row))
	}
	return weights
}

// addResidual adds to J'WJ and J'Wr the part of one residual: that of a step of the curve, in the row
// last evaluated. The score is the residual times its weight.
func (f *fitter) addResidual(normal, pull []float64, row, step int, score, weight float64) {
	f.evaluator.gradientOf(step, f.slopes)
	for j, x := range f.X[row][:len(f.grad)] {
		f.grad[j] = x * f.slopes[f.Parameter[j]]
	}
	for _, j := range f.held {
		f.grad[j] = 0
	}
	linalg.AddOuter(normal, weight, f.grad, f.grad)
	linalg.AddScaled(pull, score, f.grad)
}

// sumOfSquares returns r'Wr for some residuals r at x, or a deviance, or +Inf if that is not a number.
// Unless they are nil, it sets normal to J'WJ and pull to J'Wr, where J is minus the Jacobian of r.
type sumOfSquares func(x, normal, pull []float64) float64

// deviance is the [sumOfSquares] of the response, with its working residuals and weights.
func (f *fitter) deviance(beta, normal, pull []float64) (sum float64) {
	if f.all == nil {
		f.all = f.newAllRows()
	}
	eta := f.all.value(beta)
	for row := range eta {
		sum += f.Response.deviance(row, eta[row:row+1])
	}
	if normal != nil {
		f.all.linearise(f.Response, normal, pull, eta, f.held)
	}
	return orInfinity(sum)
}

// tiny on a diagonal lets a matrix be factored although a parameter has no effect.
const tiny = 1e-300

func orInfinity(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

// descend moves x downhill by the method of Levenberg and Marquardt, which gonum lacks, and returns the sum there.
func descend(squares sumOfSquares, x []float64) float64 {
	const (
		mostTries    = 300
		firstDamping = 0.01  // nearly a Gauss-Newton step
		mostDamping  = 1e10  // by which the steps are lost in rounding
		converged    = 1e-11 // a relative gain
	)
	k := len(x)
	normal, pull := make([]float64, k*k), make([]float64, k)
	cost := squares(x, normal, pull)
	damping := firstDamping
	for try := 0; try < mostTries && damping < mostDamping; try++ {
		root := slices.Clone(normal)
		next := slices.Clone(pull)
		for a := range k {
			root[a*k+a] = root[a*k+a]*(1+damping) + tiny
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
