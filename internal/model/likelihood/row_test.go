package likelihood_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// shape returns the example's own positive parameter, or zero.
func (c example) shape() float64 { return append(slices.Clone(c.own), c.family.Nu)[0] }

// checkSlopes compares the slopes that a function gives with its finite differences.
func checkSlopes(
	t *testing.T, what string, hasSigma bool, n, eta, shape float64, at func(n, eta, shape float64) likelihood.Slopes,
) {
	t.Helper()
	got := at(n, eta, shape)
	testkit.Close(t, what+" in η", got.InEta, slope(func(h float64) float64 { return at(n, eta+h, shape).Log }), 1e-6)
	inLogShape := slope(func(h float64) float64 { return at(n, eta, shape*math.Exp(h)).Log })
	testkit.Close(t, what+" in log shape", got.InLogShape, inLogShape, 1e-6)
	if hasSigma {
		inLogN := slope(func(h float64) float64 { return at(n*math.Exp(h), eta, shape).Log })
		testkit.Close(t, what+" in log n", got.InLogN, inLogN, 1e-6)
	}
	if !(got.Curvature >= 0 && got.ShapeCurvature >= 0) {
		t.Errorf("%s has the curvatures %g and %g", what, got.Curvature, got.ShapeCurvature)
	}
	if testing.AllocsPerRun(4, func() { at(n, eta, shape) }) > 0 {
		t.Errorf("%s allocates", what)
	}
}

func TestARowAtItsOwnShape(t *testing.T) {
	for _, c := range slices.Concat(examples, withZeros) {
		f := likelihood.Base(c.bound(c.own))
		if f.Traits().Ordered || c.shape() > 1e5 { // at which differences are rounding
			continue
		}
		unbound := likelihood.Base(testkit.Must(likelihood.For(c.family, c.y, true)))
		for j, y := range c.y {
			for _, eta := range []float64{-30, -2, 0.3, 1.5, 8} {
				what, n := fmt.Sprint(c.family, c.own, y, eta), c.n[j]
				got := likelihood.Evaluate(f, y, n, eta)
				testkit.Close(t, what, got.Log, logDensity(f, y, n, eta)+f.Constant([]float64{y}, []float64{n}), 1e-11)
				_, curvature := f.Derivatives(y, n, eta)
				testkit.Close(t, what+" curvature", got.Curvature, curvature, 1e-11)
				checkSlopes(t, what, f.Traits().HasSigma, n, eta, c.shape(), func(n, eta, shape float64) likelihood.Slopes {
					return likelihood.EvaluateAt(unbound, y, n, eta, shape)
				})
			}
		}
	}
}

// logIntegral returns the log of the integral of a row's density, by the tanh-sinh rule.
func logIntegral(f likelihood.Family, lower, upper, n, eta float64) float64 {
	const step, reach = 1.0 / 64, 3
	top := max(likelihood.Evaluate(f, lower, n, eta).Log, likelihood.Evaluate(f, upper, n, eta).Log)
	sum := 0.0
	for s := -float64(reach); s <= reach; s += step {
		u := 1 / (1 + math.Exp(-math.Pi*math.Sinh(s)))
		density := math.Exp(likelihood.Evaluate(f, lower+u*(upper-lower), n, eta).Log - top)
		sum += density * math.Pi * math.Cosh(s) * u * (1 - u)
	}
	return top + math.Log(sum*step*(upper-lower))
}

func TestIntervals(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range examples {
		f := likelihood.Bind(testkit.Must(likelihood.For(c.family, c.y, false)), c.own)
		traits := f.Traits()
		if !traits.Censorable {
			continue
		}
		n := c.n[1]
		for _, ends := range [][2]float64{{-inf, 0.3}, {0, 0.6}, {0.6, inf}, {0.3, 0.6}, {0.3, 0.31}, {0.6, 7}, {-inf, inf}} {
			lower, upper := ends[0], ends[1]
			for _, eta := range []float64{-25, -6, -1, 0.3, 0.45, 2, 6, 25} {
				what := fmt.Sprint(c.family, c.own, ends, eta)
				got := likelihood.LogInterval(f, lower, upper, n, eta)
				if want := c.logBetween(lower, upper, n, eta); want > -15 {
					testkit.Close(t, what, got.Log, want, 1e-8)
				} else if lower > 0 && upper < 1 {
					testkit.Close(t, what+" far out", got.Log, logIntegral(f, lower, upper, n, eta), 1e-7)
				}
				at := func(n, eta, shape float64) likelihood.Slopes {
					return likelihood.LogIntervalAt(f, lower, upper, n, eta, shape)
				}
				checkSlopes(t, what, traits.HasSigma, n, eta, c.shape(), at)
				if !traits.Convex && !traits.NotConcave && math.Abs(eta) < 3 {
					exact := -slope(func(h float64) float64 { return at(n, eta+h, c.shape()).InEta })
					testkit.Close(t, what+" curvature", got.Curvature, max(exact, got.InEta*got.InEta/(1e-300-2*got.Log)), 1e-6)
				}
			}
		}
	}
}

// A sampler's proposals go anywhere, and must meet no NaN in a log probability.
func TestIntervalsAtExtremes(t *testing.T) {
	for _, f := range []family.Family{
		family.StudentT(0), family.LogNormal(), family.Gamma(), family.Beta(), family.Weibull(), family.Hazard(),
	} {
		l := testkit.Must(likelihood.For(f, nil, false))
		for _, ends := range [][2]float64{{math.Inf(-1), 0.3}, {0.3, math.Inf(1)}, {0.3, 0.6}} {
			for _, eta := range []float64{-300, -60, -1, 0.3, 60, 300} {
				for _, shape := range []float64{1e-6, 1e-2, 1, 1e3, 1e6} {
					if s := likelihood.LogIntervalAt(l, ends[0], ends[1], 1, eta, shape); !(s.Log <= 0 && s.Curvature >= 0) {
						t.Errorf("%v %v at η = %g and shape %g: %+v", f, ends, eta, shape, s)
					}
				}
			}
		}
	}
}

// A t effect on log(shape) reaches any shape, at which a prediction must still be a number.
func TestPredictionsAtExtremeShapes(t *testing.T) {
	rng := testkit.Stream(0)
	for _, c := range slices.Concat(examples, withZeros) {
		unbound := testkit.Must(likelihood.For(c.family, c.y, true))
		if !unbound.Traits().HasShape() {
			continue
		}
		y, n := c.y[1], c.n[1]
		for _, shape := range []float64{0, 1e-3, 1e4, math.Inf(1)} {
			for _, eta := range []float64{-800, -40, 0.3, math.Log(y), 40, 800} {
				f := likelihood.AtZero(likelihood.WithShape(unbound, shape), 0)
				below, upTo := f.CDF(y, n, eta)
				mean, average, draw := likelihood.MeanAt(f, n, eta), likelihood.AverageMeanAt(f, n, eta, 1), f.Draw(n, eta, rng)
				if !(0 <= below && below <= upTo+1e-6 && upTo <= 1 && mean >= 0 && average >= 0 && draw >= 0) {
					t.Errorf("%v at shape %g and η = %g: %g %g %g %g %g", c.family, shape, eta, below, upTo, mean, average, draw)
				}
			}
		}
	}
}
