package collapsed

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// exactRoute integrates out the subjects' effects in closed form, and keeps β. It never adapts.
type exactRoute struct {
	lanes *lanes.Lanes
	start []float64
}

// ExactEffects returns the route for a model whose only effects are the subjects', and normal given θ.
func ExactEffects(_ context.Context, m *posterior.Model) (Route, error) {
	return exactRoute{lanes: lanes.New(m).Pooled(), start: m.Guess()}, nil
}

func (r exactRoute) String() string              { return "random effects integrated out" }
func (r exactRoute) Model() *posterior.Model     { return r.lanes.Model }
func (r exactRoute) Work() Work                  { return workOn(r.lanes.Work()) }
func (r exactRoute) Start() []float64            { return slices.Clone(r.start) }
func (r exactRoute) Climbable() target.Climbable { return local.NewExact(r.lanes) }
func (r exactRoute) Density() target.Density     { return local.NewExact(r.lanes) }

func (r exactRoute) LogLikelihood(
	ctx context.Context, theta []float64, tolerance float64, rng *random.Stream,
) (Likelihood, error) {
	log, _, err := subject.LogLikelihood(ctx, r.Model(), theta, tolerance, rng)
	return Likelihood{Log: log, Method: "exact"}, err
}

func (r exactRoute) NeedsGradients() bool                              { return false }
func (r exactRoute) WithGradients() Route                              { return r }
func (r exactRoute) Around(context.Context, Bulk) Route                { return r }
func (r exactRoute) CanIntegrate() bool                                { return true }
func (r exactRoute) AlongRidges(context.Context, Ridges) (Route, bool) { return r, true }
func (r exactRoute) IsAccurateAt([]float64) bool                       { return true }
func (r exactRoute) LeastEscape() float64                              { return localRoute{}.LeastEscape() }

func (r exactRoute) Recentred([]float64, func([]float64) float64) (Route, bool) { return r, false }
