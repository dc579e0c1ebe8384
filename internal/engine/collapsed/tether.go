package collapsed

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// findBulk is [findMode] for the first search of a posterior.
//
// A density can be level, or even rise, all the way down a funnel that holds almost no mass, as when a few subjects'
// residuals can be made to lie in a plane, or an uncentred effect's standard deviation can vanish. A search that ends in one
// is made again on a tether, and then on a shorter one if need be. The heaviest result is kept.
func findBulk(ctx context.Context, stage *progress.Stage, density target.Climbable, m *posterior.Model, start []float64) mode {
	const (
		level = 5 // a standard deviation, of a log or the like, that only a level ridge gives
		deep  = 6 // a distance from the start, in such a coordinate, that a search seldom has cause to go
	)
	tethered := tether{Climbable: density, post: slices.Clone(start), held: m.LogSDs()}
	from, _ := m.Span(0)
	_, to := m.TermSpan()
	for k := from; k < to; k++ { // every D, and the rows' own parameters
		if !slices.Contains(tethered.held, k) {
			tethered.held = append(tethered.held, k)
		}
	}
	best, isSettled := climbToMode(ctx, stage, density, start)
	last := best
	isSuspect := func(k int) bool { return last.sd(k) > level || math.Abs(last.centre[k]-tethered.post[k]) > deep }
	for _, tethered.precision = range []float64{0.25, 4} { // the coordinates are logs or the like
		if isSettled && !slices.ContainsFunc(tethered.held, isSuspect) {
			break
		}
		last, isSettled = climbToMode(ctx, stage, tethered, slices.Clone(tethered.post))
		if last.logMass > best.logMass {
			best = last
		}
	}
	return best
}

// tether is a density times a normal about a post, in some of its coordinates.
type tether struct {
	target.Climbable
	post      []float64
	held      []int
	precision float64
}

func (t tether) Twin() target.Climbable {
	return tether{t.Climbable.Twin(), t.post, t.held, t.precision}
}
func (t tether) Anchor(theta []float64) { anchor(t.Climbable, theta) }

func (t tether) Gradient(theta, grad []float64) float64 {
	log := t.Climbable.Gradient(theta, grad)
	for _, k := range t.held {
		gap := theta[k] - t.post[k]
		log -= t.precision * gap * gap / 2
		grad[k] -= t.precision * gap
	}
	return log
}
