package damien

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Nonlinear is a chain of section 4.2, in which y_ij is uniform within √u_ij of the curve g_j(θ_i),
// θ_i ~ N(μ, Σ), and u_ij ~ Gamma(3/2, λ/2). Here μ is β, and θ_i is β + b_i.
type Nonlinear struct {
	*gibbs.State
	thin     int
	call     curve.Call
	logged   bool
	effect   []int // of each of the curve's parameters
	centring *gibbs.Centring
	mu       *gibbs.Normal

	u, phi, sum []float64
}

// SuitsCurve says why the paper does not cover a nonlinear model, or returns nil.
func SuitsCurve(m *gibbs.Model) error {
	call, _, ok := m.Posterior.Curve.Whole()
	plain := func(columns []design.Column) bool {
		return len(columns) == len(call.Parameters) && !slices.ContainsFunc(columns, func(c design.Column) bool { return len(c.Term) > 0 })
	}
	if !ok || intervals[call.Name] == nil || !plain(m.Design().X) || !plain(m.Design().Subject().W) {
		return errors.New("DamienWakefieldWalker fits the curves bolus() and logistic(), or their logs, with every parameter ~ 1 + (1 | id); the default sampler fits the rest")
	}
	for row := range m.Y {
		if z := m.Posterior.Covariates(row); call.Name == "bolus" && !(z[call.Covariates[0]] >= 0 && z[call.Covariates[1]] > 0) {
			return errors.New("DamienWakefieldWalker needs a positive dose, and no time before it")
		}
	}
	return nil
}

// NewNonlinear starts a chain at a state. Each step is thin iterations.
func NewNonlinear(s *gibbs.State, thin int) *Nonlinear {
	c := &Nonlinear{State: s, thin: thin, effect: make([]int, s.Q), centring: s.Centring(false),
		u: linalg.Zeros(len(s.Y)), phi: linalg.Zeros(s.P), sum: linalg.Zeros(1)}
	c.call, c.logged, _ = s.Posterior.Curve.Whole()
	c.mu = gibbs.NewNormal(c.centring.Columns)
	for a, w := range s.Design().Subject().W {
		c.effect[w.Part] = a
	}
	return c
}

// Step makes the iterations between two draws.
func (c *Nonlinear) Step() {
	for range c.thin {
		c.drawAuxiliaries()
		c.drawEffects()
		c.DrawEta(c.centring, c.mu)
		c.DrawD()
		c.drawSigma()
	}
}

// load sets phi to θ_i.
func (c *Nonlinear) load(i int) {
	for k, a := range c.effect {
		c.phi[k] = c.Beta[k] + c.Effect(i)[a]
	}
}

// drawAuxiliaries draws each u from an exponential, above the square of its residual.
func (c *Nonlinear) drawAuxiliaries() {
	for i := range c.Subjects() {
		c.load(i)
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			residual := c.Y[row] - c.mean(row)
			c.u[row] = residual*residual + 2*c.Variance()*c.Rng.ExpFloat64()
		}
	}
}

// drawEffects draws each element of each θ_i from its normal conditional, within the set A_ku.
func (c *Nonlinear) drawEffects() {
	for i := range c.Subjects() {
		for place, k := range c.call.Parameters {
			c.load(i)
			lower := math.Inf(-1)
			upper := math.Inf(1)
			for row := c.Start[i]; row < c.Start[i+1]; row++ {
				from, to := c.interval(place, row)
				lower = max(lower, from)
				upper = min(upper, to)
			}
			a := c.effect[k]
			b := c.Effect(i)
			prior := c.DInverse[a*c.Q : (a+1)*c.Q]
			b[a] += truncated(-linalg.Dot(prior, b), prior[a], lower-c.phi[k], upper-c.phi[k], c.Rng)
			c.Require(!math.IsNaN(b[a]))
		}
	}
}

// arguments returns those of the curve's call in a row, at phi.
func (c *Nonlinear) arguments(row int) (theta [3]float64, t, dose float64) {
	for at, k := range c.call.Parameters {
		theta[at] = c.phi[k]
	}
	z := c.Posterior.Covariates(row)
	at := c.call.Covariates
	return theta, z[at[0]], z[at[len(at)-1]]
}

// mean returns g in a row, at phi.
func (c *Nonlinear) mean(row int) float64 {
	log := logCurves[c.call.Name](c.arguments(row))
	if c.logged {
		return log
	}
	return math.Exp(log)
}

// logCurves give log g as the paper writes it. The log of the curve itself would underflow at a fast rate.
var logCurves = map[string]func(theta [3]float64, t, dose float64) float64{
	"bolus": func(theta [3]float64, t, dose float64) float64 {
		return math.Log(dose) - theta[0] - t*math.Exp(theta[1])
	},
	"logistic": func(theta [3]float64, t, _ float64) float64 {
		return theta[0] - vec.OneSoftplus(theta[1]+theta[2]*t)
	},
}

// interval returns the values of one of the call's parameters that keep the curve within √u of a row.
func (c *Nonlinear) interval(place, row int) (lower, upper float64) {
	theta, t, dose := c.arguments(row)
	low := c.Y[row] - math.Sqrt(c.u[row])
	high := c.Y[row] + math.Sqrt(c.u[row])
	if !c.logged {
		low = math.Log(max(low, 0))
		high = math.Log(high)
	}
	return intervals[c.call.Name](place, theta, t, dose, low, high)
}

// intervals solve low < log g < high for one parameter.
var intervals = map[string]func(place int, theta [3]float64, t, dose, low, high float64) (lower, upper float64){
	// Example 4.2.1: log g = log dose − θ₁ − t·exp(θ₂). The paper's θ₁ has the other sign.
	"bolus": func(place int, theta [3]float64, t, dose, low, high float64) (lower, upper float64) {
		if place == 0 {
			rest := math.Log(dose) - t*math.Exp(theta[1])
			return rest - high, rest - low
		} else if t == 0 {
			return math.Inf(-1), math.Inf(1)
		}
		rest := math.Log(dose) - theta[0]
		return math.Log(max(rest-high, 0) / t), math.Log((rest - low) / t)
	},
	// Example 4.2.2: log g = θ₁ − log(1 + exp(θ₂ + θ₃t)). A lower bound needs exp(·) > 1, where the paper prints > 0.
	"logistic": func(place int, theta [3]float64, t, _, low, high float64) (lower, upper float64) {
		if place == 0 {
			rest := vec.OneSoftplus(theta[1] + theta[2]*t)
			return low + rest, high + rest
		}
		lower = math.Log(max(math.Expm1(theta[0]-high), 0))
		upper = math.Log(math.Expm1(theta[0] - low))
		switch {
		case place == 1:
			return lower - theta[2]*t, upper - theta[2]*t
		case t == 0:
			return math.Inf(-1), math.Inf(1)
		case t < 0:
			lower, upper = upper, lower
		}
		return (lower - theta[1]) / t, (upper - theta[1]) / t
	},
}

// drawSigma draws λ = 1/σ² given u, which counts as three normal residuals a row.
func (c *Nonlinear) drawSigma() {
	c.sum[0] = floats.Sum(c.u)
	if c.Require(c.Sigma.Given(c.sum, 1, 3*len(c.u))) {
		c.Sigma.Draw(c.Rng)
	}
}

// Rates implements [gibbs.Sampler].
func (c *Nonlinear) Rates() gibbs.Rates { return c.Corrections() }
