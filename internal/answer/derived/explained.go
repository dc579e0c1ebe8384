package derived

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Explained splits the variance on the scale of the link (Nakagawa, Johnson and Schielzeth 2017).
func Explained(f *answer.Fit) (answer.Answer, error) {
	if !f.IsLinear() {
		return answer.Answer{}, errors.New("a nonlinear model's variance does not split into fixed and random parts")
	}
	names := []string{"intraclass correlation", "marginal R²", "conditional R²"}
	if groups := f.Groups(); len(groups) > 1 {
		for _, g := range groups {
			names = append(names, "share of "+g.Name)
		}
	}
	x := crossProducts(f.Posterior.X, f.Posterior.P, true)
	byFactor := factorVariances(f.Posterior)
	noise := linkNoise(f.Design)
	draws := make([][]float64, len(names))
	for _, p := range f.Posterior.Points(f.Thinned(answer.UsualDraws), nil) {
		own := byFactor(p)
		fixed := quadratic(x, p.Beta)
		random := floats.Sum(own)
		residual := noise(p)
		if math.IsInf(random+residual, 0) {
			return answer.Answer{}, errors.New("a t with 2 degrees of freedom or fewer has no variance to share, " +
				"and this fit has such draws")
		}
		total := fixed + random + residual
		floats.Scale(1/(random+residual), own)
		shares := append([]float64{random / (random + residual), fixed / total, (fixed + random) / total}, own...)
		for k := range draws {
			draws[k] = append(draws[k], shares[k])
		}
	}
	a := answer.Answer{Title: "Shares of variance, on the scale of the link"}
	for k, name := range names {
		a.Add(name, draws[k], answer.Bounded)
	}
	return a, nil
}

// factorVariances returns a function that gives the variance that each grouping factor adds to η, as a mean
// over the rows. The subjects come first, and only their effects follow the model's law; the others' are normal.
func factorVariances(m *posterior.Model) func(*parameter.Point) []float64 {
	factors := append([]posterior.Factor{m.Finest()}, m.Others...)
	products := make([][]float64, len(factors))
	for k, factor := range factors {
		products[k] = crossProducts(factor.W, factor.Q, false)
	}
	return func(p *parameter.Point) []float64 {
		variances := make([]float64, len(factors))
		for k, factor := range factors {
			variances[k] = spread(products[k], p.Roots[factor.Group], factor.Q)
		}
		variances[0] *= p.Law.Variance()
		return variances
	}
}

// linkNoise returns a function that gives the variance of one row on the scale of the link.
func linkNoise(d *design.Design) func(*parameter.Point) float64 {
	mean := stat.Mean(d.Response.Values, nil)
	shares := sigmaShares(d)
	return func(at *parameter.Point) float64 {
		if len(at.Sigmas) == 0 {
			return at.Family.Noise(mean)
		}
		variance := 0.0
		for k, sigma := range at.Sigmas {
			variance += shares[k] * sigma * sigma
		}
		return variance * at.Family.Noise(mean)
	}
}

// sigmaShares returns the share of the rows that has each σ.
func sigmaShares(d *design.Design) []float64 {
	if d.Strata == nil {
		return []float64{1}
	}
	shares := make([]float64, len(d.Strata))
	for _, k := range d.Stratum {
		shares[k] += 1 / float64(len(d.Stratum))
	}
	return shares
}

// crossProducts returns the mean outer product of a matrix's rows, perhaps about their mean.
func crossProducts(matrix []float64, columns int, centred bool) []float64 {
	out := make([]float64, columns*columns)
	mean := make([]float64, columns)
	share := float64(columns) / float64(len(matrix)) // of one row
	for at := 0; at < len(matrix); at += columns {
		row := slices.Clone(matrix[at:][:columns])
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
