package random_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestDistributions(t *testing.T) {
	const draws = 40000
	rng, z := testkit.Stream(0), make([]float64, 2)
	for name, c := range map[string]struct {
		draw func() float64
		cdf  func(float64) float64
	}{
		"gamma 0.3": {func() float64 { return rng.Gamma(0.3) }, distuv.Gamma{Alpha: 0.3, Beta: 1}.CDF},
		"gamma 5":   {func() float64 { return rng.Gamma(5) }, distuv.Gamma{Alpha: 5, Beta: 1}.CDF},
		"t radius":  {func() float64 { rng.StudentT(z, 4); return (z[0]*z[0] + z[1]*z[1]) / 2 }, distuv.F{D1: 2, D2: 4}.CDF},
	} {
		var bins [10]float64
		for range draws {
			bins[min(9, int(10*c.cdf(c.draw())))]++
		}
		for _, count := range bins {
			testkit.Within(t, name+" decile", count, draws/10, math.Sqrt(draws*0.09))
		}
	}
}

func TestStreamsDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for k := range 1000 {
		seen[random.New(uint64(k%10), random.Purpose(k/10%10), k/100).Uint64()] = true
	}
	if len(seen) != 1000 || random.New(0, random.Sampling, 0).Accept(math.NaN()) {
		t.Errorf("%d distinct streams, or NaN accepted", len(seen))
	}
}
