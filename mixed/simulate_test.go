package mixed_test

import (
	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// panel describes simulated data with columns id, t, x (0 or 1 by subject), n and y.
type panel struct {
	family           family.Family
	subjects, visits int
	origin           float64    // added to t after the response is drawn
	beta             [3]float64 // for 1, t and x
	factor           [3]float64 // the Cholesky factor of D, for 1 and t
	sigma, trials    float64
}

func (p panel) simulate(rng *random.Stream) dataframe.DataFrame {
	var id, t, x, n, y []float64
	for i := range p.subjects {
		u, v := rng.NormFloat64(), rng.NormFloat64()
		intercept, slope := p.beta[0]+p.factor[0]*u, p.beta[1]+p.factor[1]*u+p.factor[2]*v
		for j := range p.visits {
			eta := intercept + slope*float64(j) + p.beta[2]*float64(i%2)
			id, t, x = append(id, float64(i)), append(t, p.origin+float64(j)), append(x, float64(i%2))
			n, y = append(n, max(1, p.trials)), append(y, testkit.Respond(p.family, eta, max(1, p.trials), p.sigma, rng))
		}
	}
	return dataframe.New(numbers("id", id), numbers("t", t), numbers("x", x), numbers("n", n), numbers("y", y))
}

func numbers(name string, values []float64) series.Series {
	return series.New(values, series.Float, name)
}
