package likelihood

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/num/dual"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// studentT is the family with t errors, with n = 1/σ².
type studentT struct {
	Gaussian
	nu    []float64
	fixed bool
}

func init() {
	register(family.StudentT(0), definition{build: newStudentT, takesNu: true, placeholder: []float64{1, 2}})
}

func newStudentT(f family.Family, _ []float64, _ bool) (Family, error) {
	const mostNu = 1e9 // far past any difference from the Gaussian
	if !(f.Nu >= 0 && f.Nu < mostNu) {
		return nil, errors.New("the nu of StudentT must be a positive number, such as 4, or 0 to have it estimated")
	}
	return &studentT{nu: []float64{f.Nu}, fixed: f.Nu > 0}, nil
}

// FixedNu returns the degrees of freedom of t errors, or zero if there are none or they are estimated.
func FixedNu(f Family) float64 {
	if t, ok := f.(*studentT); ok && t.fixed {
		return t.nu[0]
	}
	return 0
}

func (t *studentT) bind(values []float64) Family {
	if t.fixed {
		return t
	}
	return &studentT{nu: values}
}

// NuPrior is the default of Juárez and Steel (2010) for degrees of freedom.
var NuPrior = prior.Gamma(2, 0.1)

func (t *studentT) Traits() Traits {
	traits := Traits{HasSigma: true, Convex: true, AbsorbsRowEffects: true, Censorable: true}
	nu := "nu"
	if t.fixed {
		nu = fmt.Sprintf("%g", t.nu[0])
	} else {
		traits.Shape = nu
		traits.ShapeSlot = NuSlot
		traits.ShapePrior = NuPrior
	}
	traits.Notation = "StudentT(" + nu + ", η, σ)"
	traits.JointNotation = "MultiStudentT(" + nu + ", 0, R[i])"
	return traits
}

func (t *studentT) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		sum -= (t.nu[0] + 1) / 2 * math.Log1p(n[j]*(y[j]-e)*(y[j]-e)/t.nu[0])
	}
	return sum
}

func (t *studentT) each(dst, work, y, n, eta []float64) {
	t.Gaussian.each(dst, work, y, n, eta)
	vec.Affine(dst, -2/t.nu[0], dst, 0)
	vec.Log1p(dst, dst)
	vec.Affine(dst, -(t.nu[0]+1)/2, dst, 0)
}

func (t *studentT) Constant(y, n []float64) float64 {
	return t.Gaussian.Constant(y, n) + float64(len(y))*linalg.LogRising(t.nu[0]/2, 0.5)
}

// Derivatives gives, since the true curvature can be negative, the weight of iteratively
// reweighted least squares, with which Newton's method still climbs.
func (t *studentT) Derivatives(y, n, eta float64) (score, curvature float64) {
	weight := n * (t.nu[0] + 1) / (t.nu[0] + n*(y-eta)*(y-eta))
	return weight * (y - eta), weight
}

func (t *studentT) CDF(y, n, eta float64) (below, upTo float64) {
	upTo = distuv.StudentsT{Sigma: 1, Nu: t.nu[0]}.CDF((y - eta) * math.Sqrt(n))
	return upTo, upTo
}

func (t *studentT) Draw(n, eta float64, rng *random.Stream) float64 {
	return eta + rng.NormFloat64()/math.Sqrt(n*2*rng.Gamma(t.nu[0]/2)/t.nu[0])
}

func (t *studentT) Noise(float64) float64 { return t.nu[0] / max(t.nu[0]-2, 0) }

func (t *studentT) degreesOfFreedom() float64 { return t.nu[0] }

// NewConditional returns a t family for one row of a multivariate t given the others. The
// caller sets its degrees of freedom, which must be finite, through nu.
func NewConditional() (f Family, nu *float64) {
	t := &studentT{nu: make([]float64, 1)}
	return t, &t.nu[0]
}

func (t *studentT) scores(dst, work, y, n, eta []float64) {
	nu := t.nu[0]
	work = work[:len(dst)]
	vec.Sub(work, y, eta)
	vec.Mul(dst, work, n)
	vec.Mul(work, work, dst)
	vec.Affine(work, 1/(nu+1), work, nu/(nu+1))
	vec.Div(dst, dst, work)
}

// addOwnGradient sums (ν + 1)/(2ν) · u/(1 + u) − log(1 + u)/2, where u = n(y − η)²/ν.
func (t *studentT) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	if t.fixed {
		return
	}
	nu := t.nu[0]
	var first, second batch
	u := first[:len(eta)]
	terms := second[:len(eta)]
	vec.Sub(u, y, eta)
	vec.Mul(u, u, u)
	vec.Mul(u, u, n)
	vec.Affine(u, 1/nu, u, 0)
	vec.Affine(terms, 1, u, 1)
	vec.Div(terms, u, terms)
	vec.Affine(terms, (nu+1)/nu, terms, 0)
	vec.Log1p(u, u)
	vec.Sub(terms, terms, u)
	inOwn[0] += weightedSum(weights, terms) / 2
}

func (t *studentT) addConstantGradient(inOwn, y, _ []float64) {
	if !t.fixed {
		inOwn[0] += float64(len(y)) * logRisingSlope(t.nu[0]/2, 0.5) / 2
	}
}

func (t *studentT) ownShape() float64 { return t.nu[0] }

func (*studentT) row(y, n, eta, nu float64) Slopes {
	square := n * (y - eta) * (y - eta)
	weight := (nu + 1) / (nu + square)
	logKernel := math.Log1p(square / nu)
	return Slopes{
		Log:        math.Log(n/(2*math.Pi))/2 + linalg.LogRising(nu/2, 0.5) - (nu+1)/2*logKernel,
		InEta:      weight * n * (y - eta),
		InLogN:     (1 - weight*square) / 2,
		InLogShape: (nu*(logRisingSlope(nu/2, 0.5)-logKernel) + weight*square) / 2,
		Curvature:  weight * n,
	}
}

// tail uses that P(|t| > |z|) is the incomplete beta function I(ν/2, 1/2) at ν/(ν + z²).
func (t *studentT) tail(y, n, eta, nu float64, s side) Slopes {
	z := (y - eta) * math.Sqrt(n)
	tail := Slopes{Log: -math.Ln2}
	if z != 0 {
		logOdds := dual.Number{Real: math.Log(nu) - 2*math.Log(math.Abs(z)), Emag: 1}
		both := logIncompleteBeta(logOdds, dual.Number{Real: nu / 2, Emag: nu / 2}, dual.Number{Real: 0.5})
		tail = Slopes{Log: both.Real - math.Ln2, InLogShape: both.Emag}
	}
	if z*float64(s) < 0 {
		tail = tail.complement()
	}
	density := t.row(y, n, eta, nu)
	tail.InEta = float64(s) * math.Exp(density.Log-tail.Log)
	tail.InLogN = tail.InEta * (eta - y) / 2
	tail.Curvature = tail.InEta * (tail.InEta - density.InEta)
	return tail
}
