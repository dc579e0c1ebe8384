package nuts

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// density is a target with no boundary.
type density func(x, grad []float64) float64

func (d density) Gradient(x, grad []float64) float64 { return d(x, grad) }
func (density) Contains([]float64) bool              { return true }

// positive keeps a density to where its first coordinate is positive.
type positive struct{ density }

func (positive) Contains(x []float64) bool { return x[0] > 0 }

// stretched is a standard normal but for its standard deviations along some orthonormal directions.
func stretched(directions [][]float64, sds []float64) density {
	return func(x, grad []float64) float64 {
		vec.Affine(grad, -1, x, 0)
		for k, u := range directions {
			vec.AddScaled(grad, (1-1/(sds[k]*sds[k]))*vec.Dot(u, x), u)
		}
		return vec.Dot(x, grad) / 2
	}
}

// banana has x₀ ~ N(0, 1) and x₁ ~ N(x₀², ½²).
func banana(x, grad []float64) float64 {
	z := 2 * (x[1] - x[0]*x[0])
	grad[0] = -x[0] + 4*x[0]*z
	grad[1] = -2 * z
	return -(x[0]*x[0] + z*z) / 2
}

// funnel has x₀ ~ N(0, sd²), which is the log variance of the other coordinates (Neal 2003).
func funnel(sd float64) density {
	return func(x, grad []float64) float64 {
		precision, others := math.Exp(-x[0]), float64(len(x)-1)
		squares := precision * vec.Dot(x[1:], x[1:])
		vec.Affine(grad[1:], -precision, x[1:], 0)
		grad[0] = -x[0]/(sd*sd) + (squares-others)/2
		return -(x[0]*x[0]/(sd*sd) + squares + others*x[0]) / 2
	}
}

const chains = 4

// run is what the chains did after warm-up.
type run struct {
	series                 [][][]float64 // by statistic, chain and draw
	gradients, divergences int
}

// warmUp uses the default sampler's windows, and starts from the identity.
func warmUp(target Target, states [][]float64, rng *random.Stream) Tuning {
	tuning := NewTuning([]float64{1}, 1, len(states[0]))
	lengths := []int{60, 100, 192, 48}
	for k, length := range lengths {
		var windows []*Window
		for _, x := range states {
			sampler := NewSampler(target, tuning, rng)
			window := tuning.NewWindow(sampler, length, chains)
			for range length {
				window.Learn(sampler.Step(x))
			}
			windows = append(windows, window)
		}
		if k == len(lengths)-1 {
			return tuning.Settled(windows)
		}
		tuning = tuning.Adapted(windows)
	}
	return tuning
}

func draw(target Target, size, draws int, statistics ...func(x []float64) float64) run {
	rng := testkit.Stream(0)
	states := vec.Vectors(chains, size)
	for _, x := range states {
		rng.Normals(x)
		x[0] = math.Abs(x[0])
	}
	sampler := NewSampler(target, warmUp(target, states, rng), rng)
	r := run{series: make([][][]float64, len(statistics))}
	for k := range statistics {
		r.series[k] = vec.Vectors(chains, draws)
	}
	for c, x := range states {
		for t := range draws {
			outcome := sampler.Step(x)
			r.gradients += outcome.Gradients
			if outcome.Diverged {
				r.divergences++
			}
			for k, statistic := range statistics {
				r.series[k][c][t] = statistic(x)
			}
		}
	}
	return r
}

// check compares each statistic's mean with its expectation, and wants no divergence.
func (r run) check(t *testing.T, want ...float64) {
	t.Helper()
	for k, series := range r.series {
		mean, sd := stat.MeanStdDev(slices.Concat(series...), nil)
		ess := diagnostics.ESS(series)
		testkit.Within(t, "a mean", mean, want[k], sd/math.Sqrt(ess))
		t.Logf("statistic %d: %.4f effective draws a gradient", k, ess/float64(r.gradients))
	}
	if r.divergences > 0 {
		t.Errorf("%d divergences", r.divergences)
	}
}

