package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// θ holds β unless the model collapses, then each block of D, then the extras: the logs of the
// gaps between any cut points, the logs of the positive parameters, and any mixture's coordinates.

// Dim returns the length of θ.
func (m *Model) Dim() int { return m.Extras() + m.extraDim() }

func (m *Model) betaDim() int {
	if m.Collapses() {
		return 0
	}
	return m.P
}

// Span returns the coordinates of one grouping factor's D.
func (m *Model) Span(group int) (from, to int) {
	to = m.betaDim()
	for _, blocks := range m.groups[:group+1] {
		from = to
		for k := range blocks {
			to += blocks[k].dim()
		}
	}
	return from, to
}

// Extras returns the first coordinate past those of D.
func (m *Model) Extras() int {
	_, end := m.Span(len(m.groups) - 1)
	return end
}

func (m *Model) gaps() int { return max(0, m.priors.Cuts.Len()-1) }

func (m *Model) extraDim() int {
	return m.gaps() + len(m.logPositive) + max(0, m.priors.Effects.Components-1)*(m.Q+1)
}

func (m *Model) sigmas() int {
	if m.HasSigma() {
		return max(1, len(m.priors.Strata))
	}
	return 0
}

// familyDim counts the first extras, on which the rows' densities depend.
func (m *Model) familyDim() int {
	if m.priors.Shape != nil {
		return m.sigmas() + 1
	}
	return m.sigmas() + m.gaps()
}

// LogSDs returns the coordinates of θ that are logs of standard deviations.
func (m *Model) LogSDs() []int {
	var coordinates []int
	at := m.betaDim()
	for _, b := range slices.Concat(m.groups...) {
		for i := range b.size {
			at += i + 1
			coordinates = append(coordinates, at-1)
		}
	}
	for k := range m.sigmas() {
		coordinates = append(coordinates, at+k)
	}
	return coordinates
}

// Intercept returns the internal coefficients that give every row the response's typical level.
func (m *Model) Intercept() []float64 {
	return m.leastSquares(func(_, part int) float64 {
		centre, _, _ := m.scales.Part(part)
		return centre
	})
}

// Guess returns a θ from which to look for the mode.
func (m *Model) Guess() []float64 {
	theta := m.Intercept()[:m.betaDim()]
	for _, b := range slices.Concat(m.groups...) {
		for i, scale := range b.scale {
			_, _, reach := m.scales.Part(b.parts[i])
			theta = append(append(theta, make([]float64, i)...), math.Log(reach/scale/2))
		}
	}
	theta = append(theta, slices.Repeat([]float64{math.Log(2 * m.scales.Unit / float64(m.gaps()))}, m.gaps())...)
	theta = append(theta, slices.Repeat([]float64{math.Log(m.scales.Unit / 2)}, m.sigmas())...)
	if m.priors.Shape != nil {
		theta = append(theta, logTypical(m.scales.Family.ShapePrior))
	}
	if m.priors.Decay != nil {
		theta = append(theta, -math.Log(m.scales.Gap))
	}
	if m.priors.Tails != nil {
		theta = append(theta, logTypical(likelihood.NuPrior))
	}
	if k := m.priors.Effects.Components; k > 0 {
		theta = append(theta, law.NewMixture(k, m.Q).Spaced(0)...)
	}
	return theta
}

// logTypical returns the log of the median of a log-normal, or of the mode of a gamma.
func logTypical(d prior.Dist) float64 {
	if d.Name == "LogNormal" {
		return d.Params[0]
	}
	return math.Log((d.Params[0] - 1) / d.Params[1])
}
