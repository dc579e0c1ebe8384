package gibbs

import "github.com/gibbous-go/gibbous/internal/numeric/random"

// Scattered returns a state at which to start a chain: standard deviations of about
// half the response's scale, jittered, and β and b near their joint mode given those.
// A proposal with light tails could not leave a start that was far from that mode.
func (m *Model) Scattered(rng *random.Stream) *State {
	theta := m.Posterior.Guess()
	point := m.Posterior.NewPoint()
	draw := make([]float64, m.Posterior.Layout.Size)
	for _, k := range m.Posterior.LogSDs() {
		theta[k] += rng.NormFloat64() / 2
	}
	point.Set(theta)
	point.Report(draw)
	s := m.NewState(draw, rng)
	if m.Posterior.Curve != nil { // β is the pooled fit already
		return s
	}
	beta := s.NewBetaGLM(s.Coefficients(nil))
	for range 3 {
		if beta.Load() {
			beta.Store(beta.Mode)
		}
		for _, other := range s.others {
			s.Condition(other)
			other.SettleEffects()
		}
		s.Condition(s)
		s.SettleEffects()
	}
	return s
}

// SettleEffects moves each b_i to its conditional mode.
func (s *State) SettleEffects() {
	effect := s.NewEffectGLM()
	for i := range s.Subjects() {
		if effect.LoadMode(i) {
			copy(s.Effect(i), effect.Mode)
		}
	}
}
