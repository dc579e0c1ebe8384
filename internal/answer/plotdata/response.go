// Package plotdata works out what the figures need of a fit beyond its public answers, so that package plotting
// only draws.
package plotdata

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Response says how to show a model's response.
type Response struct{ problem *problem.Problem }

// ResponseOf returns that of a fit.
func ResponseOf(f *answer.Fit) Response { return Response{f.Problem} }

// Shape is the kind of picture that suits the distribution of a response.
type Shape int

// The shapes.
const (
	Density Shape = iota
	SurvivalCurve
	Frequencies
)

// Shape returns the picture that suits the response.
func (r Response) Shape() Shape {
	switch r.problem.Support() {
	case likelihood.Real:
		return Density
	case likelihood.Times:
		return SurvivalCurve
	}
	return Frequencies
}

// IsBinary reports whether each row is 0 or 1.
func (r Response) IsBinary() bool {
	f := r.problem.Spec.Family
	return f == family.Bernoulli(f.Link)
}

// HasFewValues reports whether a scatter of the rows would say nothing.
func (r Response) HasFewValues() bool {
	return r.IsBinary() || r.problem.Support() == likelihood.Categories
}

// HasLogScale reports whether predictions are best seen as their logarithms.
func (r Response) HasLogScale() bool {
	return r.problem.Support() == likelihood.Counts || r.problem.Support() == likelihood.Times
}

// Exposure returns what a mean count with an offset is divided by, to make it a rate.
func (r Response) Exposure(offset float64) float64 {
	if r.problem.Support() == likelihood.Counts {
		return math.Exp(offset)
	}
	return 1
}

// Observed returns the response for each trial or unit of exposure, and its name.
func (r Response) Observed() (y []float64, name string) {
	d := r.problem.Design
	y = slices.Clone(d.Response.Values)
	floats.Div(y, d.Response.Sizes())
	for row := range y {
		y[row] /= r.Exposure(d.Offset[row])
	}
	switch {
	case r.problem.Support() == likelihood.Successes:
		return y, d.Response.Name + ", proportion"
	case !slices.Equal(y, d.Response.Values):
		return y, d.Response.Name + ", rate"
	}
	return y, d.Response.Name
}

// Categories returns the labels of an ordinal response, or nil for any other.
func (r Response) Categories() (labels []string) {
	for k := range likelihood.Values(r.problem.Family) {
		labels = append(labels, r.problem.Category(k))
	}
	return labels
}

// CategoryIndices returns the place in [Response.Categories] of each of some ordinal responses.
func (r Response) CategoryIndices(y []float64) []float64 {
	return likelihood.Sizes(r.problem.Family, y, nil, nil)
}

// HasPopulationMean reports whether the mean over all subjects exists.
func (r Response) HasPopulationMean() bool { return prediction.CheckPopulationMean(r.problem) == nil }

// MeanBends reports whether the mean can bend sharply between evenly spaced values of a covariate.
func (r Response) MeanBends() bool { return !r.problem.IsLinear() }

// Effort returns how many of so many rows one point of a mean curve can afford to average, and with how many draws.
func (r Response) Effort(rows int) (affordable, draws int) {
	switch {
	case !r.problem.IsLinear(): // each value is an integral
		return rows / 5, 150
	case r.problem.Support() == likelihood.Counts: // enough to judge the tail that a log link can give
		return rows, 1000
	}
	return rows, 300
}

// DescribeMean summarises the draws of a mean response. It sorts them.
func (r Response) DescribeMean(draws []float64) answer.Quantity {
	slices.Sort(draws)
	return answer.Summarise("", draws, answer.Extent(r.problem.HasBoundedMean()))
}

// KaplanMeier returns the distinct times of events, and the estimated survival just past each. Nil events are all ones.
func KaplanMeier(times, events []float64) (at, survival []float64) {
	return predictive.KaplanMeier(times, events)
}
