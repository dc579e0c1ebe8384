package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// From the state 1, 2, 3, 4, xoshiro256++ starts with these words.
func TestUniformsAreXoshiro(t *testing.T) {
	everyPath(t, func(t *testing.T) {
		g := Generator{{1, 1, 1, 1}, {2, 2, 2, 2}, {3, 3, 3, 3}, {4, 4, 4, 4}}
		for k, word := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162} {
			got := make([]float64, 1+k%4)
			if g.Uniforms(got); slices.Min(got) != slices.Max(got) || got[0] != (float64(word>>12)+0.5)/(1<<52) {
				t.Fatalf("draw %d is %v", k, got)
			}
		}
	})
}

func TestSinTurnsAgainstMath(t *testing.T) {
	x, got := make([]float64, 100001), make([]float64, 100001)
	for i := range x {
		x[i] = float64(i) / 80000
	}
	sinTurns(got, x)
	for i, v := range x {
		if want := math.Sin(2 * math.Pi * v); !(math.Abs(got[i]-want) < 2e-15) { // 2πx has that much rounding
			t.Fatalf("at %v turns the sine is %v, want %v", v, got[i], want)
		}
	}
}

func TestNormalsAreIndependentNormals(t *testing.T) {
	const draws, length = 100000, 7
	everyPath(t, func(t *testing.T) {
		var g Generator
		for k, rng := 0, rand.New(rand.NewPCG(1, 2)); k < 16; k++ {
			g[k/4][k%4] = rng.Uint64()
		}
		z, work, columns := make([]float64, length), make([]float64, length), Vectors(2*length, draws)
		for i := range draws {
			g.Normals(z, work, 9)
			for k, x := range z {
				columns[k][i], columns[length+k][i] = x, x*x
			}
		}
		for a, x := range columns {
			for b, y := range columns[:a] {
				if r := stat.Correlation(x, y, nil); a != b+length && math.Abs(r) > 4.5/math.Sqrt(draws) {
					t.Errorf("columns %d and %d have the correlation %v", a, b, r)
				}
			}
		}
		for _, x := range columns[:length] {
			for rank, v := range slices.Sorted(slices.Values(x)) {
				if gap := (distuv.Normal{Sigma: 3}).CDF(v) - float64(rank)/draws; math.Abs(gap) > 2.4/math.Sqrt(draws) { // Kolmogorov's p is 2e-5
					t.Fatalf("at %v the distribution is off by %v", v, gap)
				}
			}
		}
	})
}
