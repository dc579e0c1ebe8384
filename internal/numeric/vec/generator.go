package vec

import (
	"math"
	"math/bits"
)

// Generator is four streams of xoshiro256++ (Blackman and Vigna 2021), as [word][stream]. It must
// be seeded with random words. It serves where math/rand, a call for each draw, is the bottleneck.
type Generator [4][4]uint64

// Uniforms fills dst with draws from (0, 1). Both paths give the same ones.
func (g *Generator) Uniforms(dst []float64) {
	if fast(dst, dst, dst) {
		uniformsAVX2(len(dst), &dst[0], (*[4][4]uint64)(g))
		return
	}
	for i := range (len(dst) + 3) &^ 3 {
		k := i % 4
		a, b, c, d := g[0][k], g[1][k], g[2][k], g[3][k]
		if i < len(dst) { // 52 bits make a number from 1 to 2, which moves to the middle of its step
			dst[i] = math.Float64frombits((bits.RotateLeft64(a+d, 23)+a)>>12|0x3ff<<52) - (1 - 0x1p-53)
		}
		g[0][k], g[1][k], g[2][k], g[3][k] = a^b^d, a^b^c, a^c^b<<17, bits.RotateLeft64(b^d, 45)
	}
}

// Normals fills dst with draws from N(0, variance), by Box and Muller (1958).
// It overwrites work, which is at least half as long.
func (g *Generator) Normals(dst, work []float64, variance float64) {
	half := (len(dst) + 1) / 2
	radius, first, second := work[:half], dst[:half], dst[half:]
	g.Uniforms(radius)
	Log(radius, radius)
	Affine(radius, -2*variance, radius, 0)
	Sqrt(radius, radius)
	g.Uniforms(first)
	Affine(second, 1, first, 0.25)
	sinTurns(dst, dst)
	Mul(first, first, radius)
	Mul(second, second, radius)
}

// sinTurns sets dst to sin 2πx.
func sinTurns(dst, x []float64) {
	if fast(dst, x, x) {
		sinTurnsAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = math.Sin(2 * math.Pi * x[i])
	}
}
