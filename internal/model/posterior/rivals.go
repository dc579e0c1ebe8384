package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Rivals returns starting points for other modes, given one at θ.
//
// If the prior puts coefficients far from where the data do, the posterior can have
// a second mode in which they obey the prior and a large variance absorbs the gap.
// Each start gives the gap to one standard deviation, and the last to all of D's.
func (m *Model) Rivals(theta []float64) [][]float64 {
	fitted := m.straight()
	if !m.Collapses() {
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
		start[k] += math.Log1p(2 * linalg.Norm(gap) / m.scales.Unit)
		if starts = append(starts, start); k < m.Extras() {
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
	for k, row := range m.betaPrior.Root { // a tilted prior is taken at a shape of one
		target := m.betaPrior.Shift[k] - m.betaPrior.Tilt[k]
		if math.Abs(linalg.Dot(row, beta)-target) > 3 && basis.Add(row, 0) {
			direction := basis.Q[len(basis.Q)-1] // it leaves the earlier ones met
			linalg.AddScaled(moved, (target-linalg.Dot(row, moved))/linalg.Dot(row, direction), direction)
		}
	}
	return moved, basis.Q != nil
}
