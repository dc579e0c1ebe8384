package damien

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestGeweke(t *testing.T) {
	for name, w := range map[string]*geweke.World{
		"logit":               geweke.NewWorld("y | trials(n) ~ t + (t|id)", family.Binomial(family.Logit), geweke.Wishart),
		"negative covariates": geweke.NewWorld("y ~ center(t) + (center(t)|id)", family.Bernoulli(family.Probit), geweke.SDCor),
		"poisson":             geweke.NewWorld("y ~ center(t) + offset(x) + (1|id)", family.Poisson(), geweke.SDCor),
		"no random effects":   geweke.NewWorld("y | trials(n) ~ t", family.Binomial(family.Probit), geweke.Wishart),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w.Check(t, w.Gibbs(func(s *gibbs.State) gibbs.Sampler { return New(s, w.Family, 3) }))
		})
	}
}
