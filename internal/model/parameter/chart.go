package parameter

import (
	"math"
)

// chart gives a covariance of order q unconstrained coordinates, laid out as a
// lower triangle with logs of standard deviations on its diagonal. Each kind of
// prior has the chart in which it is nearest to normal.
type chart interface {
	// unpack sets the lower triangle of the Cholesky factor l, and returns log|∂D/∂θ|.
	unpack(theta, l []float64, q int) float64
	// pack is the inverse of unpack.
	pack(l, theta []float64, q int)
	// back sets grad to the gradient in theta of log|∂D/∂θ| plus a function whose gradient in l is inL.
	back(grad, inL, theta, l []float64, q int)
}

// correlations holds the inverse tanh of the partial correlations. Unlike the
// entries of a Cholesky factor, they do not pinch into a funnel as a standard
// deviation nears zero.
type correlations struct{}

func (correlations) unpack(theta, l []float64, q int) float64 {
	logJacobian := float64(q) * math.Ln2
	for i := range q {
		row := theta[packed(i):]
		rest := math.Exp(row[i])
		logJacobian += float64(q+1) * row[i]
		for j := range i {
			decay := math.Exp(-math.Abs(row[j]))
			sech := 2 * decay / (1 + decay*decay)
			l[i*q+j] = rest * math.Tanh(row[j])
			rest *= sech
			logJacobian += float64(q-j) * math.Log(sech)
		}
		l[i*q+i] = rest
	}
	return logJacobian
}

func (correlations) pack(l, theta []float64, q int) {
	for i := range q {
		row := theta[packed(i):]
		rest := l[i*q+i]
		for j := i - 1; j >= 0; j-- {
			row[j] = math.Asinh(l[i*q+j] / rest)
			rest = math.Hypot(rest, l[i*q+j])
		}
		row[i] = math.Log(rest)
	}
}

// Entry j of a row is sd · tanh(θ_j) · Π sech(θ_k) over k < j, so θ_j scales every entry after its own.
func (correlations) back(grad, inL, theta, l []float64, q int) {
	for i := range q {
		rest := l[i*q+i]           // the length of the entries after j
		inLog := inL[i*q+i] * rest // the slope in the log of a factor on them all
		for j := i - 1; j >= 0; j-- {
			z := theta[packed(i)+j]
			grad[packed(i)+j] = inL[i*q+j]*rest/math.Cosh(z) - math.Tanh(z)*(inLog+float64(q-j))
			inLog += inL[i*q+j] * l[i*q+j]
			rest = math.Hypot(rest, l[i*q+j])
		}
		grad[packed(i)+i] = inLog + float64(q+1)
	}
}

// regressions is the log-Cholesky chart with each column divided by its diagonal,
// which leaves regression coefficients. A Wishart prior makes them nearly normal.
type regressions struct{}

func (regressions) unpack(theta, l []float64, q int) float64 {
	logJacobian := float64(q) * math.Ln2
	for i := range q {
		row := theta[packed(i):]
		for j := range i {
			l[i*q+j] = row[j] * l[j*q+j]
		}
		l[i*q+i] = math.Exp(row[i])
		logJacobian += 2 * float64(q-i) * row[i]
	}
	return logJacobian
}

func (regressions) pack(l, theta []float64, q int) {
	for i := range q {
		row := theta[packed(i):]
		for j := range i {
			row[j] = l[i*q+j] / l[j*q+j]
		}
		row[i] = math.Log(l[i*q+i])
	}
}

func (regressions) back(grad, inL, _, l []float64, q int) {
	for j := range q {
		inLog := inL[j*q+j] * l[j*q+j] // the diagonal scales its whole column
		for i := j + 1; i < q; i++ {
			grad[packed(i)+j] = inL[i*q+j] * l[j*q+j]
			inLog += inL[i*q+j] * l[i*q+j]
		}
		grad[packed(j)+j] = inLog + 2*float64(q-j)
	}
}
