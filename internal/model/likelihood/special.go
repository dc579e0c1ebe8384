package likelihood

// This file has the incomplete gamma and beta functions. gonum's underflow in the tails, and have no
// derivatives in their shapes. These give logs, and carry one derivative along as a dual number.

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/num/dual"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	// converged is the relative change at which a series or a continued fraction stops: a few roundings.
	converged = 1e-15
	// slopeConverged is the same for its derivative, whose roundings are larger.
	slopeConverged = 1e-12
	// mostTerms serves shapes up to 10⁸, since the terms needed grow as the root of the shape. Past it, the answer is NaN.
	mostTerms = 100_000
)

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// trigamma returns ψ′(x) to four digits, which is enough for a curvature.
func trigamma(x float64) (sum float64) {
	const seriesFrom = 3
	for ; x < seriesFrom; x++ {
		sum += 1 / (x * x)
	}
	return sum + (1+(0.5+(1-0.2/(x*x))/(6*x))/x)/x
}

func plus(x dual.Number, c float64) dual.Number { return dual.Number{Real: x.Real + c, Emag: x.Emag} }

func over(x, y dual.Number) dual.Number {
	ratio := x.Real / y.Real
	return dual.Number{Real: ratio, Emag: (x.Emag - ratio*y.Emag) / y.Real}
}

func dualLogGamma(x dual.Number) dual.Number {
	return dual.Number{Real: logGamma(x.Real), Emag: x.Emag * mathext.Digamma(x.Real)}
}

// logOfFraction returns the log of first + a₁/(b₁ + a₂/(b₂ + …)), by the method of Lentz (1976).
func logOfFraction(first dual.Number, term func(k int) (a, b dual.Number)) dual.Number {
	value := first
	c := first
	var d dual.Number
	for k := 1; k < mostTerms; k++ {
		a, b := term(k)
		c = dual.Add(b, over(a, c))
		d = dual.Inv(dual.Add(b, dual.Mul(a, d)))
		change := dual.Mul(c, d)
		value = dual.Mul(value, change)
		if !(math.Abs(change.Real-1) > converged || math.Abs(change.Emag) > slopeConverged) {
			return dual.Log(value)
		}
	}
	return dual.Number{Real: math.NaN()}
}

// logGammaTailRatio returns the log of a tail of Gamma(a, 1) at x, over xᵃe⁻ˣ/Γ(a).
// The tail is that on which x lies (Abramowitz and Stegun 1964, 6.5.29 and 6.5.31).
func logGammaTailRatio(x, a dual.Number) (dual.Number, side) {
	if x.Real > a.Real+1 {
		excess := dual.Sub(x, a)
		log := logOfFraction(plus(excess, 1), func(k int) (_, _ dual.Number) {
			m := float64(k)
			return dual.Scale(m, plus(a, -m)), plus(excess, 2*m+1)
		})
		return dual.Scale(-1, log), upperTail
	}
	term := dual.Inv(a)
	sum := term
	for k := 1; k < mostTerms; k++ {
		term = dual.Mul(term, over(x, plus(a, float64(k))))
		sum = dual.Add(sum, term)
		if !(term.Real > converged*sum.Real) {
			return dual.Log(sum), lowerTail
		}
	}
	return dual.Number{Real: math.NaN()}, lowerTail
}

// logIncompleteBeta returns the log probability that a Beta(a, b) is below the x that has the given log odds.
func logIncompleteBeta(logOdds, a, b dual.Number) dual.Number {
	const nearlyAll = -1e-5 // a log probability whose complement has lost five digits
	if x, _ := shares(logOdds.Real); !(x > (a.Real+1)/(a.Real+b.Real+2)) {
		return logBetaFraction(logOdds, a, b)
	}
	above := logBetaFraction(dual.Scale(-1, logOdds), b, a)
	if above.Real > nearlyAll { // b is tiny, and the slower fraction is the more accurate
		if below := logBetaFraction(logOdds, a, b); !math.IsNaN(below.Real) {
			return below
		}
	}
	below := Slopes{Log: above.Real, InEta: above.Emag}.complement()
	return dual.Number{Real: below.Log, Emag: below.InEta}
}

// logBetaFraction is [logIncompleteBeta] by Abramowitz and Stegun (1964, 26.5.8), which is quick for an x below about the mean.
func logBetaFraction(logOdds, a, b dual.Number) dual.Number {
	p, q := shares(logOdds.Real)
	x := dual.Number{Real: p, Emag: p * q * logOdds.Emag}
	logX := dual.Number{Real: -vec.OneSoftplus(-logOdds.Real), Emag: q * logOdds.Emag}
	logRest := dual.Number{Real: -vec.OneSoftplus(logOdds.Real), Emag: -p * logOdds.Emag}
	total := dual.Add(a, b)

	log := dual.Add(dual.Mul(a, logX), dual.Mul(b, logRest))
	log = dual.Add(log, dualLogGamma(total))
	log = dual.Sub(log, dual.Add(dualLogGamma(plus(a, 1)), dualLogGamma(b)))
	one := dual.Number{Real: 1}
	log = dual.Sub(log, logOfFraction(one, func(k int) (_, _ dual.Number) {
		m := float64(k / 2)
		top := dual.Scale(m, plus(b, -m))
		if k%2 == 1 {
			top = dual.Scale(-1, dual.Mul(plus(a, m), plus(total, m)))
		}
		bottom := dual.Mul(plus(a, float64(k-1)), plus(a, float64(k)))
		return dual.Mul(x, over(top, bottom)), one
	}))
	log.Real = min(log.Real, 0) // despite rounding
	return log
}
