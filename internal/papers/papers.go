// Package papers connects the values of package sampler to the packages that
// implement the papers: it checks them, fills in their defaults and starts chains.
package papers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/chibcarlin"
	"github.com/gibbous-go/gibbous/internal/papers/damien"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/greenberg"
	"github.com/gibbous-go/gibbous/internal/papers/zegerkarim"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Check refuses a malformed sampler.
func Check(s sampler.Sampler) error {
	switch s := s.(type) {
	case nil:
		return nil
	case sampler.ChibCarlin:
		if s.Algorithm < 1 || s.Algorithm > 7 {
			return fmt.Errorf("ChibCarlin.Algorithm is %d; it must be from 1 to 7", s.Algorithm)
		}
	case sampler.ChibGreenbergWinkelmann:
		if s.Method < 1 || s.Method > 4 {
			return fmt.Errorf("ChibGreenbergWinkelmann.Method is %d; it must be from 1 to 4", s.Method)
		}
	case sampler.Default, sampler.ZegerKarim, sampler.DamienWakefieldWalker:
	default:
		return fmt.Errorf("Options.Sampler is a %T; give a value of package sampler, not a pointer", s)
	}
	for field, value := range reflect.ValueOf(s).Fields() {
		if value.CanInt() && (value.Int() < 0 || value.Int() > 100_000) || value.CanFloat() && value.Float() != 0 && !(value.Float() >= 1e-3 && value.Float() <= 100_000) {
			return fmt.Errorf("%s.%s is %v; it must be positive and at most 100,000, or zero for the default", reflect.TypeOf(s).Name(), field.Name, value)
		}
	}
	return nil
}

// Model is what decides which samplers suit a model.
type Model struct {
	Formula string
	Family  family.Family
	Effects family.Effects
}

const severalFactors = "several grouping factors"

// beyond names what a model has beyond one grouping factor with normal effects, and says whether it is nonlinear.
// Several factors come last, so that naming them means that there is nothing else.
func (m Model) beyond() (what string, nonlinear bool) {
	f, err := formula.Parse(m.Formula)
	switch {
	case err != nil: // fitting will report it
		return "", false
	case m.Effects != family.NormalEffects():
		what = m.Effects.String()
	case f.Serial != nil:
		what = "serial correlation"
	case f.Sigma != nil:
		what = "a sigma for each level"
	case slices.ContainsFunc(f.Random, func(b formula.Bar) bool { return fmt.Sprint(b.Group) != fmt.Sprint(f.Random[0].Group) }):
		what = severalFactors
	}
	return what, f.Curve != nil
}

// Suit refuses a sampler that cannot fit a model, and names those that can.
func Suit(s sampler.Sampler, m Model) error {
	f := m.Family
	extra, nonlinear := m.beyond()
	plain := extra == "" && !nonlinear
	model := fmt.Sprint("the family ", f)
	if nonlinear {
		model = "a nonlinear model of " + model
	}
	problem := cmp.Or(extra, model)
	counts := isCount(f)
	crossed := extra == severalFactors && !nonlinear
	if is[sampler.ZegerKarim](s) && extra == severalFactors { // those are not what it lacks
		problem = model
	}
	linear, probit := plain && likelihood.HasSigma(f) && f != family.StudentT(0), plain && f == family.Bernoulli(family.Probit)
	var suitable []string
	mine, known := "the default sampler", false
	offer := func(name string, isMine, suits bool) {
		if isMine {
			mine, known = name, suits
		}
		if suits {
			suitable = append(suitable, name)
		}
	}
	algorithm, isChibCarlin := s.(sampler.ChibCarlin)
	offer("the default sampler", IsDefault(s), true)
	offer("ChibCarlin Algorithms 1 to 3", isChibCarlin && algorithm.Algorithm <= 3, linear)
	offer("ChibCarlin Algorithms 4 to 7", isChibCarlin && algorithm.Algorithm > 3, probit)
	offer("ChibGreenbergWinkelmann", is[sampler.ChibGreenbergWinkelmann](s), counts && plain)
	offer("ZegerKarim", is[sampler.ZegerKarim](s), counts && (plain || crossed))
	offer("DamienWakefieldWalker", is[sampler.DamienWakefieldWalker](s), plain && damien.Suits(f) || extra == "" && nonlinear && f == family.Gaussian())
	if known {
		return nil
	}
	return fmt.Errorf("%s cannot fit %s; the samplers that can are %s", mine, problem, table.List(suitable))
}

// isCount reports whether a family is one of those that the papers on generalised linear models cover.
func isCount(f family.Family) bool {
	return f == family.Poisson() || f == family.Bernoulli(f.Link) || f == family.Binomial(f.Link)
}

func is[T sampler.Sampler](s sampler.Sampler) bool {
	_, ok := s.(T)
	return ok
}

// IsDefault reports whether s is the default sampler.
func IsDefault(s sampler.Sampler) bool { return s == nil || is[sampler.Default](s) }

