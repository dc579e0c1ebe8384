// Package priors turns a prior.Set into the priors in force for one design, with
// every default filled in, and gives their normalised densities and draws.
package priors

import "github.com/gibbous-go/gibbous/mixed/prior"

// Priors is plain data. A saved fit holds it, so that a later change of the
// defaults cannot alter the fit.
type Priors struct {
	Coefficients []Scalar    `json:"coefficients"`
	Joint        prior.Joint `json:"joint,omitzero"`
	Blocks       []Block     `json:"blocks"`
	Sigma        *Scalar     `json:"sigma,omitempty"`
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

// Name returns the name of a parameter of effects i ≤ j, such as sd(t|id) or cor(Intercept,t|id).
func (b Block) Name(kind string, i, j int) string {
	if i == j {
		return kind + "(" + b.Effects[i] + "|" + b.Group + ")"
	}
	return kind + "(" + b.Effects[i] + "," + b.Effects[j] + "|" + b.Group + ")"
}

// Scalars returns the coefficients' priors, then the standard deviations'.
func (p *Priors) Scalars() []Scalar {
	all := append([]Scalar{}, p.Coefficients...)
	for _, b := range p.Blocks {
		all = append(all, b.SDs...)
	}
	if p.Sigma != nil {
		all = append(all, *p.Sigma)
	}
	return all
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
	return others > 0
}

// Outline returns the names of the coefficients, of each block's effects, and of σ.
func (p *Priors) Outline() [][]string {
	outline := [][]string{nil}
	for _, s := range p.Coefficients {
		outline[0] = append(outline[0], s.Name)
	}
	for _, b := range p.Blocks {
		outline = append(outline, append([]string{b.Group}, b.Effects...))
	}
	if p.Sigma != nil {
		outline = append(outline, []string{p.Sigma.Name})
	}
	return outline
}

// Tight reports whether the prior of a standard deviation fixes it to within about 5%.
func (s Scalar) Tight() bool {
	a, b := s.Dist.Params[0], s.Dist.Params[1]
	return s.Dist.Name == "Normal" && a > 20*b || s.Dist.Name == "GammaPrecision" && a > 100
}
