package parameter

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// OtherModeStarts returns starting points for other modes, given one at θ. If θ lacks the coefficients, it takes
// them to be at leastSquares, in internal coordinates.
//
// If the prior puts coefficients far from where the data do, the posterior can have
// a second mode in which they obey the prior and a large variance absorbs the gap.
// Each start gives the gap to one standard deviation, and the last to all of D's.
func (s *Space) OtherModeStarts(theta, leastSquares []float64) [][]float64 {
	if s.outcomes == nil {
		return s.startsObeying(s, 0, theta, leastSquares)
	}
	var starts [][]float64
	for k, own := range s.outcomes {
		starts = append(starts, s.startsObeying(own, s.outcomeSpans[k].from, theta, nil)...)
	}
	return starts
}

// startsObeying returns those for the coefficients of one outcome's space, which start at some place in θ.
func (s *Space) startsObeying(own *Space, first int, theta, leastSquares []float64) [][]float64 {
	free := span{first, first + own.FreeCoefficients()}
	fitted := leastSquares
	if own.FreeCoefficients() > 0 {
		fitted = free.of(theta)
		if _, conflict := own.coefficients.obeyPrior(fitted); !conflict { // θ may be the obedient mode
			fitted = own.Intercept()
		}
	}
	obedient, conflict := own.coefficients.obeyPrior(fitted)
	if !conflict {
		return nil
	}
	gap := slices.Clone(obedient)
	linalg.AddScaled(gap, -1, fitted)
	rise := math.Log1p(2 * linalg.Norm(gap) / own.unit) // the guess at a standard deviation is half a unit

	base := s.Guess()
	copy(free.of(base), obedient)
	all := slices.Clone(base)
	var starts [][]float64
	for _, k := range s.LogSDs() {
		start := slices.Clone(base)
		start[k] += rise
		starts = append(starts, start)
		if k >= s.groupSpans[0].from && k < s.Extras() {
			all[k] = start[k]
		}
	}
	if s.Q > 1 {
		starts = append(starts, all)
	}
	return starts
}

// obeyPrior moves β as little as it can to meet each prior that it is far from, and reports whether there was one.
func (b *coefficients) obeyPrior(beta []float64) (moved []float64, conflict bool) {
	const far = 3 // prior standard deviations
	moved = slices.Clone(beta)
	prior := b.internalPrior
	var basis linalg.Basis
	for k, row := range prior.Root {
		target := prior.Shift[k] - prior.Tilt[k] // a tilted prior is taken at a shape of one
		if math.Abs(linalg.Dot(row, beta)-target) > far && basis.Add(row, 0) {
			direction := basis.Q[len(basis.Q)-1] // it leaves the earlier ones met
			linalg.AddScaled(moved, (target-linalg.Dot(row, moved))/linalg.Dot(row, direction), direction)
		}
	}
	return moved, basis.Q != nil
}
