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
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Kernel updates a state, given the responses now in the world's model.
type Kernel func(s State, rng *random.Stream)

// statistics are bounded functions of the parameters, the effects and the data.
func (w *World) statistics(s State) (names []string, values []float64) {
	add := func(name string, x float64) {
		names, values = append(names, name, name+" squared"), append(values, math.Atan(x), math.Atan(x*x))
	}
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
	return names, values
}

// Result is the worst disagreement found, in standard errors, and how often a scale parameter moved.
type Result struct {
	Statistic string
	Z, Moved  float64
}

// Run compares the start and the end of each of the given number of short chains.
func (w *World) Run(kernel Kernel, chains int, rng *random.Stream) Result {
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
		_, before := w.statistics(s)
		for step := range steps {
			if step > 0 {
				w.Simulate(s, rng)
			}
			kernel(s, rng)
		}
		var after []float64
		names, after = w.statistics(s)
		changes = slices.Grow(changes, len(after))[:len(after)]
		for k := range after {
			changes[k] = append(changes[k], math.Round(1e9*(after[k]-before[k]))) // less rounding error
		}
		if scales := min(w.Model.P, len(first)-1); !floats.EqualApprox(first[scales:], s.Draw[scales:], 1e-9) {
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
func (w *World) RedrawEffects(s State, rng *random.Stream) {
	const steps = 30
	m, effects := w.Model, subject.NewEffects(w.Model, rng)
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
	if r := w.Run(kernel, Chains(), testkit.Stream(0)); !(math.Abs(r.Z) < testkit.Limit) || r.Moved < 0.3 {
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
