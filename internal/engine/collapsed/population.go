package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// A residual structure, a nugget and a subject's effects can each stand in for the others. The posterior then has
// bent ridges and long shelves, in directions that no one standard deviation's profile follows. Population
// Monte Carlo (Cappé et al. 2008) covers them with a mixture of t's, fitted to importance samples.

// canUsePopulation reports whether the model has such a structure, and a θ that is the whole state and short enough.
func (w *warmup) canUsePopulation() bool {
	const longest = 12 // beyond which a part's covariance needs more draws than warm-up makes
	d := w.proposal.dim()
	hasRivals := w.route.Model().HasRivalVariances()
	return hasRivals && d <= longest && len(w.starts[0]) == d && w.proposal.outlying == nil && w.settings.Warmup > 0
}

// tryPopulation fits the mixture, and reports whether the independence move then
// suffices. If not, it leaves the tuning as it found it.
func (w *warmup) tryPopulation(ctx context.Context) (bool, error) {
	const (
		rounds, draws = 5, 600 // each round reaches further out; together they cost a third of a fit and its evidence
		share         = 0.8    // of the proposal's draws that the mixture makes
	)
	if !w.canUsePopulation() {
		return false, nil
	}
	stage := progress.Begin(ctx, "Fitting a mixture", rounds*draws)
	before, rng, pool := w.Tuning, w.streams[0], &population{}
	for range rounds {
		pool.extend(ctx, w, draws, rng)
		stage.Add(draws)
		if ctx.Err() != nil {
			return false, ctx.Err()
		}
		next := *before.proposal
		next.outlying = pool.fit(before.proposal.wide, rng)
		if next.outlying == nil {
			w.Tuning = before
			return false, nil
		}
		next.outlying.share = share
		w.proposal = &next
	}
	w.ridged = true
	suffices, err := w.suffices(ctx, "Warming up with a mixture")
	if !suffices {
		w.Tuning = before
	}
	return suffices, err
}

// population is the pooled importance samples of some rounds.
type population struct {
	points     [][]float64
	logWeights []float64
}

// extend adds some draws from the proposal. They are weighted for a power of the posterior that is flatter than
// it, since the mixture must reach the tails that a long run will. A longer θ can afford less of that.
func (p *population) extend(ctx context.Context, w *warmup, draws int, rng *random.Stream) {
	const flattening = 0.7 // which costs a perfect fit to a normal about a quarter of its acceptance
	at, z := w.proposal.newLocation(), make([]float64, w.proposal.dim())
	power := 1 - flattening/math.Sqrt(float64(len(z)))
	for k := 0; k < draws && ctx.Err() == nil; k++ {
		theta := make([]float64, len(z))
		if !w.proposal.draw(theta, z, nil, rng) || !w.region.contains(theta) {
			continue
		}
		w.proposal.locate(&at, theta)
		if logWeight := power*w.density(0).Eval(theta) - at.log; logWeight > math.Inf(-1) {
			p.points = append(p.points, theta)
			p.logWeights = append(p.logWeights, logWeight)
		}
	}
}

// weights returns the importance weights with a mean of one. The largest are cut down, so that no part is spent on one point.
func (p *population) weights() []float64 {
	const cut = 10 // how many
	sorted := slices.Sorted(slices.Values(p.logWeights))
	highest := sorted[max(0, len(sorted)-cut)]
	weights := make([]float64, len(sorted))
	for k, logWeight := range p.logWeights {
		weights[k] = math.Exp(min(0, logWeight-highest))
	}
	floats.Scale(float64(len(weights))/floats.Sum(weights), weights)
	return weights
}