// Start returns a paper's chains, ready to warm up, and a description of them.
func Start(ctx context.Context, s sampler.Sampler, m *gibbs.Model, f family.Family, chains int, seed uint64) ([]gibbs.Sampler, string, error) {
	states := make([]*gibbs.State, chains)
	for c := range states {
		if states[c] = m.Scattered(random.New(seed, random.Sampling, c)); ctx.Err() != nil {
			return nil, "", ctx.Err()
		}
	}
	switch s := s.(type) {
	case sampler.ChibCarlin:
		return startChibCarlin(ctx, s, states, random.New(seed, random.Pilot, 0))
	case sampler.ChibGreenbergWinkelmann:
		settings := Greenberg(s, m)
		return each(states, func(s *gibbs.State) gibbs.Sampler { return greenberg.New(s, settings) }), "Chib, Greenberg and Winkelmann (1998), " + s.String(), nil
	case sampler.ZegerKarim:
		settings := zegerkarim.Settings{Sweeps: cmp.Or(s.Sweeps, 3), Inflation: s.Inflation}
		return each(states, func(s *gibbs.State) gibbs.Sampler { return zegerkarim.New(s, settings) }),
			"Zeger and Karim (1991), " + table.Count(settings.Sweeps, "sweep") + " of the effects for each draw", nil
	}
	return startDamien(s.(sampler.DamienWakefieldWalker), states, f)
}

func startDamien(s sampler.DamienWakefieldWalker, states []*gibbs.State, f family.Family) ([]gibbs.Sampler, string, error) {
	const rowsEachDraw, mostThin = 2000, 100 // a draw then costs about the same in any small data set
	m := states[0].Model
	thin := cmp.Or(s.Thin, max(1, min(mostThin, rowsEachDraw/len(m.Y))))
	describe := func(part string) string {
		return "Damien, Wakefield and Walker (1997), " + part + ", " + table.Count(thin, "iteration") + " for each draw"
	}
	if m.Posterior.Curve == nil {
		chains := each(states, func(s *gibbs.State) gibbs.Sampler { return damien.New(s, f, thin) })
		return chains, describe("Example " + damien.Example(states[0], f)), nil
	}
	if err := damien.SuitsCurve(m); err != nil {
		return nil, "", err
	}
	chains := each(states, func(s *gibbs.State) gibbs.Sampler { return damien.NewNonlinear(s, thin) })
	return chains, describe("section 4.2"), nil
}

func each(states []*gibbs.State, start func(*gibbs.State) gibbs.Sampler) []gibbs.Sampler {
	chains := make([]gibbs.Sampler, len(states))
	for c, s := range states {
		chains[c] = start(s)
	}
	return chains
}

func startChibCarlin(ctx context.Context, s sampler.ChibCarlin, states []*gibbs.State, rng *random.Stream) ([]gibbs.Sampler, string, error) {
	settings, description := chibcarlin.Settings{Algorithm: s.Algorithm, Centred: s.Centered, Sweeps: s.Sweeps}, "Chib and Carlin (1999), "+s.String()
	if m := states[0].Model; chibcarlin.NeedsSetup(s.Algorithm) {
		tuning := chibcarlin.Tuning{Pilot: cmp.Or(s.Pilot, 5000), Spread: cmp.Or(s.Scale*s.Scale, 1), DF: cmp.Or(s.DF, 8), Replicates: s.Replicates}
		var err error
		if settings.Proposal, err = chibcarlin.Setup(ctx, m.Scattered(rng), s.Algorithm, tuning, len(states)); err != nil {
			return nil, "", err
		}
		for c, state := range states {
			state.Restore(settings.Proposal.Starts[c])
			state.SettleEffects()
		}
		if s.Algorithm == 7 {
			description += ", " + settings.Proposal.Simulator()
		}
	}
	return each(states, func(s *gibbs.State) gibbs.Sampler { return chibcarlin.New(s, settings) }), description, nil
}

// Greenberg fills in that sampler's defaults.
func Greenberg(s sampler.ChibGreenbergWinkelmann, m *gibbs.Model) greenberg.Settings {
	inBeta := m.P
	if !s.Uncentered {
		inBeta -= len(m.Centring(false).Columns)
	}
	return greenberg.Settings{Method: s.Method, Centred: !s.Uncentered, Walk: cmp.Or(s.WalkScale, 0.7), Tailored: cmp.Or(s.TailoredScale, 1.5),
		Beta: cmp.Or(s.BetaScale, min(1.5, 2.4/math.Sqrt(float64(inBeta)))), DF: cmp.Or(s.DF, 15), Every: cmp.Or(s.Every, 5), Height: cmp.Or(s.Height, 0.6)}
}

// SuitAll checks every sampler of a comparison, so that none runs before one is refused.
func SuitAll(samplers []sampler.Sampler, m Model) error {
	for _, s := range samplers {
		if err := Check(s); err != nil {
			return err
		}
		if err := Suit(s, m); err != nil {
			return err
		}
	}
	return nil
}

// Label names a sampler, which may be nil.
func Label(s sampler.Sampler) string {
	if s == nil {
		s = sampler.Default{}
	}
	return s.String()
}
