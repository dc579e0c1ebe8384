package collapsed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// multivariateT is a multivariate t. gonum's distmv allocates on every draw and density.
type multivariateT struct {
	centre      []float64
	root        []float64 // Cholesky factor of the shape
	df, scale   float64
	logConstant float64
}

func newMultivariateT(centre, root []float64, df, scale float64) *multivariateT {
	d := float64(len(centre))
	above, _ := math.Lgamma((df + d) / 2)
	below, _ := math.Lgamma(df / 2)
	return &multivariateT{centre, root, df, scale, above - below - d/2*math.Log(df*math.Pi*scale*scale) - linalg.LogDet(root, len(centre))}
}

// draw sets x, and overwrites z.
func (e *multivariateT) draw(x, z []float64, rng *random.Stream) {
	rng.StudentT(z, e.df)
	copy(x, e.centre)
	e.shift(x, e.scale, z)
}

// drawOpposite is draw with a negative correlation to a whitened point. A t is a normal with a
// random precision, so it draws the point's precision, and then takes an autoregressive step.
func (e *multivariateT) drawOpposite(x, z, from []float64, rng *random.Stream) {
	const correlation = -0.4 // any stronger, and the tails and the variances begin to mix worse
	variance := (e.df*e.scale*e.scale + linalg.Dot(from, from)) / (2 * rng.Gamma((e.df+float64(len(z)))/2))
	spread := math.Sqrt((1 - correlation*correlation) * variance)
	for i := range z {
		z[i] = correlation*from[i] + spread*rng.NormFloat64()
	}
	copy(x, e.centre)
	e.shift(x, 1, z)
}

// drawGiven is draw with coordinate k fixed at a value.
func (e *multivariateT) drawGiven(x, z []float64, k int, value float64, rng *random.Stream) {
	axis, sd := e.root[k*len(z):][:len(z)], e.sd(k)
	along := (value - e.centre[k]) / (e.scale * sd)
	rng.StudentT(z, e.df+1)
	floats.Scale(math.Sqrt((e.df+along*along)/(e.df+1)), z)
	linalg.AddScaled(z, (along-linalg.Dot(z, axis)/sd)/sd, axis)
	copy(x, e.centre)
	e.shift(x, e.scale, z)
	x[k] = value
}

// logMargin returns the log density of coordinate k alone.
func (e *multivariateT) logMargin(k int, value float64) float64 {
	return distuv.StudentsT{Mu: e.centre[k], Sigma: e.scale * e.sd(k), Nu: e.df}.LogProb(value)
}

// shift adds length·root·z to x.
func (e *multivariateT) shift(x []float64, length float64, z []float64) {
	for i := range e.centre {
		x[i] += length * linalg.Dot(z[:i+1], e.root[i*len(e.centre):])
	}
}

// whiten overwrites x with root⁻¹(x − centre).
func (e *multivariateT) whiten(x []float64) {
	linalg.AddScaled(x, -1, e.centre)
	linalg.Solve(e.root, x)
}

// distance returns how many standard deviations x is from the centre.
func (e *multivariateT) distance(x []float64) float64 {
	x = slices.Clone(x)
	e.whiten(x)
	return linalg.Norm(x)
}

// log returns the normalised log density at x, which it overwrites.
func (e *multivariateT) log(x []float64) float64 {
	e.whiten(x)
	return e.logAt(linalg.Dot(x, x))
}

// logAt returns the log density at a squared whitened distance from the centre.
func (e *multivariateT) logAt(distance2 float64) float64 {
	return e.logConstant - (e.df+float64(len(e.centre)))/2*math.Log1p(distance2/(e.df*e.scale*e.scale))
}

// sd returns the standard deviation that the shape gives coordinate k.
func (e *multivariateT) sd(k int) float64 { return linalg.Norm(e.root[k*len(e.centre):][:k+1]) }

