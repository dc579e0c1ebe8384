package collapsed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// mixtureRoute is [exactRoute] for effects that are a mixture of normals. [TuneMixture] makes it.
type mixtureRoute struct{ exactRoute }

func (r mixtureRoute) Climbable() target.Climbable { return local.NewExactMixture(r.lanes) }
func (r mixtureRoute) Density() target.Density     { return local.NewExactMixture(r.lanes) }

func (r mixtureRoute) LogLikelihood(_ context.Context, theta []float64, _ float64, _ *random.Stream) (Likelihood, error) {
	return Likelihood{Log: local.MixtureLogLikelihood(r.Model(), theta), Method: "exact"}, nil
}

func (r mixtureRoute) WithGradients() Route                              { return r }
func (r mixtureRoute) Around(context.Context, Bulk) Route                { return r }
func (r mixtureRoute) AlongRidges(context.Context, Ridges) (Route, bool) { return r, true }

func (r mixtureRoute) Recentred([]float64, func([]float64) float64) (Route, bool) { return r, false }
