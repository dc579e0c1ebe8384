package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// bindExtras makes room for the parameters besides β and D, and ties the family and the law to them.
func (p *Point) bindExtras() {
	m, cuts := p.model, p.model.priors.Cuts.Len()
	p.extras = linalg.Zeros(cuts + len(m.logPositive))
	if p.Sigmas, p.shape = p.extras[cuts:][:m.sigmas()], p.extras[:cuts]; m.priors.Shape != nil {
		p.shape = p.extras[m.sigmas():][:1]
	}
	p.Family, p.Law = likelihood.Bind(m.Family, p.shape), law.Standard
	if e := m.priors.Effects; e.Components > 0 {
		p.mixture = law.NewMixture(e.Components, m.Q)
		p.Law = p.mixture
	} else if !m.hasNormalEffects() {
		p.tails = new(law.StudentT)
		p.Law = p.tails
	}
}

// Shape returns the family's own positive parameter, or zero.
func (p *Point) Shape() float64 {
	if p.model.priors.Shape == nil {
		return 0
	}
	return p.shape[0]
}

// setExtras is Set for the end of θ.
func (p *Point) setExtras(theta []float64) (logPrior float64) {
	m, positives := p.model, p.extras
	if cuts := m.priors.Cuts; cuts != nil {
		logPrior, positives, theta = cuts.Unpack(theta[:m.gaps()], p.shape), positives[cuts.Count:], theta[m.gaps():]
	}
	for k, log := range m.logPositive {
		positives[k] = math.Exp(theta[k])
		logPrior += log(positives[k]) + theta[k]
	}
	if p.refresh(); p.mixture != nil {
		own := theta[len(positives):][:p.mixture.Dim()]
		if logPrior += p.mixture.Unpack(own, m.priors.Mixture); m.labels.pivot != nil {
			logPrior += p.mixture.LogLabels(own, m.labels.pivot)
		}
	}
	return logPrior
}

// refresh passes on the last of the extras, which is the rate of decay or the effects' ν.
func (p *Point) refresh() {
	switch m := p.model; {
	case m.priors.Decay != nil:
		p.decay = p.extras[len(p.extras)-1]
	case m.priors.Tails != nil:
		p.tails.Set(p.extras[len(p.extras)-1], m.Q)
	case p.tails != nil:
		p.tails.Set(m.priors.Effects.Nu, m.Q)
	}
}

func (p *Point) packExtras(theta []float64) {
	m := p.model
	for k := range m.gaps() {
		theta[k] = math.Log(p.shape[k+1] - p.shape[k])
	}
	theta = theta[m.gaps():]
	for k, x := range p.extras[m.priors.Cuts.Len():] {
		theta[k] = math.Log(x)
	}
	if p.mixture != nil {
		p.mixture.Pack(theta[len(m.logPositive):])
	}
}

// Level returns what the internal η has beyond the reported one: minus the mean of the
// cut points, or a Weibull's change in the unit of time.
func (p *Point) Level() float64 {
	if p.model.priors.Cuts != nil {
		return linalg.Dot(p.Beta, p.model.toBeta)
	}
	return p.Shape() * p.model.scales.Family.Origin
}

// labelling tells a mixture's components apart.
type labelling struct {
	pivot []float64 // see law.Mixture.LogLabels
	by    int       // the effect whose means put the components in order
}

// Labelled returns the model that favours the labels of a mixture's components at θ, and
// reports them in order of the effect in which they differ most there.
func (m *Model) Labelled(theta []float64) *Model {
	p, out := m.NewPoint(), *m
	if p.mixture == nil {
		return m
	}
	p.Set(theta)
	between, total, b := make([]float64, m.Q), make([]float64, m.Q), make([]float64, m.Q)
	tally := func(sums []float64, weight float64, v []float64) {
		p.Effects(b, v)
		for a := range b {
			sums[a] += weight * b[a] * b[a]
		}
	}
	for k, mean := range p.mixture.Means {
		tally(between, p.mixture.Weights[k], mean)
	}
	for a := range m.Q {
		axis := make([]float64, m.Q)
		axis[a] = 1
		tally(total, 1, axis)
	}
	floats.Div(between, total)
	out.labels = labelling{slices.Clone(theta[m.Dim()-p.mixture.Dim() : m.Dim()]), floats.MaxIdx(between)}
	return &out
}

// OrderedBy returns the effect by which a mixture's components are put in order, or −1.
func (m *Model) OrderedBy() int {
	if m.priors.Effects.Components == 0 {
		return -1
	}
	return m.labels.by
}

// Guesses returns [Model.Guess], with a mixture's components spaced along each axis in turn.
func (m *Model) Guesses() [][]float64 {
	guesses, mixture := [][]float64{m.Guess()}, m.NewPoint().mixture
	for axis := 1; axis < m.Q && mixture != nil; axis++ {
		guesses = append(guesses, append(m.Guess()[:m.Dim()-mixture.Dim()], mixture.Spaced(axis)...))
	}
	return guesses
}

func (p *Point) reportMixture(draw []float64) {
	if p.mixture == nil {
		return
	}
	q, by := p.model.Q, p.model.labels.by
	weights, means := draw[:len(p.mixture.Weights)], draw[len(p.mixture.Weights):]
	for k, mean := range p.mixture.Means {
		weights[k] = p.mixture.Weights[k]
		p.Effects(means[k*q:], mean)
		for ; k > 0 && means[k*q+by] < means[(k-1)*q+by]; k-- {
			weights[k], weights[k-1] = weights[k-1], weights[k]
			for a := k * q; a < (k+1)*q; a++ {
				means[a], means[a-q] = means[a-q], means[a]
			}
		}
	}
}

func (p *Point) restoreMixture(draw []float64) {
	if p.mixture == nil {
		return
	}
	draw = draw[copy(p.mixture.Weights, draw):]
	for k, mean := range p.mixture.Means {
		p.Standardise(mean, draw[k*len(mean):])
	}
	p.mixture.Update()
}

// carry returns the correlation of residuals across a gap in time, and one less its square.
func (p *Point) carry(gap float64) (correlation, rest float64) {
	return math.Exp(-p.decay * gap), -math.Expm1(-2 * p.decay * gap)
}

// Bridge gives a standardised residual's conditional on its neighbours, which are so far before
// and after it, or infinitely far if there are none: their weights in its mean, and its variance.
func (p *Point) Bridge(before, after float64) (earlier, later, variance float64) {
	left, leftRest := p.carry(before)
	right, rightRest := p.carry(after)
	_, rest := p.carry(before + after)
	return left * rightRest / rest, right * leftRest / rest, leftRest * rightRest / rest
}

// HasSoundMixture reports whether any mixture has weights that sum to one, mean zero, and variance within its components.
func (p *Point) HasSoundMixture() bool {
	if p.mixture == nil {
		return true
	}
	mean := make([]float64, p.model.Q)
	for k, weight := range p.mixture.Weights {
		linalg.AddScaled(mean, weight, p.mixture.Means[k])
	}
	return math.Abs(floats.Sum(p.mixture.Weights)-1) < 1e-3 && linalg.Norm(mean) < 1e-2 && p.mixture.Update()
}
