package parameter

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// tanhBeta is the distribution of θ when u = (1 + tanh θ)/2 is Beta(a, b). Its density is 2u^a(1 − u)^b / B(a, b).
type tanhBeta struct{ a, b, logConstant float64 }

func newTanhBeta(a, b float64) tanhBeta {
	return tanhBeta{a: a, b: b, logConstant: math.Ln2 - mathext.Lbeta(a, b)}
}

func (d tanhBeta) log(theta float64) float64 {
	return d.logConstant + 2*d.a*theta - (d.a+d.b)*linalg.LogAdd(0, 2*theta)
}

func (d tanhBeta) slope(theta float64) float64 { return d.a - d.b - (d.a+d.b)*math.Tanh(theta) }

func (d tanhBeta) cdf(theta float64) float64 { return d.ofU().CDF((1 + math.Tanh(theta)) / 2) }

func (d tanhBeta) draw(rng *random.Stream) float64 {
	return math.Log(rng.Gamma(d.a)/rng.Gamma(d.b)) / 2
}

func (d tanhBeta) ofU() *distuv.Beta { return &distuv.Beta{Alpha: d.a, Beta: d.b} }

// distance is a [priors.Distance].
func (d tanhBeta) distance(theta float64) float64 {
	mode := math.Log(d.a/d.b) / 2
	fall := d.log(mode) - d.log(theta)
	return math.Copysign(math.Sqrt(2*max(fall, 0)), theta-mode)
}
