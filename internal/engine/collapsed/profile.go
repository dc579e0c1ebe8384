package collapsed

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// farSDs is how far out the profile is followed, in the standard deviations of a normal that falls
// as much. One draw in 4,000 lies beyond, which is about all that a default run can hope to see.
const farSDs = 3.5

// profile is the highest that a density gets at each value of one coordinate.
type profile struct {
	*search
	coordinate int
	origin     mode
}

// newProfile holds a coordinate still, by projecting the mode's whitened space onto the directions that leave it so.
func newProfile(
	ctx context.Context, stage *progress.Stage, density target.Climbable, at mode, coordinate int,
) profile {
	d := len(at.centre)
	s := newSearch(ctx, stage, density, slices.Clone(at.centre))
	copy(s.root, at.root)
	variance := at.sd(coordinate) * at.sd(coordinate)
	linalg.AddOuter(s.root, -1/variance, at.covariances(coordinate), at.root[coordinate*d:][:d])
	return profile{s, coordinate, at}
}

// farPoint follows the profile up the coordinate to where it has fallen by about farSDs. The other
// coordinates follow a ridge there, which may be curved: on the logit scale, for one, a coefficient
// grows with the standard deviation of the effects.
func (p profile) farPoint() []float64 {
	const (
		mostSteps   = 8   // of the secant method, which usually needs three
		nearEnough  = 0.3 // in the units of farSDs
		longestStep = 1.0 // in a log standard deviation, whose density can end in a cliff
	)
	k := p.coordinate
	inside := p.origin.centre
	insideFall := 0.0
	// The first step goes along the normal approximation's ridge, and each later one along the last chord.
	direction := p.origin.covariances(k)
	length := farSDs * p.origin.sd(k)
	for range mostSteps {
		length = min(length, longestStep)
		copy(p.centre, inside)
		linalg.AddScaled(p.centre, length/direction[k], direction)
		fall := math.Sqrt(2 * max(0, p.origin.logPeak-p.height()))
		if math.Abs(fall-farSDs) < nearEnough {
			return p.centre
		}
		slope := max(fall-insideFall, nearEnough) / length
		if fall > farSDs {
			length = max((farSDs-insideFall)/slope, length/4)
			continue
		}
		copy(direction, p.centre)
		linalg.AddScaled(direction, -1, inside)
		inside = slices.Clone(p.centre)
		insideFall = fall
		length = (farSDs - fall) / slope
	}
	return inside
}

// height moves the centre onto the ridge, and returns the log density there.
func (p profile) height() float64 {
	const (
		mostRounds = 4   // of anchoring and climbing
		flatEnough = 0.4 // a slope in whitened coordinates, which leaves under 0.1 to gain in each
		nearAnchor = 2   // standard deviations, within which a rough density is still accurate
	)
	origin := make([]float64, len(p.centre))
	for range mostRounds {
		p.anchor()
		anchored := newMultivariateT(slices.Clone(p.centre), p.origin.root, p.origin.df, 1)
		if math.IsInf(p.cost(origin), 1) {
			break
		}
		p.climb(flatEnough)
		if anchored.distance(p.centre) < nearAnchor {
			break
		}
	}
	return -p.cost(origin)
}
