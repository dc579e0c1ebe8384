package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// follower moves each subject's site with some values, away from those at which it was fitted.
type follower interface {
	// learn finds the slopes in the e-th value, from what a nudge to it does.
	learn(e int, before, after measured)
	// change returns how far the site follows that value.
	change(e int, value float64) float64
	// apply sets the scale of the information after some changes, and moves the pull.
	apply(scale []float64, pull [][]float64, changes []float64)
	// back is the reverse pass of apply, given the scale, and the pull from before it. It takes the gradients in the scale, by
	// way of the information, and in the pull. It turns the latter into that in the pull from before, and the changes
	// into the gradient in the values. It overwrites the pull.
	back(changes, inScale []float64, inPull [][]float64, scale []float64, pull [][]float64)
}

// following is for values on a log scale, such as log σ. The information and the pull are scaled together, and the pull is shifted too.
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

func (f following) change(e int, value float64) float64 {
	return reach * math.Tanh((value-f.anchor[e])/reach)
}

func (f following) apply(scale []float64, pull [][]float64, changes []float64) {
	vec.ExpCombine(scale, nil, changes, f.growth)
	for a, x := range pull {
		vec.CombineOnto(x, x, changes, 1, f.drift[a])
		vec.Mul(x, x, scale)
	}
}

func (f following) back(changes, inScale []float64, inPull [][]float64, scale []float64, pull [][]float64) {
	for a, x := range inPull {
		vec.CombineOnto(pull[a], pull[a], changes, 1, f.drift[a])
		vec.MulAdd(inScale, x, pull[a])
		vec.Mul(x, x, scale)
	}
	inLogScale := inScale
	vec.Mul(inLogScale, inScale, scale)
	for e, change := range changes {
		changes[e] = f.slope(e, change, inLogScale, inPull)
	}
}

// slope returns the gradient in the e-th value, given those in what its growth and its drift add to.
func (f following) slope(e int, change float64, inGrown []float64, inDrifted [][]float64) float64 {
	inChange := vec.Dot(f.growth[e], inGrown)
	for a, drift := range f.drift {
		inChange += vec.Dot(drift[e], inDrifted[a])
	}
	return inChange * (1 - change*change/(reach*reach))
}
