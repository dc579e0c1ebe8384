package priors_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const pilotRows = 400

func pilotTime(row int) float64 { return float64(row % 8) }

// scalesOf measures a formula in y and t on the given responses.
func scalesOf(t *testing.T, text string, f family.Family, y []float64, set prior.Set) (priors.Scales, error) {
	t.Helper()
	var csv strings.Builder
	csv.WriteString("y,t,id")
	for row := range y {
		fmt.Fprintf(&csv, "\n%g,%g,%d", y[row], pilotTime(row), row/8)
	}
	kind := design.AnyResponse
	if f == family.Ordinal(f.Link) {
		kind = design.OrdinalResponse
	}
	parsed := testkit.Must(formula.Parse(text))
	columns := testkit.Must(design.Extract(testkit.CSV(csv.String()), parsed))
	d := testkit.Must(design.LearnFor(t.Context(), parsed, columns, kind))
	return priors.ScalesOf(d, testkit.Must(likelihood.For(f, y, d.HasLevel())), family.NormalEffects(), set)
}

// decay is a + b·exp(−exp(k)·t).
func decay(p []float64, row int) float64 { return p[0] + p[1]*math.Exp(-math.Exp(p[2])*pilotTime(row)) }

func simulateDecay(f family.Family, truth []float64, own ...float64) (y []float64) {
	rng := testkit.Stream(0)
	for row := range pilotRows {
		y = append(y, testkit.Respond(f, decay(truth, row), 1, 1, rng, own...))
	}
	return y
}

// The starts must be where another optimiser puts the maximum of another likelihood, at the shape that was found.
func TestCurvesStartAtTheMaximumLikelihood(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for _, c := range []struct {
		family family.Family
		truth  []float64
		shape  float64
	}{
		{family.Poisson(), []float64{-1, 5, -1}, 1},
		{family.NegBinomial(), []float64{1, 3, -1}, 2},
		{family.Bernoulli(family.Logit), []float64{-2, 4, -0.7}, 1},
		{family.Bernoulli(family.Probit), []float64{1.5, -3, -0.7}, 1},
		{family.Bernoulli(family.CLogLog), []float64{-2, 3, -0.7}, 1},
		{family.Weibull(), []float64{-28, 4, -1}, 4}, // times near 1000
	} {
		y := simulateDecay(c.family, c.truth, c.shape)
		s := testkit.Must(scalesOf(t, "y ~ a + b*exp(-exp(k)*t); a + b + k ~ 1", c.family, y, prior.Set{}))
		best := testkit.Must(optimize.Minimize(optimize.Problem{Func: func(p []float64) (cost float64) {
			for row := range y {
				cost -= testkit.LogDensity(c.family, y[row], decay(p, row), 1, 1, s.PilotShape)
			}
			return cost
		}}, c.truth, nil, nil))
		for k, start := range s.Starts {
			testkit.Close(t, fmt.Sprint(c.family, " parameter ", k), start.Value, best.X[k], 1e-3)
			if math.Abs(start.Value-c.truth[k]) > start.Unit {
				t.Errorf("%v: the truth %g is far out in a prior made from %+v", c.family, c.truth[k], start)
			}
		}
		if ratio := s.PilotShape / c.shape; ratio < 0.5 || ratio > 2 {
			t.Errorf("%v has the shape %g, want about %g", c.family, s.PilotShape, c.shape)
		}
	}
}

func TestTheTFamilyStartsByLeastSquares(t *testing.T) {
	const text = "y ~ a + b*exp(-exp(k)*t); a + b + k ~ 1"
	y := simulateDecay(family.StudentT(3), []float64{1, 9, -1})
	want := fmt.Sprint(testkit.Must(scalesOf(t, text, family.Gaussian(), y, prior.Set{})).Starts)
	for _, nu := range []float64{0, 3} {
		testkit.Mentions(t, fmt.Sprint(testkit.Must(scalesOf(t, text, family.StudentT(nu), y, prior.Set{})).Starts), want)
	}
}

func TestAnOrdinalCurveLeavesItsLevelToTheCutPoints(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	f, truth := family.Ordinal(family.Logit), []float64{0, 6, -1}
	y := simulateDecay(f, truth, 0.5, 2, 3.5)
	for _, text := range []string{"y ~ b*exp(-exp(k)*t); b + k ~ 1", "y ~ b*exp(-exp(k)*t) + a; b + k ~ 1; a ~ 0 + (1|id)"} {
		s := testkit.Must(scalesOf(t, text, f, y, prior.Set{}))
		for k := 1; k <= 2; k++ {
			// A row tells about as much as its unit says, and the cut points are fitted only roughly.
			testkit.Within(t, text, s.Starts[k].Value, truth[k], 2*s.Starts[k].Unit/math.Sqrt(pilotRows))
		}
		if !s.Starts[len(s.Starts)-1].Settled {
			t.Errorf("%s has the starts %+v", text, s.Starts)
		}
		mean := 0.0
		for row := range y {
			mean += decay([]float64{0, s.Starts[1].Value, s.Starts[2].Value}, row) / pilotRows
		}
		testkit.Close(t, "the centre of the cut points", -s.Centre, mean, 1e-9)
	}
	for text, want := range map[string]string{
		"y ~ a + b*exp(-k*t); a + b + k ~ (1|id)":   "and so can a,",
		"y ~ a + (b - a)*t/(k + t); a + b + k ~ 1":  "and so can a and b,",
		"y ~ log(bolus(t, 1, v, k)); v + k ~ 1":     "as in v ~ 0 + (1 | id)",
		"y ~ a + b*t; a ~ 0 + factor(t > 3); b ~ 1": "and so can a,",
	} {
		_, err := scalesOf(t, text, f, y, prior.Set{})
		testkit.Refused(t, err, "cut points set the level", want)
	}
}

// Zeros and ones that a curve can fit exactly have no maximum, so the priors must say where to start.
func TestASeparatedCurveNeedsPriors(t *testing.T) {
	const text = "y ~ b*(t - a); a + b ~ 1"
	var y []float64
	for row := range 40 {
		y = append(y, math.Floor(pilotTime(row)/4))
	}
	f := family.Bernoulli(family.Logit)
	_, err := scalesOf(t, text, f, y, prior.Set{})
	testkit.Refused(t, err, "do not determine")
	set := prior.Set{Coef: map[string]prior.Dist{"a": prior.Normal(3, 1), "b": prior.Normal(1, 1)}}
	testkit.Close(t, "b", testkit.Must(scalesOf(t, text, f, y, set)).Starts[1].Value, 1, 0)
}
