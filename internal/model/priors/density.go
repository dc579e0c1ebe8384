package priors

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

var logRoot2Pi = math.Log(2*math.Pi) / 2

// Gaussian is the coefficients' prior in square-root form: its log density is
// Constant − |Root·β + Tilt·shape − Shift|²/2. A flat prior adds no row.
type Gaussian struct {
	Root        [][]float64
	Shift, Tilt []float64
	Constant    float64
}

// Gaussian returns the prior of the coefficients. Like the other densities, it
// needs priors that have passed [Priors.Check].
func (p *Priors) Gaussian() Gaussian {
	var g Gaussian
	add := func(row []float64, shift, tilt, sd float64) {
		g.Root = append(g.Root, row)
		g.Shift = append(g.Shift, shift)
		g.Tilt = append(g.Tilt, tilt)
		g.Constant -= math.Log(sd) + logRoot2Pi
	}
	for _, s := range p.Coefficients {
		if mean, sd := s.Dist.Params[0], s.Dist.Params[1]; s.Dist.Name == "Normal" {
			add(floats.ScaleTo(make([]float64, len(s.Weights)), 1/sd, s.Weights), mean/sd, s.Tilt/sd, sd)
		}
	}
	members, _ := p.jointMembers()
	n := len(members)
	l, _ := root(p.Joint.Cov, n)
	for k := range n {
		whiten := make([]float64, n)
		row := make([]float64, len(p.Coefficients))
		whiten[k] = 1
		linalg.SolveTrans(l, whiten) // row k of L⁻¹
		for at, j := range members {
			row[j] = whiten[at]
		}
		add(row, floats.Dot(whiten, p.Joint.Mean), 0, l[k*n+k])
	}
	return g
}

// Log returns the log density at β, and adds its gradient to grad unless that is nil.
func (g Gaussian) Log(beta []float64, shape float64, grad []float64) float64 {
	sum := g.Constant
	for k, row := range g.Root {
		z := vec.Dot(row, beta) + g.Tilt[k]*shape - g.Shift[k]
		sum -= z * z / 2
		vec.AddScaled(grad, -z, row)
	}
	return sum
}

// LogScale returns the normalised log density of a positive number. The
// constants are worked out once, which gonum's distributions do not allow.
func LogScale(d prior.Dist) func(s float64) float64 {
	a, b := d.Params[0], d.Params[1]
	switch d.Name {
	case "HalfNormal":
		return LogScale(prior.Normal(0, a))
	case "Normal":
		constant := -math.Log(b) - logRoot2Pi - likelihood.LogNormalCDF(a/b)
		return func(s float64) float64 { z := (s - a) / b; return constant - z*z/2 }
	case "Exponential":
		constant := math.Log(a)
		return func(s float64) float64 { return constant - a*s }
	case "Gamma":
		logGamma, _ := math.Lgamma(a)
		constant := a*math.Log(b) - logGamma
		return func(s float64) float64 { return constant + (a-1)*math.Log(s) - b*s }
	case "LogNormal":
		return distuv.LogNormal{Mu: a, Sigma: b}.LogProb
	case "GammaPrecision":
		logGamma, _ := math.Lgamma(a)
		constant := math.Ln2 + a*math.Log(b) - logGamma
		return func(s float64) float64 { return constant - (2*a+1)*math.Log(s) - b/(s*s) }
	}
	return func(float64) float64 { return 0 }
}

// Map returns the block's weights as a matrix, row by row.
func (b Block) Map() []float64 { return stack(b.SDs) }

func stack(scalars []Scalar) []float64 {
	var m []float64
	for _, s := range scalars {
		m = append(m, s.Weights...)
	}
	return m
}

// LogCovariance is a log density with respect to the distinct entries of a
// covariance matrix, which it takes as its Cholesky factor. It may overwrite work,
// a vector of the matrix's order.
type LogCovariance func(l, work []float64) float64

// Log returns the normalised density of the covariance of Map·b.
func (b Block) Log() LogCovariance {
	if b.IsWishart() {
		return logInverseWishart(b.DF, b.Scale)
	}
	q := len(b.SDs)
	logSD := make([]func(float64) float64, q)
	for k, s := range b.SDs {
		logSD[k] = LogScale(s.Dist)
	}
	// The map from standard deviations and correlations to D has Jacobian Π 2·sd^q.
	constant := -LogLKJIntegral(b.LKJ, q) - float64(q)*math.Ln2
	return func(l, _ []float64) float64 {
		var sds, rootDetR linalg.Product
		sum := constant
		for k := range q {
			row := l[k*q : k*q+k+1]
			sd := math.Sqrt(linalg.Dot(row, row))
			sum += logSD[k](sd)
			sds.Times(sd)
			rootDetR.Times(row[k] / sd)
		}
		if b.LKJ != 1 {
			sum += 2 * (b.LKJ - 1) * rootDetR.Log()
		}
		return sum - float64(q)*sds.Log()
	}
}

// LogLKJIntegral returns log ∫|R|^(η−1) dR (Lewandowski, Kurowicka and Joe 2009):
// each partial correlation is an independent beta on (−1, 1).
func LogLKJIntegral(eta float64, q int) float64 {
	sum := 0.0
	for level := 1; level < q; level++ {
		shape := eta + float64(q-1-level)/2
		sum += float64(q-level) * ((2*shape-1)*math.Ln2 + mathext.Lbeta(shape, shape))
	}
	return sum
}

// logInverseWishart is the density of D when D⁻¹ ~ Wishart(df, scale).
func logInverseWishart(df float64, scale [][]float64) LogCovariance {
	q := len(scale)
	s, _ := root(scale, q)
	constant := -df*(float64(q)*math.Ln2/2+linalg.LogDet(s, q)) - mathext.MvLgamma(df/2, q)
	inverse := inverseRows(s, q)
	return func(l, work []float64) float64 {
		trace := 0.0
		for k := range q {
			copy(work, inverse[k*q:])
			linalg.Solve(l, work)
			trace += linalg.Dot(work, work)
		}
		return constant - (df+float64(q+1))*linalg.LogDet(l, q) - trace/2
	}
}

// inverseRows returns the rows f_k of S⁻¹, for a lower triangular S, so that (SS')⁻¹ = Σ f_k f_k'.
func inverseRows(s []float64, q int) []float64 {
	inverse := make([]float64, q*q)
	linalg.Identity(inverse, q, 1)
	for f := range slices.Chunk(inverse, q) {
		linalg.SolveTrans(s, f)
	}
	return inverse
}