// fit returns a mixture by the EM algorithm, or nil if it breaks down. The parts start with the shape of a first
// guess, at points that are spread out as in k-means++ (Arthur and Vassilvitskii 2007).
func (p *population) fit(guess *multivariateT, rng *random.Stream) *mixture {
	const parts, steps = 8, 8 // more of either hardly raises the acceptance
	if len(p.points) < parts {
		return nil
	}
	weights := p.weights()
	columns := vec.Vectors(len(guess.centre), len(p.points))
	for k, theta := range p.points {
		vec.SetLane(columns, k, theta)
	}
	var all []*multivariateT
	nearest := slices.Repeat([]float64{1}, len(weights)) // each point's squared distance from a part
	for k := range parts {
		centre := p.points[pick(floats.MulTo(make([]float64, len(weights)), weights, nearest), rng)]
		all = append(all, newMultivariateT(centre, guess.root, partDF, 1))
		for t, distance := range squaredDistances(all[k], columns) {
			if k == 0 || distance < nearest[t] {
				nearest[t] = distance
			}
		}
	}
	logShares := make([]float64, parts)
	for range steps {
		for k, own := range responsibilities(all, logShares, columns) {
			vec.Mul(own, own, weights)
			logShares[k] = math.Log(vec.Sum(own))
			all[k] = fitPart(columns, own, guess)
			if all[k] == nil {
				return nil
			}
		}
	}
	return defensiveMixture(all, logShares)
}

// defensiveMixture keeps the importance weights small in the tails. A light part gets more than its due,
// and each has a wide twin.
func defensiveMixture(parts []*multivariateT, logShares []float64) *mixture {
	const twinDF, twinScale, twinOdds = 3, 1.4, 0.3
	floats.Scale(0.5, logShares)
	for k, part := range parts {
		parts = append(parts, newMultivariateT(part.centre, part.root, twinDF, twinScale))
		logShares = append(logShares, logShares[k]+math.Log(twinOdds))
	}
	return newMixture(parts, logShares)
}

// partDF gives each part heavier tails than the points that it is fitted to.
const partDF = 12

// pick returns an index with a probability proportional to its weight.
func pick(weights []float64, rng *random.Stream) int {
	cumulative := floats.CumSum(weights, weights)
	k, _ := slices.BinarySearch(cumulative, rng.Float64()*cumulative[len(cumulative)-1])
	return min(k, len(weights)-1)
}

func squaredDistances(t *multivariateT, columns [][]float64) []float64 {
	distances := make([]float64, len(columns[0]))
	for _, z := range t.whitened(columns) {
		vec.MulAdd(distances, z, z)
	}
	return distances
}

// responsibilities returns each part's share of the mixture's density at each point.
func responsibilities(parts []*multivariateT, logShares []float64, columns [][]float64) (byPart [][]float64) {
	highest := slices.Repeat([]float64{math.Inf(-1)}, len(columns[0]))
	for k, part := range parts {
		logs := squaredDistances(part, columns)
		vec.Affine(logs, 1/part.df, logs, 0)
		vec.Log1p(logs, logs)
		vec.Affine(logs, -(part.df+float64(len(columns)))/2, logs, part.logConstant+logShares[k])
		vec.Raise(highest, logs)
		byPart = append(byPart, logs)
	}
	total := make([]float64, len(highest))
	for _, own := range byPart {
		vec.Sub(own, own, highest)
		vec.Exp(own, own)
		vec.Add(total, total, own)
	}
	for _, own := range byPart {
		vec.Div(own, own, total)
	}
	return byPart
}

// fitPart returns a t with the weighted mean and covariance of some points, or nil. The guess's shape counts
// for a few more points, which keeps a part from collapsing.
func fitPart(columns [][]float64, weights []float64, guess *multivariateT) *multivariateT {
	const priorPoints = 3
	d, total := len(columns), vec.Sum(weights)
	centre, shape := make([]float64, d), make([]float64, d*d)
	centred, weighted := vec.Vectors(d, len(weights)), make([]float64, len(weights))
	for i, x := range columns {
		centre[i] = vec.Dot(weights, x) / total
		vec.Affine(centred[i], 1, x, -centre[i])
		vec.Mul(weighted, weights, centred[i])
		for j := range i + 1 {
			guessed := linalg.Dot(guess.root[j*d:][:j+1], guess.root[i*d:])
			shape[i*d+j] = (vec.Dot(weighted, centred[j]) + priorPoints*guessed) / (total + priorPoints)
		}
	}
	if !lowerRoot(shape, d) {
		return nil
	}
	return newMultivariateT(centre, shape, partDF, 1)
}
