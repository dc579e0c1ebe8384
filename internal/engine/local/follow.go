package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// following moves each subject's site with some values, away from those at which it was fitted.
// Its information and its pull are scaled together, and the pull is shifted too.
type following struct {
	anchor []float64   // the values where the site was fitted
	growth [][]float64 // by value and lane, the derivative of the log of the scale
	drift  vec.Matrix  // by effect, value and lane, that of the shift
}

const (
	// reach bounds how far a site follows a value, which is on a log scale. Most stop mattering at one
	// end, as the shape of a negative binomial does, and sites that went on changing there would make a funnel.
	reach = 1.5
	// nudge is the step of the differences. The slopes are only constants of the change of variables,
	// so a difference is as good as a derivative.
	nudge = 1e-4
)

func newFollowing(anchor []float64, effects, lanes int) following {
	return following{anchor: anchor, growth: vec.Vectors(len(anchor), lanes), drift: vec.NewMatrix(effects, len(anchor), lanes)}
}

// measured is each subject's score, and the size of their information with each effect in units of its standard deviation.
type measured struct {
	size  []float64
	score [][]float64
}

// learn finds the slopes in the e-th value, from what a nudge to it does.
func (f following) learn(e int, before, after measured) {
	const steepest = 4 // twice the slope of a normal's log precision in log σ
	growth := f.growth[e]
	for lane := range growth {
		if slope := math.Log(after.size[lane]/before.size[lane]) / nudge; !math.IsNaN(slope) {
			growth[lane] = max(-steepest, min(slope, steepest))
		}
		for a, drift := range f.drift {
			drift[e][lane] = (after.score[a][lane]*math.Exp(-nudge*growth[lane]) - before.score[a][lane]) / nudge
		}
	}
}

// change returns how far the site follows the e-th value.
func (f following) change(e int, value float64) float64 {
	return reach * math.Tanh((value-f.anchor[e])/reach)
}

// apply sets the scale after some changes, and shifts and scales the pull.
func (f following) apply(scale []float64, pull [][]float64, changes []float64) {
	vec.ExpCombine(scale, nil, changes, f.growth)
	for a, x := range pull {
		vec.CombineOnto(x, x, changes, 1, f.drift[a])
		vec.Mul(x, x, scale)
	}
}

// back returns the gradient in the e-th value, given those in the log of the scale and in the pull before its scaling.
func (f following) back(e int, change float64, inLogScale []float64, inPull [][]float64) float64 {
	inChange := vec.Dot(f.growth[e], inLogScale)
	for a, drift := range f.drift {
		inChange += vec.Dot(drift[e], inPull[a])
	}
	return inChange * (1 - change*change/(reach*reach))
}
