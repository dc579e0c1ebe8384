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
	// InBase has, for each of the former, its regression on the latter.
	InBase [][]float64
	// Absorbed reports that those regressions are exact, so that centring g leaves the model as it is.
	Absorbed bool
}

// newFitted measures one part's function. It is not centred if the base part has no level to take up the centre.
func newFitted(d *design.Design, part, base int) *Fitted {
	const rounding = 1e-9 // the relative spread that arithmetic alone can give a constant
	f := regressed(d, part, base)
	g := atPilotMeans(d, part)
	size := linalg.RMS(g)
	if !positive(size) {
		return f
	}
	f.Scale = size
	if mean, sd := stat.PopMeanStdDev(g, nil); hasLevel(d.X, base) && sd > rounding*size {
		f.Centre = mean
		f.Scale = sd
	}
	return f
}

// regressed returns one that leaves the function as it is.
func regressed(d *design.Design, part, base int) *Fitted {
	first, own := columnsOf(d.X, part)
	baseFirst, inBase := columnsOf(d.X, base)
	f := &Fitted{Scale: 1, First: first, BaseFirst: baseFirst}
	f.InBase, f.Absorbed = regress(own, inBase)
	return f
}

// InternalCentre returns the centre that a sampler can take from g.
func (f *Fitted) InternalCentre() float64 {
	if f.Absorbed {
		return f.Centre
	}
	return 0
}

// hasLevel reports whether a part has an intercept, or indicators in place of one.
func hasLevel(x []design.Column, part int) bool {
	_, columns := columnsOf(x, part)
	return slices.Contains(design.Levels(columns), true)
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

// regress returns the weights on the base columns that come nearest to each of some others, and whether all are exact.
func regress(columns, base []design.Column) (weights [][]float64, exact bool) {
	const aliased = 1e-9 // the relative length of a residual that is only rounding
	var basis linalg.Basis
	for _, c := range base {
		basis.Add(c.Values, 0)
	}
	exact = true
	for _, c := range columns {
		length := linalg.Norm(c.Values)
		coordinates, residual := basis.Project(c.Values)
		exact = exact && linalg.Norm(residual) < aliased*length
		own := basis.Coefficients(coordinates)
		for i, weight := range own { // an exact zero keeps unrelated priors apart
			if math.Abs(weight)*linalg.Norm(base[i].Values) < aliased*length {
				own[i] = 0
			}
		}
		weights = append(weights, own)
	}
	return weights, exact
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
