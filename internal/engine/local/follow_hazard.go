package local

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// hazardFollowing is the [follower] of a hazard with an association α. Whatever α is, a subject's cumulative hazard
// stays about one, so their information goes as α² and their score as α. Exponentials would overshoot both, and send the
// effects far from their conditional just where a small study leaves α uncertain. So the root of the scale is linear in the
// changes, and so is the score at the site's centre. The rest of the pull is the information times that centre.
type hazardFollowing struct {
	following             // whose growth is that of the root
	score     [][]float64 // where the site was fitted
}

// newHazardFollowing takes the score out of a site's pull.
func newHazardFollowing(anchor []float64, score, pull [][]float64) hazardFollowing {
	for a, x := range pull {
		vec.Sub(x, x, score[a])
	}
	return hazardFollowing{following: newFollowing(anchor, len(score), len(score[0])), score: score}
}

func (f hazardFollowing) learn(e int, before, after measured) {
	const steepest = 10 // which is 1/α; the information of a weaker association is negligible
	for lane := range f.growth[e] {
		if slope := (math.Sqrt(after.size[lane]/before.size[lane]) - 1) / nudge; !math.IsNaN(slope) {
			f.growth[e][lane] = max(-steepest, min(slope, steepest))
		}
		for a, drift := range f.drift {
			drift[e][lane] = (after.score[a][lane] - before.score[a][lane]) / nudge
		}
	}
	slopes := [][]float64{f.growth[e]}
	for _, drift := range f.drift {
		slopes = append(slopes, drift[e])
	}
	tame(slopes)
}

// tame flattens the slopes of any subject who has one far steeper than the rest do. Such a subject has an outlying marker,
// so their hazard changes many times over within the posterior, and no straight line follows that.
func tame(slopes [][]float64) {
	const (
		usual    = 0.9 // the quantile of the slopes' sizes that the others are measured by
		steepest = 8   // times that, which an ordinary subject's seldom reach
	)
	excess := slices.Repeat([]float64{1}, len(slopes[0]))
	for _, x := range slopes {
		sizes := make([]float64, len(x))
		for lane, slope := range x {
			sizes[lane] = math.Abs(slope)
		}
		limit := steepest * slices.Sorted(slices.Values(sizes))[int(usual*float64(len(sizes)))]
		if limit > 0 {
			vec.Affine(sizes, 1/limit, sizes, 0)
			vec.Raise(excess, sizes)
		}
	}
	for _, x := range slopes {
		vec.Div(x, x, excess)
	}
}

// root sets dst to that of the scale.
func (f hazardFollowing) root(dst, changes []float64) {
	vec.Combine(dst, changes, 1, f.growth)
	vec.Affine(dst, 1, dst, 1)
}

func (f hazardFollowing) apply(scale []float64, pull [][]float64, changes []float64) {
	f.root(scale, changes)
	vec.Mul(scale, scale, scale)
	for a, x := range pull {
		vec.MulAddTo(x, x, scale, f.score[a])
		vec.CombineOnto(x, x, changes, 1, f.drift[a])
	}
}

func (f hazardFollowing) back(changes, inScale []float64, inPull [][]float64, scale []float64, pull [][]float64) {
	for a, x := range inPull {
		vec.MulAdd(inScale, x, pull[a])
	}
	inRoot := pull[0]
	f.root(inRoot, changes)
	vec.Mul(inRoot, inRoot, inScale)
	vec.Add(inRoot, inRoot, inRoot)
	for e, change := range changes {
		changes[e] = f.slope(e, change, inRoot, inPull)
	}
	for _, x := range inPull {
		vec.Mul(x, x, scale)
	}
}