func first(x []float64) float64        { return x[0] }
func firstSquared(x []float64) float64 { return x[0] * x[0] }

// The metric must find the stretches, so that a draw costs what it would on a standard normal.
func checkCorrelatedNormal(t *testing.T, size, draws int, sds []float64) {
	var directions [][]float64
	var statistics []func([]float64) float64
	var want []float64
	rng := testkit.Stream(1)
	for k, sd := range sds {
		u := make([]float64, size)
		rng.Normals(u)
		directions = appendOrthonormal(directions, u)
		along := func(x []float64) float64 { return linalg.Dot(directions[k], x) / sd }
		statistics = append(statistics, along, func(x []float64) float64 { return along(x) * along(x) })
		want = append(want, 0, 1)
	}
	r := draw(stretched(directions, sds), size, draws, statistics...)
	r.check(t, want...)
	standard := draw(stretched(nil, nil), size, draws)
	if r.gradients > 2*standard.gradients { // a slightly shorter step can cost one more doubling
		t.Errorf("%d gradients, where a standard normal takes %d", r.gradients, standard.gradients)
	}
}

func TestCorrelatedNormals(t *testing.T) {
	t.Run("two", func(t *testing.T) { checkCorrelatedNormal(t, 2, 2000, []float64{30, 0.03}) })
	t.Run("dense", func(t *testing.T) { checkCorrelatedNormal(t, 13, 1000, []float64{20, 5, 0.2, 0.05}) })
	t.Run("low rank", func(t *testing.T) { checkCorrelatedNormal(t, 200, 500, []float64{10, 0.2, 0.05}) })
}

func TestLongCorrelatedNormalOfManyCoordinates(t *testing.T) {
	testkit.Long(t)
	checkCorrelatedNormal(t, 10_000, 200, []float64{5, 0.1})
}

func TestBanana(t *testing.T) {
	second := func(x []float64) float64 { return x[1] }
	draw(density(banana), 2, 4000, first, firstSquared, second).check(t, 0, 1, 1)
}

// The neck is far stiffer than the mouth, so this is right only if refined steps are reversible.
func TestMildFunnel(t *testing.T) {
	inNeck := func(x []float64) float64 {
		if x[0] < -3 {
			return 1
		}
		return 0
	}
	draw(funnel(1.5), 4, 8000, first, firstSquared, inNeck).check(t, 0, 1.5*1.5, math.Erfc(2/math.Sqrt2)/2)
}

func TestDeepFunnelReportsDivergences(t *testing.T) {
	// A step that suits the mouth, where the other coordinate's sd is 1, cannot follow one of e⁻⁸.
	sampler := NewSampler(funnel(9), NewTuning([]float64{1}, 1, 2), testkit.Stream(0))
	x, divergences := []float64{0, 1}, 0
	for range 3000 {
		if sampler.Step(x).Diverged {
			divergences++
		}
	}
	if divergences == 0 {
		t.Error("no divergence")
	}
}

func TestBoundaryIsRespected(t *testing.T) {
	r := draw(positive{stretched(nil, nil)}, 3, 2000, first, firstSquared)
	r.check(t, math.Sqrt(2/math.Pi), 1)
	if lowest := slices.Min(slices.Concat(r.series[0]...)); lowest <= 0 {
		t.Errorf("a draw at %g", lowest)
	}
}

func TestStepAllocatesNothing(t *testing.T) {
	const size = 100
	tuning := NewTuning([]float64{1}, 1, size)
	tuning.metric.directions = appendOrthonormal(nil, slices.Repeat([]float64{1}, size))
	tuning.metric.stretches = []float64{2}
	sampler := NewSampler(funnel(1), tuning, testkit.Stream(0))
	x := slices.Repeat([]float64{1}, size)
	if n := testing.AllocsPerRun(20, func() { sampler.Step(x) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
