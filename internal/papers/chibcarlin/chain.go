package chibcarlin

import (
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Settings choose an algorithm.
type Settings struct {
	Algorithm int
	Centred   bool
	Sweeps    int // zero is one
	// Proposal is what [Setup] returns, for Algorithms 3, 6 and 7.
	Proposal *Proposal
}

// Chain is one chain. Every algorithm but the seventh works on a normal linear
// model, z = Xβ + Wb + ε with ε_j ~ N(0, σ²/λ_j): z is y less the offset, or the
// probit's latent data less the offset, and λ is one unless the errors are t.
type Chain struct {
	*gibbs.State
	Settings
	nu        float64 // of t errors, or zero
	z, lambda []float64

	cohorts  []*cohort
	cohortOf []*cohort
	wz       []float64 // each subject's W'Λz

	centring           *gibbs.Centring
	beta, rest, eta    *gibbs.Normal // all the coefficients; those not centred; those centred
	block              *block
	effect, row, sumSq []float64
	square             []float64
}

// New starts a chain at a state, drawing any λ or Z from its conditional.
func New(s *gibbs.State, settings Settings) *Chain {
	rows := len(s.Y)
	c := &Chain{State: s, Settings: settings, z: linalg.Zeros(rows), lambda: linalg.Zeros(rows), wz: linalg.Zeros(len(s.B)),
		centring: new(gibbs.Centring), effect: linalg.Zeros(s.Q), row: linalg.Zeros(max(s.P, s.Q)), sumSq: linalg.Zeros(1), square: linalg.Zeros(s.Q * s.P)}
	if settings.Centred {
		c.centring = s.Centring(true)
	}
	c.beta, c.rest, c.eta = gibbs.NewNormal(s.Coefficients(nil)), gibbs.NewNormal(s.Coefficients(c.centring.Columns)), gibbs.NewNormal(c.centring.Columns)
	c.nu = likelihood.FixedNu(s.Family)
	for row := range rows {
		c.z[row], c.lambda[row] = s.Y[row]-s.Offset[row], 1
	}
	c.findCohorts()
	c.sumDesign()
	c.sumResponse()
	c.drawLambda()
	if s.Sigma == nil {
		c.drawZGivenEffects()
	}
	if settings.Proposal != nil {
		c.block = c.newBlock()
	}
	return c
}

// Rates implements [gibbs.Sampler].
func (c *Chain) Rates() gibbs.Rates {
	if c.block == nil {
		return c.Corrections()
	}
	return gibbs.Rates{"block": {c.block.moves}}
}

// Ordinates implements [gibbs.Reducible] for Algorithms 2 and 5 (Chib 1995).
func (c *Chain) Ordinates() []gibbs.Ordinate {
	ordinates := c.OrdinateOfD()
	if c.Sigma != nil {
		sigma := func(s *gibbs.State) []*gibbs.Variance { return []*gibbs.Variance{s.Sigma} }
		ordinates = append(ordinates, c.VarianceOrdinate(gibbs.Sigma, sigma, c.ConditionSigma)...)
	}
	if c.P == 0 {
		return ordinates
	}
	return append(ordinates, gibbs.Ordinate{Block: gibbs.Beta, Method: gibbs.RaoBlackwell, Columns: c.beta.Columns, LogArrival: func(star *gibbs.State) float64 {
		return c.ConditionBeta().Log(c.Beta, star.Beta)
	}})
}
