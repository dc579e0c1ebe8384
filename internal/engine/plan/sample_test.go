package plan

import (
	"context"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// noise is a kernel of normal draws about a level, which share an autoregressive part if it has a memory.
type noise struct {
	level, memory, slow float64
	rng                 *random.Stream
}

func (n *noise) Step() { n.slow = n.memory * (n.slow + n.rng.NormFloat64()) }

func (n *noise) Report(draw []float64) {
	for k := range draw {
		draw[k] = n.level + n.slow + n.rng.NormFloat64()
	}
}

func TestSampleExtendsAndRestarts(t *testing.T) {
	layout := geweke.NewWorld("y ~ 1", family.Poisson(), geweke.SDCor).Model.Layout
	for name, c := range map[string]struct {
		gap       float64 // between the two chains, until they restart
		memory    float64 // their autocorrelation, until then
		health    Health  // until then
		asked     int
		draws     int
		restarted bool
	}{
		"converged":         {health: Health{CanRestart: true}, draws: firstDraws},
		"stalled":           {health: Health{CanRestart: true, Stalled: true}, draws: firstDraws, restarted: true},
		"apart":             {gap: 1, health: Health{CanRestart: true}, draws: firstDraws, restarted: true},
		"apart for good":    {gap: 1, draws: mostDraws},
		"hopeless":          {gap: 1, health: Health{Work: 1}, draws: patience},
		"slow":              {memory: 0.98, health: Health{Work: evidence.Budget / 2 / 8000}, draws: 8000},
		"slow with rests":   {memory: 0.99, health: Health{CanRestart: true, Rests: 1, Work: 1}, draws: firstDraws, restarted: true},
		"of a fixed length": {gap: 1, health: Health{CanRestart: true}, asked: 50, draws: 50},
	} {
		t.Run(name, func(t *testing.T) {
			start := func(_ context.Context, restarted bool) (Chains, error) {
				kernels := []*noise{{memory: c.memory, rng: testkit.Stream(0)}, {level: c.gap, memory: c.memory, rng: testkit.Stream(1)}}
				health := c.health
				if restarted {
					kernels = []*noise{{rng: testkit.Stream(0)}, {rng: testkit.Stream(1)}}
					health = Health{Divergences: 2}
				}
				return Chains{Kernels: chain.Kernels(kernels), Health: func() Health { return health }}, nil
			}
			schedule := Schedule{Chains: 2, Warmup: 10, Draws: c.asked, KeepAll: true}
			run := testkit.Must(Sample(t.Context(), start, layout, schedule)).Run
			got := []any{run.Draws, run.Restarted, run.Divergences == 2}
			if want := []any{c.draws, c.restarted, c.restarted}; !slices.Equal(got, want) {
				t.Errorf("draws, restart and divergences are %v, want %v", got, want)
			}
		})
	}
}
