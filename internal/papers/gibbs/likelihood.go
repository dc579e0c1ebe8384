package gibbs

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// LaplaceLogLikelihood returns the Laplace approximation of log f(y | β, D, σ), which takes each subject's
// integrand to be the normal with its mode and curvature (Chib, Greenberg and Winkelmann 1998, section 3.1).
func (s *State) LaplaceLogLikelihood(ctx context.Context) (float64, error) {
	g := s.NewEffectGLM()
	sum := 0.0
	for i := range s.Subjects() {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if !g.LoadMode(i) {
			return 0, s.Err()
		}
		logVolume := float64(s.Q)*math.Log(2*math.Pi)/2 - linalg.LogDet(g.Root, s.Q)
		sum += g.LogConstant() + g.Peak + logVolume
	}
	return sum, nil
}

// LaplaceIsExact reports whether the integrands are normal, or there is nothing to integrate.
func (m *Model) LaplaceIsExact() bool { return m.Q == 0 || m.Posterior.IsGaussian() }

const (
	// importanceDF gives heavier tails than the paper's 15, for a subject whose data leave one side as wide as D.
	importanceDF = 5
	// A subject's draws double from a number that can measure their error, to one that takes about a tenth of a second.
	fewestImportanceDraws, mostImportanceDraws = 2000, 256_000
)

// LogLikelihood returns log f(y | β, D, σ) and its standard error, which it tries to
// bring below tolerance. Each subject's integral is importance-sampled from a t at
// the conditional mode (Chib, Greenberg and Winkelmann 1998, section 3.1), unless the
// integrand is normal.
func (s *State) LogLikelihood(ctx context.Context, tolerance float64) (value, err float64, fail error) {
	if s.LaplaceIsExact() {
		value, fail = s.LaplaceLogLikelihood(ctx)
		return value, 0, fail
	}
	g := s.NewEffectGLM()
	proposal := NewTailored(importanceDF, 1, s.Q)
	stage := progress.Begin(ctx, "Likelihood", s.Subjects())
	variance := 0.0
	var weights []float64
	for i := range s.Subjects() {
		if !g.LoadMode(i) {
			return 0, 0, s.Err()
		}
		value += g.LogConstant() + g.Peak
		stage.Add(1)
		weights = weights[:0]
		for draws := fewestImportanceDraws; ; draws *= 2 {
			if ctx.Err() != nil {
				return 0, 0, ctx.Err()
			}
			for len(weights) < draws {
				proposal.Draw(&g.GLM, g.Mode, s.Rng)
				weights = append(weights, math.Exp(proposal.logWeight(&g.GLM, proposal.Proposed)))
			}
			mean, spread := stat.MeanVariance(weights, nil)
			ofLog := spread / (mean * mean * float64(draws))
			if ofLog*float64(s.Subjects()) <= tolerance*tolerance || draws >= mostImportanceDraws {
				value = value + math.Log(mean) - proposal.LogPeak(&g.GLM)
				variance += ofLog
				break
			}
		}
	}
	return value, math.Sqrt(variance), nil
}
