package collapsed

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/nuts"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var sdCor, wishart = geweke.SDCor, geweke.Wishart

type move func(*Chain)

var moves = map[string]move{
	"step": (*Chain).Step,
	"jump": func(c *Chain) {
		for range 3 { // a proposal as wide as the prior is seldom accepted
			c.independenceStep()
			c.logDensity += c.density.Refresh(c.x, c.rng)
		}
	},
	"walk":       func(c *Chain) { c.randomWalkStep(); c.density.Refresh(c.x, c.rng) },
	"prior walk": func(c *Chain) { c.priorWalkStep(); c.density.Refresh(c.x, c.rng) },
	"nuts":       (*Chain).hamiltonianStep,
}

// frozen tunes the sampler on one data set, and returns a kernel that keeps that
// tuning for all the others. With nodes it takes the quadrature route.
func frozen(t *testing.T, w *geweke.World, nodes int, hamiltonian bool, apply move, changes ...func(*Tuning)) geweke.Kernel {
	tuning := testkit.Must(Tune(t.Context(), routeFor(t, w.Model), Settings{Chains: 2, Warmup: 100, Seed: *testkit.Seed, Hamiltonian: true}))
	m := tuning.Model()
	w.Model = m
	tuning.proposal = forAnyData(m, w.FromPrior, tuning.proposal)
	tuning.hamiltonian = nil
	if hamiltonian {
		wide := nuts.NewTuning(tuning.proposal.wide.root, tuning.proposal.dim(), len(tuning.starts[0]))
		wide.StepSize = 0.6 // so coarse that many steps are refined
		tuning.hamiltonian = &wide
	}
	for _, change := range changes {
		change(tuning)
	}
	point := m.NewPoint()
	return func(s geweke.State, rng *random.Stream) {
		tuning.route = forNewData(tuning.route, nodes)
		density := tuning.route.Density()
		x := make([]float64, density.Size())
		rng.Normals(x) // for any further particles
		locate(x[:m.Dim()], point, s.Draw, w.Priors.Effects.Components, m.Q, rng)
		if latent, ok := density.(keepsEffects); ok {
			latent.Locate(x, s.V, point)
		}
		c := tuning.chain(x, rng)
		apply(c)
		c.Report(s.Draw)
		if latent, ok := c.density.(keepsEffects); ok {
			latent.Standardised(s.V, c.x)
			return
		}
		w.RedrawEffects(s, rng)
	}
}

// locate sets θ from a draw. That has lost the labels of two components, so they are drawn from their prior.
func locate(theta []float64, point *parameter.Point, draw []float64, components, q int, rng *random.Stream) {
	point.Restore(draw)
	point.Theta(theta)
	if components == 2 {
		before, end := point.Set(theta), len(theta)
		floats.Scale(-1, theta[end-q-1:end])
		if rng.Float64() > 1/(1+math.Exp(before-point.Set(theta))) {
			floats.Scale(-1, theta[end-q-1:end])
		}
	}
}

// forAnyData widens a proposal to the prior, and gives it every boundary component.
func forAnyData(m *posterior.Model, fromPrior func(*random.Stream) geweke.State, p *Proposal) *Proposal {
	const draws = 1000
	point, rng, theta, thetas := m.NewPoint(), testkit.Stream(4), make([]float64, p.dim()), make([][]float64, p.dim())
	for range draws {
		point.Restore(fromPrior(rng).Draw)
		point.Theta(theta)
		for k, x := range theta {
			thetas[k] = append(thetas[k], x)
		}
	}
	unit := make([]float64, p.dim()*p.dim())
	linalg.Identity(unit, p.dim(), 1)
	p = newProposal(make([]float64, p.dim()), unit).refit(thetas, draws).refit(thetas, draws)
	p.boundaries = m.LogSDs()
	return p
}

