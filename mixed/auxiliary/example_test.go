package auxiliary_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/mixed/auxiliary"
)

func normal(mean ...float64) auxiliary.Base {
	identity := mat.NewDiagDense(len(mean), nil)
	for k := range mean {
		identity.SetDiag(k, 1)
	}
	base, err := auxiliary.Normal(mean, identity)
	if err != nil {
		log.Fatal(err)
	}
	return base
}

func printMeans(d auxiliary.Density, start ...float64) {
	draws, err := d.Sample(context.Background(), start, 100000, 0)
	if err != nil {
		log.Fatal(err)
	}
	for k, x := range draws {
		fmt.Printf("x[%d] has mean %.1f\n", k, stat.Mean(x, nil))
	}
}

// Their Example 3.1: a Poisson count n with mean exp(x), and x ~ N(0, 1). The
// posterior is N(n, 1) times the one factor exp(−exp(x)).
func poissonLogNormal(n float64) auxiliary.Density {
	return auxiliary.Density{Base: normal(n), Factors: []auxiliary.Factor{{
		Log:   func(x []float64) float64 { return -math.Exp(x[0]) },
		Above: func(_ []float64, _ int, level float64) (lower, upper float64) { return math.Inf(-1), math.Log(-level) },
	}}}
}

func Example_poissonLogNormal() {
	printMeans(poissonLogNormal(3), 0)
	// Output: x[0] has mean 0.7
}

// Their Example 3.2: outcomes w_i with log odds μ + x z_i, and x ~ N(0, 1). Each is a
// factor that rises with the log odds, or for a failure with their negative.
func logistic(mu float64, z, w []float64) auxiliary.Density {
	logP := func(eta float64) float64 { return -math.Log1p(math.Exp(-eta)) }
	inverse := func(level float64) float64 { return -math.Log(math.Expm1(-level)) }
	d := auxiliary.Density{Base: normal(0)}
	for i := range z {
		side := 2*w[i] - 1
		d.Factors = append(d.Factors, auxiliary.Rising(side*mu, []float64{side * z[i]}, logP, inverse))
	}
	return d
}

func Example_logistic() {
	printMeans(logistic(0.5, []float64{-2, -1, 0, 1, 2}, []float64{0, 1, 0, 1, 1}), 0)
	// Output: x[0] has mean 0.7
}

// Their Example 3.3: w_i successes of n_i with probability Φ(β₀ + β₁z_i), and a normal
// prior. Successes and failures each make a factor, a power of Φ.
func probit(z, w, n []float64) auxiliary.Density {
	d := auxiliary.Density{Base: normal(0, 0)}
	power := func(count, side, z float64) auxiliary.Factor {
		return auxiliary.Rising(0, []float64{side, side * z},
			func(eta float64) float64 { return count * math.Log(distuv.UnitNormal.CDF(eta)) },
			func(level float64) float64 { return distuv.UnitNormal.Quantile(math.Exp(level / count)) })
	}
	for i := range z {
		d.Factors = append(d.Factors, power(w[i], 1, z[i]), power(n[i]-w[i], -1, z[i]))
	}
	return d
}

func Example_probit() {
	printMeans(probit([]float64{-1, 0, 1}, []float64{2, 6, 9}, []float64{10, 10, 10}), 0, 0)
	// Output:
	// x[0] has mean 0.2
	// x[1] has mean 1.0
}
