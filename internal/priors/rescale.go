package priors

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Rescaled returns the priors with those of the named coefficients and standard
// deviations made wider by a factor.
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
	out := &Priors{Coefficients: scalars(p.Coefficients), Joint: p.Joint, Blocks: slices.Clone(p.Blocks)}
	members, _ := p.jointMembers()
	out.Joint.Cov = stretch(p.Joint.Cov, func(k int) float64 { return of(p.Coefficients[members[k]].Name) })
	for k, b := range p.Blocks {
		out.Blocks[k].SDs, out.Blocks[k].Scale = scalars(b.SDs), stretch(b.Scale, func(k int) float64 { return 1 / of(b.Name("sd", k, k)) })
	}
	if p.Sigma != nil {
		out.Sigma = &scalars([]Scalar{*p.Sigma})[0]
	}
	return out
}

func (s *Scalar) widen(factor float64) {
	switch at := &s.Dist.Params; s.Dist.Name {
	case "Normal":
		at[1] *= factor
	case "HalfNormal":
		at[0] *= factor
	case "Exponential":
		at[0] /= factor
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

// LogScaled returns the log density of a draw, less terms that [Priors.Rescaled] does not change.
func (p *Priors) LogScaled() func(draw []float64) float64 {
	n, normal := len(p.Coefficients), p.Gaussian()
	terms := []func([]float64) float64{func(draw []float64) float64 { return normal.Log(draw[:n], nil) }}
	at := n
	for _, b := range p.Blocks {
		start, log := at, b.logScaled()
		terms, at = append(terms, func(draw []float64) float64 { return log(draw[start:]) }), at+len(b.Effects)*(len(b.Effects)+1)/2
	}
	if p.Sigma != nil {
		log := LogScale(p.Sigma.Dist)
		terms = append(terms, func(draw []float64) float64 { return log(draw[at]) })
	}
	return func(draw []float64) (sum float64) {
		for _, term := range terms {
			sum += term(draw)
		}
		return sum
	}
}

func (b Block) logScaled() func(lower []float64) float64 {
	q := len(b.Effects)
	l, work, whole, weights := make([]float64, q*q), make([]float64, q), b.Log(), b.Map()
	return func(lower []float64) (sum float64) {
		for i := range q {
			lower = lower[copy(l[i*q:], lower[:i+1]):]
		}
		if b.DF != 0 {
			return whole(l, work)
		}
		for k, s := range b.SDs {
			linalg.MulTransVec(work, l, weights[k*q:][:q])
			sum += LogScale(s.Dist)(linalg.Norm(work))
		}
		return sum
	}
}
