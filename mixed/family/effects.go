package family

import "fmt"

// Effects is the distribution of the subjects' random effects; those of any other grouping
// factor are normal. Make one with the functions of this package. The zero value is [NormalEffects].
type Effects struct {
	Name       string  `json:"name,omitempty"` // the function that made it; "" is normal
	Nu         float64 `json:"nu,omitempty"`
	Components int     `json:"components,omitempty"`
}

// NormalEffects are normal, with mean zero and covariance D.
func NormalEffects() Effects { return Effects{} }

// StudentTEffects are a multivariate t on nu degrees of freedom, with the scale matrix D.
// Zero asks for nu to be estimated.
func StudentTEffects(nu float64) Effects { return Effects{Name: "StudentTEffects", Nu: nu} }

// MixtureEffects are a mixture of two to five normals that differ in their means.
// As a whole it has mean zero and covariance D.
func MixtureEffects(components int) Effects {
	return Effects{Name: "MixtureEffects", Components: components}
}

// String names the distribution.
func (e Effects) String() string {
	switch {
	case e.Name == "":
		return "NormalEffects"
	case e.Components != 0:
		return fmt.Sprintf("%s(%d)", e.Name, e.Components)
	case e.Nu != 0:
		return fmt.Sprintf("%s(%g)", e.Name, e.Nu)
	}
	return e.Name
}
