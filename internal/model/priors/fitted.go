package priors

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Fitted standardises a function g of the row's mean, as (g − Centre)/Scale, just as a covariate is centred and
// scaled. In log σ = a + b·log(mean), a change in the response's units moves a by a multiple of b. It only shifts
// a + b·Centre, which is log σ at a typical mean, so that is what the default prior is about.
type Fitted struct {
	Centre, Scale float64
	// First is the place in X of the columns that multiply g, and BaseFirst of those of the predictor that they add to.
	First, BaseFirst int
	// InBase has, for each of the former, the weights on the latter that make it. They are nil if Centre is zero.
	InBase [][]float64
}

// newFitted measures one part's function. It is centred only if the base part can absorb the change.
func newFitted(d *design.Design, part, base int) *Fitted {
	const rounding = 1e-9 // the relative spread that arithmetic alone can give a constant
	g := atPilotMeans(d, part)
	first, own := columnsOf(d.X, part)
	baseFirst, inBase := columnsOf(d.X, base)
	f := &Fitted{Scale: 1, First: first, BaseFirst: baseFirst, InBase: make([][]float64, len(own))}
	size := linalg.RMS(g)
	if !positive(size) {
		return f
	}
	f.Scale = size
	if hasEffects(d, part) {
		return f
	}
	weights, spanned := regress(own, inBase)
	if mean, sd := stat.PopMeanStdDev(g, nil); spanned && sd > rounding*size {
		f.Centre = mean
		f.Scale = sd
		f.InBase = weights
	}
	return f
}

// atPilotMeans returns the finite values of a part's function at a first guess at each row's mean. That is halfway
// between its response and the average one, which keeps it off the edge of the support, such as a count of zero.
func atPilotMeans(d *design.Design, part int) (values []float64) {
	y := d.Response
	perTrial := floats.DivTo(make([]float64, len(y.Values)), y.Values, y.Sizes())
	perTrial = slices.DeleteFunc(perTrial, notFinite) // a row may have no trials
	average := stat.Mean(perTrial, nil)
	g := d.OfFitted[part].NewEvaluator()
	for _, response := range perTrial {
		values = append(values, g.Value([]float64{(response + average) / 2}, nil))
	}
	return slices.DeleteFunc(values, notFinite)
}

// columnsOf returns a part's columns, and the place of the first.
func columnsOf(x []design.Column, part int) (first int, columns []design.Column) {
	for start, run := range design.ByPart(x) {
		if run[0].Part == part {
			return start, run
		}
	}
	return 0, nil
}

// hasEffects reports whether a part has random effects or a smooth.
func hasEffects(d *design.Design, part int) bool {
	var w []design.Column
	for _, g := range d.Groups {
		w = append(w, g.W...)
	}
	for _, s := range d.Smooths {
		w = append(w, s.W...)
	}
	return slices.ContainsFunc(w, func(c design.Column) bool { return c.Part == part })
}

// regress returns the weights on the base columns that make each of some others, and reports whether they can.
func regress(columns, base []design.Column) (weights [][]float64, spanned bool) {
	const aliased = 1e-9 // the relative length of a residual that is only rounding
	var basis linalg.Basis
	for _, c := range base {
		basis.Add(c.Values, 0)
	}
	for _, c := range columns {
		length := linalg.Norm(c.Values)
		coordinates, residual := basis.Project(c.Values)
		if linalg.Norm(residual) > aliased*length {
			return nil, false
		}
		own := basis.Coefficients(coordinates)
		for i, weight := range own { // an exact zero keeps unrelated priors apart
			if math.Abs(weight)*linalg.Norm(base[i].Values) < aliased*length {
				own[i] = 0
			}
		}
		weights = append(weights, own)
	}
	return weights, true
}

// atTypicalMean moves a combination of the coefficients from where each function of the mean is zero to its centre.
func atTypicalMean(weights []float64, measures []Measure) []float64 {
	for _, m := range measures {
		f := m.Fitted
		if f == nil {
			continue
		}
		for j, inBase := range f.InBase {
			weights[f.First+j] += f.Centre * linalg.Dot(inBase, weights[f.BaseFirst:])
		}
	}
	return weights
}
