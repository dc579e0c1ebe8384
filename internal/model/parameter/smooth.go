package parameter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// smoothSD is the one standard deviation of a smooth's q coefficients, whose Cholesky factor is that times the
// identity. The coefficients are the same in a point and in a draw.
type smoothSD struct {
	*positive
	q int
}

// newSmoothSD returns one that starts at half the unit of an effect on its linear predictor.
func newSmoothSD(s priors.Scalar, group, q int, reach float64) smoothSD {
	return smoothSD{q: q, positive: newPositive(s, SmoothSD, math.Log(reach/2), home{
		get: func(p *Point) float64 { return p.Roots[group][0] },
		put: func(p *Point, sd float64) {
			for k := range q {
				p.Roots[group][k*q+k] = sd
			}
		},
		inLog: func(p *Point, a *Adjoint) float64 {
			trace := 0.0
			for k := range q {
				trace += a.Roots[group][k*q+k]
			}
			return p.Roots[group][0] * trace
		},
	})}
}

func (smoothSD) logSDs() []int { return []int{0} }

func (b smoothSD) width() int { return b.q }

func (smoothSD) reportEffects(reported, internal []float64) { copy(reported, internal) }

func (smoothSD) restoreEffects(internal, reported []float64) { copy(internal, reported) }

func (smoothSD) internalColumns(w []design.Column) (columns [][]float64) {
	for _, c := range w {
		columns = append(columns, slices.Clone(c.Values))
	}
	return columns
}

func (b smoothSD) colour(effects, z, draw []float64) { floats.ScaleTo(effects, b.in(draw), z) }

// DrawSmooths gives the smooths in a draw new coefficients, from their normal prior at that draw's standard deviations.
func (s *Space) DrawSmooths(draw []float64, rng *random.Stream) {
	for _, own := range s.outcomes {
		own.DrawSmooths(draw, rng)
	}
	for _, b := range s.others {
		if b.IsSmooth {
			b.drawPrior(draw, rng)
		}
	}
	for _, b := range s.terms {
		if spline, ok := b.(*baseline); ok {
			spline.drawWiggles(draw, rng)
		}
	}
}
