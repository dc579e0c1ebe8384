package term

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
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
	return derived{
		inner:       inner,
		first:       k,
		end:         end,
		reads:       append([]int{0}, span(k, end)...),
		newFunction: func(*Data) function { return newFittedFunction(f, functions) },
		newBatch:    func(*Data) batch { return newFittedBatch(f, functions) },
	}
}

// fittedFunction reads η, the part that is free of the mean, and each function's multiplier.
type fittedFunction struct {
	family     likelihood.Family
	functions  []OfMean
	evaluators []*curve.Evaluator
	mean       [1]float64
}

func newFittedFunction(family likelihood.Family, functions []OfMean) *fittedFunction {
	f := &fittedFunction{family: family, functions: functions}
	for _, g := range functions {
		f.evaluators = append(f.evaluators, g.Function.NewEvaluator())
	}
	return f
}

func (f *fittedFunction) value(_ int, phi []float64, _ *parameter.Point) float64 {
	f.mean[0], _, _ = f.family.Mean(phi[0])
	sum := phi[1]
	for j, g := range f.functions {
		sum += phi[2+j] * (f.evaluators[j].Value(f.mean[:], nil) - g.Centre) / g.Scale
	}
	return sum
}

// fittedBatch is the same on many rows.
type fittedBatch struct {
	family    likelihood.Family
	functions []OfMean
	curves    []*curve.Batch

	mean, inMean         [1][]float64 // as a curve takes its parameters
	meanSlope, work, sum []float64
	noCovariates         [][]float64
}

func newFittedBatch(family likelihood.Family, functions []OfMean) *fittedBatch {
	b := &fittedBatch{family: family, functions: functions}
	for _, g := range functions {
		b.curves = append(b.curves, g.Function.NewBatch())
	}
	return b
}

func (b *fittedBatch) load(rows *residual.Sequence) {
	rows.Fit(&b.mean[0], &b.inMean[0], &b.meanSlope, &b.work, &b.sum)
	b.noCovariates = slices.Grow(b.noCovariates[:0], len(b.sum))[:len(b.sum)]
	for _, c := range b.curves {
		c.Load(b.noCovariates)
	}
}

func (b *fittedBatch) values(slopes, phi [][]float64, _ *parameter.Point) []float64 {
	likelihood.Means(b.family, b.mean[0], b.meanSlope, phi[0])
	copy(b.sum, phi[1])
	if slopes != nil {
		clear(slopes[0])
		vec.Fill(slopes[1], 1)
	}
	for j, g := range b.functions {
		standardised, multiplier := b.work, phi[2+j]
		vec.Affine(standardised, 1, b.curves[j].Value(b.mean[:]), -g.Centre)
		vec.Affine(standardised, 1/g.Scale, standardised, 0)
		vec.MulAdd(b.sum, multiplier, standardised)
		if slopes == nil {
			continue
		}
		copy(slopes[2+j], standardised)
		b.curves[j].Gradient(b.inMean[:])
		vec.Mul(b.work, b.inMean[0], b.meanSlope)
		vec.Mul(b.work, b.work, multiplier)
		vec.AddScaled(slopes[0], 1/g.Scale, b.work)
	}
	return b.sum
}
