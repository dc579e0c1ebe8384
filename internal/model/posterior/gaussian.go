package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Gaussian is the normalised density p(θ) f(y | σ², D), with β and every b_i
// integrated out (Chib and Carlin 1999, eq. 3).
type Gaussian struct {
	noLatents
	slots[*gaussianState]
	data *Patterns
	// add adds Z'V⁻¹Z to sum at the trial state, and returns half of log|V|.
	add func() float64
	// back adds the gradient in L to inL, and returns that in log σ, for the part of the rows that W spans.
	back func() float64

	sum, full, moments, row []float64 // for Z
	rl, k, inverse, a, b    []float64 // for one pattern
	inL                     []float64 // the adjoint's
	adjoint                 *parameter.Adjoint
}

type gaussianState struct {
	*parameter.Point
	root []float64 // the Cholesky factor of β's conditional precision
	mean []float64 // root' times (β's conditional mean − origin)
}

// NewGaussian returns a density over the summarised data.
func NewGaussian(data *Patterns) *Gaussian {
	m := data.model
	p, qq := m.P, m.Q*m.Q
	g := &Gaussian{
		slots: newSlots(func() *gaussianState { return &gaussianState{m.NewPoint(), linalg.Zeros(p * p), linalg.Zeros(p)} }),
		data:  data, sum: linalg.Zeros(packed(p + 1)), moments: linalg.Zeros(packed(p + 1)), row: linalg.Zeros(p + 1), full: linalg.Zeros((p + 1) * (p + 1)),
		rl: linalg.Zeros(qq), k: linalg.Zeros(qq), inverse: linalg.Zeros(qq), a: linalg.Zeros(qq), b: linalg.Zeros(qq), adjoint: m.NewAdjoint(),
	}
	g.inL = g.adjoint.L
	switch {
	case data.lanes != nil:
		g.add = newWhitener(g).add
	case data.lone != nil:
		s := newSweep(g)
		g.add, g.back = s.add, s.back
	default:
		g.add, g.back = g.addPatterns, g.backPatterns
	}
	return g
}

// Size implements [Density].
func (g *Gaussian) Size() int { return g.data.model.Dim() }

// Eval implements [Density].
func (g *Gaussian) Eval(theta []float64) float64 {
	m, s := g.data.model, g.trial
	logPrior := s.Set(theta)
	copy(g.sum, g.data.prior)
	logDet := g.add()
	for i := range m.P {
		copy(s.root[i*m.P:], g.sum[packed(i):packed(i+1)])
	}
	if !linalg.Cholesky(s.root, m.P) {
		return math.Inf(-1)
	}
	copy(s.mean, g.sum[packed(m.P):])
	linalg.Solve(s.root, s.mean)
	residual := g.sum[len(g.sum)-1] - linalg.Dot(s.mean, s.mean)
	if residual < 1e-13*g.sum[len(g.sum)-1] && g.sum[len(g.sum)-1] > 1e9 {
		return math.Inf(-1) // rounding has swallowed the residual
	}
	constant := m.BetaPrior().Constant - float64(len(m.Y)-m.P)*logRoot2Pi
	return finite(logPrior + constant - logDet - linalg.LogDet(s.root, m.P) - residual/2)
}

// addWithin adds the part of the rows that is orthogonal to W.
func (g *Gaussian) addWithin() (logDet float64) {
	sigma := g.trial.Sigmas[0]
	vec.AddScaled(g.sum, 1/(sigma*sigma), g.data.within)
	return float64(g.data.freeRows) * math.Log(sigma)
}

func (g *Gaussian) addPatterns() float64 {
	logDet := g.addWithin()
	for _, p := range g.data.list {
		if !g.invertK(p) {
			return math.Inf(1)
		}
		logDet += float64(p.count) * linalg.LogDet(g.k, p.rank)
		p.weigh(g.sum, g.inverse, g.row)
	}
	return logDet
}

var logRoot2Pi = math.Log(2*math.Pi) / 2

