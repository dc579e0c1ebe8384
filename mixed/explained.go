package mixed

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Explained splits the variance on the scale of the link, as Nakagawa, Johnson and
// Schielzeth (2017) do. It returns the intraclass correlation given the covariates, the
// marginal R² of the fixed effects, and the conditional R² of both kinds. With random
// slopes or several σ, a variance is its mean over the rows. With several grouping factors,
// each one's share of the intraclass correlation follows.
func (f *Fit) Explained() (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	m, names := f.posterior, []string{"intraclass correlation", "marginal R²", "conditional R²"}
	if m.Curve != nil {
		return Answer{}, errors.New("a nonlinear model's variance does not split into fixed and random parts")
	}
	factors := append([]posterior.Factor{m.Finest()}, m.Others...)
	var w [][]float64
	for k, g := range f.groups() {
		if w = append(w, crossProducts(factors[k].W, factors[k].Q, false)); len(factors) > 1 {
			names = append(names, "share of "+g.Name)
		}
	}
	x, noise, shares, own := crossProducts(m.X, m.P, true), f.linkNoise(), make([][]float64, len(names)), make([]float64, len(factors))
	for _, p := range m.Points(f.thinned(usualDraws), nil) {
		for k, factor := range factors {
			own[k] = spread(w[k], p.Roots[factor.Group], factor.Q) * p.Law.Variance()
		}
		fixed, random, residual := quadratic(x, p.Beta), floats.Sum(own), noise(p)
		if math.IsInf(random+residual, 0) {
			return Answer{}, errors.New("a t with 2 degrees of freedom or fewer has no variance to share, and this fit has such draws")
		}
		floats.Scale(1/(random+residual), own)
		total := fixed + random + residual
		for k, share := range append([]float64{random / (random + residual), fixed / total, (fixed + random) / total}, own...)[:len(names)] {
			shares[k] = append(shares[k], share)
		}
	}
	a := f.answer("Shares of variance, on the scale of the link")
	for k, name := range names {
		a.add(name, shares[k], bounded)
	}
	return a, nil
}

// linkNoise returns a function that gives the variance of one row on the scale of the link.
func (p *problem) linkNoise() func(*parameter.Point) float64 {
	mean, strata := stat.Mean(p.design.Response.Values, nil), []float64{1}
	if p.design.Strata != nil {
		strata = make([]float64, len(p.design.Strata))
		for _, k := range p.design.Stratum {
			strata[k] += 1 / float64(len(p.design.Stratum))
		}
	}
	return func(at *parameter.Point) float64 {
		if len(at.Sigmas) == 0 {
			return at.Family.Noise(mean)
		}
		variance := 0.0
		for k, sigma := range at.Sigmas {
			variance += strata[k] * sigma * sigma
		}
		return variance * at.Family.Noise(mean)
	}
}

// crossProducts returns the mean outer product of a matrix's rows, perhaps about their mean.
func crossProducts(matrix []float64, columns int, centred bool) []float64 {
	out, mean := make([]float64, columns*columns), make([]float64, columns)
	for at := 0; at < len(matrix); at += columns {
		row, share := slices.Clone(matrix[at:][:columns]), float64(columns)/float64(len(matrix))
		if centred { // so that a constant has exactly no variance
			floats.Sub(row, matrix[:columns])
		}
		linalg.AddScaled(mean, share, row)
		linalg.AddOuter(out, share, row, row)
	}
	if centred {
		linalg.AddOuter(out, -1, mean, mean)
	}
	return out
}

// spread returns the trace of L'AL.
func spread(a, l []float64, q int) (sum float64) {
	column := make([]float64, q)
	for j := range q {
		for i := range column {
			column[i] = l[i*q+j]
		}
		sum += quadratic(a, column)
	}
	return sum
}

func quadratic(matrix, x []float64) (sum float64) {
	for j := range x {
		sum += x[j] * linalg.Dot(x, matrix[j*len(x):])
	}
	return max(sum, 0)
}
