package chibcarlin

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// ghk is the Geweke-Hajivassiliou-Keane simulator of a probit likelihood (eq. 8).
// Every subject gets its own estimate, since a power of one estimate is biased.
type ghk struct {
	*gibbs.State
	wl, root []float64 // W times D's factor; the factor of V_i = I + W_i D W_i'
	epsilon  []float64 // by replicate, then visit
	weights  []float64 // p_i so far, by replicate
	strata   []int
}

func newGHK(s *gibbs.State, replicates int) *ghk {
	n := s.Posterior.LongestSubject()
	g := &ghk{State: s, wl: linalg.Zeros(n * s.Q), root: linalg.Zeros(n * n), epsilon: linalg.Zeros(replicates * n), weights: linalg.Zeros(replicates)}
	for r := range replicates {
		g.strata = append(g.strata, r)
	}
	return g
}

// logLikelihood returns the log of an unbiased estimate of f(y | β, D).
func (g *ghk) logLikelihood() float64 {
	var product linalg.Product
	for i := range g.Subjects() {
		first, n := g.Start[i], g.Start[i+1]-g.Start[i]
		if !g.factor(first, n) {
			return math.Inf(-1)
		}
		for r := range g.weights {
			g.weights[r] = 1
		}
		for t := range n {
			product.Times(g.visit(first, t, n))
		}
	}
	return product.Log()
}

func (g *ghk) factor(first, n int) bool {
	q := g.Q
	for t := range n {
		for _, v := range g.D {
			linalg.MulTransVec(g.wl[t*q+v.Start:][:v.Size], v.L, g.RowW(first + t)[v.Start:][:v.Size])
		}
		linalg.MulVec(g.root[t*n:t*n+t+1], g.wl, g.wl[t*q:(t+1)*q])
		g.root[t*n+t]++
	}
	return linalg.Cholesky(g.root, n)
}

// visit multiplies each replicate's weight by the probability of the t-th outcome,
// and draws its ε_t. It returns the mean weight, which it takes out of them all so
// that they cannot underflow. The uniforms are stratified, which keeps the estimate
// unbiased with far fewer replicates.
func (g *ghk) visit(first, t, n int) float64 {
	row, l := first+t, g.root[t*n:t*n+t+1]
	mean := g.Offset[row] + linalg.Dot(g.Beta, g.RowX(row))
	side := 2*g.Y[row] - 1
	count := float64(len(g.weights))
	sum := 0.0
	for r := range g.weights {
		epsilon := g.epsilon[r*n : r*n+t+1]
		p := likelihood.NormalCDF(side * (mean + linalg.Dot(epsilon[:t], l)) / l[t])
		g.weights[r] *= p
		sum += g.weights[r]
		if t < n-1 {
			k := r + g.Rng.IntN(len(g.strata)-r) // shuffles the strata as it goes
			g.strata[r], g.strata[k] = g.strata[k], g.strata[r]
			u := (float64(g.strata[r]) + g.Rng.Float64()) / count
			epsilon[t] = -side * mathext.NormalQuantile(max(1e-300, min(u*p, 1-1e-16)))
		}
	}
	for r := 0; r < len(g.weights) && sum > 0; r++ {
		g.weights[r] *= count / sum
	}
	return sum / count
}
