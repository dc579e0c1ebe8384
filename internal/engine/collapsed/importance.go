package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// importance is an adaptive importance sample of a density without latent variables. Each round draws from a mixture
// of t's that was fitted to the rounds before. Unlike a [population], it weights every point as a draw from the sum of
// all the rounds' proposals, so that the poor early ones do no harm. That lets it serve a longer θ.
type importance struct {
	draws  int // in a round
	region region

	points       [][]float64
	logDensities []float64
	logProposals []float64 // the log of that sum
	rounds       []*mixture
	logChains    float64 // the log of the multiple of the density that any chains' draws add to the sum

	weights   []float64      // which add up to their effective number
	whole     *multivariateT // with the sample's mean and covariance
	parts     []*multivariateT
	logShares []float64
}

// newImportance starts from a t at each mode. Its rounds are shorter if the chains' warm-up, in all, is.
func newImportance(modes []mode, warmup int) *importance {
	const fewest, most = 40, 160 // draws for each coordinate; the most cost about a fifth of a usual fit
	s := &importance{whole: modes[0].multivariateT, logChains: math.Inf(-1)}
	s.draws = max(fewest, min(most, warmup/10)) * len(s.whole.centre)
	for _, m := range modes {
		s.parts = append(s.parts, m.multivariateT)
		s.logShares = append(s.logShares, m.logMass)
	}
	return s
}

// adapt adds so many rounds.
func (s *importance) adapt(ctx context.Context, r Route, rounds int, rng *random.Stream) error {
	stage := progress.Begin(ctx, "Fitting a mixture", rounds)
	for range rounds {
		if err := s.extend(ctx, r, rng); err != nil {
			return err
		}
		s.refit(rng)
		stage.Add(1)
	}
	return nil
}

// addChains adds some chains' draws, as a round whose proposal is the density itself.
func (s *importance) addChains(from *window) {
	logIntegral := floats.LogSumExp(floats.SubTo(make([]float64, len(s.points)), s.logDensities, s.logProposals))
	s.logChains = math.Log(float64(len(from.chains)*from.Length())) - logIntegral
	old := len(s.points)
	for c, own := range from.chains {
		s.keep(slices.Collect(slices.Chunk(from.Draws[c], from.Size)), own.logDensities)
	}
	for _, earlier := range s.rounds {
		s.addProposal(earlier, old)
	}
}

func (s *importance) mixture() *mixture {
	return defensiveMixture(slices.Clone(s.parts), slices.Clone(s.logShares))
}

// proposal returns one that draws mostly from the fitted mixture.
func (s *importance) proposal() *Proposal {
	const share = 0.9
	p := newProposal(s.whole.centre, s.whole.root)
	p.outlying = s.mixture()
	p.outlying.share = share
	return p
}

// resample returns one of the points, by their weights.
func (s *importance) resample(rng *random.Stream) []float64 {
	return slices.Clone(s.points[pick(slices.Clone(s.weights), rng)])
}

// extend adds a round.
func (s *importance) extend(ctx context.Context, r Route, rng *random.Stream) error {
	latest, z := s.mixture(), make([]float64, len(s.whole.centre))
	fresh, logs := vec.Vectors(s.draws, len(z)), make([]float64, s.draws)
	for _, theta := range fresh {
		latest.draw(theta, z, rng)
	}
	err := parallel.Share(ctx, s.draws, func() func(int) error {
		density := r.Density()
		return func(k int) error {
			logs[k] = math.Inf(-1)
			if s.region.contains(fresh[k]) {
				logs[k] = density.Eval(fresh[k])
			}
			return nil
		}
	})
	if err != nil {
		return err
	}
	old := len(s.points)
	s.keep(fresh, logs)
	if len(s.points) == 0 {
		return target.ErrOverflow
	}
	for _, earlier := range s.rounds {
		s.addProposal(earlier, old)
	}
	s.rounds = append(s.rounds, latest)
	s.addProposal(latest, 0)
	return nil
}

