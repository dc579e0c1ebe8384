// Package plotdata works out what the figures need of a fit beyond its public answers, so that package plotting
// only draws.
package plotdata

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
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
	SharesAbove // a survival curve of what need not be a time, for a response that is censored or has a mass at zero
)

// Shape returns the picture that suits the response.
func (r Response) Shape() Shape {
	switch traits := r.traits(); {
	case traits.Discrete:
		return Frequencies
	case traits.Censored:
		return SurvivalCurve
	case r.problem.Design.Response.Lower != nil || traits.Zeros != likelihood.NoZeros:
		return SharesAbove
	}
	return Density
}

// Range returns the ends of a continuous response's support.
func (r Response) Range() (lower, upper float64) {
	switch traits := r.traits(); {
	case traits.Bounded:
		return 0, 1
	case traits.LogLinear:
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}

// CanBeTime reports whether the response is continuous, and may be any positive number.
func (r Response) CanBeTime() bool {
	traits := r.traits()
	return traits.HasDensity() && traits.LogLinear && traits.Zeros == likelihood.NoZeros
}

// IsCensored reports whether cens() gives a row only bounds.
func (r Response) IsCensored(row int) bool { return r.problem.Design.Response.HasLimits(row) }

// SharesAbove estimates the share of some rows' responses that exceed each of some values, and names the estimate.
func (r Response) SharesAbove(rows []int) (at, above []float64, name string) {
	y := r.problem.Design.Response
	if y.Lower == nil {
		at, above = KaplanMeier(column.Pick(y.Values, rows), column.Pick(y.Events, rows))
		return at, above, "Kaplan-Meier"
	}
	at, above = Turnbull(column.Pick(y.Lower, rows), column.Pick(y.Upper, rows))
	for row, upper := range y.Upper {
		if r.IsCensored(row) && !math.IsInf(upper, 1) {
			return at, above, "Turnbull"
		}
	}
	return at, above, "Kaplan-Meier"
}

func (r Response) traits() likelihood.Traits { return r.problem.Family.Traits() }

// IsBinary reports whether each row is 0 or 1.
func (r Response) IsBinary() bool { return r.traits().Binary }

// HasFewValues reports whether a scatter of the rows would say nothing.
func (r Response) HasFewValues() bool {
	const mostCuts = 30 // beyond which a score looks like a measurement
	return r.IsBinary() || r.traits().Ordered && r.traits().Cuts < mostCuts
}

// HasLogScale reports whether predictions are best seen as their logarithms.
func (r Response) HasLogScale() bool {
	return r.traits().LogLinear
}

// Exposure returns what a mean count with an offset is divided by, to make it a rate.
func (r Response) Exposure(offset float64) float64 {
	if r.traits().HasExposure {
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
	case r.traits().OfTrials:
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
	case r.traits().LogLinear: // enough to judge the tail that a log link can give
		return rows, 1000
	}
	return rows, 300
}

// DescribeMean summarises the draws of a mean response. It sorts them.
func (r Response) DescribeMean(draws []float64) answer.Quantity {
	slices.Sort(draws)
	return answer.Summarise("", draws, answer.Extent(r.problem.HasBoundedMean()))
}

// Replicates simulates so many sets of responses for the design's rows, with new subjects, from the posterior or
// the priors. They are not censored, and each copy of a row under frequency() has its own.
func Replicates(ctx context.Context, f *answer.Fit, count int, prior bool) (sets [][]float64, err error) {
	a, err := prediction.Replicates(ctx, f, count, prior, 0)
	if err != nil {
		return nil, err
	}
	for t := range a.Quantities[0].Draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		y := make([]float64, len(a.Quantities))
		for row := range y {
			y[row] = a.Quantities[row].Draws[t]
		}
		sets = append(sets, y)
	}
	return sets, nil
}

// ReplicatesNote says how those of the posterior allow for drop-out. It is "" if they need not.
func (r Response) ReplicatesNote() string { return prediction.ReplicatesNote(r.problem) }

// DropoutNote says why the observed means may leave the population's. It is "" unless an event tells of the effects.
func (r Response) DropoutNote() string {
	events := answer.InformativeEvents(r.problem)
	if events == nil {
		return ""
	}
	return "The model's mean is of all subjects, as if none had left. The data are only of those still followed, " +
		"who can differ from those whom the event (" + table.List(answer.OutcomeNames(events)) + ") has removed."
}

// KaplanMeier returns the distinct times of events, and the estimated survival just past each. Nil events are all ones.
func KaplanMeier(times, events []float64) (at, survival []float64) {
	return predictive.KaplanMeier(times, events)
}
