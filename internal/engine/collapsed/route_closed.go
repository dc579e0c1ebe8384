package collapsed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// closedRoute integrates out β and the effects in closed form. It is exact everywhere, so it never adapts.
type closedRoute struct {
	model    *posterior.Model
	patterns *posterior.Patterns
}

// ClosedForm returns the route for Gaussian rows with a linear mean and normal effects.
func ClosedForm(_ context.Context, m *posterior.Model) (Route, error) {
	patterns := posterior.NewPatterns(m)
	if patterns.Exact() {
		return nil, ErrExact
	}
	return closedRoute{model: m, patterns: patterns}, nil
}

func (r closedRoute) String() string {
	if r.model.Q == 0 {
		return "coefficients integrated out"
	}
	return "random effects and coefficients integrated out"
}

func (r closedRoute) Model() *posterior.Model        { return r.model }
func (r closedRoute) Start() []float64               { return r.model.Guess() }
func (r closedRoute) Climbable() posterior.Climbable { return posterior.NewGaussian(r.patterns) }
func (r closedRoute) Density() posterior.Density     { return posterior.NewGaussian(r.patterns) }

func (r closedRoute) LogLikelihood(
	ctx context.Context, theta []float64, tolerance float64, rng *random.Stream,
) (Likelihood, error) {
	log, nse, err := r.model.LogLikelihood(ctx, theta, tolerance, rng)
	return Likelihood{Log: log, NSE: nse, Method: "exact, with β integrated out"}, err
}

func (r closedRoute) NeedsGradients() bool                              { return false }
func (r closedRoute) WithGradients() Route                              { return r }
func (r closedRoute) Around(context.Context, Bulk) Route                { return r }
func (r closedRoute) CanIntegrate() bool                                { return true }
func (r closedRoute) AlongRidges(context.Context, Ridges) (Route, bool) { return r, true }
func (r closedRoute) IsAccurateAt([]float64) bool                       { return true }

func (r closedRoute) Recentred([]float64, func([]float64) float64) (Route, bool) { return r, false }

// LeastEscape is low. With β integrated out, no coefficient bends away as a standard deviation grows,
// and a slow escape does less harm.
func (r closedRoute) LeastEscape() float64 { return 0.1 }
