package curve

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
)

// dosedOral is oral(t, doses, lcl − lv, lka, lcl), or its log, of the parameters lv, lka and lcl.
func dosedOral(logged bool) *Curve {
	c := &Curve{Parameters: 3}
	lcl := c.Parameter(2)
	last := c.Apply("oral", c.Covariate(), c.Doses(), c.Apply("-", lcl, c.Parameter(0)), c.Parameter(1), lcl)
	if logged {
		c.Apply("log", last)
	}
	return c
}

// The reference integrates the gut's and the blood's amounts by the midpoint rule.
func TestDosesSolveTheCompartmentModel(t *testing.T) {
	const volume, ka, cl, lag, step = 8, 1.2, 2, 0.5, 1e-3
	// The curve is log(oral(t − lag, by mouth, …) + bolus(t, by vein, …)).
	c := &Curve{Parameters: 4}
	now, lv, lcl := c.Covariate(), c.Parameter(0), c.Parameter(2)
	lke := c.Apply("-", lcl, lv)
	byMouth := c.Apply("oral", c.Apply("-", now, c.Parameter(3)), c.Doses(), lke, c.Parameter(1), lcl)
	c.Apply("log", c.Apply("+", byMouth, c.Apply("bolus", now, c.Doses(), lv, lke)))
	covariates := []float64{9, 0, 100, 2, 30, 6, 50, 0, 0, 8.75, 70, 0, 0}

	gut, blood := 0.0, 0.0
	for k := range 9000 {
		gut += map[int]float64{500: 100, 6500: 50}[k] // the last has yet to be absorbed
		blood += map[int]float64{2000: 30}[k]
		halfGut, halfBlood := gut-step/2*ka*gut, blood+step/2*(ka*gut-cl*blood/volume)
		gut -= step * ka * halfGut
		blood += step * (ka*halfGut - cl*halfBlood/volume)
	}
	at := []float64{math.Log(volume), math.Log(ka), math.Log(cl), lag}
	e := c.NewEvaluator()
	value := func(x []float64) float64 { return e.Value(x, covariates) }
	want := fd.Gradient(nil, value, at, &fd.Settings{Formula: fd.Central})
	if got := value(at); math.Abs(got-math.Log(blood/volume)) > 1e-6 {
		t.Errorf("the curve is %v, want %v", got, math.Log(blood/volume))
	}
	got := make([]float64, len(at))
	e.Gradient(got)
	if !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("its gradient is %v, want %v", got, want)
	}
	if got := dosedOral(false).NewEvaluator().Value(at[:3], []float64{9}); got != 0 {
		t.Errorf("before any dose the curve is %v", got)
	}
}

// twiceDaily returns the covariates of samples over three days of doses, on a clock that started long before.
func twiceDaily(hour, amount float64) (columns [][]float64) {
	const samples, origin = 40, 5000
	times := floats.Span(make([]float64, samples), (origin+0.5)*hour, (origin+80)*hour)
	columns = append(columns, times)
	for dose := range 6 {
		given := (origin + 12*float64(dose)) * hour
		amounts := make([]float64, samples)
		for row, time := range times {
			if time > given {
				amounts[row] = amount
			}
		}
		columns = append(columns, slices.Repeat([]float64{given}, samples), amounts)
	}
	return columns
}

func TestDosedCurvesStartThemselves(t *testing.T) {
	for _, unit := range [][2]float64{{1, 1}, {3600, 1e3}, {1.0 / 24, 1e-4}} {
		for _, logged := range []bool{false, true} {
			c := dosedOral(logged)
			truth := []float64{2 + math.Log(unit[1]), -math.Log(unit[0]), math.Log(unit[1] / unit[0])}
			covariates := twiceDaily(unit[0], 100*unit[1])
			rows := len(covariates[0])
			starts, err := c.Pool(normal, c.Values(truth, covariates, rows), slices.Repeat([]float64{1}, rows), covariates).Starts(nil)
			if err != nil {
				t.Fatal(err)
			}
			for k, s := range starts {
				if !s.Settled || math.Abs(s.Value-truth[k]) > 1e-5 {
					t.Errorf("in units of %v, parameter %d starts at %+v, want %v", unit, k, s, truth[k])
				}
			}
		}
	}
}

// The fourth coefficient is another predictor's, such as log σ.
func TestSearchesLeaveOtherPredictorsAlone(t *testing.T) {
	r := Regression{Curve: dosedOral(false), Parameter: []int{0, 1, 2, 3}}
	beta := []float64{2, 0, 0, 7}
	columns := twiceDaily(1, 100)
	y := r.Curve.Values(beta[:3], columns, len(columns[0]))
	for row := range y {
		y[row] += 0.1 * float64(row%3-1)
		r.X = append(r.X, []float64{1, 1, 1, 1})
		r.Covariates = append(r.Covariates, rowOf(columns, row))
	}
	r.Response = NewResponse(leastSquares{}, y, slices.Repeat([]float64{1}, len(y)))
	mirror := []float64{0, -2, 0, 7}
	if swapped, same := r.Swapped(beta); !same || !floats.EqualApprox(swapped, mirror, 1e-6) {
		t.Errorf("the swap gives %v, want %v", swapped, mirror)
	}
	search := Search{Regression: r, PriorShift: make([]float64, 4), Spread: []float64{3, 3, 3, 3}, Rows: len(y), Subjects: len(y)}
	for j := range beta {
		search.PriorRoot = append(search.PriorRoot, make([]float64, 4))
		search.PriorRoot[j][j] = 0.1
	}
	optima := search.Optima(t.Context(), beta)
	if len(optima) != 2 || !floats.EqualApprox(optima[0].Beta, beta[:3], 0.05) || !floats.EqualApprox(optima[1].Beta, mirror[:3], 0.05) {
		t.Errorf("the search finds %d optima, the last at %v", len(optima), optima[len(optima)-1].Beta)
	}
}
