// Package gee fits the marginal model of Liang and Zeger (1986) by generalised
// estimating equations, with an exchangeable working correlation.
package gee

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
)

// Estimate is a solution of the equations.
type Estimate struct {
	Beta, SE           []float64 // the errors are the sandwich's
	Correlation, Scale float64
}

var errNoSolution = errors.New("the estimating equations have no solution that could be found; look for separation, or too few subjects")

// Fit solves the equations for a model's fixed effects, with its subjects as the
// clusters. It alternates Fisher scoring with the moment estimates that geepack uses.
func Fit(ctx context.Context, m *posterior.Model) (Estimate, error) {
	s := &solver{Model: m, beta: m.Intercept(), slopes: mat.NewDense(len(m.Y), m.P, nil), residuals: make([]float64, len(m.Y))}
	for independent, iteration := true, 0; iteration < 200 && ctx.Err() == nil; iteration++ {
		s.linearise()
		if !independent {
			s.correlation = s.moment()
		}
		bread, meat, score, err := s.sums()
		if err != nil {
			return Estimate{}, err
		}
		var change mat.VecDense
		change.MulVec(bread, score)
		if !m.IsGaussian() { // a long step could overflow the link
			change.ScaleVec(min(1, 1/mat.Norm(&change, 2)), &change)
		}
		floats.Add(s.beta, change.RawVector().Data)
		if mat.Dot(&change, score) < 1e-16*s.scale {
			if !independent {
				return s.estimate(bread, meat), nil
			}
			independent = false
		}
	}
	return Estimate{}, cmp.Or(ctx.Err(), errNoSolution)
}

type solver struct {
	*posterior.Model
	beta               []float64
	slopes             *mat.Dense // ∂μ/∂β over the sd of each row
	residuals          []float64  // Pearson's
	scale, correlation float64
}

func (s *solver) linearise() {
	for row, n := range s.N {
		x := s.X[row*s.P : (row+1)*s.P]
		mean, slope, variance := s.Family.Mean(s.Offset[row] + floats.Dot(x, s.beta))
		floats.ScaleTo(s.slopes.RawRowView(row), slope*math.Sqrt(n/variance), x)
		s.residuals[row] = (s.Y[row] - n*mean) / math.Sqrt(n*variance)
	}
	s.scale = floats.Dot(s.residuals, s.residuals) / float64(len(s.Y))
}

// moment returns the mean product of two residuals of one subject, over their mean square.
func (s *solver) moment() float64 {
	var products, pairs float64
	for i := range s.Subjects() {
		r := s.residuals[s.Start[i]:s.Start[i+1]]
		products += floats.Sum(r)*floats.Sum(r) - floats.Dot(r, r)
		pairs += float64(len(r) * (len(r) - 1))
	}
	return products / max(pairs, 1) / s.scale
}

// sums returns the inverse of Σ D'R⁻¹D, the sum of the subjects' squared scores D'R⁻¹r,
// and their sum. An exchangeable R has the inverse (I − c11')/(1 − α).
func (s *solver) sums() (bread, meat *mat.SymDense, score *mat.VecDense, err error) {
	information, meat, score := mat.NewSymDense(s.P, nil), mat.NewSymDense(s.P, nil), mat.NewVecDense(s.P, nil)
	own := mat.NewVecDense(s.P, nil)
	total := mat.NewVecDense(s.P, nil)
	alpha := s.correlation
	for i := range s.Subjects() {
		r := s.residuals[s.Start[i]:s.Start[i+1]]
		if !(alpha < 1 && 1+float64(len(r)-1)*alpha > 0) {
			return nil, nil, nil, errNoSolution
		}
		c := alpha / (1 + float64(len(r)-1)*alpha)
		own.Zero()
		total.Zero()
		for j, residual := range r {
			slope := s.slopes.RowView(s.Start[i] + j)
			information.SymRankOne(information, 1/(1-alpha), slope)
			own.AddScaledVec(own, residual/(1-alpha), slope)
			total.AddVec(total, slope)
		}
		information.SymRankOne(information, -c/(1-alpha), total)
		own.AddScaledVec(own, -c*floats.Sum(r)/(1-alpha), total)
		meat.SymRankOne(meat, 1, own)
		score.AddVec(score, own)
	}
	var root mat.Cholesky
	bread = new(mat.SymDense)
	if !root.Factorize(information) || root.InverseTo(bread) != nil {
		return nil, nil, nil, errNoSolution
	}
	return bread, meat, score, nil
}

func (s *solver) estimate(bread, meat *mat.SymDense) Estimate {
	toReported := mat.NewDense(s.P, s.P, s.ToBeta())
	var sandwich mat.Dense
	sandwich.Product(toReported, bread, meat, bread, toReported.T())
	e := Estimate{Correlation: s.correlation, Scale: s.scale}
	for j := range s.P {
		e.Beta, e.SE = append(e.Beta, floats.Dot(toReported.RawRowView(j), s.beta)), append(e.SE, math.Sqrt(sandwich.At(j, j)))
	}
	return e
}
