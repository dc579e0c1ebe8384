package priors

import (
	"math"

	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Distance says how far a value lies from a prior's mode, as the signed root of twice the fall in log density.
// For a normal prior that is the number of standard deviations. It never falls as the value rises.
type Distance func(x float64) float64

// NormalDistance is that of a normal prior.
func NormalDistance(mean, sd float64) Distance {
	return func(x float64) float64 { return (x - mean) / sd }
}

// ScaleDistance is that of a proper prior on a positive number. If its density is highest at zero, no value is
// too small for it.
func ScaleDistance(d prior.Dist) Distance {
	a, b := d.Params[0], d.Params[1]
	switch {
	case d.Name == "HalfNormal":
		return NormalDistance(0, a)
	case d.Name == "Normal" && a >= 0:
		return NormalDistance(a, b)
	case d.Name == "Normal":
		return func(s float64) float64 { return math.Sqrt(s*(s-2*a)) / b }
	case d.Name == "LogNormal":
		return func(s float64) float64 { return (math.Log(s) - a) / b }
	case d.Name == "GammaPrecision": // on the scale of the log precision
		return func(s float64) float64 { return -gammaDistance(a, b/(s*s)) }
	case d.Name == "Gamma" && a > 1:
		return func(s float64) float64 { return gammaDistance(a-1, b*s) }
	case d.Name == "Gamma":
		return ScaleDistance(prior.Exponential(b))
	}
	return func(s float64) float64 { return math.Sqrt(2 * a * s) } // exponential
}

// gammaDistance is that of the density x^mode·exp(−x).
func gammaDistance(mode, x float64) float64 {
	fall := x - mode - mode*math.Log(x/mode)
	return math.Copysign(math.Sqrt(2*max(fall, 0)), x-mode)
}

// CorrelationDistance is that of Fisher's z, the atanh, of the correlation of effects i and j. Under an LKJ prior,
// or a Wishart of diagonal scale, its density is a power of sech z. Under any other Wishart it is nearly that,
// moved to the correlation of the inverse scale.
func (b Block) CorrelationDistance(i, j int) Distance {
	q := len(b.Effects)
	power, centre := 2*(b.LKJ-1)+float64(q), 0.0
	if b.IsWishart() {
		inverse := b.inverseScale()
		power = b.DF - float64(q-1)
		centre = math.Atanh(inverse[i*q+j] / math.Sqrt(inverse[i*q+i]*inverse[j*q+j]))
	}
	return func(z float64) float64 {
		return math.Copysign(math.Sqrt(2*power*math.Log(math.Cosh(z-centre))), z-centre)
	}
}
