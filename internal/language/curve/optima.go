package curve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Search looks for every mode of a regression's posterior. A curve often has several that fit
// equally well: a phase can gain 2π, an amplitude can change sign, two exponentials can swap.
type Search struct {
	Regression
	// The coefficients' log prior is −|PriorRoot·β − PriorShift|²/2.
	PriorRoot  [][]float64
	PriorShift []float64
	// Spread is how far each coefficient might plausibly be from the first mode.
	Spread []float64
	// Rows and Subjects count all the data, of which the regression may hold a sample.
	Rows, Subjects int
}

// Optimum is a mode that a [Search] found.
type Optimum struct {
	Beta []float64
	// LogMass is Laplace's estimate, up to a constant.
	LogMass float64
	// Shape numbers the distinct fitted curves. Optima that share one are mirror images.
	Shape int

	root     []float64 // the Cholesky factor of the curvature
	fitted   []float64 // the curve in each row, times the root of its weight
	shortage float64   // the least by which its log posterior may fall short of the first's
}

// Distance2 returns the square of β's distance from the optimum, in its standard deviations.
func (o *Optimum) Distance2(beta []float64) float64 { return linalg.Distance2(o.root, o.Beta, beta) }

const (
	// MostOptima is where a search gives up. A phase that varies with several covariates has more.
	MostOptima = 1000
	// Negligible is how far a mode's log mass can fall short of the greatest and still count.
	// Under a normal prior, a lattice of mirror images in up to four dimensions has 0.1% beyond.
	Negligible = 9
)

// searcher is a search under way.
type searcher struct {
	Search
	precision    float64   // of a row's noise, scaled up to all the rows
	rootWeights  []float64 // of the rows, where the search began
	baseline     *Optimum
	baseDeviance float64
	found        []*Optimum
	shapes       []*Optimum // the first of each
	leastShort   float64
}

// Optima returns the mode that is downhill of β, and then all others that may matter, the likeliest first.
// They have only the curve's own coefficients, which come first.
func (s Search) Optima(ctx context.Context, beta []float64) []*Optimum {
	const batch, mostBatches, quietBatches = 24, 12, 2
	w := &searcher{Search: s.givenOthers(beta)}
	beta = beta[:s.coefficients()]
	w.baseDeviance = s.newFitter().deviance(beta, nil, nil)
	w.precision = float64(s.Rows) / w.baseDeviance
	for _, weight := range s.newFitter().weights(beta) {
		w.rootWeights = append(w.rootWeights, math.Sqrt(weight))
	}
	w.baseline = w.climb(beta)
	if w.baseline == nil {
		return nil
	}
	w.admit(w.baseline)
	rng := random.New(0, random.Dispersal, 0) // a model's modes do not depend on the seed
	for round, quiet := 0, 0; round < mostBatches && quiet < quietBatches && w.hasRoom(ctx); round++ {
		known := len(w.found)
		w.climbAll(ctx, w.dispersed(batch, rng))
		if len(w.found) == known {
			quiet++
			continue
		}
		quiet = 0
		w.fillLattice(ctx)
	}
	slices.SortStableFunc(w.found[1:], func(a, b *Optimum) int { return cmp.Compare(a.shortage, b.shortage) })
	return w.found
}

// givenOthers returns the search over the curve's coefficients, with any others fixed at their values in β.
func (s Search) givenOthers(beta []float64) Search {
	p := s.coefficients()
	given := s
	given.Spread = s.Spread[:p]
	given.PriorRoot, given.PriorShift = nil, nil
	for k, row := range s.PriorRoot {
		given.PriorRoot = append(given.PriorRoot, row[:p])
		given.PriorShift = append(given.PriorShift, s.PriorShift[k]-floats.Dot(row[p:], beta[p:len(row)]))
	}
	return given
}

func (w *searcher) hasRoom(ctx context.Context) bool {
	return len(w.found) < MostOptima && ctx.Err() == nil
}

// dispersed returns starts around the first mode. Some are near and some far, and
// half leave about half the coefficients alone, since a mirror image seldom moves them all.
func (w *searcher) dispersed(n int, rng *random.Stream) [][]float64 {
	widths := []float64{0.4, 1, 2}
	starts := make([][]float64, n)
	for k := range starts {
		starts[k] = slices.Clone(w.baseline.Beta)
		for j, spread := range w.Spread {
			if k%2 == 0 || rng.IntN(2) == 0 {
				starts[k][j] += widths[k%len(widths)] * spread * rng.NormFloat64()
			}
		}
	}
	return starts
}