// covariances returns the covariance that the shape gives each coordinate with coordinate k.
func (e *multivariateT) covariances(k int) []float64 {
	d := len(e.centre)
	column := make([]float64, d)
	linalg.MulVec(column, e.root, e.root[k*d:][:d])
	return column
}

// refit moves the multivariateT towards the mean and covariance of draws, given by
// coordinate, that are worth ess independent ones. Each moves only as far as its change
// exceeds the sampling noise (James and Stein 1961), so a good fit is not spoilt.
func (e *multivariateT) refit(draws [][]float64, ess float64) *multivariateT {
	d := len(e.centre)
	mean, excess := moments(e.whitened(draws))
	for i := range d {
		excess[i*d+i]--
	}
	trust := func(change []float64, noise float64) float64 {
		return min(max(0, 1-noise/ess/floats.Dot(change, change)), ess/(ess+float64(d)))
	}
	centre, shape, root := slices.Clone(e.centre), make([]float64, d*d), make([]float64, d*d)
	e.shift(centre, trust(mean, float64(d)), mean)
	linalg.Identity(shape, d, 1)
	floats.AddScaled(shape, trust(excess, float64(d*(d+1))), excess)
	if floats.HasNaN(centre) || !lowerRoot(shape, d) {
		return e
	}
	linalg.MulSquare(root, e.root, shape, d)
	return newMultivariateT(centre, root, e.df, e.scale)
}

// lowerRoot overwrites a covariance matrix with its Cholesky factor, zeros included, and reports whether it has one.
func lowerRoot(a []float64, d int) bool {
	ok := linalg.Cholesky(a, d)
	for i := range d {
		clear(a[i*d+i+1 : (i+1)*d])
	}
	return ok
}

// whitened returns a whitened copy of the draws.
func (e *multivariateT) whitened(draws [][]float64) [][]float64 {
	d := len(e.centre)
	columns := vec.Vectors(d, len(draws[0]))
	for i, z := range columns {
		vec.Affine(z, 1, draws[i], -e.centre[i])
		for j := range i {
			vec.AddScaled(z, -e.root[i*d+j], columns[j])
		}
		vec.Affine(z, 1/e.root[i*d+i], z, 0)
	}
	return columns
}

// moments centres the columns, and returns their means and covariance matrix.
func moments(columns [][]float64) (mean, cov []float64) {
	d := len(columns)
	mean, cov = make([]float64, d), make([]float64, d*d)
	for i := range d {
		mean[i] = vec.Centre(columns[i])
		for j := range i + 1 {
			cov[i*d+j] = vec.Dot(columns[i], columns[j]) / float64(len(columns[i]))
			cov[j*d+i] = cov[i*d+j]
		}
	}
	return mean, cov
}

// likeliestDF returns the multivariateT whose degrees of freedom suit the draws best,
// among those that have its shape as their covariance.
func (e *multivariateT) likeliestDF(draws [][]float64) *multivariateT {
	distances := make([]float64, len(draws[0]))
	for _, z := range e.whitened(draws) {
		vec.MulAdd(distances, z, z)
	}
	best, most, logs := e, math.Inf(-1), make([]float64, len(distances))
	for df := bodyDF(len(e.centre)); df > 5; df /= 1.7 {
		candidate := newMultivariateT(e.centre, e.root, df, math.Sqrt(1-1/df))
		vec.Affine(logs, 1/(df-1), distances, 0)
		vec.Log1p(logs, logs)
		if sum := float64(len(logs))*candidate.logConstant - (df+float64(len(e.centre)))/2*vec.Sum(logs); sum > most {
			best, most = candidate, sum
		}
	}
	return best
}

// probes returns the centre and the points [ProbeSDs] from it along each axis.
func (e *multivariateT) probes() [][]float64 {
	points := [][]float64{e.centre}
	for k := range e.centre {
		for _, sign := range []float64{1, -1} {
			axis := make([]float64, len(e.centre))
			axis[k] = sign
			theta := slices.Clone(e.centre)
			e.shift(theta, ProbeSDs, axis)
			points = append(points, theta)
		}
	}
	return points
}
