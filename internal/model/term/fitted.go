package term

// This file has the predictors that follow the row's own mean.

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// OfMean is a function g of a row's mean, standardised as (g − Centre)/Scale.
type OfMean struct {
	Function      *curve.Curve
	Centre, Scale float64
}

// Fitted returns another term whose predictor k is φ_k + Σ φ_k+j · g_j(mean), with a further predictor
// for each function. The family gives the mean at η.
func Fitted(inner Term, k int, f likelihood.Family, functions []OfMean) Term {
	end := k + 1 + len(functions)
	newFunction := func(*Data) function {
		own := &fittedFunction{family: f, functions: functions, values: linalg.Zeros(len(functions)), phi: linalg.Zeros(2 + len(functions))}
		for _, g := range functions {
			own.evaluators = append(own.evaluators, g.Function.NewEvaluator())
		}
		return own
	}
	return derived{inner: inner, first: k, end: end, reads: append([]int{0}, span(k, end)...), newFunction: newFunction}
}

// fittedFunction reads η, the part that is free of the mean, and each function's multiplier.
type fittedFunction struct {
	family     likelihood.Family
	functions  []OfMean
	evaluators []*curve.Evaluator

	phi, values []float64
	meanSlope   float64
	one         [1]float64
}

func (f *fittedFunction) value(_ int, phi []float64, _ *parameter.Point) float64 {
	copy(f.phi, phi)
	f.one[0], f.meanSlope, _ = f.family.Mean(phi[0])
	for j, g := range f.functions {
		f.values[j] = (f.evaluators[j].Value(f.one[:], nil) - g.Centre) / g.Scale
	}
	return phi[1] + linalg.Dot(f.values, phi[2:])
}

func (f *fittedFunction) slopes(dst []float64) {
	dst[0] = 0
	dst[1] = 1
	copy(dst[2:], f.values)
	for j, g := range f.functions {
		f.evaluators[j].Gradient(f.one[:])
		dst[0] += f.phi[2+j] * f.one[0] / g.Scale * f.meanSlope
	}
}

// Combined returns another term, whose second predictor is log σ, at σ² = additive² + (proportional × mean)².
// Those two are the point's σ.
func Combined(inner Term, f likelihood.Family) Term {
	return derived{
		inner:       inner,
		first:       1,
		end:         1,
		reads:       []int{0},
		sigmas:      2,
		newFunction: func(*Data) function { return &combinedFunction{family: f} },
	}
}

type combinedFunction struct {
	family likelihood.Family

	additive, proportional float64 // the two parts of the variance
	varianceSlope          float64 // half its derivative in η
}

func (f *combinedFunction) value(_ int, phi []float64, p *parameter.Point) float64 {
	mean, slope, _ := f.family.Mean(phi[0])
	ratio := p.Sigmas[1] * p.Sigmas[1]
	f.additive = p.Sigmas[0] * p.Sigmas[0]
	f.proportional = ratio * mean * mean
	f.varianceSlope = ratio * mean * slope
	return math.Log(f.additive+f.proportional) / 2
}

func (f *combinedFunction) slopes(dst []float64) {
	variance := f.additive + f.proportional
	dst[0] = f.varianceSlope / variance
	dst[1] = f.additive / variance
	dst[2] = f.proportional / variance
}
