package predictive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	fewestPicks = 32
	// A correction's error may be this share of what the draws leave in any case, or else negligible.
	errorShare, negligible = 0.5, 0.002
)

// gapFinder returns how far better log likelihoods lie above worse ones, for each unit at some draws.
type gapFinder func(draws []int) ([][]float64, error)

// gapsOf finds those between the integrals of some grade and the scorer's logs.
func (s *scorer) gapsOf(grade subject.Grade) gapFinder {
	return func(draws []int) ([][]float64, error) {
		gaps, err := s.at(draws, grade)
		for u, own := range gaps {
			floats.Sub(own, column.Pick(s.logs[u], draws))
		}
		return gaps, err
	}
}

// gapsBetweenGrades finds those between careful integrals and rough ones.
func (s *scorer) gapsBetweenGrades(draws []int) ([][]float64, error) {
	rough, err := s.at(draws, subject.Rough)
	if err != nil {
		return nil, err
	}
	gaps, err := s.at(draws, subject.Careful)
	for u, own := range gaps {
		floats.Sub(own, rough[u])
	}
	return gaps, err
}

// corrected returns estimates that allow for some gaps, which it finds at draws that are picked by their relevance.
// It doubles their number until little error is left. It returns nil if the better logs are needed at every draw.
func (s *scorer) corrected(estimates []estimate, find gapFinder, firstPicks int) ([]estimate, error) {
	var picks []int
	gaps := make([][]float64, len(estimates))
	corrected := slices.Clone(estimates)
	for count := firstPicks; 2*count < len(s.draws); count *= 2 {
		more := systematic(s.relevance, count-len(picks), s.rng.Float64())
		found, err := find(more)
		if err != nil {
			return nil, err
		}
		picks = append(picks, more...)
		isEnough := true
		isLast := 4*count >= len(s.draws)
		for u, e := range estimates {
			gaps[u] = append(gaps[u], found[u]...)
			if s.areTooUneven(gaps[u], e, s.heldOut.Noise(u)) {
				return nil, nil
			}
			ratios := s.correction(s.logs[u], gaps[u], picks, -1)
			likelihoods := s.correction(s.logs[u], gaps[u], picks, 1)
			standardError := max(ratios.standardError, likelihoods.standardError)
			corrected[u].HeldOut = e.HeldOut - ratios.log
			corrected[u].InSample = e.InSample + likelihoods.log
			corrected[u].Error = math.Hypot(e.Error, standardError)
			allowed := max(errorShare*e.drawsError, negligible/math.Sqrt(s.copies))
			if isLast { // a rule as large as the careful one would do no better if it were fixed
				allowed = max(allowed, s.heldOut.Noise(u))
			}
			isEnough = isEnough && standardError <= allowed
		}
		if isEnough {
			return corrected, nil
		}
	}
	return nil, nil
}

// areTooUneven reports whether a unit's gaps differ by too much, beyond the noise of careful integrals, for a correction.
// That weighs them by the raw ratios, and so is wrong where they have made a tail for [Smooth] to cut.
func (s *scorer) areTooUneven(gaps []float64, e estimate, noise float64) bool {
	const (
		widest, widestInHeavyTail = 0.4, 0.1
		noiseRange                = 6 // in standard deviations
	)
	allowed := widest
	if s.isNearLimit(e) {
		allowed = widestInHeavyTail
	}
	return floats.Max(gaps)-floats.Min(gaps) > allowed+noiseRange*noise
}

// isNearLimit reports whether a unit's k is high, or could be with other integrals.
func (s *scorer) isNearLimit(e estimate) bool { return e.K > HighK(len(s.draws))-0.2 }

// checkTails takes k anew from careful integrals, for each unit whose k is near or past the limit.
// A refit may hang on it, and rough integrals are at their worst in the tail.
func (s *scorer) checkTails(estimates []estimate) error {
	size := diagnostics.TailSize(len(s.draws)) + 1
	var doubted, draws []int
	for u, e := range estimates {
		if s.isNearLimit(e) {
			doubted = append(doubted, u)
			order := make([]int, len(s.draws))
			floats.Argsort(slices.Clone(s.logs[u]), order)
			draws = append(draws, order[:size*3/2]...) // with room for the order to change
		}
	}
	if doubted == nil {
		return nil
	}
	slices.Sort(draws)
	careful, err := s.at(slices.Compact(draws), subject.Careful)
	if err != nil {
		return err
	}
	for _, u := range doubted {
		floats.Scale(-1, careful[u])
		_, estimates[u].K = smoothTail(appendLargest(nil, careful[u], size))
	}
	return nil
}

// correction is the log of a factor on a mean, with its standard error.
type correction struct{ log, standardError float64 }

// correction returns that of the mean of a power of some likelihoods, given the gaps in their logs at some picks.
func (s *scorer) correction(logs, gaps []float64, picks []int, power float64) correction {
	weights := column.Pick(logs, picks)
	floats.Scale(power, weights)
	floats.AddConst(-floats.Max(weights), weights)
	vec.Exp(weights, weights)
	floats.Div(weights, column.Pick(s.relevance, picks))
	floats.Scale(1/vec.Sum(weights), weights)

	factors := floats.ScaleTo(make([]float64, len(gaps)), power, gaps)
	vec.Exp(factors, factors)
	mean := vec.Dot(weights, factors)
	vec.Affine(factors, 1/mean, factors, -1)
	vec.Mul(factors, factors, weights)
	return correction{math.Log(mean), math.Sqrt(vec.Dot(factors, factors))}
}
