package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// block is one diagonal block of D. Internally its effects are centred, by a map
// whose determinant is one.
type block struct {
	chart
	start, size          int
	logPrior             priors.LogCovariance
	centring, toReported []float64 // from the reported effects to the internal ones, and back
	toPrior              []float64 // from the internal effects to those that the prior is about
	fromPrior            []float64 // the inverse; nil if the prior needs no moves of its own
	scale                []float64 // of the internal columns
	parts                []int
}

func newBlock(start int, w []design.Column, prior priors.Block) block {
	q, centring := len(w), design.Centre(w)
	b := block{chart: correlations{}, start: start, size: q, logPrior: prior.Log(),
		centring: slices.Concat(centring.Map...), toPrior: make([]float64, q*q), scale: centring.Scale, parts: parts(w)}
	if prior.DF != 0 {
		b.chart = regressions{}
	}
	if slices.ContainsFunc(prior.SDs, priors.Scalar.Tight) { // centring would bend the thin ridge that it makes
		b.centring = prior.Map()
	}
	b.toReported = linalg.InverseUnimodular(b.centring, q)
	linalg.MulSquare(b.toPrior, prior.Map(), b.toReported, q)
	if prior.DF == 0 && !slices.Equal(prior.Map(), b.centring) {
		b.fromPrior = linalg.InverseUnimodular(b.toPrior, q)
	}
	return b
}

func (b *block) dim() int { return packed(b.size) }

// chart gives a covariance of order q unconstrained coordinates, laid out as a
// lower triangle with logs of standard deviations on its diagonal. Each kind of
// prior has the chart in which it is nearest to normal.
type chart interface {
	// unpack sets the lower triangle of the Cholesky factor l, and returns log|∂D/∂θ|.
	unpack(theta, l []float64, q int) float64
	// pack is the inverse of unpack.
	pack(l, theta []float64, q int)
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
		row, rest := theta[packed(i):], l[i*q+i]
		for j := i - 1; j >= 0; j-- {
			row[j] = math.Asinh(l[i*q+j] / rest)
			rest = math.Hypot(rest, l[i*q+j])
		}
		row[i] = math.Log(rest)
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
