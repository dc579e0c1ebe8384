package curve

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestOperationsAndTheirSlopes(t *testing.T) {
	for name, op := range operations {
		for _, x := range [][]float64{{1.3, 0.7, -0.4, 0.9, 0.2}, {0.5, 2, 0.6, -1, 1}, {2, 3, 0.1, 0.1, -1}} {
			slopes := make([]float64, mostArguments)
			op.apply(x, slopes)
			want := fd.Gradient(nil, func(x []float64) float64 { return op.apply(x, make([]float64, mostArguments)) }, x, &fd.Settings{Formula: fd.Central})
			if !floats.EqualApprox(slopes, want, 1e-7) {
				t.Errorf("%s at %v has the slopes %v, want %v", name, x, slopes, want)
			}
		}
	}
	ke, ka, cl := 0.1, 1.5, 0.04
	want := 4 * ke * ka * (math.Exp(-2*ke) - math.Exp(-2*ka)) / (cl * (ka - ke))
	if got := oral([]float64{2, 4, math.Log(ke), math.Log(ka), math.Log(cl)}, make([]float64, 5)); math.Abs(got-want) > 1e-12 {
		t.Errorf("oral is %v, want %v", got, want)
	}
}

func normal(float64) Family { return leastSquares{} }

// leastSquares is the Gaussian family, which cannot be imported here.
type leastSquares struct{}

func (leastSquares) Log(y, _, eta []float64) float64 {
	return -math.Pow(floats.Distance(y, eta, 2), 2) / 2
}
func (leastSquares) Constant(_, _ []float64) float64 { return 0 }

func (leastSquares) Derivatives(y, _, eta float64) (score, curvature float64) { return y - eta, 1 }

func (leastSquares) Typical(y, _, _ []float64) (centre, unit float64) { return stat.MeanStdDev(y, nil) }

// Without noise, the pooled fit must find the parameters, whatever the units of time.
func TestReadyMadeCurvesStartThemselves(t *testing.T) {
	for _, unit := range []float64{1, 3600} {
		for name, truth := range map[string][]float64{"logistic": {5, 2, -0.4 / unit}, "bolus": {2, -1.5 - math.Log(unit)}, "oral": {-2.5 - math.Log(unit), 0.4 - math.Log(unit), -3 - math.Log(unit)}} {
			c := &Curve{Parameters: len(truth)}
			var args []int
			for range readyMade[name].covariates {
				args = append(args, c.Covariate())
			}
			for k := range truth {
				args = append(args, c.Parameter(k))
			}
			c.Apply(name, args...)
			covariates, y := [][]float64{floats.Span(make([]float64, 30), 0, 24*unit), slices.Repeat([]float64{4}, 30)}, make([]float64, 30)
			for row := range y {
				y[row] = c.NewEvaluator().Value(truth, []float64{covariates[0][row], 4})
			}
			starts, err := c.Pool(normal, y, slices.Repeat([]float64{1}, 30), covariates).Starts(nil)
			for k, s := range starts {
				if !s.Settled || math.Abs(s.Value/truth[k]-1) > 1e-6 {
					t.Errorf("%s in units of %g starts at %+v, want %v", name, unit, s, truth[k])
				}
			}
			if err != nil {
				t.Error(name, err)
			}
		}
	}
}

func TestAFunctionOfTheMeanNeedsNoCovariates(t *testing.T) {
	c := &Curve{Parameters: 1}
	c.Apply("log", c.Apply("abs", c.Apply("+", c.Parameter(0), c.Constant(1))))
	e := c.NewEvaluator()
	value, slope := e.Value([]float64{-5}, nil), []float64{0}
	e.Gradient(slope)
	if value != math.Log(4) || slope[0] != -0.25 {
		t.Errorf("log|x + 1| at −5 is %v, with the slope %v", value, slope)
	}
}

func TestRatesThatOverflowGiveTheLimits(t *testing.T) {
	const huge = 1e4
	for _, c := range []struct {
		apply operation
		x     []float64
		want  float64
	}{
		{bolus, []float64{0, 4, 0, huge}, 4},
		{bolus, []float64{1, 4, 0, huge}, 0},
		{oral, []float64{0, 4, huge, huge, 0}, 0},
		{oral, []float64{1, 4, huge, huge, 0}, 0},
		{oral, []float64{1, 4, 0, huge, 0}, 4 / math.E}, // as by injection
	} {
		slopes := make([]float64, mostArguments)
		if got := c.apply(c.x, slopes); !(math.Abs(got-c.want) < 1e-9) || floats.HasNaN(slopes) {
			t.Errorf("at %v the curve is %v, want %v; its slopes are %v", c.x, got, c.want, slopes)
		}
	}
}
