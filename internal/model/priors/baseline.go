package priors

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// resolveBaseline gives priors to the spline of a log baseline hazard, which has no units. Its standard deviation
// has an exponential prior, as a smooth's does. Its trend is like the slope of a standardised covariate.
func (p *Priors) resolveBaseline() {
	p.Baseline = &Scalar{Name: p.Prefix + "sds(baseline)", Dist: prior.Exponential(1), Default: true}
	p.BaselineTrend = Width
}

func (p *Priors) checkBaseline() error {
	switch {
	case p.Baseline == nil:
	case !positive(p.BaselineTrend):
		return errors.New("the trend of the baseline hazard has no prior")
	case slices.ContainsFunc(p.Smooths, func(s Scalar) bool { return s.Name == p.Baseline.Name }):
		return fmt.Errorf("%s would belong to both s(baseline) and the baseline hazard; rename that column", p.Baseline.Name)
	}
	return nil
}

func (p *Priors) describeBaseline(t *table.Table) {
	if p.Baseline != nil {
		trend := prior.Normal(0, p.BaselineTrend)
		t.Add(p.Prefix+"baseline's trend", trend.String(), "for each sd of √time over the events")
	}
}