// invertK factors and inverts a pattern's K = σ²I + (RL)(RL)' at the trial state.
func (g *Gaussian) invertK(p *pattern) bool {
	q, l, r, rl, k := g.data.model.Q, g.trial.L, p.r, g.rl, g.k
	for a := range p.rank {
		for j := range q {
			sum := 0.0
			for i := max(a, j); i < q; i++ { // R and L are triangular
				sum += r[a*q+i] * l[i*q+j]
			}
			rl[a*q+j] = sum
		}
		for b := 0; b <= a; b++ {
			k[a*p.rank+b] = linalg.Dot(rl[a*q:(a+1)*q], rl[b*q:])
		}
		k[a*p.rank+a] += g.trial.Sigmas[0] * g.trial.Sigmas[0]
	}
	ok := linalg.Cholesky(g.k, p.rank)
	linalg.Inverse(g.inverse, g.k, p.rank)
	return ok
}

// Twin implements [Climbable].
func (g *Gaussian) Twin() Climbable { return NewGaussian(g.data) }

// Gradient implements [Smooth].
func (g *Gaussian) Gradient(theta, grad []float64) float64 {
	const step = 1e-5
	for k := 0; k < len(grad) && g.data.lanes != nil; k++ { // whitened rows have no such formula
		saved := theta[k]
		theta[k] = saved + step
		above := g.Eval(theta)
		theta[k] = saved - step
		grad[k], theta[k] = (above-g.Eval(theta))/(2*step), saved
	}
	value := g.Eval(theta)
	if math.IsInf(value, -1) || g.data.lanes != nil {
		return value
	}
	variance := g.trial.Sigmas[0] * g.trial.Sigmas[0]
	g.fillMoments()
	inLogSigma := floats.Dot(g.moments, g.data.within)/variance - float64(g.data.freeRows)
	clear(g.inL)
	inLogSigma += g.back()
	g.adjoint.LogSigmas[0] = inLogSigma
	g.trial.Back(theta, g.adjoint, grad)
	return value
}

// backPatterns uses the gradient in K. With e = U(−β, 1)', that is
// (K⁻¹ E[ee'] K⁻¹ − K⁻¹)/2, the expectation being over β given θ.
func (g *Gaussian) backPatterns() (inLogSigma float64) {
	m, variance := g.data.model, g.trial.Sigmas[0]*g.trial.Sigmas[0]
	for _, p := range g.data.list {
		r := p.rank
		g.invertK(p)
		p.contract(g.a, g.full, g.moments, g.row)
		linalg.MulSquare(g.b, g.a[:r*r], g.inverse, r)
		linalg.MulSquare(g.a, g.inverse[:r*r], g.b, r)
		linalg.AddScaled(g.a[:r*r], -float64(p.count), g.inverse)
		for a := range r {
			inLogSigma += variance * g.a[a*r+a]
			linalg.MulTransVec(g.b[:m.Q], g.rl, g.a[a*r:(a+1)*r])
			linalg.AddOuter(g.inL, 1, p.r[a*m.Q:(a+1)*m.Q], g.b[:m.Q])
		}
	}
	return inLogSigma
}

// fillMoments finds E[(−β, 1)'(−β, 1)], in the two forms that contract takes.
func (g *Gaussian) fillMoments() {
	s, p := g.trial, g.data.model.P
	beta := g.row[:p]
	clear(g.full)
	for i := range p {
		row := g.full[i*(p+1):][:p]
		row[i] = 1
		linalg.SolveBoth(s.root, row)
	}
	copy(beta, s.mean)
	linalg.SolveTrans(s.root, beta)
	g.row[p] = -1
	linalg.AddOuter(g.full, 1, g.row, g.row)
	linalg.PackLower(g.moments, g.full, p+1)
	for i := range p + 1 {
		floats.Scale(2, g.moments[packed(i):packed(i)+i])
	}
}

// Report implements [Density], drawing β exactly from its normal conditional.
func (g *Gaussian) Report(draw []float64, rng *random.Stream) {
	s := g.kept
	rng.Normals(s.Beta)
	linalg.AddScaled(s.Beta, 1, s.mean)
	linalg.SolveTrans(s.root, s.Beta)
	linalg.AddScaled(s.Beta, 1, g.data.origin)
	s.Report(draw)
}
