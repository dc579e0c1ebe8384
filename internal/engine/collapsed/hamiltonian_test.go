package collapsed

import (
	"context"
	"testing"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// demanding is a route that needs gradients.
type demanding struct{ Route }

func (demanding) NeedsGradients() bool { return true }

func (d demanding) Around(ctx context.Context, bulk Bulk) Route {
	if !bulk.Gradients {
		panic("the route was not told of the gradients")
	}
	return d.Route.Around(ctx, bulk)
}

func smallModel() *posterior.Model {
	return geweke.NewWorld("y ~ t + (1|id)", family.Poisson(), sdCor).Model
}

func TestRouteCanDemandGradients(t *testing.T) {
	for _, warmup := range []int{0, 5, 50} {
		tuning := testkit.Must(Tune(t.Context(), demanding{routeFor(t, smallModel())}, Settings{Chains: 1, Warmup: warmup}))
		if !tuning.Hamiltonian() {
			t.Errorf("after %d iterations of warm-up the sampler is %q", warmup, tuning)
		}
	}
}

func TestDivergencesAreCounted(t *testing.T) {
	const steps = 5
	settings := Settings{Chains: 2, Warmup: 50, Hamiltonian: true}
	tuning := testkit.Must(Tune(t.Context(), routeFor(t, smallModel()), settings))
	tuning.hamiltonian.StepSize = 1e6 // which no refinement can mend
	chains := tuning.Chains(0, random.Sampling)
	for _, c := range chains {
		for range steps {
			c.Step()
		}
	}
	if got, want := Divergences(chains), steps*len(chains); got != want {
		t.Errorf("%d divergences, want %d", got, want)
	}
}
