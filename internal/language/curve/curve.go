// Package curve is the η of a nonlinear model: an expression in some parameters and
// covariates, with its gradient, the ready-made curves, and starting values.
package curve

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Curve is an expression as a list of steps, the last of which gives its value.
type Curve struct {
	Parameters, Covariates int
	histories              int // the uses of [Curve.Doses]
	steps                  []step
}

// step applies an operation to earlier steps, or else reads a parameter or a covariate, or stands for a history of doses.
type step struct {
	name      string
	apply     operation
	each      *vectorOperation // nil if it has no such form
	args      []int
	parameter bool
	history   bool
	summed    bool // the operation is summed over a history
	index     int  // of the parameter, the covariate or the history
}

// operation returns its value, and sets its derivative in each argument.
type operation func(x, slope []float64) float64

const mostArguments = 5

var operations = map[string]struct {
	arity int
	apply operation
}{
	"+": {2, func(x, d []float64) float64 { d[0], d[1] = 1, 1; return x[0] + x[1] }},
	"-": {2, func(x, d []float64) float64 { d[0], d[1] = 1, -1; return x[0] - x[1] }},
	"*": {2, func(x, d []float64) float64 { d[0], d[1] = x[1], x[0]; return x[0] * x[1] }},
	"/": {2, func(x, d []float64) float64 { d[0], d[1] = 1/x[1], -x[0]/(x[1]*x[1]); return x[0] / x[1] }},
	"^": {2, power},

	"negative": {1, func(x, d []float64) float64 { d[0] = -1; return -x[0] }},
	"I":        {1, func(x, d []float64) float64 { d[0] = 1; return x[0] }},
	"exp":      {1, func(x, d []float64) float64 { d[0] = math.Exp(x[0]); return d[0] }},
	"log":      {1, func(x, d []float64) float64 { d[0] = 1 / x[0]; return math.Log(x[0]) }},
	"sqrt":     {1, func(x, d []float64) float64 { d[0] = 0.5 / math.Sqrt(x[0]); return math.Sqrt(x[0]) }},
	"sin":      {1, func(x, d []float64) float64 { d[0] = math.Cos(x[0]); return math.Sin(x[0]) }},
	"cos":      {1, func(x, d []float64) float64 { d[0] = -math.Sin(x[0]); return math.Cos(x[0]) }},
	"abs":      {1, func(x, d []float64) float64 { d[0] = math.Copysign(1, x[0]); return math.Abs(x[0]) }},
	"hinge":    {2, hinge},

	"logistic": {4, logistic}, "bolus": {4, bolus}, "oral": {5, oral},
}

func power(x, d []float64) float64 {
	value := math.Pow(x[0], x[1])
	d[0], d[1] = x[1]*math.Pow(x[0], x[1]-1), 0
	if value != 0 {
		d[1] = value * math.Log(x[0])
	}
	return value
}

func hinge(x, d []float64) float64 {
	d[0], d[1] = 0, 0
	if x[0] > x[1] {
		d[0], d[1] = 1, -1
	}
	return max(x[0]-x[1], 0)
}

// Arity returns the number of arguments of an operator or a function, or zero if a curve cannot use it.
func Arity(name string) int { return operations[name].arity }

// Functions lists the functions that can take a parameter.
func Functions() []string {
	return []string{"I", "bolus", "cos", "exp", "hinge", "log", "logistic", "oral", "sin", "sqrt"}
}

func (c *Curve) add(s step) int {
	c.steps = append(c.steps, s)
	return len(c.steps) - 1
}

// Parameter adds a step that reads the k-th parameter, and returns its number.
func (c *Curve) Parameter(k int) int { return c.add(step{parameter: true, index: k}) }

// Covariate adds a step that reads the next covariate.
func (c *Curve) Covariate() int {
	c.Covariates++
	return c.add(step{index: c.Covariates - 1})
}

// Constant adds a step that is a number, for a curve that has no rows to read it from.
func (c *Curve) Constant(x float64) int {
	return c.add(step{apply: func(_, _ []float64) float64 { return x }})
}

// Apply adds a step that applies an operation to earlier ones.
func (c *Curve) Apply(name string, args ...int) int {
	s := step{name: name, apply: operations[name].apply, each: vectorForms[name], args: args}
	if TakesDoses(name) && c.steps[args[doseArgument]].history {
		s.summed = true
		s.index = c.steps[args[doseArgument]].index
	}
	return c.add(s)
}

// Evaluator evaluates a curve for one goroutine.
type Evaluator struct {
	*Curve
	values, adjoints []float64
	slopes           [][mostArguments]float64
	args             [mostArguments]float64
	oneDose          [mostArguments]float64 // its slopes
}

// NewEvaluator returns the work space.
func (c *Curve) NewEvaluator() *Evaluator {
	n := len(c.steps)
	slopes := make([][mostArguments]float64, n, n+2) // the spare room keeps goroutines off each other's cache lines
	return &Evaluator{Curve: c, values: linalg.Zeros(n), adjoints: linalg.Zeros(n), slopes: slopes}
}

// Value returns the curve's value.
func (e *Evaluator) Value(parameters, covariates []float64) float64 {
	for k := range e.steps {
		switch s := &e.steps[k]; {
		case s.apply != nil:
			for a, arg := range s.args {
				e.args[a] = e.values[arg]
			}
			if s.summed {
				e.values[k] = e.superpose(s, covariates, &e.slopes[k])
			} else {
				e.values[k] = s.apply(e.args[:], e.slopes[k][:])
			}
		case s.parameter:
			e.values[k] = parameters[s.index]
		case !s.history:
			e.values[k] = covariates[s.index]
		}
	}
	return e.values[len(e.values)-1]
}

// Gradient sets the derivatives in the parameters of the last value, by the chain rule in reverse.
func (e *Evaluator) Gradient(grad []float64) { e.gradientOf(len(e.steps)-1, grad) }

// gradientOf is Gradient for the value of any step.
func (e *Evaluator) gradientOf(step int, grad []float64) {
	clear(grad)
	clear(e.adjoints)
	e.adjoints[step] = 1
	for k := step; k >= 0; k-- {
		s := &e.steps[k]
		for a, arg := range s.args {
			if slope := e.slopes[k][a]; slope != 0 && e.adjoints[k] != 0 { // zero beats an infinite slope
				e.adjoints[arg] += e.adjoints[k] * slope
			}
		}
		if s.parameter {
			grad[s.index] += e.adjoints[k]
		}
	}
}
