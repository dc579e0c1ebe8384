package local

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/joint"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// globalFit fits the sites of the factors other than the subjects'.
//
// Their levels depend on each other through the subjects, and one joint factor at every θ would cost the cube of
// their number. So the joint normal is factored only here, and each level gets the likelihood of its own that would
// give it the same marginal. What correlation is left hardly changes with θ, and the Hamiltonian metric learns it.
type globalFit struct {
	*fitter
	layout *joint.Layout // nil if there are no such factors
}

// Check refuses lanes whose other factors are too large for that one factoring.
func Check(l *lanes.Lanes) error {
	if len(l.Others) == 0 {
		return nil
	}
	return joint.NewLayout(l).Check("this model's sampler")
}

func newGlobalFit(f *fitter) *globalFit {
	if len(f.lanes.Others) == 0 {
		return &globalFit{fitter: f}
	}
	return &globalFit{fitter: f, layout: joint.NewLayout(f.lanes)}
}

func (g *globalFit) normal() *joint.Normal {
	normal := g.layout.Sum(g.standIn, g.prior).NewNormal()
	normal.Factor(g.point, 1)
	return normal
}

// climb takes all the effects to their joint mode by Newton's method with step halving, and leaves the stand-in the tangent there.
func (g *globalFit) climb() bool {
	const (
		mostSteps = 25
		enough    = 0.01 // a gain in log density
	)
	if g.layout == nil {
		_, ok := g.touch()
		return ok
	}
	effects, best, highest := g.point.Others, g.newEffects(), math.Inf(-1)
	for range mostSteps {
		height, ok := g.touch()
		height += g.lanes.Model.LogOthersPrior(g.point)
		switch {
		case ok && math.Abs(height-highest) < enough:
			return true
		case ok && height > highest:
			highest = height
			assign(best, effects)
			g.normal().Mean(effects, g.point.Beta)
		case math.IsInf(highest, -1):
			return false
		default:
			for k := range effects {
				vec.Add(effects[k], effects[k], best[k])
				vec.Affine(effects[k], 0.5, effects[k], 0)
			}
		}
	}
	assign(effects, best)
	_, ok := g.touch()
	return ok
}

// newEffects returns zeros in the shape of a point's other effects.
func (g *globalFit) newEffects() (effects [][]float64) {
	for _, f := range g.lanes.Others {
		effects = append(effects, make([]float64, f.Levels*f.Q))
	}
	return effects
}

func assign(dst, src [][]float64) {
	for k := range dst {
		copy(dst[k], src[k])
	}
}

// sites matches each level's marginal given β, N(mean + slopes·β, Σ), with the information Σ⁻¹ − D⁻¹ and the pull Σ⁻¹(mean + slopes·β).
func (g *globalFit) sites() (all []site) {
	if g.layout == nil {
		return nil
	}
	normal, coefficients := g.normal(), g.lanes.Model.P
	mean, slopes := g.newEffects(), make([][][]float64, coefficients)
	normal.Mean(mean, make([]float64, coefficients))
	for j := range slopes {
		slopes[j] = g.newEffects()
		normal.Slope(slopes[j], j)
	}
	for k, f := range g.lanes.Others {
		s := newSite(f.Q, f.Levels, coefficients)
		priorPrecision := make([]float64, f.Q*f.Q)
		linalg.Inverse(priorPrecision, g.point.Roots[f.Group], f.Q)
		for level := range f.Levels {
			precision, ok := invert(normal.Covariance(k, level), f.Q)
			if !ok { // a variance has underflowed, and the prior alone will do
				continue
			}
			for a := range f.Q {
				row := precision[a*f.Q:][:f.Q]
				s.pull[a][level] = linalg.Dot(row, mean[k][level*f.Q:])
				for j, slope := range slopes {
					s.slopes[a][j][level] = linalg.Dot(row, slope[k][level*f.Q:])
				}
				for c, entry := range row {
					s.information[a][c][level] = entry - priorPrecision[a*f.Q+c]
				}
			}
		}
		all = append(all, s)
	}
	return all
}

func invert(covariance []float64, q int) (precision []float64, ok bool) {
	precision = slices.Clone(covariance)
	ok = linalg.Cholesky(covariance, q)
	linalg.Inverse(precision, covariance, q)
	return precision, ok
}
