package priors

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// DrawCoefficients sets beta to a draw from the coefficients' priors, which must be proper, at a shape of zero.
func (p *Priors) DrawCoefficients(beta []float64, rng *random.Stream) {
	combinations := make([]float64, len(beta))
	for j, s := range p.Coefficients {
		combinations[j] = s.Dist.Params[0] + s.Dist.Params[1]*rng.NormFloat64()
	}
	members, _ := p.jointMembers()
	l, _ := root(p.Joint.Cov, len(members))
	z := make([]float64, len(members))
	rng.Normals(z)
	for k, j := range members {
		combinations[j] = p.Joint.Mean[k] + linalg.Dot(z, l[k*len(z):])
	}
	linalg.MulVec(beta, p.fromCombinations(), combinations)
}

// TiltCoefficients turns such a draw into one at another value of the family's shape.
func (p *Priors) TiltCoefficients(beta []float64, shape float64) {
	inverse := p.fromCombinations()
	for k, s := range p.Coefficients {
		if s.Tilt == 0 {
			continue
		}
		for j := range beta {
			beta[j] -= inverse[j*len(beta)+k] * s.Tilt * shape
		}
	}
}

// fromCombinations returns the matrix that gives the coefficients from the combinations that their priors are about.
func (p *Priors) fromCombinations() []float64 {
	return linalg.InverseUnimodular(stack(p.Coefficients), len(p.Coefficients))
}

// DrawScale draws a positive number from a proper prior.
func DrawScale(d prior.Dist, rng *random.Stream) float64 {
	a, b := d.Params[0], d.Params[1]
	switch d.Name {
	case "HalfNormal":
		return a * math.Abs(rng.NormFloat64())
	case "Normal":
		return a - b*mathext.NormalQuantile((1-rng.Float64())*math.Erfc(-a/b/math.Sqrt2)/2)
	case "Exponential":
		return rng.ExpFloat64() / a
	case "Gamma":
		return rng.Gamma(a) / b
	case "LogNormal":
		return math.Exp(a + b*rng.NormFloat64())
	}
	return math.Sqrt(b / rng.Gamma(a))
}

// Sampler returns a function that draws from a proper prior of the block, setting
// l to the Cholesky factor of the covariance of its effects.
func (b Block) Sampler() func(l []float64, rng *random.Stream) {
	q := len(b.Effects)
	if b.IsWishart() {
		return wishartSampler(b.DF, b.Scale)
	}
	unmap := linalg.InverseUnimodular(b.Map(), q)
	mapped := make([]float64, q*q)
	return func(l []float64, rng *random.Stream) {
		for i := range q {
			rest := DrawScale(b.SDs[i].Dist, rng)
			for j := range i {
				shape := b.LKJ + float64(q-2-j)/2
				x, y := rng.Gamma(shape), rng.Gamma(shape)
				mapped[i*q+j] = rest * (x - y) / (x + y)
				rest *= 2 * math.Sqrt(x*y) / (x + y)
			}
			mapped[i*q+i] = rest
		}
		linalg.MulSquare(l, unmap, mapped, q)
		linalg.Triangulate(l, q)
	}
}

// wishartSampler uses Bartlett's decomposition, D⁻¹ = SAA'S', where SS' is the scale.
func wishartSampler(df float64, scale [][]float64) func([]float64, *random.Stream) {
	q := len(scale)
	s, _ := root(scale, q)
	a, precision := make([]float64, q*q), make([]float64, q*q)
	return func(l []float64, rng *random.Stream) {
		for i := range q {
			rng.Normals(a[i*q : i*q+i])
			a[i*q+i] = math.Sqrt(2 * rng.Gamma((df-float64(i))/2))
		}
		linalg.MulSquare(precision, s, a, q)
		linalg.InverseFactor(l, precision, q)
	}
}
