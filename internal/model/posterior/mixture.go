package posterior

import "github.com/gibbous-go/gibbous/internal/model/residual"

// HasMixtureConditional reports whether a subject's effects are a finite mixture, whose components are each
// normal given the subject's rows. It leaves out a curve, whose modes the search for the classes' does not count.
func (m *Model) HasMixtureConditional() bool {
	return m.Law().Classes && m.Curves() == nil && m.isTrueOfRows((*Panel).isQuadratic)
}

// HasOneSigma reports whether the rows, on the scale of η, are independent normals that share an unknown σ.
func (m *Model) HasOneSigma() bool {
	return m.Term.Traits().Normal == residual.Independent{} && m.Noise.IsPlain() && len(m.NewPoint().Sigmas) == 1
}
