package likelihood

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// binomial is what the three links share. Their units are near the standard
// deviations of their latent errors.
type binomial struct{}

func (binomial) Constant(y, n []float64) (sum float64) {
	for j, k := range y {
		sum += logFactorial(n[j]) - logFactorial(k) - logFactorial(n[j]-k)
	}
	return sum
}

func binomialCDF(f Family, y, n, eta float64) (below, upTo float64) {
	p, _, _ := f.Mean(eta)
	if n == 1 && (y == 0 || y == 1) {
		return y * (1 - p), max(y, 1-p)
	}
	d := distuv.Binomial{N: n, P: p}
	return d.CDF(y - 1), d.CDF(y)
}

func (binomial) Check(y, n float64) string {
	switch {
	case !isCount(n):
		return fmt.Sprintf("its %g trials are not a whole number from 0 up", n)
	case n == 1 && y != 0 && y != 1:
		return "the outcome of one trial is 0 or 1"
	case !isCount(y) || y > n:
		return fmt.Sprintf("successes are a whole number from 0 to the %g trials", n)
	}
	return ""
}

// share returns the overall proportion of successes, kept off 0 and 1.
func share(y, n []float64) float64 { return (floats.Sum(y) + 0.5) / (floats.Sum(n) + 1) }

func drawBinomial(f Family, n, eta float64, rng *random.Stream) float64 {
	p, _, _ := f.Mean(eta)
	if n == 0 || p == 0 || p == 1 {
		return n * p
	}
	return distuv.Binomial{N: n, P: p, Src: rng}.Rand()
}
