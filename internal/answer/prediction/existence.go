package prediction

import (
	"errors"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// CheckPopulationMean refuses a model whose mean over all subjects may not exist. A t has no exponential moments,
// and a log link takes an exponential, as most curves do. A log-normal's mean holds exp(σ²/2), which has no
// average over a log-normal σ.
func CheckPopulationMean(p *problem.Problem) error {
	const remedy = "; ask for the typical subject"
	effects := answer.EffectsOn(p.Design, p.Design.Subject(), formula.Mean)
	switch {
	case isLogNormal(p) && answer.SigmaHasEffects(p.Design):
		return errors.New("with random effects in the sigma of a log-normal the population's mean can be infinite" + remedy)
	case !p.Posterior.Law().HeavyTailed || p.HasBoundedMean() || len(effects) == 0:
		return nil
	case p.Design.Curve != nil:
		return errors.New("with t effects in a curve the population's mean can be infinite" + remedy)
	case likelihood.Plain(p.Family).Traits().LogLinear:
		return errors.New("with t effects and a log link the population's mean is infinite" + remedy)
	}
	return nil
}

// isLogNormal reports whether errors of scale σ are added to the log of the response, so that its mean depends on σ.
func isLogNormal(p *problem.Problem) bool {
	traits := likelihood.Plain(p.Family).Traits()
	return traits.HasSigma && traits.LogLinear
}
