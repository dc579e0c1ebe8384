package collapsed

import (
	"math"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var sdCor, wishart = geweke.SDCor, geweke.Wishart

type move func(*Chain)

var moves = map[string]move{
	"step":  (*Chain).Step,
	"jump":  func(c *Chain) { c.jump(); c.density.Refresh(c.x, c.rng) },
	"walk":  func(c *Chain) { c.walk(); c.density.Refresh(c.x, c.rng) },
	"nudge": func(c *Chain) { c.nudge(); c.density.Refresh(c.x, c.rng) },
	"flow":  (*Chain).glide,
}

// frozen tunes the sampler on one data set, and returns a kernel that keeps that
// tuning for all the others. With nodes it takes the quadrature route.
func frozen(t *testing.T, w *geweke.World, nodes int, hamiltonian bool, apply move) geweke.Kernel {
	m := w.Model
	tuning := testkit.Must(Tune(t.Context(), m, Settings{Chains: 2, Warmup: 100, Seed: *testkit.Seed, Hamiltonian: true}))
	tuning.proposal, tuning.stepSize = forAnyData(w, tuning.proposal), 0
	if hamiltonian {
		tuning.stepSize = 0.6 // so coarse that many trajectories are refined
	}
	point := m.NewPoint()
	return func(s geweke.State, rng *random.Stream) {
		switch r := &tuning.route; {
		case m.IsGaussian():
			r.patterns = posterior.NewPatterns(m)
		case nodes > 0:
			r.sites, r.nodes, r.pool = nil, nodes, posterior.NewPool(m)
		}
		density := tuning.route.density()
		x := make([]float64, density.Size())
		point.Restore(s.Draw)
		point.Theta(x)
		if latent, ok := density.(*posterior.Latent); ok {
			latent.Locate(x, s.V)
		}
		c := tuning.chain(x, rng)
		apply(c)
		c.Report(s.Draw)
		if latent, ok := c.density.(*posterior.Latent); ok {
			latent.Standardised(s.V, c.x)
			return
		}
		w.RedrawEffects(s, rng)
	}
}

// forAnyData widens a proposal to the prior, and gives it every shoulder.
func forAnyData(w *geweke.World, p *Proposal) *Proposal {
	const draws = 1000
	point, rng, thetas := w.Model.NewPoint(), testkit.Stream(4), make([]float64, draws*p.dim())
	for theta := range slices.Chunk(thetas, p.dim()) {
		point.Restore(w.FromPrior(rng).Draw)
		point.Theta(theta)
	}
	unit := make([]float64, p.dim()*p.dim())
	linalg.Identity(unit, p.dim(), 1)
	p = newProposal(make([]float64, p.dim()), unit).refit(thetas, draws).refit(thetas, draws)
	p.shoulders = w.Model.LogSDs()
	return p
}

func TestGeweke(t *testing.T) {
	all := []string{"jump", "walk", "nudge", "flow"}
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
		{"poisson fixed", "y ~ t", family.Poisson(), sdCor, 0, []string{"step", "flow"}},
		{"logit", "y ~ t + (t||id)", family.Bernoulli(family.Logit), prior.Set{D: prior.SDCor(prior.Exponential(0.7), 1)}, 0, []string{"step", "flow"}},
		{"probit", "y | trials(n) ~ t + (t + I(t^2)|id)", family.Binomial(family.Probit), prior.Set{}, 0, []string{"flow"}},
		{"cloglog", "y | trials(n) ~ x + (1|id)", family.Binomial(family.CLogLog), prior.Set{D: prior.SDCor(prior.Normal(0.5, 0.5), 1)}, 0, []string{"step", "flow"}},
		{"quadrature", "y ~ t + (1|id)", family.Bernoulli(family.Probit), sdCor, 15, []string{"step"}},
	} {
		for _, name := range c.moves {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				t.Parallel()
				w := geweke.NewWorld(c.formula, c.family, c.prior)
				w.Check(t, frozen(t, w, c.nodes, name == "flow", moves[name]))
			})
		}
	}
}

// forgetful leaves the Jacobian of one log standard deviation out of a density.
type forgetful struct {
	posterior.Density
	coordinate int
}

func (f forgetful) Eval(x []float64) float64 { return f.Density.Eval(x) - x[f.coordinate] }

func TestGewekeCatchesWrongKernels(t *testing.T) {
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
			if r := w.Run(frozen(t, w, 0, false, wrong), geweke.Chains(), testkit.Stream(0)); math.Abs(r.Z) < testkit.Limit {
				t.Errorf("the harness passed it: %+v", r)
			}
		})
	}
}
