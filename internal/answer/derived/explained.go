package derived

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Explained splits the variance on the scale of the link (Nakagawa, Johnson and Schielzeth 2017).
func Explained(f *answer.Fit) (answer.Answer, error) {
	if f.FollowsMarkers() {
		return answer.Answer{}, fmt.Errorf("the hazard of %s changes as its markers do, so it has no one variance to split; "+
			"Ratios has its hazard ratios", f.Name())
	}
	if f.Design.Curve != nil {
		return answer.Answer{}, errors.New("a nonlinear model's variance does not split into fixed and random parts")
	}
	names := []string{"intraclass correlation", "marginal R²", "conditional R²"}
	if groups := f.Groups(); len(groups) > 1 {
		for _, g := range groups {
			names = append(names, "share of "+g.Name)
		}
	}
	noise, err := newLinkNoise(f)
	if err != nil {
		return answer.Answer{}, err
	}
	ofFixed := fixedVariance(f.Posterior)
	byFactor := factorVariances(f.Posterior)
	draws := make([][]float64, len(names))
	for _, p := range noise.model.Points(f.Thinned(noise.draws()), nil) {
		own := byFactor(p)
		fixed := ofFixed(p)
		random := floats.Sum(own)
		residual := noise.at(p)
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
	if f.HasSeveralOutcomes() {
		a.Title = "Shares of the variance of " + f.Name() + ", on the scale of the link"
	}
	if f.Family.Traits().Zeros != likelihood.NoZeros {
		a.Title += ", before the zeros are added or replaced"
	}
	for k, name := range names {
		a.Add(name, draws[k], answer.Bounded)
	}
	return a, nil
}

// fixedVariance returns a function that gives the variance over the rows of η's fixed part, smooths included.
func fixedVariance(m *posterior.Model) func(*parameter.Point) float64 {
	_, p := m.ColumnsOf(0)
	var smooths []int
	for k, factor := range m.Others {
		if factor.IsSmooth && factor.Part[0] == 0 {
			smooths = append(smooths, k)
		}
	}
	var x []float64
	for row := range m.Y {
		x = append(x, m.RowX(row)[:p]...)
		for _, k := range smooths {
			x = append(x, m.Others[k].RowW(row)...)
		}
	}
	products := crossProducts(x, len(x)/len(m.Y), true)
	return func(at *parameter.Point) float64 {
		coefficients := slices.Clone(at.Beta[:p])
		for _, k := range smooths {
			coefficients = append(coefficients, at.Others[k]...)
		}
		return quadratic(products, coefficients)
	}
}

// factorVariances returns a function that gives the variance that each grouping factor adds to η, as a mean
// over the rows. The subjects come first, and only their effects follow the model's law; the others' are normal.
func factorVariances(m *posterior.Model) func(*parameter.Point) []float64 {
	factors := append([]posterior.Factor{m.Finest()}, m.Others...)
	factors = slices.DeleteFunc(factors, func(f posterior.Factor) bool { return f.IsSmooth })
	products := make([][]float64, len(factors))
	for k, factor := range factors {
		products[k] = crossProducts(columnsOfMean(factor), factor.Q, false)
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

// columnsOfMean returns a factor's W with zeros for its effects on any predictor but η.
func columnsOfMean(factor posterior.Factor) []float64 {
	w := slices.Clone(factor.W)
	for at := range w {
		if factor.Part[at%factor.Q] != 0 {
			w[at] = 0
		}
	}
	return w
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
