// Package priors turns a prior.Set into the priors in force for one design, with
// every default filled in, and gives their normalised densities and draws.
package priors

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Priors is plain data. A saved fit holds it, so that a later change of the
// defaults cannot alter the fit.
type Priors struct {
	Coefficients []Scalar    `json:"coefficients"`
	Joint        prior.Joint `json:"joint,omitzero"`
	Blocks       []Block     `json:"blocks"`
	Cuts         *Cuts       `json:"cuts,omitempty"`
	Sigma        *Scalar     `json:"sigma,omitempty"`
	Strata       []string    `json:"strata,omitempty"` // each has its own σ, under Sigma
	Shape        *Scalar     `json:"shape,omitempty"`  // of the family
	Decay        *Scalar     `json:"decay,omitempty"`
	// Proportional is the share of the mean in a combined error, whose additive part is Sigma.
	Proportional *Scalar      `json:"proportional,omitempty"`
	Nugget       *Scalar      `json:"nugget,omitempty"`
	Correlation  *Correlation `json:"correlation,omitempty"`
	Smooths      []Scalar     `json:"smooths,omitempty"` // of each one's standard deviation
	// Baseline is that of the spline of a log baseline hazard, and BaselineTrend the standard deviation of its line's slope.
	Baseline      *Scalar `json:"baseline,omitempty"`
	BaselineTrend float64 `json:"baselineTrend,omitempty"`
	// Effects is their distribution. Tails is the prior of a t's degrees of freedom, if they are estimated.
	Effects family.Effects `json:"effects,omitzero"`
	Tails   *Scalar        `json:"tails,omitempty"`
	Mixture prior.Mixture  `json:"mixture,omitzero"`

	// A model of several outcomes has only the subjects' blocks and law above, and the rest in Outcomes.
	// The names of each outcome's parameters start with its Prefix.
	Outcomes []*Priors `json:"outcomes,omitempty"`
	Prefix   string    `json:"prefix,omitempty"`
}

// Scalar is the prior of one coefficient or standard deviation.
type Scalar struct {
	Name    string     `json:"name"`
	Dist    prior.Dist `json:"dist,omitzero"` // zero where a joint or Wishart prior covers it
	Default bool       `json:"default,omitempty"`
	// Weights gives the combination of the coefficients, or of a block's effects,
	// that Dist is about: a unit vector unless a default is centred. Taken as
	// rows, the weights make a matrix of determinant one.
	Weights []float64 `json:"weights,omitempty"`
	// Tilt times the family's shape is added to that combination. It puts a Weibull's
	// default intercept at a typical time.
	Tilt float64 `json:"tilt,omitempty"`
}

// Block is the prior of one diagonal block of D: a Wishart if DF is set, and
// otherwise its standard deviations' priors and an LKJ.
type Block struct {
	Group   string      `json:"group"`
	Effects []string    `json:"effects"`
	SDs     []Scalar    `json:"sds"`
	LKJ     float64     `json:"lkj,omitempty"`
	Default bool        `json:"default,omitempty"` // of the LKJ
	DF      float64     `json:"df,omitempty"`
	Scale   [][]float64 `json:"scale,omitempty"`
}

// IsWishart reports whether the prior is a Wishart on the block's inverse.
func (b Block) IsWishart() bool { return b.DF != 0 }

// Name returns the name of a parameter of effects i ≤ j, such as sd(t|id) or cor(Intercept,t|id).
func (b Block) Name(kind string, i, j int) string {
	if i == j {
		return kind + "(" + b.Effects[i] + "|" + b.Group + ")"
	}
	return kind + "(" + b.Effects[i] + "," + b.Effects[j] + "|" + b.Group + ")"
}

// Sigmas returns the prior of each value in a point's Sigmas.
func (p *Priors) Sigmas() (all []Scalar) {
	if p.Strata == nil {
		return present(p.Sigma, p.Proportional)
	}
	for _, level := range p.Strata {
		all = append(all, Scalar{Name: p.Prefix + "sigma[" + level + "]", Dist: p.Sigma.Dist, Default: p.Sigma.Default})
	}
	return all
}

// residualSDs returns the priors of the sigmas and the nugget.
func (p *Priors) residualSDs() []Scalar { return append(p.Sigmas(), present(p.Nugget)...) }

// Positives returns the priors of the positive parameters that are not of D.
func (p *Priors) Positives() []Scalar {
	return slices.Concat(p.residualSDs(), present(p.Shape, p.Decay, p.Tails), p.Smooths, present(p.Baseline))
}

// present leaves out the parameters that the model does not have.
func present(scalars ...*Scalar) (all []Scalar) {
	for _, s := range scalars {
		if s != nil {
			all = append(all, *s)
		}
	}
	return all
}

// Scalars returns the coefficients' priors, then those of the positive parameters.
func (p *Priors) Scalars() []Scalar {
	all := append([]Scalar{}, p.Coefficients...)
	for _, own := range p.Outcomes {
		all = append(all, own.Scalars()...)
	}
	for _, b := range p.Blocks {
		all = append(all, b.SDs...)
	}
	return append(all, p.Positives()...)
}

// Improper returns the parameters whose prior is flat.
func (p *Priors) Improper() []string {
	var names []string
	for _, s := range p.Scalars() {
		if s.Dist == prior.Flat() {
			names = append(names, s.Name)
		}
	}
	return names
}

// Centred reports whether the prior is about more than the parameter itself.
func (s Scalar) Centred() bool {
	others := -1
	for _, w := range s.Weights {
		if w != 0 {
			others++
		}
	}
	return others > 0 || s.Tilt != 0
}

// Outline returns the names of the coefficients, of each block's effects, and of the other parameters.
func (p *Priors) Outline() [][]string {
	outline := [][]string{nil}
	for _, s := range p.Coefficients {
		outline[0] = append(outline[0], s.Name)
	}
	for _, b := range p.Blocks {
		outline = append(outline, append([]string{b.Group}, b.Effects...))
	}
	for _, s := range p.Positives() {
		outline = append(outline, []string{s.Name})
	}
	if c := p.Correlation; c != nil {
		outline = append(outline, slices.Concat([]string{string(c.Kind)}, c.Visits), slices.Concat([]string{"arms"}, c.Arms))
	}
	for _, own := range p.Outcomes {
		outline = append(append(outline, []string{own.Prefix}), own.Outline()...)
	}
	return append(outline, []string{fmt.Sprint(p.Cuts.Len(), p.Effects)})
}

// Tight reports whether the prior of a standard deviation fixes it to within about 5%.
func (s Scalar) Tight() bool {
	a, b := s.Dist.Params[0], s.Dist.Params[1]
	return s.Dist.Name == "Normal" && a > 20*b || s.Dist.Name == "GammaPrecision" && a > 100
}
