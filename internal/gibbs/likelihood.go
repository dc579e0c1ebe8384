package gibbs

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/progress"
)

// LogLikelihood returns log f(y | β, D, σ) and its standard error, which it tries to
// bring below tolerance. Each subject's integral is importance-sampled from a t at
// the conditional mode (Chib, Greenberg and Winkelmann 1998, section 3.1), unless the
// integrand is normal.
func (s *State) LogLikelihood(ctx context.Context, tolerance float64) (value, err float64, fail error) {
	const df, least, most = 5, 2000, 256_000
	g, proposal := s.NewEffectGLM(), NewTailored(df, 1, s.Q)
	stage, variance := progress.Begin(ctx, "Likelihood", s.Subjects()), 0.0
	var weights []float64
	for i := range s.Subjects() {
		if !g.LoadMode(i) {
			return 0, 0, s.Err()
		}
		value += g.LogConstant() + g.Peak
		if stage.Add(1); s.Q == 0 || s.Posterior.IsGaussian() {
			value += float64(s.Q)*math.Log(2*math.Pi)/2 - linalg.LogDet(g.Root, s.Q)
			continue
		}
		weights = weights[:0]
		for draws := least; ; draws *= 2 {
			if ctx.Err() != nil {
				return 0, 0, ctx.Err()
			}
			for len(weights) < draws {
				proposal.Draw(&g.GLM, g.Mode, s.Rng)
				weights = append(weights, math.Exp(proposal.logWeight(&g.GLM, proposal.Proposed)))
			}
			mean, spread := stat.MeanVariance(weights, nil)
			if v := spread / (mean * mean * float64(draws)); v*float64(s.Subjects()) <= tolerance*tolerance || draws >= most {
				value, variance = value+math.Log(mean)-proposal.LogPeak(&g.GLM), variance+v
				break
			}
		}
	}
	return value, math.Sqrt(variance), nil
}
