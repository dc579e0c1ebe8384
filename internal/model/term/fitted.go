package term

import (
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
	build := func() *fittedFunction {
		own := &fittedFunction{family: f, functions: functions, values: linalg.Zeros(len(functions)), phi: linalg.Zeros(2 + len(functions))}
		for _, g := range functions {
			own.evaluators = append(own.evaluators, g.Function.NewEvaluator())
		}
		return own
	}
	return derived{
		inner:       inner,
		first:       k,
		end:         end,
		reads:       append([]int{0}, span(k, end)...),
		newFunction: func(*Data) function { return build() },
		newBatch:    func(*Data) batch { return &rowByRow{function: build()} },
	}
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
