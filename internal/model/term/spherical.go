package term

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// spherical is the distribution of a subject's n innovations: a t with so many degrees of freedom,
// which for a normal are infinite. Its density depends only on their sum of squares.
type spherical float64

func sphericalAt(p *parameter.Point) spherical {
	nu, _ := likelihood.Innovations(p.Family)
	return spherical(nu)
}

func (nu spherical) isNormal() bool { return math.IsInf(float64(nu), 1) }

func (nu spherical) log(squares, n float64) float64 {
	if nu.isNormal() {
		return -squares / 2
	}
	return -(float64(nu) + n) / 2 * math.Log1p(squares/float64(nu))
}

// weight is the mean, given the innovations, of the precision that makes a t a mixture of normals.
func (nu spherical) weight(squares, n float64) float64 {
	if nu.isNormal() {
		return 1
	}
	return (float64(nu) + n) / (float64(nu) + squares)
}

// constant is what log leaves out.
func (nu spherical) constant(n float64) float64 {
	normal := -n * math.Log(2*math.Pi) / 2
	if nu.isNormal() {
		return normal
	}
	return normal + linalg.LogRising(float64(nu)/2, n/2)
}

// logSlope and constantSlope are the derivatives in ν.
func (nu spherical) logSlope(squares, n float64) float64 {
	ratio := squares / float64(nu)
	return (nu.weight(squares, n)*ratio - math.Log1p(ratio)) / 2
}

func (nu spherical) constantSlope(n float64) float64 {
	half := float64(nu) / 2
	return (mathext.Digamma(half+n/2) - mathext.Digamma(half) - n/float64(nu)) / 2
}