// keep adds those of some points whose density is high enough for them to matter.
func (s *importance) keep(points [][]float64, logs []float64) {
	const fall = 25 // in log density, beyond one for each coordinate, which is twice a normal's usual fall
	least := floats.Max(slices.Concat(logs, s.logDensities)) - fall - float64(len(s.whole.centre))
	for k, log := range logs {
		if log > least {
			s.points = append(s.points, points[k])
			s.logDensities = append(s.logDensities, log)
			s.logProposals = append(s.logProposals, -math.MaxFloat64)
		}
	}
}

// addProposal adds a round's density to the sum, for the points from the first on.
func (s *importance) addProposal(m *mixture, first int) {
	work := location{white: make([]float64, len(m.origin)), byPart: vec.Vectors(2, len(m.parts))}
	for k := first; k < len(s.points); k++ {
		s.logProposals[k] = linalg.LogAdd(s.logProposals[k], m.log(s.points[k], &work))
	}
}

// weigh sets the weights, for a power of the density that is a little flatter than it. The largest are cut down,
// so that there are always enough points for a covariance.
func (s *importance) weigh() {
	const flattening, cutPerCoordinate = 0.5, 6
	d := len(s.whole.centre)
	power := 1 - flattening/math.Sqrt(float64(d))
	s.weights = make([]float64, len(s.points))
	for k, log := range s.logDensities {
		s.weights[k] = power*log - linalg.LogAdd(s.logProposals[k], s.logChains+log)
	}
	sorted := slices.Sorted(slices.Values(s.weights))
	highest := sorted[max(0, len(sorted)-cutPerCoordinate*d)]
	for k, log := range s.weights {
		s.weights[k] = math.Exp(min(0, log-highest))
	}
	floats.Scale(floats.Sum(s.weights)/floats.Dot(s.weights, s.weights), s.weights)
}

// refit takes some steps of the EM algorithm, after adding as many parts as the sample can bear.
func (s *importance) refit(rng *random.Stream) {
	const (
		mostParts, steps    = 10, 4
		pointsPerCoordinate = 10 // that each part needs
	)
	s.weigh()
	d := len(s.whole.centre)
	columns := vec.Vectors(d, len(s.points))
	for k, theta := range s.points {
		vec.SetLane(columns, k, theta)
	}
	if whole := fitPart(columns, s.weights, s.whole); whole != nil {
		s.whole = whole
	}
	for len(s.parts) < min(mostParts, int(floats.Sum(s.weights))/(pointsPerCoordinate*d)) {
		s.addPart(rng)
	}
	for range steps {
		s.step(columns)
	}
}

// addPart puts one on a point that is chosen by its weight, times its weight again under the present mixture.
// So it goes where that mixture is too thin.
func (s *importance) addPart(rng *random.Stream) {
	const candidates = 30
	present := newMixture(s.parts, s.logShares)
	work := location{white: make([]float64, len(present.origin)), byPart: vec.Vectors(2, len(s.parts))}
	cumulative := floats.CumSum(make([]float64, len(s.weights)), s.weights)
	chosen, thinnest := 0, math.Inf(-1)
	for range candidates {
		k, _ := slices.BinarySearch(cumulative, rng.Float64()*cumulative[len(cumulative)-1])
		if log := s.logDensities[k] - present.log(s.points[k], &work); log > thinnest {
			chosen, thinnest = k, log
		}
	}
	heaviest := floats.MaxIdx(s.logShares)
	s.parts = append(s.parts, newMultivariateT(s.points[chosen], s.parts[heaviest].root, partDF, 1))
	s.logShares = append(s.logShares, s.logShares[heaviest])
}

// step is one of the EM algorithm. A part that has no points left is dropped.
func (s *importance) step(columns [][]float64) {
	var parts []*multivariateT
	var logShares []float64
	for _, own := range responsibilities(s.parts, s.logShares, columns) {
		vec.Mul(own, own, s.weights)
		total := vec.Sum(own)
		if part := fitPart(columns, own, s.whole); part != nil && total > 1 {
			parts = append(parts, part)
			logShares = append(logShares, math.Log(total))
		}
	}
	if parts != nil {
		s.parts, s.logShares = parts, logShares
	}
}
