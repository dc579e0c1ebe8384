package prior

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Set holds a model's priors. A zero field means the default.
type Set struct {
	// Beta is the prior of every coefficient, the intercept included.
	Beta Dist `json:"beta,omitzero"`
	// Coef gives priors by coefficient name, and wins over Beta.
	Coef map[string]Dist `json:"coef,omitempty"`
	// Joint is one normal prior on several coefficients, and wins over Beta.
	Joint Joint `json:"joint,omitzero"`
	// D is the prior of the random effects' covariance.
	D Covariance `json:"d,omitzero"`
	// Groups gives it by grouping factor, and wins over D.
	Groups map[string]Covariance `json:"groups,omitempty"`
	// SD gives priors by a name such as "sd(post|id)", "sds(t)", "nugget" or "proportional".
	// It wins over an [SDCor], and over Sigma.
	SD map[string]Dist `json:"sd,omitempty"`
	// Sigma is the prior of the residual standard deviation, or of each if there are several:
	// those of strata or visits, a nugget, and the additive part of a combined error.
	Sigma Dist `json:"sigma,omitzero"`
	// Nu is the prior of a Student t's degrees of freedom, of errors or of effects, when they are estimated.
	Nu Dist `json:"nu,omitzero"`
	// Shape is the prior of the family's shape.
	Shape Dist `json:"shape,omitzero"`
	// Cuts is the normal distribution of which ordinal cut points are the order statistics.
	Cuts Dist `json:"cuts,omitzero"`
	// Decay is the prior of −log rho, the rate at which serial correlation fades.
	// Exponential(1) makes rho uniform.
	Decay Dist `json:"decay,omitzero"`
	// Correlation is the [LKJ] prior of the residuals' correlations under us, toep, ar1, cs or ad.
	Correlation Dist `json:"correlation,omitzero"`
	// Mixture is the prior of a mixture of normal effects.
	Mixture Mixture `json:"mixture,omitzero"`
}

// Mixture is the prior of a mixture's weights and means.
type Mixture struct {
	// Concentration is that of the weights' symmetric Dirichlet prior. Zero is 4.
	Concentration float64 `json:"concentration,omitempty"`
	// Separation is the scale of the means' t prior on 4 degrees of freedom, in standard
	// deviations within a component. Zero is 2.
	Separation float64 `json:"separation,omitempty"`
}

// Dist is the prior of one number. Make one with the functions of this package.
type Dist struct {
	Name   string     `json:"name"`   // the function that made it
	Params [2]float64 `json:"params"` // that function's arguments, then zeros
}

// Normal is a normal prior. On a positive number it is truncated at zero.
func Normal(mean, sd float64) Dist { return Dist{"Normal", [2]float64{mean, sd}} }

// HalfNormal is the prior of |z| for z ~ Normal(0, sd).
func HalfNormal(sd float64) Dist { return Dist{"HalfNormal", [2]float64{sd}} }

// Exponential is the prior on a positive number whose mean is 1/rate.
func Exponential(rate float64) Dist { return Dist{"Exponential", [2]float64{rate}} }

// Gamma is the prior on a positive number whose mean is shape/rate.
func Gamma(shape, rate float64) Dist { return Dist{"Gamma", [2]float64{shape, rate}} }

// LogNormal is the prior on a positive number whose logarithm is Normal(mean, sd).
func LogNormal(mean, sd float64) Dist { return Dist{"LogNormal", [2]float64{mean, sd}} }

// GammaPrecision is the prior on a standard deviation s under which 1/s² is
// Gamma with mean shape/rate.
func GammaPrecision(shape, rate float64) Dist { return Dist{"GammaPrecision", [2]float64{shape, rate}} }

// LKJ is the prior of the residuals' correlations over visits. It is uniform if shape is 1, and
// nearer to independence as shape grows.
func LKJ(shape float64) Dist { return Dist{"LKJ", [2]float64{shape}} }

// Flat is the improper uniform prior. A model that has one has no marginal likelihood.
func Flat() Dist { return Dist{Name: "Flat"} }

// String prints the call that makes d, to four digits.
func (d Dist) String() string {
	switch d.Name {
	case "":
		return "default"
	case "Flat":
		return "Flat()"
	case "HalfNormal", "Exponential", "LKJ":
		return fmt.Sprintf("%s(%s)", d.Name, numbers(d.Params[:1]))
	}
	return fmt.Sprintf("%s(%s)", d.Name, numbers(d.Params[:]))
}

// Joint is a multivariate normal prior on named coefficients.
type Joint struct {
	Names []string    `json:"names"`
	Mean  []float64   `json:"mean"`
	Cov   [][]float64 `json:"cov"`
}

// JointNormal is the prior Normal(mean, cov) on the named coefficients.
func JointNormal(names []string, mean []float64, cov mat.Symmetric) Joint {
	return Joint{slices.Clone(names), slices.Clone(mean), rows(cov)}
}

// String prints the mean and covariance.
func (j Joint) String() string {
	if j.Names == nil && j.Mean == nil && j.Cov == nil {
		return "none"
	}
	return fmt.Sprintf("JointNormal([%s], %s)", numbers(j.Mean), matrix(j.Cov))
}

// Covariance is the prior of a covariance matrix D. Make one with
// [WishartPrecision] or [SDCor].
type Covariance struct {
	Name  string      `json:"name"` // the function that made it
	DF    float64     `json:"df,omitempty"`
	Scale [][]float64 `json:"scale,omitempty"`
	SD    Dist        `json:"sd,omitzero"`
	LKJ   float64     `json:"lkj,omitempty"`
}

// WishartPrecision is the prior under which D⁻¹ is Wishart with mean df·scale.
func WishartPrecision(df float64, scale mat.Symmetric) Covariance {
	return Covariance{Name: "WishartPrecision", DF: df, Scale: rows(scale)}
}

// SDCor gives each standard deviation the prior sd, or its default if sd is the
// zero Dist, and the correlation matrix an LKJ prior: uniform if lkj is 1, and
// nearer the identity as lkj grows.
func SDCor(sd Dist, lkj float64) Covariance { return Covariance{Name: "SDCor", SD: sd, LKJ: lkj} }

// String prints the call that makes c, to four digits.
func (c Covariance) String() string {
	switch c.Name {
	case "":
		return "default"
	case "SDCor":
		return fmt.Sprintf("SDCor(%v, %g)", c.SD, c.LKJ)
	}
	return fmt.Sprintf("%s(%g, %s)", c.Name, c.DF, matrix(c.Scale))
}

func rows(m mat.Symmetric) [][]float64 {
	if dense, ok := m.(*mat.SymDense); m == nil || ok && dense == nil {
		return nil
	}
	all := make([][]float64, m.SymmetricDim())
	for i := range all {
		all[i] = mat.Row(nil, i, m)
	}
	return all
}

func numbers(values []float64) string {
	words := make([]string, len(values))
	for i, x := range values {
		words[i] = table.Number(x, 4)
	}
	return strings.Join(words, ", ")
}

func matrix(m [][]float64) string {
	lines := make([]string, len(m))
	for i, row := range m {
		lines[i] = numbers(row)
	}
	return "[" + strings.Join(lines, "; ") + "]"
}
