// Package classic applies the papers' other methods to a problem: maximum likelihood, estimating equations,
// and Rao-Blackwell densities.
package classic

import (
	"errors"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Covers reports whether the model is one that the papers' methods cover.
func Covers(p *problem.Problem) bool {
	if p.HasSeveralOutcomes() {
		return false
	}
	return p.Posterior.IsPlain() && p.Priors.Shape == nil && p.Priors.Cuts == nil && p.Priors.Baseline == nil
}

// Model returns the model in the papers' coordinates.
func Model(p *problem.Problem) (*gibbs.Model, error) {
	return gibbs.New(p.Posterior, p.Design, p.Priors)
}

// Estimate is a frequentist estimate of one parameter. Its fields are those of mixed.PointEstimate.
type Estimate struct {
	Name            string
	Value, SE, MCSE float64
}

func checkFrequentist(p *problem.Problem) error {
	if p.HasSeveralOutcomes() {
		return errors.New("maximum likelihood and GEE are for a model of one outcome; leave out Model.With, or use Model.Fit")
	}
	if !Covers(p) || p.Scales.Family.Convex {
		return errors.New("maximum likelihood and GEE are for the Gaussian, Bernoulli, Binomial and Poisson families, " +
			"in a linear model with one grouping factor, normal effects and one sigma")
	}
	if p.Separated != nil {
		return fmt.Errorf("the response is separated by %s, so its estimate is infinite; "+
			"fit the model with a prior instead", table.List(p.Separated))
	}
	return nil
}
