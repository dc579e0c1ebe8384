package papers

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/chibcarlin"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Conditionals holds the parameters' conditional distributions at a sample of draws.
type Conditionals struct{ draws []conditional }

type conditional struct {
	beta       []distuv.Normal
	precisions [][]distuv.Gamma // of each variance, by block; nil for a corrected block
	noise      []distuv.Gamma
}

// Condition gives a sample of the draws fresh effects, and finds the conditionals there.
// It takes fewer of them when there are many rows.
func Condition(ctx context.Context, m *gibbs.Model, chains [][]float64, seed uint64) (*Conditionals, error) {
	size := m.Posterior.Layout.Size
	length := len(chains[0]) / size
	kept := min(length, max(1, min(4000, max(500, 2_000_000/len(m.Y)))/len(chains)))
	all, stage := make([]conditional, kept*len(chains)), progress.Begin(ctx, "Averaging conditionals", kept*len(chains))
	err := parallel.Do(len(chains), func(c int) error {
		rng := random.New(seed, random.Conditionals, c)
		s, effects := m.NewState(chains[c], rng), subject.NewEffects(m.Posterior, rng).Until(ctx)
		steps := make([]int, m.Subjects())
		for i := range steps {
			steps[i] = effects.Steps(i, chains[c])
		}
		for t := 0; t < kept && ctx.Err() == nil; t++ {
			draw := chains[c][t*length/kept*size:][:size]
			s.Restore(draw)
			for i := range steps {
				if err := ctx.Err(); err != nil {
					return err
				}
				s.Require(effects.Draw(s.Effect(i), i, draw, steps[i]))
			}
			all[c*kept+t] = conditionalAt(s)
			if err := s.Err(); err != nil {
				return err
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return &Conditionals{all}, nil
}

func conditionalAt(s *gibbs.State) (c conditional) {
	s.ConditionD()
	for _, v := range s.D {
		c.precisions = append(c.precisions, margins(v))
	}
	var mean, root []float64
	if s.Sigma != nil {
		linear := chibcarlin.New(s, chibcarlin.Blocked(s.Model))
		linear.ConditionSigma()
		normal := linear.ConditionBeta()
		mean, root, c.noise = slices.Clone(s.Beta), normal.Precision, margins(s.Sigma)
		linalg.AddScaled(mean, 1, normal.Score)
	} else {
		glm := s.NewBetaGLM(s.Coefficients(nil))
		glm.Load()
		mean, root = glm.Mode, glm.Root
	}
	covariance := make([]float64, s.P*s.P)
	linalg.Inverse(covariance, root, s.P)
	for j := range s.P {
		c.beta = append(c.beta, distuv.Normal{Mu: mean[j], Sigma: math.Sqrt(covariance[j*s.P+j])})
	}
	return c
}

func margins(v *gibbs.Variance) (precisions []distuv.Gamma) {
	for k := 0; k < v.Size && v.Conjugate; k++ {
		shape, rate := v.Margin(k)
		precisions = append(precisions, distuv.Gamma{Alpha: shape, Beta: rate})
	}
	return precisions
}

// Mean returns the mean of a quantity's conditional densities, or nil if they have no closed form.
func (c *Conditionals) Mean(q parameter.Quantity) func(x float64) float64 {
	// power is the density of x when x^−k is gamma.
	power := func(g distuv.Gamma, x, k float64) float64 {
		if x <= 0 {
			return 0
		}
		return g.Prob(math.Pow(x, -k)) * k * math.Pow(x, -k-1)
	}
	var density func(d conditional, x float64) float64
	switch first := c.draws[0]; {
	case q.Kind == parameter.Coefficient:
		density = func(d conditional, x float64) float64 { return d.beta[q.I].Prob(x) }
	case q.Kind == parameter.Sigma && first.noise != nil:
		density = func(d conditional, x float64) float64 { return power(d.noise[0], x, 2) }
	case q.Kind == parameter.SD && first.precisions[q.Block] != nil:
		density = func(d conditional, x float64) float64 { return power(d.precisions[q.Block][q.I], x, 2) }
	case q.Kind == parameter.Variance && first.precisions[q.Block] != nil:
		density = func(d conditional, x float64) float64 { return power(d.precisions[q.Block][q.I], x, 1) }
	default:
		return nil
	}
	return func(x float64) (mean float64) {
		for _, d := range c.draws {
			mean += density(d, x) / float64(len(c.draws))
		}
		return mean
	}
}
