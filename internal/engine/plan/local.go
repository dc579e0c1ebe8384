package plan

import (
	"context"
	"errors"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
)

// cheaperOfTwo is Chib and Jeliazkov's estimate, unless its likelihood or its runs would be dear and
// [evidence.ByAveraging] can take its place. That needs each subject's conditional to have one peak.
var cheaperOfTwo = evidence.Estimator{
	Name: evidence.ChibJeliazkov,
	Estimate: func(ctx context.Context, tuning *collapsed.Tuning, star []float64, s evidence.Settings) (fitfile.Evidence, error) {
		const fewEffects = 2 // for which a product rule is cheap
		m := tuning.Model()
		if err := checkFurtherCurves(ctx, tuning); err != nil {
			return fitfile.Evidence{}, err
		}
		isDear := m.Q > fewEffects && !m.HasNormalConditional()
		if isDear && star == nil && tuning.CanAverage() && !m.CanBeMultimodal() {
			return evidence.ByAveraging(ctx, tuning, s)
		}
		return evidence.OneBlock.Estimate(ctx, tuning, star, s)
	},
}

// checkFurtherCurves refuses a model in which a curve after the first has several modes, since only the first's are counted.
func checkFurtherCurves(ctx context.Context, tuning *collapsed.Tuning) error {
	for k, curved := range tuning.Model().Curves() {
		if k > 0 && len(curved.Optima(ctx, tuning.Centre()[curved.First:])) > 1 {
			return errors.New("the marginal likelihood can count the separate modes of only the first outcome that is a curve, " +
				"and a later curve has several; give its parameters Normal priors that single one out")
		}
	}
	return nil
}
