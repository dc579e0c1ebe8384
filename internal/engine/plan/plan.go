package plan

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/bridge"
	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
)

// Choose picks the engine for a model. It is the only code that looks at a model as a whole, and it asks
// about properties, never about features.
func Choose(m *posterior.Model, hamiltonian bool) Plan {
	switch {
	case m.HasSeveralOutcomes():
		return collapsedPlan{model: m.Whole(), route: collapsed.Local, estimator: cheaperOfTwo, inStar: all}
	case m.IsGaussian() && hasFewGlobalEffects(m):
		return collapsedPlan{model: m, route: collapsed.ClosedForm, estimator: evidence.OneBlock, inStar: allButBeta}
	case m.GlobalEffects() == 0 && m.Q > 0 && m.HasNormalConditional():
		return collapsedPlan{model: m, route: collapsed.ExactEffects, estimator: evidence.OneBlock, inStar: all}
	case m.GlobalEffects() == 0 && m.HasMixtureConditional():
		return mixturePlan{collapsedPlan{model: m, route: collapsed.Local, estimator: evidence.OneBlock, inStar: all}}
	case m.GlobalEffects() == 0:
		return collapsedPlan{model: m, route: collapsed.Local, estimator: cheaperOfTwo, inStar: all}
	case m.IsSeparable() && m.Q > 0 && hasFewTermParameters(m) && !hamiltonian:
		return sweepPlan{model: m}
	}
	return collapsedPlan{model: m, route: collapsed.Local, estimator: bridgeFromLocal, inStar: none}
}

// Star returns the parameters that make up the θ* of a model's evidence. The bridge has none, and a saved
// fit may have used it where another engine would be chosen now.
func Star(m *posterior.Model, e fitfile.Evidence) []parameter.Quantity {
	if slices.ContainsFunc(e.Terms, func(t fitfile.Term) bool { return t.Method == bridge.Method }) {
		return nil
	}
	chosen := Choose(m, false)
	return slices.DeleteFunc(slices.Clone(m.Layout.Parameters), func(q parameter.Quantity) bool { return !chosen.InStar(q) })
}

// CanChooseStar reports whether the evidence can take its θ* from a summary of the draws. Global effects may
// send it to the bridge, which has no θ*, and a summary of components that were put in order need not make a law.
func CanChooseStar(m *posterior.Model) bool {
	return m.GlobalEffects() == 0 && !m.Whole().HoldsEffects() && m.OrderedBy() < 0
}

// hasFewGlobalEffects reports whether the other factors' effects can be treated as so many more dense columns of X.
// A smooth's columns are dense in any engine, so more of them are allowed.
func hasFewGlobalEffects(m *posterior.Model) bool {
	const (
		most = 64  // beyond which their Cholesky factor costs more than a sweep of a small study
		work = 2e7 // multiplications for their cross-products, if no subjects share a pattern: a few milliseconds

		mostWithSmooths = 150 // eight smooths of twenty basis functions
		workWithSmooths = 5e8
	)
	ofFactors := 0
	for _, f := range m.Others {
		if !f.IsSmooth {
			ofFactors += f.Levels * f.Q
		}
	}
	isWithin := func(effects, most int, work float64) bool {
		return effects <= most && float64(effects*effects)*float64(len(m.Y)) <= work
	}
	return isWithin(ofFactors, most, work) && isWithin(m.GlobalEffects(), mostWithSmooths, workWithSmooths)
}

// hasFewTermParameters reports whether a sweep can afford to move the parameters of the rows' density one at a time.
// It always can in a Gaussian model, whose effects it draws exactly.
func hasFewTermParameters(m *posterior.Model) bool {
	const most = 30 // each takes three passes over the rows, and beyond this a Hamiltonian move of them all costs less
	from, to := m.TermSpan()
	return to-from <= most || m.IsGaussian()
}

