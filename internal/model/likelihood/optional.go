package likelihood

// This file has what a family may do in its own way. Each function falls back on a general form.

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// vectorised is a family that has its own form of [Each].
type vectorised interface {
	each(dst, work, y, n, eta []float64)
}

// Each sets dst to each row's term of [Family.Log]. It overwrites work, which is as long.
func Each(f Family, dst, work, y, n, eta []float64) {
	if v, ok := f.(vectorised); ok {
		v.each(dst, work, y, n, eta)
		return
	}
	for j := range dst {
		dst[j] = f.Log(y[j:], n[j:], eta[j:j+1])
	}
}

// Sum is [Family.Log], by way of [Each] where that is quicker. It overwrites terms and work, which are as long as eta.
func Sum(f Family, terms, work, y, n, eta []float64) float64 {
	const fewest = 8 // rows that repay the calls of the vector code
	v, ok := f.(vectorised)
	if !ok || len(eta) < fewest {
		return f.Log(y, n, eta)
	}
	v.each(terms, work, y, n, eta)
	return vec.Sum(terms)
}

// scored is a family that has its own form of [Scores].
type scored interface {
	scores(dst, work, y, n, eta []float64)
}

// Scores sets dst to each row's first derivative. It overwrites work, which is as long.
func Scores(f Family, dst, work, y, n, eta []float64) {
	if s, ok := f.(scored); ok {
		s.scores(dst, work, y, n, eta)
		return
	}
	for j := range dst {
		dst[j], _ = f.Derivatives(y[j], n[j], eta[j])
	}
}

// Means sets each row's mean and its slope, as [Family.Mean] gives them.
func Means(f Family, means, slopes, eta []float64) {
	switch f.(type) { // and not by a method, which a family that embeds one of these would inherit
	case Gaussian, *studentT:
		copy(means, eta)
		vec.Fill(slopes, 1)
	case poisson, negBinomial:
		vec.Exp(means, eta)
		copy(slopes, means)
	default:
		for j := range means {
			means[j], slopes[j], _ = f.Mean(eta[j])
		}
	}
}

// sized is a family whose sizes follow from its responses.
type sized interface {
	sizes(y []float64) []float64
}

// Sizes returns each row's n, given any trials or events. Where the family has a σ, it is one.
func Sizes(f Family, y, trials, events []float64) []float64 {
	if s, ok := f.(sized); ok {
		return s.sizes(y)
	}
	switch {
	case events != nil:
		return events
	case trials != nil:
		return trials
	}
	return slices.Repeat([]float64{1}, len(y))
}

// averaged is a family that has [AverageMean] in closed form.
type averaged interface {
	averageMean(eta, sd float64) float64
}

// AverageMean returns the mean of one trial when the linear predictor is N(η, sd²).
func AverageMean(f Family, eta, sd float64) float64 {
	if a, ok := f.(averaged); ok {
		return a.averageMean(eta, sd)
	}
	if f.Traits().LogLinear { // the mean of a log-normal
		mean, _, _ := f.Mean(eta)
		unit, slope, _ := f.Mean(0)
		return mean * math.Exp(sd*sd*slope*slope/(2*unit*unit))
	}
	return quadrature.NormalMean(eta, sd, 1, func(eta float64) float64 {
		mean, _, _ := f.Mean(eta)
		return mean
	})
}

// sizeDependent is a family whose mean depends on the row's n.
type sizeDependent interface {
	meanAt(n, eta float64) float64
	averageMeanAt(n, eta, sd float64) float64
}

// MeanAt returns the mean of one trial of a row of size n.
func MeanAt(f Family, n, eta float64) float64 {
	if s, ok := f.(sizeDependent); ok {
		return s.meanAt(n, eta)
	}
	mean, _, _ := f.Mean(eta)
	return mean
}

// AverageMeanAt is [MeanAt] when the linear predictor is N(η, sd²).
func AverageMeanAt(f Family, n, eta, sd float64) float64 {
	if s, ok := f.(sizeDependent); ok {
		return s.averageMeanAt(n, eta, sd)
	}
	return AverageMean(f, eta, sd)
}

// Between returns the probability of a response above lower and up to upper, either of which may be
// infinite, when the linear predictor is N(η, sd²). It is about a time itself, whether or not that is censored.
func Between(f Family, lower, upper, n, eta, sd float64) float64 {
	support := f.Traits().Support
	if support.Censored {
		n = 1
	}
	width := f.Width(lower, n)
	if support.Discrete && !support.Ordered { // whole numbers, whereas a category may have any value
		lower = math.Floor(lower)
		upper = math.Floor(upper)
	}
	upTo := func(y, eta float64) float64 {
		if math.IsInf(y, 0) {
			return max(0, math.Copysign(1, y))
		}
		_, p := f.CDF(y, n, eta)
		return p
	}
	at := func(eta float64) float64 { return upTo(upper, eta) - upTo(lower, eta) }
	if sd == 0 {
		return at(eta)
	}
	return quadrature.NormalMean(eta, sd, width, at)
}

// Row is a response with its size and offset.
type Row struct{ Y, N, Offset float64 }

// Merge makes one row of two whose η is the same apart from the offset. It changes the
// likelihood only by a factor that is free of the parameters.
type Merge struct {
	AnyOffsets bool // if not, the offsets must agree too
	Add        func(a, b Row) Row
}

// merging is a family whose rows have a sufficient statistic.
type merging interface {
	merger() Merge
}

// Merger returns the way in which rows of f merge, if they do.
func Merger(f Family) (Merge, bool) {
	if m, ok := f.(merging); ok {
		return m.merger(), true
	}
	return Merge{}, false
}

// additive is a family whose rows are η plus a normal or t error.
type additive interface {
	degreesOfFreedom() float64
}

// Innovations returns the degrees of freedom of a bound family's errors, which are infinite for the Gaussian.
// It reports false for a family whose rows are not η plus a normal or t error, and so cannot be correlated.
func Innovations(f Family) (nu float64, ok bool) {
	if a, ok := f.(additive); ok {
		return a.degreesOfFreedom(), true
	}
	return 0, false
}

// categorical is a family of categories.
type categorical interface {
	categories() []float64
	withCategories(values []float64) (Family, error)
}

// Values returns the categories of an ordinal family, or nil.
func Values(f Family) []float64 {
	if c, ok := f.(categorical); ok {
		return c.categories()
	}
	return nil
}

// WithCuts returns f with so many cut points, but at least one, between categories that are numbered
// from 1. A simulation has no responses from which to learn them. It returns f itself if that has none.
func WithCuts(f Family, cuts int) (Family, error) {
	c, ok := f.(categorical)
	if !ok {
		return f, nil
	}
	values := make([]float64, max(cuts, 1)+1)
	for k := range values {
		values[k] = float64(k + 1)
	}
	return c.withCategories(values)
}

// linked is a family whose error is added to a function of the response.
type linked interface {
	linked(y float64) (value, logSlope float64)
}

// Linked returns a response on the scale on which [Innovations] are added to η, and the log of that map's slope.
func Linked(f Family, y float64) (value, logSlope float64) {
	if l, ok := f.(linked); ok {
		return l.linked(y)
	}
	return y, 0
}
