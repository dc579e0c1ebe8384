package curve

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

func TestBatchAgreesWithOneRowAtATime(t *testing.T) {
	c := &Curve{Parameters: 3}
	time, dose := c.Covariate(), c.Covariate()
	a, b, k := c.Parameter(0), c.Parameter(1), c.Parameter(2)
	lagged := c.Apply("-", time, c.Apply("exp", a))
	sum := c.Apply("oral", lagged, c.Doses(), c.Apply("-", k, a), b, k)
	for _, other := range []int{c.Apply("bolus", time, c.Doses(), a, k), c.Apply("bolus", time, dose, b, k), c.Apply("logistic", time, a, b, k)} {
		sum = c.Apply("+", sum, other)
	}
	c.Apply("log", c.Apply("*", sum, c.Constant(2)))

	rng, batch, single := rand.New(rand.NewPCG(1, 2)), c.NewBatch(), c.NewEvaluator()
	for _, rows := range []int{37, 0, 3, 90} { // the work space shrinks and grows
		covariates, parameters, slopes := make([][]float64, rows), vec.Vectors(3, rows), vec.Vectors(3, rows)
		for row := range rows {
			for range 2 + 4*(row%3) {
				covariates[row] = append(covariates[row], 4*rng.Float64())
			}
			vec.SetLane(parameters, row, []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()})
		}
		batch.Load(covariates)
		values := batch.Value(parameters)
		batch.Gradient(slopes)
		for row, value := range values {
			want := make([]float64, 4)
			want[3] = single.Value(vec.Lane(make([]float64, 3), parameters, row), covariates[row])
			single.Gradient(want[:3])
			for j, got := range append(vec.Lane(make([]float64, 3), slopes, row), value) {
				if !(math.Abs(got-want[j]) < 1e-11*(1+math.Abs(got))) {
					t.Errorf("entry %d of row %d is %g, want %g", j, row, got, want[j])
				}
			}
		}
	}
}

func TestVectorFormsAgreeWithTheirOperations(t *testing.T) {
	numbers := []float64{0, 1, 2, -1, -3, 0.5, -0.7, 41.3, 1e-9}
	for name, form := range vectorForms {
		if Arity(name) > 2 {
			continue // the ready-made curves have no other form
		}
		v := vec.Vectors(5, len(numbers)*len(numbers))
		values, x, d := v[0], operands{v[1], v[2]}, operands{v[3], v[4]}
		for row := range values {
			x[0][row] = numbers[row/len(numbers)]
			x[1][row] = numbers[row%len(numbers)]
		}
		form.values(values, &x, &d)
		form.slopes(values, &x, &d)
		for row, value := range values {
			args, want := []float64{x[0][row], x[1][row]}, make([]float64, 3)
			want[0] = operations[name].apply(args, want[1:])
			for j, got := range []float64{value, d[0][row], d[1][row]}[:1+Arity(name)] {
				isClose := got == want[j] || math.Abs(got/want[j]-1) < 1e-12
				if !isClose && !(math.IsNaN(got) && math.IsNaN(want[j])) {
					t.Errorf("%s at %v has %g in place %d, want %g", name, args, got, j, want[j])
				}
			}
		}
	}
}
