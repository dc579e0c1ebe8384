package zegerkarim

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// An inflation below one makes the envelope fail everywhere but at the mode, so
// that only the Metropolis correction keeps the chain right.
func TestGeweke(t *testing.T) {
	for name, c := range map[string]struct {
		world     *geweke.World
		inflation float64
	}{
		"logit":          {geweke.NewWorld("y ~ t + (t|id)", family.Bernoulli(family.Logit), geweke.Wishart), 0},
		"poisson":        {geweke.NewWorld("y ~ t + offset(x) + (t|id)", family.Poisson(), geweke.SDCor), 0},
		"cloglog":        {geweke.NewWorld("y | trials(n) ~ t + (1|id)", family.Binomial(family.CLogLog), geweke.SDCor), 0},
		"tight envelope": {geweke.NewWorld("y ~ t + (1|id)", family.Bernoulli(family.Probit), geweke.SDCor), 0.5},
		"nested":         {geweke.NewWorld("y | trials(n) ~ t + (t|site/id)", family.Binomial(family.Logit), geweke.Wishart), 0},
		"crossed":        {geweke.NewWorld("y ~ t + offset(x) + (1|id) + (t||item) + (1|site)", family.Poisson(), geweke.SDCor), 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.world.Check(t, c.world.Gibbs(func(s *gibbs.State) gibbs.Sampler { return New(s, Settings{Sweeps: 2, Inflation: c.inflation}) }))
		})
	}
}
