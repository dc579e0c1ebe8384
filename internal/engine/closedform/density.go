// Package closedform is the posterior of a linear Gaussian model with normal effects, under any residual
// structure. Every effect and β integrate out exactly (Chib and Carlin 1999, eq. 3).
//
// Let Z = [S X y], where S has a column for each effect of the factors other than the subjects', and let V be
// the rows' covariance given those effects and β. All that the density needs of the data is Z'V⁻¹Z and |V|.
// There are four ways to find them, each suited to other data: patterns.go, distinct.go, schedule.go and whitened.go.
package closedform

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// crossProducts is one of those ways, for one goroutine.
type crossProducts interface {
	// add adds the packed lower triangle of Z'V⁻¹Z to sum, and returns −log|V|/2.
	add(sum []float64, p *parameter.Point) float64
	// back follows add. It takes in the gradient of −(log|V| + tr(Z'V⁻¹Z·M))/2, for fixed moments M.
	back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point)
}

// Density is the normalised p(θ) f(y | θ). It serves one goroutine, and remembers one kept state.
type Density struct {
	data        *Data
	products    crossProducts
	others      *otherEffects
	factoriser  factoriser
	kept, trial *state

	sum     []float64
	moments *moments
	adjoint *parameter.Adjoint
}

// state has the conditional of the coefficients, which are the other factors' standardised effects and then β less its origin.
type state struct {
	*parameter.Point
	root []float64 // the Cholesky factor of their precision
	half []float64 // root' times their mean
}

// NewDensity returns the density of some summarised data.
func NewDensity(data *Data) *Density {
	n := data.width - 1
	newState := func() *state {
		return &state{Point: data.model.NewPoint(), root: linalg.Zeros(n * n), half: linalg.Zeros(n)}
	}
	return &Density{
		data:       data,
		products:   data.newProducts(),
		others:     newOtherEffects(data),
		factoriser: newFactoriser(data.width),
		kept:       newState(),
		trial:      newState(),
		sum:        linalg.Zeros(packed(data.width)),
	}
}

// Twin returns the same density, for another goroutine.
func (d *Density) Twin() target.Climbable { return NewDensity(d.data) }

// Size returns the length of θ.
func (d *Density) Size() int { return d.data.model.Dim() }

// Keep makes the state last evaluated the kept one.
func (d *Density) Keep() { d.kept, d.trial = d.trial, d.kept }

// Refresh does nothing, since there are no latent variables.
func (*Density) Refresh([]float64, *random.Stream) float64 { return 0 }

// Eval returns the log density at θ.
func (d *Density) Eval(theta []float64) float64 {
	m, s, n := d.data.model, d.trial, len(d.trial.half)
	value := s.Set(theta)
	clear(d.sum)
	value += d.products.add(d.sum, s.Point)
	d.others.standardise(d.sum, s.Point)
	vec.Add(d.sum, d.sum, d.data.prior)
	if !d.factoriser.factor(s, d.sum) {
		return math.Inf(-1)
	}
	total := d.sum[len(d.sum)-1]
	residual := total - linalg.Dot(s.half, s.half)
	if isRounding(residual, total) {
		return math.Inf(-1)
	}
	constant := d.data.logSlopes + d.data.priorConstant - float64(len(m.Y)-m.P)*math.Log(2*math.Pi)/2
	return posterior.Finite(value + constant - linalg.LogDet(s.root, n) - residual/2)
}

// isRounding reports whether a sum of squares is so large that what is left of it after a subtraction could be anything.
func isRounding(left, total float64) bool {
	const lastDigits, large = 1e-13, 1e9
	return left < lastDigits*total && total > large
}

// LogLikelihood returns log f(y | θ).
func (d *Density) LogLikelihood(theta []float64) float64 {
	return d.Eval(theta) - d.trial.Set(theta)
}

// Gradient is Eval that also fills grad. By Fisher's identity, it is the mean over the coefficients'
// conditional of the gradient given them, and that needs only their second moments.
func (d *Density) Gradient(theta, grad []float64) float64 {
	value := d.Eval(theta)
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	if d.adjoint == nil {
		d.adjoint = d.data.model.NewAdjoint()
		d.moments = newMoments(d.data.width)
	}
	s := d.trial
	d.adjoint.Clear()
	d.moments.set(s)
	d.others.back(d.adjoint, d.moments, s.Point)
	d.products.back(d.adjoint, d.moments, s.Point)
	s.Back(theta, d.adjoint, grad)
	return value
}

// Report writes a draw of every parameter at the kept state. The coefficients come exactly from their normal conditional.
func (d *Density) Report(draw []float64, rng *random.Stream) {
	s := d.kept
	coefficients := d.sum[:len(s.half)]
	rng.Normals(coefficients)
	linalg.AddScaled(coefficients, 1, s.half)
	linalg.SolveTrans(s.root, coefficients)
	d.others.scale(coefficients, s.Point)
	for _, effects := range s.Others {
		coefficients = coefficients[copy(effects, coefficients):]
	}
	d.data.toBeta(s.Beta, coefficients)
	s.Report(draw)
}

// Symmetric matrices are packed by rows of the lower triangle. One of order n has packed(n) entries.
func packed(n int) int { return n * (n + 1) / 2 }

// addPacked adds the lower triangle of xy' to dst.
func addPacked(dst, x, y []float64) {
	const long = 8 // a row that repays the call of the vector code
	for i, v := range x {
		if v == 0 {
			continue
		}
		if row := dst[packed(i):packed(i+1)]; i < long {
			linalg.AddScaled(row, v, y)
		} else {
			vec.AddScaled(row, v, y)
		}
	}
}

// unpack writes a packed matrix in full.
func unpack(full, lower []float64, n int) {
	for i := range n {
		for j, entry := range lower[packed(i):packed(i+1)] {
			full[i*n+j] = entry
			full[j*n+i] = entry
		}
	}
}
