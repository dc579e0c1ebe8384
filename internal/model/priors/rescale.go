package priors

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Rescaled returns the priors with those of the named coefficients and positive
// parameters made wider by a factor.
func (p *Priors) Rescaled(names []string, factor float64) *Priors {
	of := func(name string) float64 {
		if slices.Contains(names, name) {
			return factor
		}
		return 1
	}
	scalars := func(list []Scalar) []Scalar {
		list = slices.Clone(list)
		for k := range list {
			list[k].widen(of(list[k].Name))
		}
		return list
	}
	out := *p
	out.Coefficients = scalars(p.Coefficients)
	out.Smooths = scalars(p.Smooths)
	out.Outcomes = p.eachOutcome(func(_ int, own *Priors) *Priors { return own.Rescaled(names, factor) })
	out.Blocks = slices.Clone(p.Blocks)
	members, _ := p.jointMembers()
	out.Joint.Cov = stretch(p.Joint.Cov, func(k int) float64 { return of(p.Coefficients[members[k]].Name) })
	for k, b := range p.Blocks {
		out.Blocks[k].SDs = scalars(b.SDs)
		out.Blocks[k].Scale = stretch(b.Scale, func(k int) float64 { return 1 / of(b.Name("sd", k, k)) })
	}
	for _, s := range []**Scalar{&out.Sigma, &out.Shape, &out.Decay, &out.Tails, &out.Proportional, &out.Nugget, &out.Baseline} {
		if *s != nil {
			*s = &scalars([]Scalar{**s})[0]
		}
	}
	return &out
}

func (s *Scalar) widen(factor float64) {
	switch at := &s.Dist.Params; s.Dist.Name {
	case "Normal":
		at[1] *= factor
	case "HalfNormal":
		at[0] *= factor
	case "Exponential":
		at[0] /= factor
	case "Gamma":
		at[1] /= factor
	case "LogNormal":
		at[0] += math.Log(factor)
	case "GammaPrecision":
		at[1] *= factor * factor
	}
}

// stretch multiplies each row and column of a matrix.
func stretch(matrix [][]float64, factor func(k int) float64) (out [][]float64) {
	for i, row := range matrix {
		out = append(out, slices.Clone(row))
		for j := range row {
			out[i][j] *= factor(i) * factor(j)
		}
	}
	return out
}

// LogScaled returns the log density of the covariance of the block's own effects, less terms that
// [Priors.Rescaled] does not change.
func (b Block) LogScaled() LogCovariance {
	if b.IsWishart() {
		return b.Log()
	}
	return func(l, work []float64) float64 {
		sum := 0.0
		for _, s := range b.SDs {
			linalg.MulTransVec(work, l, s.Weights)
			sum += LogScale(s.Dist)(linalg.Norm(work))
		}
		return sum
	}
}

// Scalable returns the names that [Priors.Rescaled] knows.
func (p *Priors) Scalable() (names []string) {
	for _, own := range p.Outcomes {
		names = append(names, own.Scalable()...)
	}
	shared := *p
	shared.Strata = nil
	shared.Outcomes = nil
	for _, s := range shared.Scalars()[p.FirstReported():] {
		names = append(names, s.Name)
	}
	return names
}