func none(parameter.Quantity) bool         { return false }
func all(parameter.Quantity) bool          { return true }
func allButBeta(q parameter.Quantity) bool { return q.Kind != parameter.Coefficient }

// Plan is an engine that has been chosen for a model, and has yet to do any work.
type Plan interface {
	// Tune warms it up. The result is a fixed function of the model and the settings, so a loaded fit can find it again.
	Tune(ctx context.Context, s Settings) (Engine, error)
	// InStar reports whether a parameter is part of the θ* of its evidence.
	InStar(q parameter.Quantity) bool
}

// Settings say how to tune.
type Settings struct {
	Chains, Warmup int
	Seed           uint64
	Hamiltonian    bool // use the No-U-Turn sampler whether or not it seems needed
}

// Engine is a tuned sampler.
type Engine interface {
	// Chains returns chains that continue from the warm-up, and a function that says how they have fared.
	Chains() ([]chain.Kernel, func() Health)
	// Restarted returns the engine to use once its chains have failed. It too is a fixed function of the settings.
	Restarted(ctx context.Context) (Engine, error)
	// Describe says how it samples, given the names of a subject's effects.
	Describe(effects []string) string
	// Modes describes the modes that its chains leave out. It is nil if there are none.
	Modes() *fitfile.Modes
	// Evidence estimates the marginal likelihood. It takes any θ* from a draw, or chooses one if that is nil.
	Evidence(ctx context.Context, star []float64, r Request) (fitfile.Evidence, error)
}

// Health is what chains know of their own working, beyond their draws.
type Health struct {
	// CanRestart says that the chains could gain Hamiltonian moves, or more of them, and Stalled that they need them.
	CanRestart, Stalled bool
	// Rests counts their iterations between two Hamiltonian moves, if they make any.
	Rests int
	// Work is the mean cost of one of their iterations, in passes over a row, or zero if that is not known.
	Work float64
	// Divergences counts the trajectories of the No-U-Turn sampler that diverged after warm-up.
	Divergences int
	// Acceptance holds the rates of a paper's Metropolis-Hastings steps.
	Acceptance []fitfile.Acceptance
}

// DefaultTarget is the error of the evidence if none is asked for. Only that one may be fallen short of to save time.
const DefaultTarget = 0.015

// Request asks for the evidence of a fit.
type Request struct {
	Seed          uint64
	Chains, Draws int     // of the fit
	Target        float64 // the numerical standard error at which to stop
	// Fitted holds the fit's chains, if they have converged.
	Fitted [][]float64
}

// Settings returns the lengths of the runs, for a method that needs so many iterations between the
// chains to estimate its error.
func (r Request) Settings(iterations int) evidence.Settings {
	const usualChains = 4 // more chains than this are no shorter for it
	least := max(r.Draws, iterations/min(r.Chains, usualChains))
	return evidence.Settings{
		Seed:    r.Seed,
		Least:   least,
		Most:    max(least, mostDraws),
		Target:  r.Target,
		Thrifty: r.Target == DefaultTarget,
		Fitted:  r.Fitted,
	}
}

// Cache keeps one model's engine between its sampling and its evidence. The zero value is empty.
type Cache struct {
	engine    Engine
	settings  Settings
	restarted bool
}

// Tune returns the model's engine, or that which follows a restart. It warms up only what the last call did not.
func (c *Cache) Tune(ctx context.Context, m *posterior.Model, s Settings, restarted bool) (Engine, error) {
	if c.engine == nil || c.settings != s || c.restarted && !restarted {
		engine, err := Choose(m, s.Hamiltonian).Tune(ctx, s)
		if err != nil {
			return nil, err
		}
		*c = Cache{engine: engine, settings: s}
	}
	if restarted && !c.restarted {
		engine, err := c.engine.Restarted(ctx)
		if err != nil {
			return nil, err
		}
		*c = Cache{engine: engine, settings: s, restarted: true}
	}
	return c.engine, nil
}
