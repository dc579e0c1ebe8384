// Package likelihood holds each family's log density as a function of the linear
// predictor η. A row is a response y and a size n: the trials of a binomial, the
// 1/σ² of a Gaussian or a t, and otherwise one. Every density but the t is concave in η.
package likelihood

import (
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Family is the distribution of a row given η.
type Family interface {
	// Log sums the rows' log densities, less the terms that are free of η.
	Log(y, n, eta []float64) float64
	// Constant returns those terms for one row.
	Constant(y, n float64) float64
	// Derivatives returns a row's first derivative in η, and minus its second.
	Derivatives(y, n, eta float64) (score, curvature float64)
	// Mean returns the mean of one trial, its derivative in η, and its variance when n is one.
	Mean(eta float64) (mean, slope, variance float64)
	// Draw simulates a response.
	Draw(n, eta float64, rng *random.Stream) float64
	// Check says why y is not a possible response, or returns "".
	Check(y, n float64) string
	// Typical returns a central value of η less the offset, and a unit in which
	// effects on η are of order one. They scale the default priors.
	Typical(y, n, offset []float64) (centre, unit float64)
}

var links = map[family.Link]Family{family.Logit: logit{}, family.Probit: probit{}, family.CLogLog: cloglog{}}

// For returns the likelihood that f describes.
func For(f family.Family) (Family, error) {
	if math.IsNaN(f.Nu) {
		f.Nu = 0
	}
	switch f {
	case family.Gaussian():
		return Gaussian{}, nil
	case family.StudentT(f.Nu):
		if !(f.Nu > 0 && f.Nu < 1e9) {
			return nil, fmt.Errorf("StudentT has nu = %g; this version needs it fixed at a positive number, such as 4", f.Nu)
		}
		return StudentT{Nu: f.Nu}, nil
	case family.Poisson():
		return poisson{}, nil
	case family.Bernoulli(f.Link), family.Binomial(f.Link):
		if links[f.Link] == nil {
			return nil, fmt.Errorf("%q is not a link; use family.Logit, family.Probit or family.CLogLog", f.Link)
		}
		return links[f.Link], nil
	}
	return nil, fmt.Errorf("this version cannot fit the family %v; it fits Gaussian, StudentT, Bernoulli, Binomial and Poisson", f)
}

// HasSigma reports whether f is continuous, with a scale σ.
func HasSigma(f family.Family) bool { return f == family.Gaussian() || f == family.StudentT(f.Nu) }
