package plan

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/bridge"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// bridgeFromLocal is the evidence of the local engine when its chains keep other factors' effects.
// Chib and Jeliazkov's ordinate would then need the likelihood with those integrated out too.
var bridgeFromLocal = evidence.Estimator{
	Name: bridge.Method,
	Estimate: func(ctx context.Context, tuning *collapsed.Tuning, _ []float64, s evidence.Settings) (fitfile.Evidence, error) {
		source := bridge.Source{Model: tuning.Model(), Spacing: 1, StepWork: tuning.Work().Iteration, Covers: tuning.Covers}
		source.Lanes, source.StandIn, source.Prior = tuning.Route().(standardising).StandIn()
		for _, c := range tuning.Chains(s.Seed, random.MainRun) {
			source.Chains = append(source.Chains, localChain{c, source.Model.Dim()})
		}
		return bridge.Estimate(ctx, source, s)
	},
}

// standardising is the local route.
type standardising interface {
	StandIn() (*lanes.Lanes, *term.StandIn, []float64)
}

// localChain is a chain on a [local.Latent], as the bridge takes it.
type localChain struct {
	*collapsed.Chain
	dim int
}

func (c localChain) Theta() []float64        { return c.State()[:c.dim] }
func (c localChain) Point() *parameter.Point { return c.Density().(*local.Latent).Point() }

func (c localChain) Standardised(v []float64) { c.Density().(*local.Latent).Standardised(v, c.State()) }
