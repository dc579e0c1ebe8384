package collapsed

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// basin is a part of the posterior that a chain cannot be trusted to leave or to enter. Chains are
// kept to one basin at a time, so that the draws describe one solution and the evidence counts each once.
type basin struct {
	optimum *curve.Optimum // nil if it is the only basin
	first   int            // the place in θ of the curve's coefficients
	theta   []float64
	logMass float64 // roughly
	modes   []mode  // the heaviest first; nil if theta and logMass are borrowed from a mirror image
}

// findBasins returns the basin to report and then the others, the heaviest first. It is given the
// modes of one. If the search gave up, there are more than it returns, and complete is false.
func findBasins(
	ctx context.Context, density target.Climbable, m *posterior.Model, modes []mode,
) (basins []basin, complete bool) {
	const (
		mostClimbs     = 24 // as many basins as the evidence measures
		climbsPerShape = 3  // the effects can favour one mirror image over another, but seldom a third
	)
	basins = []basin{{theta: modes[0].centre, logMass: modes[0].logMass, modes: modes}}
	curves := m.Curves()
	if curves == nil {
		return basins, true
	}
	curved := curves[0] // the evidence refuses a further one that has several modes
	basins[0].first = curved.First
	optima := curved.Optima(ctx, modes[0].centre[curved.First:])
	if len(optima) < 2 {
		return basins, true
	}
	basins[0].optimum = optima[0]
	stage := progress.Begin(ctx, "Comparing the modes", 0)
	climbs := 0
	byShape := map[int]int{optima[0].Shape: 1}
	for _, optimum := range optima[1:] {
		if climbs < mostClimbs && byShape[optimum.Shape] < climbsPerShape {
			climbs++
			byShape[optimum.Shape]++
			found := findMode(ctx, stage, density, basins[0].with(optimum.Beta))
			basins = addClimbed(ctx, density, basins, basin{optimum, curved.First, found.centre, found.logMass, []mode{found}})
			continue
		}
		k := slices.IndexFunc(basins, func(b basin) bool { return b.optimum.Shape == optimum.Shape })
		if k >= 0 {
			basins = append(basins, basins[k].mirroredAt(optimum))
		}
	}
	return rank(basins, curved.Model), len(optima) < curve.MostOptima
}

// beta returns θ from the curve's coefficients on.
func (b basin) beta() []float64 { return b.theta[b.first:] }

// with returns θ with other coefficients for the curve.
func (b basin) with(beta []float64) []float64 {
	return slices.Concat(b.theta[:b.first], beta, b.beta()[len(beta):])
}

func (b basin) mirroredAt(optimum *curve.Optimum) basin {
	return basin{
		optimum: optimum,
		first:   b.first,
		theta:   b.with(optimum.Beta),
		logMass: b.logMass + optimum.LogMass - b.optimum.LogMass,
	}
}

// addClimbed adds a basin, unless it is a part of one that is known. The heavier part then stands for both.
func addClimbed(ctx context.Context, density target.Climbable, basins []basin, found basin) []basin {
	if !(found.logMass > basins[0].logMass-curve.Negligible) {
		return basins
	}
	peak := found.modes[0]
	for k, known := range basins {
		if slices.ContainsFunc(known.modes, peak.same) {
			return basins
		}
		isImage := known.optimum.Shape == found.optimum.Shape
		if known.modes != nil && !isImage && !hasValley(ctx, density, known.modes[0], peak) {
			if found.logMass > known.logMass {
				basins[k] = found
			}
			return basins
		}
	}
	return append(basins, found)
}

// hasValley reports whether the density dips so far between two modes that local moves would seldom cross.
func hasValley(ctx context.Context, density target.Climbable, a, b mode) bool {
	const depth = 3 // below the lower peak, in log density
	theta, grad := make([]float64, len(a.centre)), make([]float64, len(a.centre))
	for _, share := range []float64{0.5, 0.25, 0.75} {
		floats.ScaleTo(theta, 1-share, a.centre)
		floats.AddScaled(theta, share, b.centre)
		anchor(density, theta)
		if ctx.Err() != nil || density.Gradient(theta, grad) < min(a.logPeak, b.logPeak)-depth {
			return true
		}
	}
	return false
}

// rank puts the basin to report first. That is the heaviest, but a near tie goes to the one that was found first.
func rank(basins []basin, m *posterior.Model) []basin {
	const nearTie = 2 // a ratio of masses
	isEligible := eligibility(basins, m)
	best := 0
	highest := math.Inf(-1)
	for k, b := range basins {
		score := b.logMass
		if k == 0 {
			score += math.Log(nearTie)
		}
		if b.modes != nil && isEligible(b) && score > highest {
			best = k
			highest = score
		}
	}
	basins[0], basins[best] = basins[best], basins[0]
	slices.SortStableFunc(basins[1:], func(a, b basin) int { return cmp.Compare(b.logMass, a.logMass) })
	return slices.DeleteFunc(basins, func(b basin) bool { return b.logMass < basins[0].logMass-curve.Negligible })
}

// eligibility says which basins may be reported. Where a curve calls oral, absorption must be the faster
// rate, whichever the effects favour: they can imitate a varying absorption by swapping the two.
// Only the priors can overrule that, since they say what the user means.
func eligibility(basins []basin, m *posterior.Model) func(basin) bool {
	const overruling = 1000 // a ratio of prior densities
	regression := m.Regression()
	isUsual := func(b basin) bool { return regression.AbsorbsFaster(b.beta()) }
	usual, swapped := math.Inf(-1), math.Inf(-1)
	for _, b := range basins {
		logPrior := m.BetaPrior().Log(b.beta()[:m.P], 0, nil)
		if isUsual(b) {
			usual = max(usual, logPrior)
		} else {
			swapped = max(swapped, logPrior)
		}
	}
	if swapped > usual+math.Log(overruling) {
		return func(basin) bool { return true }
	}
	return isUsual
}

// region is the set of θ that belongs to one basin. The regions of all the basins partition the space.
// The zero value is all of it.
type region struct {
	claims []claim // its own, then those of its nearest neighbours
	first  int     // as a basin has it
}

// claim is a basin's hold on the coefficients that are nearer to its optimum than to any other.
type claim struct {
	optimum *curve.Optimum
	reach   float64 // the greatest squared distance that it holds
}

// newRegion returns the region of the k-th basin.
func newRegion(basins []basin, k int) region {
	const neighbours = 32 // any further basin lies behind one of these
	if len(basins) == 1 {
		return region{}
	}
	first := basins[0].optimum
	claims := make([]claim, len(basins))
	for j, b := range basins {
		claims[j] = claim{optimum: b.optimum, reach: math.Inf(1)}
		if b.optimum.Shape != first.Shape { // it must not cut off a long, bent tail of the reported basin
			claims[j].reach = b.optimum.Distance2(first.Beta) / 4
		}
	}
	own := basins[k].optimum
	slices.SortStableFunc(claims, func(a, b claim) int {
		return cmp.Compare(own.Distance2(a.optimum.Beta), own.Distance2(b.optimum.Beta))
	})
	return region{claims: claims[:min(len(claims), 1+neighbours)], first: basins[0].first}
}

func (r region) contains(theta []float64) bool {
	if r.claims == nil {
		return true
	}
	nearest := -1
	least := math.Inf(1)
	for k, c := range r.claims {
		if distance2 := c.optimum.Distance2(theta[r.first:]); distance2 < min(least, c.reach) {
			nearest = k
			least = distance2
		}
	}
	return nearest == 0
}
