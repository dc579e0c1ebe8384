package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Rivals returns starting points for other modes, given one at θ.
//
// If the prior puts coefficients far from where the data do, the posterior can have
// a second mode in which they obey the prior and a large variance absorbs the gap.
// Each start gives the gap to one standard deviation, and the last to all of D's.
func (m *Model) Rivals(theta []float64) [][]float64 {
	fitted := m.leastSquares(func(row int) float64 { return m.Y[row] - m.Offset[row] })
	if !m.IsGaussian() {
		fitted = slices.Clone(theta[:m.P])
		if _, conflict := m.obeyPrior(fitted); !conflict { // θ may be the obedient mode
			fitted = m.Intercept()
		}
	}
	obedient, conflict := m.obeyPrior(fitted)
	if !conflict {
		return nil
	}
	base, gap := m.Guess(), slices.Clone(obedient)
	linalg.AddScaled(gap, -1, fitted)
	all := slices.Clone(base)
	copy(all[:m.betaDim()], obedient)
	var starts [][]float64
	for _, k := range m.LogSDs() {
		start := slices.Clone(base)
		copy(start[:m.betaDim()], obedient)
		start[k] += math.Log1p(2 * linalg.Norm(gap) / m.unit)
		if starts = append(starts, start); !m.HasSigma() || k < len(base)-1 {
			all[k] = start[k]
		}
	}
	if m.Q > 1 {
		starts = append(starts, all)
	}
	return starts
}

// obeyPrior moves β as little as it can to meet each prior that it is over three
// standard deviations from, and reports whether there was one.
func (m *Model) obeyPrior(beta []float64) (moved []float64, conflict bool) {
	moved = slices.Clone(beta)
	var basis linalg.Basis
	for k, row := range m.betaPrior.Root {
		if math.Abs(linalg.Dot(row, beta)-m.betaPrior.Shift[k]) > 3 && basis.Add(row, 0) {
			direction := basis.Q[len(basis.Q)-1] // it leaves the earlier ones met
			linalg.AddScaled(moved, (m.betaPrior.Shift[k]-linalg.Dot(row, moved))/linalg.Dot(row, direction), direction)
		}
	}
	return moved, basis.Q != nil
}
