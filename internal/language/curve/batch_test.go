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
