package priors

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Draw returns one draw of proper priors: the coefficients, the lower triangle of
// each block's Cholesky factor, any cut points, the positive parameters, then any mixture.
func (p *Priors) Draw(rng *random.Stream) []float64 {
	n := len(p.Coefficients)
	combinations, draw := make([]float64, n), make([]float64, n)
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
	var factors [][]float64
	for _, b := range p.Blocks {
		q := len(b.Effects)
		l, lower := make([]float64, q*q), make([]float64, q*(q+1)/2)
		b.Sampler()(l, rng)
		linalg.PackLower(lower, l, q)
		draw, factors = append(draw, lower...), append(factors, l)
	}
	if p.Cuts != nil {
		draw = append(draw, p.Cuts.draw(rng)...)
	}
	for _, s := range p.Positives() {
		draw = append(draw, drawScale(s.Dist, rng))
	}
	for j, s := range p.Coefficients {
		if s.Tilt != 0 {
			combinations[j] -= s.Tilt * draw[p.shapeAt()]
		}
	}
	linalg.MulVec(draw[:n], linalg.InverseUnimodular(stack(p.Coefficients), n), combinations)
	if p.Effects.Components > 0 {
		draw = append(draw, p.drawMixture(factors, rng)...)
	}
	return draw
}

// shapeAt returns the place in a draw that the family's shape has, if there is one.
func (p *Priors) shapeAt() int {
	at := len(p.Coefficients) + p.Cuts.Len() + len(p.Sigmas())
	for _, b := range p.Blocks {
		at += len(b.Effects) * (len(b.Effects) + 1) / 2
	}
	return at
}

// drawMixture returns the weights, then each component's mean, given the blocks' Cholesky factors.
func (p *Priors) drawMixture(factors [][]float64, rng *random.Stream) []float64 {
	q := 0
	for _, b := range p.Blocks {
		q += len(b.Effects)
	}
	m := law.NewMixture(p.Effects.Components, q)
	m.Sample(p.Mixture, rng)
	draw := slices.Clone(m.Weights)
	for _, mean := range m.Means {
		for k, b := range p.Blocks {
			own := make([]float64, len(b.Effects))
			linalg.MulVec(own, factors[k], mean[:len(own)])
			draw, mean = append(draw, own...), mean[len(own):]
		}
	}
	return draw
}

// drawScale draws a positive number from a proper prior.
func drawScale(d prior.Dist, rng *random.Stream) float64 {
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
	if b.DF != 0 {
		return wishartSampler(b.DF, b.Scale)
	}
	unmap, mapped := linalg.InverseUnimodular(b.Map(), q), make([]float64, q*q)
	return func(l []float64, rng *random.Stream) {
		for i := range q {
			rest := drawScale(b.SDs[i].Dist, rng)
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
