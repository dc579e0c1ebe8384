package plan

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
)

// cheaperOfTwo is Chib and Jeliazkov's estimate, unless its likelihood or its runs would be dear and
// [evidence.ByAveraging] can take its place. That needs each subject's conditional to have one peak.
var cheaperOfTwo = evidence.Estimator{
	Name: evidence.ChibJeliazkov,
	Estimate: func(ctx context.Context, tuning *collapsed.Tuning, star []float64, s evidence.Settings) (fitfile.Evidence, error) {
		const fewEffects = 2 // for which a product rule is cheap
		m := tuning.Model()
		_, hasLatents := tuning.Route().Density().(*local.Latent)
		isDear := tuning.Hamiltonian() || m.Q > fewEffects && !m.HasNormalConditional()
		if isDear && star == nil && hasLatents && m.Q > 0 && m.IsLogConcave() {
			return evidence.ByAveraging(ctx, tuning, s)
		}
		return evidence.OneBlock.Estimate(ctx, tuning, star, s)
	},
}
