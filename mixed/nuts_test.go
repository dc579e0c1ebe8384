package mixed_test

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Left to itself the sampler follows these ridges with its proposal. NUTS must climb them too,
// though they grow stiff as the sd rises.
func TestLongNUTSOnRareEventsAgainstGrid(t *testing.T) {
	testkit.Long(t)
	for name, s := range map[string]sparse{
		"seven events": {logit, 110, 6, [2][]int{{1, 1}, {1, 1, 1, 1, 1}}},
		"counts":       {poisson, 100, 6, [2][]int{{1, 1, 1}, {1, 1, 1, 1, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := s.onGrid()
			for _, seed := range seeds(3) {
				options := mixed.Options{Sampler: sampler.Default{Hamiltonian: true}, Draws: 4000, Seed: seed}
				want.checkMoments(t, testkit.Must(s.model().Fit(t.Context(), s.frame(), options)))
			}
		})
	}
}
