package gibbs

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// GLM is the conditional of some coefficients x given everything else: a
// generalised linear model with an offset and a normal prior. Both β and each b_i
// have one, which Zeger and Karim (1991, section 5.3) call a ridged GLM.
type GLM struct {
	state      *State
	y, n, base []float64
	z          []float64 // the covariates, row-major
	precision  []float64 // the prior is exp(linear'x − x'·precision·x/2)
	linear     []float64

	// Mode is the mode, Peak the log density there, and Root the Cholesky factor of
	// minus the Hessian there.
	Mode, Root []float64
	Peak       float64

	eta, step, trial, noise []float64
}

func newGLM(s *State, rows, size int) GLM {
	return GLM{state: s, base: linalg.Zeros(rows), eta: linalg.Zeros(rows), noise: linalg.Zeros(rows), linear: linalg.Zeros(size),
		Mode: linalg.Zeros(size), Root: linalg.Zeros(size * size), step: linalg.Zeros(size), trial: linalg.Zeros(size)}
}

// rows turns to a range of the model's rows.
func (g *GLM) rows(first, end int) {
	s := g.state
	g.y = s.Y[first:end]
	g.n = s.N[first:end]
	g.base = g.base[:end-first]
	g.eta = g.eta[:end-first]
	if s.Sigma != nil {
		g.n = g.noise[:end-first]
		for j := range g.n {
			g.n[j] = 1 / s.Variance()
		}
	}
}

// Log returns the log density at x, less its constant.
func (g *GLM) Log(x []float64) float64 {
	for j, base := range g.base {
		g.eta[j] = base + linalg.Dot(x, g.z[j*len(x):])
	}
	sum := g.state.Family.Log(g.y, g.n, g.eta)
	for a := range x {
		sum += x[a] * (g.linear[a] - linalg.Dot(x, g.precision[a*len(x):])/2)
	}
	return sum
}

// The search for a mode measures its progress by the gain: the squared length of
// the Newton-Raphson step, in standard deviations.
const (
	// atMode is so small a gain that the result does not depend on the start.
	atMode = 1e-10
	// nearMode is the gain below which rounding can hide a rise in the density.
	nearMode = 1e-3
	// mostNewtonSteps allows for a start far too high under a log link, where a step lowers η by one.
	mostNewtonSteps = 500
	// shortestStep is the fraction of a step at which halving gives up.
	shortestStep = 1e-20
)

var errNoMode = fmt.Errorf("Newton-Raphson found no mode of a conditional distribution in %d steps; "+
	"look for an extreme offset or covariate, or use the default sampler", mostNewtonSteps)

// findMode climbs from start by Newton-Raphson (Chib, Greenberg and Winkelmann
// 1998, eqs. 3 and 4). If it does not arrive, the chain fails.
func (g *GLM) findMode(start []float64) bool {
	copy(g.Mode, start)
	g.Peak = g.Log(g.Mode)
	for steps := 0; g.state.Require(!math.IsNaN(g.Peak) && g.differentiate()); steps++ {
		linalg.Solve(g.Root, g.step)
		gain := linalg.Dot(g.step, g.step)
		if gain < atMode || gain < nearMode && steps == mostNewtonSteps {
			return true
		}
		if steps == mostNewtonSteps {
			g.state.Fail(errNoMode)
			return false
		}
		linalg.SolveTrans(g.Root, g.step)
		g.climb(gain)
	}
	return false
}

// climb moves the mode so far along step, which it halves until the density rises.
func (g *GLM) climb(gain float64) {
	for length := 1.0; length > shortestStep; length /= 2 {
		floats.AddScaledTo(g.trial, g.Mode, length, g.step)
		if value := g.Log(g.trial); value > g.Peak || gain < nearMode {
			g.Peak = value
			break
		}
	}
	copy(g.Mode, g.trial)
}

// differentiate sets step to the gradient, and Root, at the mode so far, whose η is in g.eta.
func (g *GLM) differentiate() bool {
	k := len(g.Mode)
	copy(g.Root, g.precision)
	for a := range k {
		g.step[a] = g.linear[a] - linalg.Dot(g.Mode, g.precision[a*k:])
	}
	for j, eta := range g.eta {
		score, curvature := g.state.Family.Derivatives(g.y[j], g.n[j], eta)
		z := g.z[j*k : (j+1)*k]
		for a, v := range z {
			g.step[a] += score * v
			linalg.AddScaled(g.Root[a*k:a*k+a+1], curvature*v, z)
		}
	}
	return linalg.Cholesky(g.Root, k)
}

// EffectGLM is the conditional of one subject's b_i at a time.
type EffectGLM struct {
	GLM
	modes []float64 // where each subject's next search starts
}

// NewEffectGLM returns the work space.
func (s *State) NewEffectGLM() *EffectGLM {
	g := &EffectGLM{newGLM(s, s.longestSubject(), s.Q), slices.Clone(s.B)}
	g.precision = s.DInverse
	return g
}

// Load turns to subject i at the present state.
func (g *EffectGLM) Load(i int) {
	s := g.state
	first, end := s.Start[i], s.Start[i+1]
	g.rows(first, end)
	g.z = s.W[first*s.Q : end*s.Q]
	for j := range g.base {
		g.base[j] = s.Offset[first+j] + linalg.Dot(s.Beta, s.RowX(first+j))
	}
}

// LoadMode is Load that also finds the mode.
func (g *EffectGLM) LoadMode(i int) bool {
	g.Load(i)
	mode := g.modes[i*len(g.Mode):][:len(g.Mode)]
	ok := g.findMode(mode)
	copy(mode, g.Mode)
	return ok
}

// LogConstant returns what Log lacks to be log f(y_i, b_i | β, D).
func (g *EffectGLM) LogConstant() float64 {
	s := g.state
	return s.Family.Constant(g.y, g.n) - (float64(s.Q)*math.Log(2*math.Pi)+s.LogDetD())/2
}

// BetaGLM is the conditional of some of the coefficients given b and the rest.
type BetaGLM struct {
	GLM
	prior *Normal
	// Value is their present value.
	Value []float64
}

// NewBetaGLM returns the work space for the given coefficients.
func (s *State) NewBetaGLM(columns []int) *BetaGLM {
	g := &BetaGLM{newGLM(s, len(s.Y), len(columns)), NewNormal(columns), linalg.Zeros(len(columns))}
	for row := range s.Y {
		for _, j := range columns {
			g.z = append(g.z, s.RowX(row)[j])
		}
	}
	g.precision = g.prior.Precision
	return g
}

// Load conditions on the present state, and finds the mode.
func (g *BetaGLM) Load() bool {
	s := g.state
	g.Gather(g.Value, s.Beta)
	g.prior.FromPrior(s)
	linalg.MulVec(g.linear, g.precision, g.Value)
	linalg.AddScaled(g.linear, 1, g.prior.Score)
	g.rows(0, len(s.Y))
	for i := range s.Subjects() {
		for row := s.Start[i]; row < s.Start[i+1]; row++ {
			g.base[row] = s.Predictor(i, row) - linalg.Dot(g.Value, g.z[row*len(g.Value):])
		}
	}
	return g.findMode(g.Value)
}

// Gather copies these coefficients out of a whole β.
func (g *BetaGLM) Gather(dst, beta []float64) {
	for a, j := range g.prior.Columns {
		dst[a] = beta[j]
	}
}

// Store writes x into the state.
func (g *BetaGLM) Store(x []float64) {
	for a, j := range g.prior.Columns {
		g.state.Beta[j] = x[a]
	}
}