func TestGeweke(t *testing.T) {
	all := []string{"jump", "walk", "prior walk", "nuts"}
	for _, c := range []struct {
		name, formula string
		family        family.Family
		prior         prior.Set
		nodes         int
		moves         []string
	}{
		{"gaussian", "y ~ t + x + (t|id)", family.Gaussian(), sdCor, 0, all},
		{"gaussian wishart", "y ~ t + (t|id)", family.Gaussian(), wishart, 0, []string{"step"}},
		{"gaussian defaults", "y ~ t*x + (t + I(t^2)|id)", family.Gaussian(), prior.Set{}, 0, []string{"step"}},
		{"gaussian fixed", "y ~ t + offset(x)", family.Gaussian(), prior.Set{Sigma: prior.GammaPrecision(3, 2)}, 0, []string{"step"}},
		{"poisson", "y ~ t + offset(x) + (t|id)", family.Poisson(), sdCor, 0, all},
		{"poisson wishart", "y ~ t + (t|id)", family.Poisson(), wishart, 0, []string{"step"}},
		{"poisson fixed", "y ~ t", family.Poisson(), sdCor, 0, []string{"step", "nuts"}},
		{"logit", "y ~ t + (t||id)", family.Bernoulli(family.Logit), prior.Set{D: prior.SDCor(prior.Exponential(0.7), 1)}, 0, []string{"step", "nuts"}},
		{"probit", "y | trials(n) ~ t + (t + I(t^2)|id)", family.Binomial(family.Probit), prior.Set{}, 0, []string{"nuts"}},
		{"cloglog", "y | trials(n) ~ x + (1|id)", family.Binomial(family.CLogLog), prior.Set{D: prior.SDCor(prior.Normal(0.5, 0.5), 1)}, 0, []string{"step", "nuts"}},
		{"logit intercept", "y ~ t + (1|id)", family.Bernoulli(family.Logit), sdCor, 0, []string{"step"}},
		{"logit quadrature", "y ~ t + (1|id)", family.Bernoulli(family.Logit), sdCor, 15, []string{"step"}},
		{"quadrature", "y ~ t + (1|id)", family.Bernoulli(family.Probit), sdCor, 15, []string{"step"}},
	} {
		for _, name := range c.moves {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				t.Parallel()
				w := geweke.NewWorld(c.formula, c.family, c.prior)
				w.Check(t, frozen(t, w, c.nodes, name == "nuts", moves[name]))
			})
		}
	}
}

func TestGewekeOfThriftyMoves(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	withPairs := func(pairs int) func(*Tuning) {
		return func(tuning *Tuning) { tuning.route = tuning.routeWithPairs(pairs) }
	}
	withBlocks := func(tuning *Tuning) {
		b := newBlocks(tuning.proposal.wide)
		b.group([]float64{0, 0, 1, 1, 100})
		tuning.rhythm.blocks = b
	}
	withSurrogate := func(tuning *Tuning) { // of no data in particular, so that its correction has much to do
		s, d := newSurrogate(tuning.Model(), tuning.Centre()), tuning.proposal.dim()
		s.peak, s.precision = make([]float64, d), make([]float64, d*d)
		linalg.Identity(s.precision, d, 1)
		tuning.rhythm.surrogate = s
	}
	withRests := func(tuning *Tuning) { tuning.rhythm = rhythm{moreJumps: 1, rests: 1} }
	steps := func(c *Chain) {
		for range 3 {
			c.Step()
		}
		c.density.Refresh(c.x, c.rng) // which chooses among the particles
	}
	for name, c := range map[string]struct {
		family      family.Family
		hamiltonian bool
		changes     []func(*Tuning)
	}{
		"one pair":           {family.Poisson(), false, []func(*Tuning){withPairs(1)}},
		"three pairs":        {family.Bernoulli(family.Logit), false, []func(*Tuning){withPairs(3)}},
		"pairs under t rows": {family.StudentT(3), false, []func(*Tuning){withPairs(2)}},
		"pairs beside NUTS":  {family.Poisson(), true, []func(*Tuning){withPairs(2), withRests}},
		"surrogate":          {family.Gaussian(), true, []func(*Tuning){withSurrogate}},
		"blocks":             {family.Poisson(), false, []func(*Tuning){withBlocks}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := geweke.NewWorld("y ~ t + (t|id)", c.family, sdCor)
			w.Check(t, frozen(t, w, 0, c.hamiltonian, steps, c.changes...))
		})
	}
}

func TestLongGewekeOfOtherModels(t *testing.T) {
	testkit.Long(t)
	gewekeOfOtherModels(t, "step")
}

func TestLongGewekeOfHamiltonianMoves(t *testing.T) {
	testkit.Long(t)
	gewekeOfOtherModels(t, "nuts")
}

