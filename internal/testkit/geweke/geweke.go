// Package geweke is the joint-distribution test of Geweke (2004). If a kernel
// leaves every posterior unchanged, then alternating it with fresh data leaves the
// prior unchanged. Here many short chains each start from the prior, so that their
// ends are independent and the standard errors need no estimate of mixing.
package geweke

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Kernel updates a state, given the responses now in the world's model.
type Kernel func(s State, rng *random.Stream)

// statistics are bounded functions of the parameters, the effects and the data.
func (w *World) statistics(s State) (all bounded) {
	add := all.add
	for _, q := range w.Model.Layout.Parameters {
		add(q.Name, q.Value(s.Draw))
	}
	for k, c := range w.Unnamed(s.Draw) {
		add(fmt.Sprint("the baseline's coefficient ", k), c)
	}
	if len(s.V) > 0 {
		add("first effect", s.V[0])
		add("mean square effect", linalg.Dot(s.V, s.V)/float64(len(s.V)))
	}
	for k, f := range w.Model.Others {
		add(fmt.Sprint("an effect of factor ", k), f.Effect(0, f.Q-1).Value(s.Draw))
	}
	add("log likelihood", floats.Sum(w.LogLikelihoods(s))/float64(len(w.Model.Y)))
	return all
}

// bounded holds statistics of a state.
type bounded struct {
	names  []string
	values []float64
}

func (b *bounded) add(name string, x float64) {
	b.names = append(b.names, name, name+" squared")
	b.values = append(b.values, math.Atan(x), math.Atan(x*x))
}

// Result is the worst disagreement found, in standard errors, and how often a scale parameter moved.
type Result struct {
	Statistic string
	Z, Moved  float64
}

// Run compares the start and the end of each of the given number of short chains.
func (w *World) Run(kernel Kernel, chains int, rng *random.Stream) Result {
	return run(w, w.Model.P, kernel, chains, rng)
}

// simulator is a [World] or a [Study].
type simulator interface {
	FromPrior(rng *random.Stream) State
	Simulate(s State, rng *random.Stream)
	statistics(s State) bounded
}

// run counts no move of the coefficients that start a draw.
func run(w simulator, coefficients int, kernel Kernel, chains int, rng *random.Stream) Result {
	const steps = 8
	var (
		names   []string
		changes [][]float64
		result  Result
	)
	for range chains {
		s := w.FromPrior(rng)
		first := slices.Clone(s.Draw)
		w.Simulate(s, rng)
		before := w.statistics(s).values
		for step := range steps {
			if step > 0 {
				w.Simulate(s, rng)
			}
			kernel(s, rng)
		}
		last := w.statistics(s)
		after := last.values
		names = last.names
		changes = slices.Grow(changes, len(after))[:len(after)]
		for k := range after {
			changes[k] = append(changes[k], math.Round(1e9*(after[k]-before[k]))) // less rounding error
		}
		if scales := min(coefficients, len(first)-1); !floats.EqualApprox(first[scales:], s.Draw[scales:], 1e-9) {
			result.Moved += 1 / float64(chains)
		}
	}
	for k, name := range names {
		mean, sd := stat.MeanStdDev(changes[k], nil)
		if z := mean / stat.StdErr(sd, float64(chains)); mean != 0 && !(math.Abs(z) <= math.Abs(result.Z)) {
			result.Statistic, result.Z = name, z
		}
	}
	return result
}

// Gibbs returns the kernel that starts one of the papers' samplers at the state and
// steps it twice, so that what it carries from one step to the next is tested too.
func (w *World) Gibbs(start func(*gibbs.State) gibbs.Sampler) Kernel {
	m, point := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors)), w.Model.NewPoint()
	return func(s State, rng *random.Stream) {
		state := m.NewState(s.Draw, rng)
		point.Restore(s.Draw)
		for i := range m.Subjects() {
			point.Effects(state.Effect(i), s.V[i*m.Q:])
		}
		sampler := start(state)
		sampler.Step()
		sampler.Step()
		sampler.Report(s.Draw)
		point.Restore(s.Draw)
		for i := range m.Subjects() {
			point.Standardise(s.V[i*m.Q:], state.Effect(i))
		}
	}
}

// RedrawEffects gives a state fresh effects, for a kernel that integrates them out.
func (w *World) RedrawEffects(s State, rng *random.Stream) { redrawEffects(w.Model, s, rng) }

// RedrawEffects is as [World.RedrawEffects].
func (s *Study) RedrawEffects(state State, rng *random.Stream) { redrawEffects(s.Model, state, rng) }

func redrawEffects(m *posterior.Model, s State, rng *random.Stream) {
	const steps = 30
	effects := subject.NewEffects(m, rng)
	for i := range m.Subjects() {
		effects.Draw(make([]float64, m.Q), i, s.Draw, steps)
		copy(s.V[i*m.Q:], effects.Standardised())
	}
}

// Chains returns how many chains a test should run. The long checks run every Geweke test again, with the most.
func Chains() int {
	if testkit.IsLong() {
		return 2500
	}
	if testing.Short() {
		return 150
	}
	return 400
}

// Check fails the test if the kernel does not keep the prior, or hardly moves.
func (w *World) Check(t *testing.T, kernel Kernel) {
	t.Helper()
	w.Run(kernel, Chains(), testkit.Stream(0)).check(t)
}

func (r Result) check(t *testing.T) {
	t.Helper()
	if !(math.Abs(r.Z) < testkit.Limit) || r.Moved < 0.3 {
		t.Errorf("%+v", r)
	}
}

// Two priors to test under, for the coefficients Intercept and t and their random effects.
var (
	SDCor   = prior.Set{Beta: prior.Normal(0.2, 0.6), D: prior.SDCor(prior.HalfNormal(0.8), 2)}
	Wishart = prior.Set{
		Joint: prior.JointNormal([]string{"t", "Intercept"}, []float64{0.3, -0.2}, mat.NewSymDense(2, []float64{0.3, 0.2, 0.2, 0.5})),
		D:     prior.WishartPrecision(9, mat.NewSymDense(2, []float64{0.5, 0.2, 0.2, 0.6})),
	}
)
