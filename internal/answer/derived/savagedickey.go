package derived

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// NullTest is the Bayes factor for a parameter's being zero. Its fields are those of mixed.NullTest.
type NullTest struct {
	Name              string
	LogBF, LogBFError float64
	Warnings          []string
}

// SavageDickey divides the posterior density of a coefficient or a correlation at zero by its prior density there.
func SavageDickey(f *answer.Fit, name string) (NullTest, error) {
	const (
		bandwidth = 0.4 // of the posterior sd; wide, since the kernel only weights a local normal fit
		enough    = 100 // effective draws under the kernel, for an error of about 0.1
	)
	q, err := f.Find(name)
	if err != nil {
		return NullTest{}, err
	}
	isCorrelation := q.Kind == parameter.Correlation || q.Kind == parameter.ResidualCorrelation
	if q.Kind != parameter.Coefficient && !isCorrelation {
		return NullTest{}, fmt.Errorf("%s is not a coefficient or a correlation; use Compare", q.Name)
	}
	prior := q.Prior()
	if prior == nil {
		return NullTest{}, fmt.Errorf("there is no Bayes factor, because the prior of %s is flat", q.Name)
	}
	x := f.Pooled(q)
	if isCorrelation {
		toFisherZ(x)
	}
	width := bandwidth * stat.StdDev(x, nil)
	log, near := logDensityAtZero(x, width)
	if !(near >= enough) {
		return NullTest{}, fmt.Errorf("too few draws of %s lie near zero to estimate its density there; "+
			"use Compare, or more draws", q.Name)
	}
	test := NullTest{Name: q.Name, LogBF: log - math.Log(prior(0)), LogBFError: jackknifeError(x, width)}
	if isTied(f.Priors, q) {
		test.Warnings = []string{fmt.Sprintf("The prior of %s is tied to those of other parameters, "+
			"so Compare with a model that just omits it will not give quite this Bayes factor.", q.Name)}
	}
	return test, nil
}

// toFisherZ makes correlations unbounded. Its slope at zero is 1, so the density there stays the same.
func toFisherZ(correlations []float64) {
	const margin = 1e-12 // keeps ±1 finite
	for t, r := range correlations {
		correlations[t] = math.Atanh(max(-1+margin, min(r, 1-margin)))
	}
}

// jackknifeError is that of logDensityAtZero. It leaves out runs of draws, since they are autocorrelated.
func jackknifeError(x []float64, width float64) float64 {
	const batches = 20
	estimates := make([]float64, batches)
	for b := range estimates {
		estimates[b], _ = logDensityAtZero(slices.Concat(x[:b*len(x)/batches], x[(b+1)*len(x)/batches:]), width)
	}
	return stat.StdDev(estimates, nil) * (batches - 1) / math.Sqrt(batches)
}

// isTied reports whether the prior of a coefficient or a correlation depends on other parameters.
func isTied(all *priors.Priors, q parameter.Quantity) bool {
	if all.Outcomes != nil && q.Outcome != parameter.Shared {
		all = all.Outcomes[q.Outcome]
	}
	if q.Kind == parameter.Coefficient {
		s := all.Coefficients[slices.IndexFunc(all.Coefficients, func(s priors.Scalar) bool { return s.Name == q.Name })]
		return s.Centred() || s.Dist.Name == ""
	}
	if q.Kind == parameter.ResidualCorrelation { // those of one matrix bound each other
		c := all.Correlation
		return len(c.Visits) > 2 && (c.Kind == design.Unstructured || c.Kind == design.Toeplitz)
	}
	b := all.Blocks[q.Block]
	return b.DF != 0 || len(b.SDs) > 2 || slices.ContainsFunc(b.SDs, priors.Scalar.Centred)
}

// logDensityAtZero fits a normal curve to the draws under a kernel (Hjort and Jones 1996),
// so that the kernel's width does not bias it in a tail. It also returns their effective number.
func logDensityAtZero(x []float64, width float64) (log, near float64) {
	weights := make([]float64, len(x))
	var sum, squares float64
	for t := range x {
		weights[t] = math.Exp(-x[t] * x[t] / (2 * width * width))
		sum += weights[t]
		squares += weights[t] * weights[t]
	}
	mean, variance := stat.PopMeanVariance(x, weights)
	log = math.Log(sum/float64(len(x))) - (math.Log(2*math.Pi*variance)+mean*mean/variance)/2
	return log, min(sum*sum/squares, 2*sum)
}