func gewekeOfOtherModels(t *testing.T, name string) {
	with := func(change func(*prior.Set)) prior.Set {
		set := sdCor
		change(&set)
		return set
	}
	normal, rate := family.NormalEffects(), func(p []float64, t float64) float64 { return p[0] * math.Exp(-p[1]*t) }
	for _, c := range []struct {
		formula string
		family  family.Family
		effects family.Effects
		prior   prior.Set
	}{
		{"y ~ t + (t|id)", family.StudentT(3), normal, sdCor},
		{"y ~ t + (1|id); sigma ~ x", family.StudentT(0), normal, with(func(s *prior.Set) { s.Sigma = prior.Gamma(6, 6) })},
		{"y ~ t + offset(x) + (t|id)", family.NegBinomial(), normal, with(func(s *prior.Set) { s.Shape = prior.Gamma(4, 1) })},
		{"grade ~ t + (t|id)", family.Ordinal(family.Logit), normal, with(func(s *prior.Set) { s.Cuts = prior.Normal(0.3, 1.5) })},
		{"grade ~ t + x + (1|id)", family.Ordinal(family.Probit), normal, prior.Set{}},
		{"time ~ t + (1|id)", family.Weibull(), normal, with(func(s *prior.Set) { s.Shape = prior.Gamma(8, 6) })},
		{"time ~ 0 + factor(x) + t", family.Weibull(), normal, prior.Set{Shape: prior.LogNormal(0, 0.4)}},
		{"time | cens(between, upper) ~ t + (1|id)", family.Hazard(), normal, sdCor},
		{"y ~ t + (t|id) + car1(t); sigma ~ item", family.Gaussian(), normal, sdCor},
		{"y ~ x + car1(t, by = id)", family.Gaussian(), normal, prior.Set{}},
		{"y ~ t + (t|id)", family.Gaussian(), family.StudentTEffects(0), sdCor},
		{"y ~ t + (t||id)", family.Bernoulli(family.Logit), family.StudentTEffects(3), sdCor},
		{"y ~ t + (t|id)", family.Gaussian(), family.MixtureEffects(2), sdCor},
		{"y ~ t + (1|id) + car1(t); log(sigma) ~ t", family.Gaussian(), family.MixtureEffects(2), sdCor},
		{"y ~ t + (1|id)", family.Poisson(), family.MixtureEffects(2), sdCor},
		{"y ~ a*exp(-k*t); a + k ~ (1|id); a ~ x", family.Gaussian(), normal, sdCor},
		{"y ~ a*exp(-k*t); a ~ (1|id); k ~ 1", family.StudentT(5), normal, sdCor},
		{"y ~ t + (1|id) + car1(t)", family.StudentT(4), normal, sdCor},
		{"y ~ t + (1|id) + (t|item) + car1(t)", family.Gaussian(), normal, sdCor},
		{"y ~ t + (1|id) + (1|item) + car1(t)", family.Gaussian(), family.StudentTEffects(4), sdCor},
		{"y ~ t + (1|site/id)", family.Poisson(), family.MixtureEffects(2), sdCor},
		{"y ~ a*exp(-k*t) + car1(t); a ~ (1|id) + (1|item); k ~ 1", family.StudentT(5), normal, sdCor},
		{"y ~ t + (1|id); log(sigma) ~ t", family.Gaussian(), normal, sdCor},
		{"y ~ t + (1|p|id); log(sigma) ~ (1|p|id)", family.StudentT(4), normal, sdCor},
		{"y ~ t + (1|id); logit(zero) ~ x", family.ZeroInflated(family.Poisson()), normal, sdCor},
	} {
		t.Run(fmt.Sprint(c.formula, c.family, c.effects), func(t *testing.T) {
			t.Parallel()
			w, steps := geweke.NewWorld(c.formula, c.family, c.prior, c.effects), map[string]int{"step": 6, "nuts": 1}
			if w.Design.Curve != nil {
				w.Curve, steps["step"] = rate, 10
			}
			if w.Model.GlobalEffects() > 0 { // whose u stays fixed in such a step, so that fewer are accepted
				steps["step"] *= 2
			}
			w.Check(t, frozen(t, w, 0, name == "nuts", func(c *Chain) {
				for range steps[name] { // a proposal as wide as the prior is seldom accepted
					moves[name](c)
				}
			}))
		})
	}
}

// forgetful leaves the Jacobian of one log standard deviation out of a density.
type forgetful struct {
	target.Density
	coordinate int
}

func (f forgetful) Eval(x []float64) float64 { return f.Density.Eval(x) - x[f.coordinate] }

func TestGewekeCatchesWrongKernels(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for name, wrong := range map[string]move{
		"no Jacobian": func(c *Chain) {
			right := c.density
			c.density = forgetful{right, len(c.z) - 1}
			c.keep(c.density.Eval(c.x))
			c.Step()
			c.density = right
		},
		"no proposal ratio": func(c *Chain) {
			before := slices.Clone(c.x)
			if logDensity, _ := c.propose(); c.rng.Accept(logDensity - c.logDensity) {
				c.keep(logDensity)
			} else {
				copy(c.x, before)
			}
		},
		"effects from their approximation": func(c *Chain) {
			c.Step()
			c.rng.Normals(c.x[len(c.z):])
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := geweke.NewWorld("y ~ t + (1|id)", family.Poisson(), sdCor)
			if r := w.Run(frozen(t, w, 0, false, wrong), 2500, testkit.Stream(0)); math.Abs(r.Z) < testkit.Limit {
				t.Errorf("the harness passed it: %+v", r)
			}
		})
	}
}
