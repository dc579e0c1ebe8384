package likelihood

import (
	"gonum.org/v1/gonum/floats"
)

// piloted is a family that has its own form of [Pilot].
type piloted interface {
	pilot(n []float64, shape float64) Family
}

// Pilot returns the family of a first fit, which has no random effects and only finds where a curve's
// parameters lie. Its log density is concave in η, and one positive number stands for all of its own parameters.
func Pilot(f Family, n []float64, shape float64) Family {
	if p, ok := f.(piloted); ok {
		return p.pilot(n, shape)
	}
	return Bind(f, []float64{shape})
}

// pilot is least squares. The t family inherits it.
func (Gaussian) pilot([]float64, float64) Family { return Gaussian{} }

// pilot is least squares on the log of the response.
func (f logNormal) pilot([]float64, float64) Family { return f }

// pilot is the quasi-likelihood of a proportion (Wedderburn 1974).
func (beta) pilot([]float64, float64) Family { return logit{} }

func (betaBinomial) pilot([]float64, float64) Family { return logit{} }

// pilot takes every zero to be the family's own.
func (f withZeros) pilot(n []float64, shape float64) Family { return Pilot(f.base, n, shape) }

// pilot leaves the zeros out, but does not truncate.
func (f positive) pilot(n []float64, shape float64) Family {
	return positive{Pilot(f.whole, n, shape).(rowwise)}
}

// pilot has the cut points that give each category its share of the rows, centred and then stretched.
func (f *ordinal) pilot(n []float64, stretch float64) Family {
	counts := make([]float64, len(f.values))
	floats.AddConst(0.5, counts) // which keeps the cut points apart if a category is empty
	for _, category := range n {
		counts[int(category)]++
	}
	total := []float64{floats.Sum(counts)}
	cuts := make([]float64, len(counts)-1)
	for k := range cuts {
		below := []float64{floats.Sum(counts[:k+1])}
		cuts[k], _ = f.binary.Typical(below, total, []float64{0})
	}
	floats.AddConst(-floats.Sum(cuts)/float64(len(cuts)), cuts)
	floats.Scale(stretch, cuts)
	return Bind(f, cuts)
}
