package gibbs

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Block is a set of the parameters' blocks.
type Block uint

// The blocks, in the order in which Chib's method fixes them.
const (
	D     Block = 1 << iota
	Sigma       // σ²
	Eta         // the coefficients that a centred sampler draws as the effects' mean
	Beta        // the other coefficients
)

// State is the parameters and effects of one chain.
type State struct {
	*Model
	Rng   *random.Stream
	Beta  []float64
	B     []float64 // the subjects' effects, end to end
	D     []*Variance
	Sigma *Variance // nil if the family has no σ
	Shape []float64 // a Weibull's, or empty
	// Family is the model's, at that shape.
	Family likelihood.Family
	// DInverse is D⁻¹, which SyncD keeps up to date.
	DInverse []float64
	// Fixed holds the blocks that a reduced run leaves alone.
	Fixed Block

	// Factors holds the state of every grouping factor, in the design's order. This one is the finest's.
	Factors []*State
	// Offset is the model's, plus the effects of any other factors as of the last [State.Condition].
	Offset []float64

	others        []*State // Factors without this one
	offsets       []float64
	failure       *error // shared by the Factors
	sums, inverse []float64
}

// NewState returns a state at a draw of the parameters, with every subject's effects zero.
func (m *Model) NewState(draw []float64, rng *random.Stream) *State {
	s := m.blankState(rng)
	if m.Noise != nil {
		s.Sigma = m.Noise.newVariance()
	}
	if m.logShape != nil {
		s.Shape = linalg.Zeros(1)
	}
	s.Family = likelihood.Bind(m.Family, s.Shape)
	s.addFactorStates()
	s.Restore(draw)
	return s
}

// blankState returns room for β, and for one factor's effects and D.
func (m *Model) blankState(rng *random.Stream) *State {
	s := &State{
		Model:    m,
		Rng:      rng,
		Beta:     linalg.Zeros(m.P),
		B:        linalg.Zeros(m.Subjects() * m.Q),
		DInverse: linalg.Zeros(m.Q * m.Q),
		Offset:   m.Offset,
		failure:  new(error),
		sums:     linalg.Zeros(m.Q * m.Q),
		inverse:  linalg.Zeros(m.Q * m.Q),
	}
	for _, block := range m.Blocks {
		s.D = append(s.D, block.newVariance())
	}
	return s
}

// Restore sets the parameters from a draw, in the order of [parameter.Layout].
func (s *State) Restore(draw []float64) {
	draw = draw[copy(s.Beta, draw):]
	for _, factor := range s.Factors {
		for _, v := range factor.D {
			for i := range v.Size {
				draw = draw[copy(v.L[i*v.Size:], draw[:i+1]):]
			}
		}
		factor.SyncD()
	}
	if s.Sigma != nil {
		draw = draw[copy(s.Sigma.L, draw):]
	}
	draw = draw[copy(s.Shape, draw):]
	for _, other := range s.others {
		draw = draw[copy(other.B, draw):]
	}
	s.Condition(s)
}

// Report writes the parameters as a draw, which starts with NaN if a step has failed.
func (s *State) Report(draw []float64) {
	rest := draw[copy(draw, s.Beta):]
	for _, factor := range s.Factors {
		for _, v := range factor.D {
			linalg.PackLower(rest, v.L, v.Size)
			rest = rest[v.Size*(v.Size+1)/2:]
		}
	}
	if s.Sigma != nil {
		rest = rest[copy(rest, s.Sigma.L):]
	}
	rest = rest[copy(rest, s.Shape):]
	for _, other := range s.others {
		rest = rest[copy(rest, other.B):]
	}
	if s.Err() != nil {
		draw[0] = math.NaN()
	}
}

// Theta writes the parameters as the papers propose them: β, vech(D⁻¹), then any σ².
func (s *State) Theta(theta []float64) {
	theta = theta[copy(theta, s.Beta):]
	for _, v := range s.D {
		for i := range v.Size {
			theta = theta[copy(theta, s.DInverse[(v.Start+i)*s.Q+v.Start:][:i+1]):]
		}
	}
	if s.Sigma != nil {
		theta[0] = s.Variance()
	}
}

// SetTheta is the inverse of Theta. It reports whether θ is in range; if not, the
// state must be restored.
func (s *State) SetTheta(theta []float64) bool {
	theta = theta[copy(s.Beta, theta):]
	for _, v := range s.D {
		for i := range v.Size {
			theta = theta[copy(s.inverse[i*v.Size:], theta[:i+1]):]
		}
		if !linalg.Cholesky(s.inverse, v.Size) {
			return false
		}
		linalg.InverseFactor(v.L, s.inverse, v.Size)
	}
	if s.SyncD(); s.Sigma != nil {
		s.Sigma.L[0] = math.Sqrt(theta[0])
		return theta[0] > 0
	}
	return true
}

// Require records a failure of the arithmetic unless ok, which it returns.
func (s *State) Require(ok bool) bool {
	if !ok {
		s.Fail(chain.ErrBreakdown)
	}
	return ok
}

// Fail records why the chain cannot go on. The first cause is the one kept.
func (s *State) Fail(cause error) {
	if *s.failure == nil {
		*s.failure = cause
	}
}

// Err returns why a step failed, or nil if none has.
func (s *State) Err() error { return *s.failure }

// Free reports whether a block is to be updated.
func (s *State) Free(b Block) bool { return s.Fixed&b == 0 }

// Effect returns b_i.
func (s *State) Effect(i int) []float64 { return s.B[i*s.Q : (i+1)*s.Q] }

// Variance returns σ², which is one if the family has none.
func (s *State) Variance() float64 {
	if s.Sigma == nil {
		return 1
	}
	return s.Sigma.L[0] * s.Sigma.L[0]
}

// Predictor returns η in a row of subject i.
func (s *State) Predictor(i, row int) float64 {
	return s.Offset[row] + linalg.Dot(s.Beta, s.X[row*s.P:]) + linalg.Dot(s.Effect(i), s.W[row*s.Q:])
}

// SyncD recomputes D⁻¹ from the blocks' factors.
func (s *State) SyncD() {
	for _, v := range s.D {
		linalg.Inverse(s.inverse, v.L, v.Size)
		for i := range v.Size {
			copy(s.DInverse[(v.Start+i)*s.Q+v.Start:], s.inverse[i*v.Size:(i+1)*v.Size])
		}
	}
}

// LogDetD returns log|D|.
func (s *State) LogDetD() float64 {
	sum := 0.0
	for _, v := range s.D {
		sum += 2 * linalg.LogDet(v.L, v.Size)
	}
	return sum
}

// DrawD draws D⁻¹ | b.
func (s *State) DrawD() {
	if !s.Free(D) || !s.ConditionD() {
		return
	}
	for _, v := range s.D {
		v.Draw(s.Rng)
	}
	s.SyncD()
}

// ConditionD gives each block of D its conditional given b.
func (s *State) ConditionD() bool {
	clear(s.sums)
	for i := range s.Subjects() {
		linalg.AddOuter(s.sums, 1, s.Effect(i), s.Effect(i))
	}
	for _, v := range s.D {
		s.Require(v.Given(s.sums, s.Q, s.Subjects()))
	}
	return s.Err() == nil
}

// LogScalePrior returns the normalised log prior of the entries of D, and of σ².
func (s *State) LogScalePrior() float64 {
	sum := 0.0
	for _, v := range s.D {
		sum += v.LogPrior(v.L)
	}
	if s.Sigma != nil {
		sum += s.Sigma.LogPrior(s.Sigma.L)
	}
	return sum
}
