// Package likelihood holds each family's log density as a function of the linear
// predictor η, a file to a family. A row is a response y and a size n: the trials of a
// binomial, the 1/σ² of a Gaussian or a t, the event indicator of a time, the index of
// an ordinal category, and otherwise one. Every density but the t is concave in η.
package likelihood

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Family is the distribution of a row given η.
type Family interface {
	Traits() Traits
	// Log sums the rows' log densities, less the terms that are free of η.
	Log(y, n, eta []float64) float64
	// Constant sums those terms.
	Constant(y, n []float64) float64
	// Derivatives returns a row's first derivative in η, and minus its second.
	Derivatives(y, n, eta float64) (score, curvature float64)
	// Mean returns the mean of one trial, its derivative in η, and its variance when n is one.
	Mean(eta float64) (mean, slope, variance float64)
	// CDF returns the probabilities of a response below y, and of one up to y.
	CDF(y, n, eta float64) (below, upTo float64)
	// Draw simulates a response.
	Draw(n, eta float64, rng *random.Stream) float64
	// Check says why y is not a possible response, or returns "".
	Check(y, n float64) string
	// Typical returns a central value of η less the offset, and a unit in which
	// effects on η are of order one. They scale the default priors.
	Typical(y, n, offset []float64) (centre, unit float64)
	// Noise returns the variance of one row on the scale of the link, in units of any σ², given the mean response.
	Noise(mean float64) float64
}

// Traits are the facts about a family that the rest of the library asks for.
type Traits struct {
	Support Support
	// Notation is its distribution in an equation, with η, σ and n as symbols.
	Notation string
	// Ratio says what the exponential of a coefficient is a ratio of, if anything.
	Ratio string
	// Shape names a positive parameter of its own, and ShapePrior is that parameter's default.
	Shape      string
	ShapePrior prior.Dist
	// Cuts counts its cut points.
	Cuts int
	// Origin is the log of the time that a Weibull takes as its unit.
	Origin float64
	// Convex reports that a row's log density is not concave in η.
	Convex bool
}

// Support is the kind of value that a response takes.
type Support int

// The supports.
const (
	Real Support = iota // such a family has a scale, σ
	Counts
	Successes
	Categories
	Times
)

// HasDensity reports whether responses have a density, rather than probabilities.
func (s Support) HasDensity() bool { return s == Real || s == Times }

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

// scored is a family that has its own form of [Scores].
type scored interface {
	scores(dst, work, y, n, eta []float64)
}

// Scores sets dst to each row's first derivative. It overwrites work.
func Scores(f Family, dst, work, y, n, eta []float64) {
	if s, ok := f.(scored); ok {
		s.scores(dst, work, y, n, eta)
		return
	}
	for j := range dst {
		dst[j], _ = f.Derivatives(y[j], n[j], eta[j])
	}
}

var links = map[family.Link]Family{family.Logit: logit{}, family.Probit: probit{}, family.CLogLog: cloglog{}}

// For returns the likelihood that f describes. An ordinal one learns its categories from the
// responses, and a Weibull its unit of time if the model has a level to absorb that.
func For(f family.Family, y []float64, hasLevel bool) (Family, error) {
	if math.IsNaN(f.Nu) {
		f.Nu = -1
	}
	switch f {
	case family.Gaussian():
		return Gaussian{}, nil
	case family.StudentT(f.Nu):
		return newStudentT(f.Nu)
	case family.Poisson():
		return poisson{}, nil
	case family.NegBinomial():
		return negBinomial{}, nil
	case family.Weibull():
		return newWeibull(y, hasLevel), nil
	case family.Ordinal(f.Link):
		return newOrdinal(f.Link, y)
	case family.Bernoulli(f.Link), family.Binomial(f.Link):
		if links[f.Link] == nil {
			return nil, fmt.Errorf("%q is not a link; use family.Logit, family.Probit or family.CLogLog", f.Link)
		}
		return links[f.Link], nil
	}
	return nil, fmt.Errorf("%#v is not a family; make one with a function such as family.Poisson()", f)
}

// Sizes returns each row's n, given any trials or events. Where the family has a σ, it is one.
func Sizes(f Family, y, trials, events []float64) []float64 {
	if o, ok := f.(*ordinal); ok {
		return o.indices(y)
	} else if events != nil {
		return events
	} else if trials != nil {
		return trials
	}
	return slices.Repeat([]float64{1}, len(y))
}

// HasSigma reports whether f is a response on the whole line, with a scale σ.
func HasSigma(f family.Family) bool { return f == family.Gaussian() || f == family.StudentT(f.Nu) }

// AverageMean returns the mean of one trial when the linear predictor is N(η, sd²).
func AverageMean(f Family, eta, sd float64) float64 {
	switch f.Traits().Support {
	case Real:
		return eta
	case Counts, Times: // the log of the mean is linear in η
		mean, _, _ := f.Mean(eta)
		unit, slope, _ := f.Mean(0)
		return mean * math.Exp(sd*sd*slope*slope/(2*unit*unit))
	}
	return quadrature.NormalMean(eta, sd, 1, func(eta float64) float64 {
		mean, _, _ := f.Mean(eta)
		return mean
	})
}
