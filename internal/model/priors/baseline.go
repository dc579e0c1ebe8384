package priors

import (
	"errors"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// resolveBaseline gives priors to the spline of a log baseline hazard, which has no units. Its standard deviation
// has an exponential prior, as a smooth's does. A Weibull of shape 0.5 to 5 has a trend between −1.5 and 1.5.
func (p *Priors) resolveBaseline() {
	p.Baseline = &Scalar{Name: "sds(baseline)", Dist: prior.Exponential(1), Default: true}
	p.BaselineTrend = Width
}

func (p *Priors) checkBaseline() error {
	if p.Baseline != nil && !positive(p.BaselineTrend) {
		return errors.New("the trend of the baseline hazard has no prior")
	}
	return nil
}

func (p *Priors) describeBaseline(t *table.Table) {
	if p.Baseline != nil {
		t.Add("trend of the baseline", prior.Normal(0, p.BaselineTrend).String(), "for each sd of √time over the events")
	}
}
