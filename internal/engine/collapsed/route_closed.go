package collapsed

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/closedform"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// closedRoute integrates out β and the effects in closed form. It is exact everywhere, so it never adapts.
type closedRoute struct {
	model *posterior.Model
	data  *closedform.Data
	start []float64
}

// ClosedForm returns the route for Gaussian rows with a linear mean and normal effects.
func ClosedForm(ctx context.Context, m *posterior.Model) (Route, error) {
	m = m.WithoutCoefficients()
	r := closedRoute{model: m, data: closedform.Summarise(m), start: m.Guess()}
	if err := r.data.CheckNoise(); err != nil {
		return nil, err
	}
	if isProductOfRegressions(m) {
		r.model, r.start = pivotAtMode(ctx, r)
		r.data = closedform.Summarise(r.model)
	}
	return r, nil
}

func (r closedRoute) String() string {
	if r.model.Q+r.model.GlobalEffects() == 0 {
		return "coefficients integrated out"
	}
	return "random effects and coefficients integrated out"
}

func (r closedRoute) Model() *posterior.Model     { return r.model }
func (r closedRoute) Work() Work                  { return workOn(len(r.model.Y)) }
func (r closedRoute) Start() []float64            { return slices.Clone(r.start) }
func (r closedRoute) Climbable() target.Climbable { return closedform.NewDensity(r.data) }
func (r closedRoute) Density() target.Density     { return closedform.NewDensity(r.data) }

func (r closedRoute) LogLikelihood(_ context.Context, theta []float64, _ float64, _ *random.Stream) (Likelihood, error) {
	return Likelihood{Log: closedform.NewDensity(r.data).LogLikelihood(theta), Method: "exact, with β integrated out"}, nil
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
