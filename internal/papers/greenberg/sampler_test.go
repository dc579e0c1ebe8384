package greenberg

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestGeweke(t *testing.T) {
	for method := 1; method <= 4; method++ {
		for centred, w := range map[bool]*geweke.World{
			true:  geweke.NewWorld("y ~ t + x + offset(x) + (t|id)", family.Poisson(), geweke.Wishart),
			false: geweke.NewWorld("y | trials(n) ~ t + (t||id)", family.Binomial(family.Logit), geweke.SDCor),
		} {
			t.Run(fmt.Sprint(method, centred), func(t *testing.T) {
				t.Parallel()
				settings := Settings{Method: method, Centred: centred, Walk: 0.7, Tailored: 1.5, Beta: 1.5, DF: 15, Every: 2, Height: 0.6}
				w.Check(t, w.Gibbs(func(s *gibbs.State) gibbs.Sampler { return New(s, settings) }))
			})
		}
	}
}