// fillLattice finds the mirror images that repeat at equal intervals, of which random starts would
// miss many. From each mode it steps to and fro by the gaps between the first and its nearest images.
func (w *searcher) fillLattice(ctx context.Context) {
	const nearKnown = 3 // standard deviations
	for next := 0; next < len(w.found) && w.hasRoom(ctx); next++ {
		var starts [][]float64
		for _, gap := range w.latticeGaps() {
			for _, sign := range []float64{1, -1} {
				start := floats.AddScaledTo(make([]float64, len(gap)), w.found[next].Beta, sign, gap)
				inReach := w.logPrior(w.baseline.Beta)-w.logPrior(start) < w.leastShort+Negligible
				if inReach && !w.isKnown(start, nearKnown) {
					starts = append(starts, start)
				}
			}
		}
		w.climbAll(ctx, starts)
	}
}

// latticeGaps returns the steps from the first mode to its nearest mirror images.
func (w *searcher) latticeGaps() (gaps [][]float64) {
	type image struct {
		beta      []float64
		distance2 float64
	}
	var images []image
	for _, o := range w.found[1:] {
		if o.Shape == w.baseline.Shape {
			images = append(images, image{o.Beta, w.baseline.Distance2(o.Beta)})
		}
	}
	slices.SortStableFunc(images, func(a, b image) int { return cmp.Compare(a.distance2, b.distance2) })
	for _, near := range images[:min(len(images), 4*len(w.Spread))] { // both ways along each axis, and as many again
		gaps = append(gaps, floats.SubTo(make([]float64, len(near.beta)), near.beta, w.baseline.Beta))
	}
	return gaps
}

func (w *searcher) isKnown(beta []float64, within float64) bool {
	return slices.ContainsFunc(w.found, func(o *Optimum) bool { return o.Distance2(beta) < within*within })
}

func (w *searcher) climbAll(ctx context.Context, starts [][]float64) {
	optima := parallel.Make(len(starts), func(k int) *Optimum {
		if ctx.Err() != nil {
			return nil
		}
		return w.climb(starts[k])
	})
	for _, o := range optima {
		if o != nil && w.hasRoom(ctx) {
			w.admit(o)
		}
	}
}

// admit records an optimum, if it is new and may matter.
func (w *searcher) admit(o *Optimum) {
	if o.shortage > w.leastShort+Negligible || w.isKnown(o.Beta, 1) {
		return
	}
	o.Shape = slices.IndexFunc(w.shapes, func(other *Optimum) bool {
		gap := floats.Distance(o.fitted, other.fitted, 2)
		return w.precision*gap*gap < 1 // the data cannot tell the two curves apart
	})
	if o.Shape < 0 {
		o.Shape = len(w.shapes)
		w.shapes = append(w.shapes, o)
	}
	w.found = append(w.found, o)
	w.leastShort = min(w.leastShort, o.shortage)
}

// climb returns the optimum downhill of a start, or nil if the curve is not finite there.
func (w *searcher) climb(start []float64) *Optimum {
	f := w.newFitter()
	p := len(start)
	o := &Optimum{Beta: slices.Clone(start), root: make([]float64, p*p)}
	squares := w.penalised(f)
	descend(squares, o.Beta)
	cost := squares(o.Beta, o.root, make([]float64, p))
	if math.IsInf(cost, 1) || !linalg.Cholesky(o.root, p) {
		return nil
	}
	o.LogMass = -cost/2 - linalg.LogDet(o.root, p)
	o.fitted = f.fitted(o.Beta)
	floats.Mul(o.fitted, w.rootWeights)
	if w.baseline != nil {
		// At worst a subject's rows are worth only one, so the difference in fit is counted by subjects.
		misfit := float64(w.Subjects) / 2 * math.Log(f.deviance(o.Beta, nil, nil)/w.baseDeviance)
		o.shortage = misfit + w.logPrior(w.baseline.Beta) - w.logPrior(o.Beta)
	}
	return o
}

// penalised returns minus twice the log posterior, with the noise as large as at the first mode.
func (w *searcher) penalised(f *fitter) sumOfSquares {
	return func(beta, normal, pull []float64) float64 {
		sum := w.precision*f.deviance(beta, normal, pull) - 2*w.logPrior(beta)
		if normal == nil {
			return sum
		}
		floats.Scale(w.precision, normal)
		floats.Scale(w.precision, pull)
		for k, row := range w.PriorRoot {
			linalg.AddOuter(normal, 1, row, row)
			linalg.AddScaled(pull, w.PriorShift[k]-linalg.Dot(row, beta), row)
		}
		return sum
	}
}

func (s *Search) logPrior(beta []float64) (log float64) {
	for k, row := range s.PriorRoot {
		z := linalg.Dot(row, beta) - s.PriorShift[k]
		log -= z * z / 2
	}
	return log
}
