package priors

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Given reports whether the prior is a proper one of the user's, and on this parameter alone.
func (s Scalar) Given() bool { return !s.Default && s.Dist.Name != "" && s.Dist != prior.Flat() }

// Relaxed returns the priors with each proper one that the user gave replaced by a weak one. That spans both the
// given prior and the default, which is scaled by the data, so the posterior under it shows what the likelihood says.
func (p *Priors) Relaxed(defaults *Priors) *Priors {
	out := *p
	out.Joint = prior.Joint{}
	out.Outcomes = p.eachOutcome(func(k int, own *Priors) *Priors { return own.Relaxed(defaults.Outcomes[k]) })
	out.Coefficients = p.relaxedCoefficients(defaults)
	if p.Cuts != nil && !p.Cuts.Default {
		cuts := *p.Cuts
		cuts.Dist = spanning(cuts.Dist, defaults.Cuts.Dist.Params[0], defaults.Cuts.Dist.Params[1])
		out.Cuts = &cuts
	}
	out.Blocks = slices.Clone(p.Blocks)
	for k, b := range p.Blocks {
		out.Blocks[k] = b.relaxed(defaults.Blocks[k])
	}
	out.Smooths = slices.Clone(p.Smooths)
	for k := range p.Smooths {
		out.Smooths[k] = *relaxedSD(&p.Smooths[k], &defaults.Smooths[k])
	}
	out.Sigma = relaxedSD(p.Sigma, defaults.Sigma)
	out.Proportional = relaxedSD(p.Proportional, defaults.Proportional)
	out.Nugget = relaxedSD(p.Nugget, defaults.Nugget)
	out.Baseline = relaxedSD(p.Baseline, defaults.Baseline)
	out.Correlation = defaults.Correlation
	out.Shape = relaxedShape(p.Shape, defaults.Shape)
	out.Decay = relaxedShape(p.Decay, defaults.Decay)
	out.Tails = relaxedShape(p.Tails, defaults.Tails)
	return &out
}

func (p *Priors) relaxedCoefficients(defaults *Priors) []Scalar {
	all := slices.Clone(p.Coefficients)
	for j, s := range all {
		if s.Default || s.Dist == prior.Flat() {
			continue
		}
		mean, sd := defaults.Marginal(j)
		// A Weibull's default intercept is at a typical time, which is a multiple of its shape away.
		const largeShape = 3
		sd = math.Hypot(sd, largeShape*defaults.Coefficients[j].Tilt)
		given := s.Dist
		if !s.Given() { // the joint prior covers it
			given = prior.Normal(p.Marginal(j))
		}
		all[j].Dist = spanning(given, mean, sd)
	}
	return all
}

// spanning widens a normal prior to cover another. It keeps its mean, so that of a curve's mirror-image
// solutions it still favours the same one.
func spanning(given prior.Dist, mean, sd float64) prior.Dist {
	return prior.Normal(given.Params[0], linalg.Norm([]float64{given.Params[1], sd, mean - given.Params[0]}))
}

func (b Block) relaxed(defaults Block) Block {
	out := defaults
	out.SDs = slices.Clone(b.SDs)
	for k, s := range b.SDs {
		switch {
		case b.IsWishart():
			out.SDs[k] = defaults.SDs[k].reaching(b.WishartMarginal(k))
		case s.Given():
			out.SDs[k] = defaults.SDs[k].reaching(s.Dist)
		}
	}
	return out
}

// reaching makes a default a half-normal that covers the typical value of another prior too.
func (s Scalar) reaching(given prior.Dist) Scalar {
	s.Dist = prior.HalfNormal(math.Hypot(typical(s.Dist), typical(given)))
	return s
}

// relaxedSD returns a half-normal prior that covers both a given prior and the default.
func relaxedSD(given, standard *Scalar) *Scalar {
	if given == nil || !given.Given() {
		return given
	}
	weak := standard.reaching(given.Dist)
	return &weak
}

// relaxedShape returns a log-normal prior that covers both a given prior and the default.
func relaxedShape(given, standard *Scalar) *Scalar {
	const leastSD = 1.5 // a factor of twenty either way is within two of these
	if given == nil || !given.Given() {
		return given
	}
	from := math.Log(typical(given.Dist))
	to := math.Log(typical(standard.Dist))
	return &Scalar{Name: given.Name, Dist: prior.LogNormal((from+to)/2, math.Hypot(leastSD, (from-to)/2))}
}

// typical returns a value in the bulk of a proper prior on a positive number.
func typical(d prior.Dist) float64 {
	a, b := d.Params[0], d.Params[1]
	switch d.Name {
	case "Normal":
		return max(a, b)
	case "Exponential":
		return 1 / a
	case "Gamma":
		return a / b
	case "LogNormal":
		return math.Exp(a)
	case "GammaPrecision":
		return math.Sqrt(b / a)
	}
	return a // half-normal
}
